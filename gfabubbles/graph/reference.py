"""Which paths are the reference."""

import difflib
import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, nones, where
from gfabubbles._base.errors import DataError, UsageError
from gfabubbles.graph.headers import Form
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Paths
from gfabubbles.graph.roles import Role
from gfabubbles.graph.strings import remove_prefix

_log = logging.getLogger(__name__)
_SEPARATORS = (".", "__", "_", "|", "-", ":")  # What people put between a sample and its contig.


@dataclass(frozen=True)
class Reference:
    paths: Paths  # By contig, then offset. Empty if the graph has no path.
    name: str = ""
    reason: str = ""  # Why it was chosen; empty if the user chose it.
    alternatives: Sequence[str] = ()  # What the same rule might as well have chosen.
    doubt: str = ""

    @property
    def indices(self) -> Int32s:
        """The numbers of `paths`."""
        return self.paths.indices

    def announce(self) -> None:
        """Say what was chosen, unless the user chose it."""
        if self.reason:
            others = f"; choose another with -r: {some(self.alternatives)}" if self.alternatives else ""
            _log.info("reference: %s (%s)%s", self.name, self.reason, others)
        if self.doubt:
            _log.warning("%s", self.doubt)

    def require_certain(self, cause: str) -> None:
        if self.alternatives:
            raise UsageError(f"{cause}, so name it with -r: {some([self.name, *self.alternatives])}")

    def note_circles(self, pangenome: Pangenome) -> None:
        """For a run without `--circular`. It costs nothing once the reference has been laid out."""
        closed = self.paths.take(pangenome.are_closed(self.indices) & ~self.paths.is_circular)
        if closed:
            advice = "has a link from its last step to its first; if it is a circle, give --circular"
            _log.info("the reference looks circular: %s %s", some(closed.names.in_order(), 1), advice)


def choose_reference(pangenome: Pangenome, names: Sequence[str]) -> Reference:
    paths = pangenome.paths.take(pangenome.paths.roles != Role.ALIGNMENT)
    reference = _named(paths, names, pangenome.file) if names else _by_default(pangenome, paths)
    if repeated := reference.paths.take(reference.paths.is_repeated):
        name, line = pangenome.headers[repeated.indices[-1]]
        cause = f"path {name} of the reference is defined twice; rename one, or give each piece its own start"
        raise DataError(cause, pangenome.file, line)
    return reference


def near(name: str, choices: Iterable[str]) -> str:
    """A few choices to offer for a name that matched none: the nearest, else the first."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(name.lower(), by_lower, n=5, cutoff=0.5)
    close += [key for key in by_lower if name.lower() in key and key not in close]
    return some([by_lower[key] for key in close or by_lower])


def some(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def _in_order(paths: Paths) -> Paths:
    return paths.sorted_by(paths.chroms.codes)


def _named(paths: Paths, names: Sequence[str], file: str) -> Reference:
    is_chosen = np.zeros(len(paths), np.bool_)
    for name in names:
        if not (is_match := _matches(name, paths)).any():
            raise DataError(f"no path matches the reference '{name}'; {_suggest(name, _in_order(paths))}", file)
        is_chosen |= is_match
    return Reference(_in_order(paths.take(is_chosen)), ", ".join(names))


def _matches(name: str, paths: Paths) -> Bools:
    """Whether `name` is the path's whole name, with or without its range, or whole leading fields of it."""
    is_match = remove_prefix(paths.chroms.distinct, name + "#")[1][paths.chroms.codes]
    for column in (paths.names, paths.chroms, paths.samples, paths.genomes):
        is_match |= column.equals(name)
    return is_match if is_match.any() else paths.numbered_genomes.equals(name)


def _suggest(name: str, paths: Paths) -> str:
    if not paths:
        return "the graph has no paths"
    choices = [choice for path in paths for choice in (path.sample, path.genome, path.chrom)]
    by_contig = list(dict.fromkeys(path.chrom for path in paths if path.contig == name))
    return f"try {some(by_contig) if by_contig else near(name, choices)}"


def _by_default(pangenome: Pangenome, paths: Paths) -> Reference:
    """The first rule that applies. Of paths that are set aside, only plain names count while there are others."""
    paths = paths.take(np.isin(paths.roles, (Role.HAPLOTYPE, Role.RGFA, Role.PLAIN))) or paths
    if not paths:
        return Reference(paths)
    if declared := [name for name in dict.fromkeys(pangenome.reference_samples) if paths.samples.equals(name).any()]:
        return _of_declared(paths, declared)
    if chosen := _in_order(paths.take(_is_lowest_rank(pangenome, paths))):
        return Reference(chosen, some(chosen.genomes.in_order()), f"rank {chosen[0].rank or 0} of the rGFA")
    paths = paths.take(paths.roles != Role.RGFA)
    if chosen := _in_order(_generic(pangenome, paths)):
        return Reference(chosen, some(chosen.genomes.in_order()), "the paths that belong to no sample")
    paths = paths if paths.roles[0] == Role.PLAIN else paths.take(paths.roles != Role.PLAIN)
    genomes = paths.genomes.in_order()
    if len(genomes) == 1:
        return Reference(_in_order(paths), genomes[0], "the only haplotype")
    if not _share_a_component(pangenome, paths):
        return Reference(_in_order(paths), some(genomes), "no two contigs share a component")
    is_chosen, reason, doubt = paths.genomes.equals(genomes[0]), "the haplotype of the first path", ""
    if not paths.has_sample[0] and ((is_first := is_chosen | _lead_components(pangenome, paths)) != is_chosen).any():
        is_chosen, reason, doubt = is_first, "the first path of each component", _doubt_of_plain_names(paths)
    chosen, others = paths.take(is_chosen), paths.take(~is_chosen)
    return Reference(_in_order(chosen), some(chosen.genomes.in_order()), reason, others.genomes.in_order(), doubt)


def _of_declared(paths: Paths, declared: Sequence[str]) -> Reference:
    """Writers sort these names. Minigraph-Cactus clips every genome but the one that the graph was built on."""
    is_clipped = paths.samples.any_alike(paths.is_part)
    whole = [name for name in declared if not is_clipped[paths.samples.equals(name)].any()]
    name = (whole or declared)[0]
    reason = "first in the header's RS tag" + ("" if name == declared[0] else " whose contigs are whole")
    others = [other for other in declared if other != name]
    return Reference(_in_order(paths.take(paths.samples.equals(name))), name, reason, others)


def _is_lowest_rank(pangenome: Pangenome, paths: Paths) -> Bools:
    """Rank 0, or the real paths that stand for it. A part of an rGFA may have only higher ranks."""
    if (paths.ranks == NONE).any():
        return (paths.ranks == 0) | np.isin(paths.indices, pangenome.backbone)
    return paths.ranks == paths.ranks.min()


def _generic(pangenome: Pangenome, paths: Paths) -> Paths:
    """vg gives the contigs of a FASTA no sample, beside haplotypes that have theirs as a field.

    Once all are P lines, only the names tell: `chr1` lies beside `s#1#chr1`.
    In GFA text, people also mix P and W lines freely, so there those contigs must keep to their own components.
    """
    has_field = pangenome.headers.rows["form"][paths.indices] == Form.FIELDS
    generic = paths.take(~paths.has_sample)
    if not (has_field & paths.has_sample).any() and generic:
        generic = generic if paths.contigs.any_alike(paths.has_sample)[~paths.has_sample].any() else generic[:0]
    return generic[:0] if pangenome.read_text and _share_a_component(pangenome, generic) else generic


def _share_a_component(pangenome: Pangenome, paths: Paths) -> bool:
    if len(np.unique(paths.chroms.codes)) < 2:
        return False
    owners = nones(0)
    for found, components in pangenome.batch_components(paths.indices):
        owners = np.append(owners, nones(max(components.max(initial=0) + 1 - len(owners), 0)))
        chroms, before = pangenome.paths.chroms.codes[found], owners[components]
        owners[components] = chroms
        if ((owners[components] != chroms) | ((before != NONE) & (before != chroms))).any():
            return True
    return False


def _lead_components(pangenome: Pangenome, paths: Paths) -> Bools:
    """A name without a sample is a haplotype of one contig, so each component needs its own: the first there."""
    is_first = np.zeros(len(paths), np.bool_)
    if not pangenome.loaded or pangenome.graph.components.size > 1:
        plain = where(~paths.has_sample)
        components, firsts = np.unique(pangenome.first_components(paths.indices[plain]), return_index=True)
        is_first[plain[firsts[components != NONE]]] = True
    return paths.genomes.any_alike(is_first)


def _doubt_of_plain_names(paths: Paths) -> str:
    names = paths.chroms.in_order()
    for separator in _SEPARATORS:
        if all(separator in name for name in names):
            pattern = f"(?P<sample>.+?){re.escape(separator)}(?P<contig>.+)"
            return (
                f"nothing tells which contigs belong to one genome, so each is a sample, such as {names[-1]}; "
                f"if names hold a sample and a contig, give a pattern such as --path-pattern '{pattern}'"
            )
    return ""
