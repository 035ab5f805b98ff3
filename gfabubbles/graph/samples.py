"""Which paths give alleles, and how their haplotypes make up the samples of a VCF."""

import fnmatch
import logging
from collections.abc import Sequence

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, nones, offsets_of
from gfabubbles._base.errors import DataError, UsageError
from gfabubbles.graph.paths import Path, Paths
from gfabubbles.graph.reference import near, some
from gfabubbles.graph.roles import SET_ASIDE, Role
from gfabubbles.graph.strings import Coded

_log = logging.getLogger(__name__)
_MOST_PLOIDY = 64  # Past this, haplotype numbers are labels, and those not in the graph get no slot.
_USUAL_PLOIDY = 8


class Samples:
    """`paths` are all of the file. A `ploidy` of 1 gives each haplotype a column, and 2 each column two slots."""

    def __init__(
        self,
        paths: Paths,
        reference: Paths,
        wanted: Sequence[str] | None = None,
        unwanted: Sequence[str] = (),
        ploidy: int | None = None,
    ) -> None:
        if ploidy not in (None, 1, 2):
            raise UsageError("ploidy must be 1 or 2")
        is_other = ~np.isin(paths.indices, reference.indices)
        is_haplotype = (paths.roles == Role.HAPLOTYPE) | (paths.roles == Role.ALIGNMENT)
        is_wanted = is_haplotype if wanted is None else _select(paths, is_haplotype, wanted)
        is_selected = is_wanted & ~_select(paths, is_haplotype, unwanted)
        is_chosen = is_other & is_selected
        is_candidate = is_other & (is_haplotype | is_wanted)

        self.are_absent = not is_candidate.any()
        """Whether the graph has no haplotypes beside the reference."""
        self.paths: Sequence[Path] = _by_name(paths.take(is_chosen))
        self.ranked_paths = _by_name(paths.take(is_other & (paths.roles == Role.RGFA)))

        columns = paths.genomes if ploidy == 1 else paths.samples
        is_selected &= not self.are_absent
        self.path_weights: Int32s = np.where(is_selected, _weights(paths), np.int32(1))
        """By path of the file: how many haplotypes it stands for."""
        # The reference says nothing of itself. It has a slot beside its sample's other haplotypes, or for those that
        # its weight stands for.
        is_alone = ~columns.any_alike(is_selected & ~_are_first_of_reference(paths, reference))
        weights = self.path_weights - is_alone
        has_slot = is_selected & (weights > 0)
        # A sample keeps the slots of the haplotypes that are left out, so that the others stay in their places.
        haplotypes, slots = _give_slots(
            paths, columns, (is_candidate | ~is_other) & columns.any_alike(has_slot), ploidy
        )
        self.haplotypes = haplotypes
        """For each column, in order, the haplotype of each slot. One without a number counts as 0."""
        self.slots: Int32s = np.where(has_slot, slots, np.int32(NONE))
        """By path of the file: its place in a row of genotypes, or NONE."""
        sizes = np.array([len(numbers) for numbers in haplotypes.values()], np.int64)
        self.n_slots = int(sizes.sum())
        self.slot_weights: Int64s = np.ones(self.n_slots, np.int64)
        """How many haplotypes a call in each slot stands for."""
        np.maximum.at(self.slot_weights, slots[has_slot], weights[has_slot].astype(np.int64))

        copies = np.repeat(2 // sizes if ploidy == 2 else np.ones_like(sizes), sizes)
        self.written_slots: Int32s = np.repeat(np.arange(self.n_slots, dtype=np.int32), copies)
        """For each slot that is written, the slot of genotypes that it shows."""
        self.written_offsets: Int64s = offsets_of(copies)[offsets_of(sizes)]
        """Where each column starts in `written_slots`, and then where the last ends."""

        _note_set_aside(paths.take(is_other & ~is_wanted))
        if self.slot_weights.sum() > self.n_slots:
            _log.info("counts and frequencies follow the WT tags: %s haplotypes", f"{self.slot_weights.sum():,}")
        _warn_of_scaffolds(paths.take((is_chosen | ~is_other) & (paths.roles == Role.HAPLOTYPE)))

    def slot(self, path: Path) -> int | None:
        return None if (slot := int(self.slots[path.index])) == NONE else slot

    @property
    def written_weights(self) -> Int64s:
        """By slot: how much a call adds to AN."""
        return self.slot_weights * np.bincount(self.written_slots, minlength=self.n_slots)


def _by_name(paths: Paths) -> Paths:
    return paths.take(np.argsort(paths.names.codes, kind="stable"))


def _are_first_of_reference(paths: Paths, reference: Paths) -> Bools:
    """By path: whether it is of the haplotype that comes first among its sample's in the reference."""
    samples, firsts = np.unique(reference.samples.codes, return_index=True)
    numbers = np.full(len(paths.samples.distinct), NONE)
    numbers[samples] = reference.haplotypes[firsts]
    return paths.haplotypes == numbers[paths.samples.codes]


def _weights(paths: Paths) -> Int32s:
    """By path: that of its haplotype."""
    weights = np.ones(len(paths.genomes.distinct), np.int32)
    tagged = paths.take(paths.weights != NONE)
    weights[tagged.genomes.codes] = tagged.weights
    for path in tagged.take(weights[tagged.genomes.codes] != tagged.weights)[:1]:
        raise DataError(f"the paths of {path.genome} have different WT tags; give one query's walks at a time")
    return weights[paths.genomes.codes]


def _select(paths: Paths, is_haplotype: Bools, names: Sequence[str]) -> Bools:
    """Each name is a sample, else a haplotype, else a pattern. That takes paths which are set aside only if it must."""
    is_selected, is_path = np.zeros(len(paths), np.bool_), paths.roles != Role.RGFA
    haplotypes = [paths.genomes, paths.numbered_genomes] if any("#" in name for name in names) else []
    for name in names:
        exact = (is_path & column.equals(name) for column in (paths.samples, *haplotypes))
        if (is_match := next((rows for rows in exact if rows.any()), None)) is None:
            columns = haplotypes if "#" in name else [paths.samples]
            is_match = is_path & np.any([_fit_pattern(column, name) for column in columns], axis=0)
            is_match &= is_haplotype | ~(is_match & is_haplotype).any()
        if not is_match.any():
            known = (paths.genomes if "#" in name else paths.samples).take(np.flatnonzero(is_path)).in_order()
            raise DataError(f"there is no sample '{name}'" + (f"; try {near(name, known)}" if known else ""))
        is_selected |= is_match
    return is_selected


def _fit_pattern(column: Coded, pattern: str) -> Bools:
    return np.array([fnmatch.fnmatchcase(name, pattern) for name in column.distinct], np.bool_)[column.codes]


def _give_slots(paths: Paths, columns: Coded, is_in: Bools, ploidy: int | None) -> tuple[dict[str, list[int]], Int32s]:
    """The haplotypes of each column, and by path the slot of its haplotype."""
    rows = np.flatnonzero(is_in)
    genome, first = paths.genomes.codes[rows], np.full(len(paths.genomes.distinct), len(paths))
    np.minimum.at(first, genome, rows)
    genomes = np.flatnonzero(first < len(paths))
    codes, numbers = columns.codes[first[genomes]].tolist(), paths.haplotypes[first[genomes]].tolist()
    present: dict[int, set[int]] = {}
    for code, number in sorted(zip(codes, numbers, strict=True)):
        present.setdefault(code, set()).add(number)

    haplotypes, slot_of = {}, dict[tuple[int, int], int]()
    for code, found in present.items():
        name, most = columns.distinct[code], ploidy or _MOST_PLOIDY
        if ploidy == 2 and len(found) > 2:
            raise DataError(f"sample {name} has {len(found)} haplotypes, too many for two slots; give --ploidy 1")
        haplotypes[name] = sorted(found if max(found) > most else found | set(range(1, max(found))))
        if ploidy == 2 and len(haplotypes[name]) > 2:
            haplotypes[name] = sorted(found)
        for number in haplotypes[name]:
            slot_of[code, number] = len(slot_of)
    slots, of_genome = nones(len(paths)), nones(len(first))
    of_genome[genomes] = [slot_of[key] for key in zip(codes, numbers, strict=True)]
    slots[rows] = of_genome.take(genome)
    return haplotypes, slots


def _note_set_aside(paths: Paths) -> None:
    counts = np.bincount(paths.roles, minlength=len(Role))
    if kinds := [f"{what} ({counts[role]:,})" for role, what in SET_ASIDE.items() if counts[role]]:
        plain = paths.take(paths.roles == Role.PLAIN).samples.in_order()
        examples = f", such as {some(plain, 3)}" if plain else ""
        _log.info("set aside, as no samples: %s%s; -r or --samples takes one by name", ", ".join(kinds), examples)


def _warn_of_scaffolds(paths: Paths) -> None:
    """Some files number the scaffolds of a sample where its haplotype belongs. Each number then has its own contig."""
    paths = paths.take(paths.samples.any_alike(paths.haplotypes > _USUAL_PLOIDY))
    samples, contigs = paths.samples.codes.astype(np.int64), paths.contigs.codes
    n_genomes, n_contigs, n_chroms = (
        np.bincount(np.unique(samples << 32 | codes) >> 32)
        for codes in (paths.genomes.codes, contigs, paths.chroms.codes)
    )
    if len(suspects := np.flatnonzero((n_genomes > 1) & (n_genomes == n_contigs) & (n_genomes == n_chroms))):
        _log.warning(
            "the haplotypes of %s go up to %s, and each has one contig; if that field counts scaffolds, give %s",
            some(list(paths.samples.distinct.take(suspects)), 1),
            paths.haplotypes[np.isin(samples, suspects)].max(),
            "--path-pattern '(?P<sample>[^#]+)#[^#]+#(?P<contig>.+)'",
        )
