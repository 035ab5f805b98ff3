"""The genes of the reference, and which of them, and which part of each, an interval hits.

Intervals on many contigs, or of many genes, are sorted and searched as one array: each contig or gene has a *lane*,
a range of its own on one long axis.
"""

import logging
import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints
from gfabubbles._base.errors import DataError
from gfabubbles._base.hashing import intern
from gfabubbles._base.stages import stage
from gfabubbles._base.text import Lists, Text
from gfabubbles.graph.escape import escape, unescape
from gfabubbles.graph.parts import Divisible
from gfabubbles.graph.reference import near, some
from gfabubbles.graph.setting import Setting
from gfabubbles.io.bed import Region
from gfabubbles.io.features.models import CODING, EXON, GENE, Models, read_models
from gfabubbles.query.contig_names import match_contigs
from gfabubbles.query.overlaps import Searchable

_log = logging.getLogger(__name__)
_EFFECTS = Text.of(["whole", "CDS", "UTR", "exon", "intron", "gene"])  # The first that applies counts.
LANE = 1 << 36  # Far longer than any chromosome.
_VERSION = re.compile(r"^(ENS[A-Z]*[0-9]+)\.[0-9]+$")


class Hits(NamedTuple):
    """By row. Its genes come in order of position, each name once."""

    names: Lists
    effects: Lists

    def take(self, rows: Ints) -> "Hits":
        return Hits(self.names.take(rows), self.effects.take(rows))


class Spans(NamedTuple):
    """Intervals in lanes. Starts and ends are each sorted, so they pair up only if the intervals do not overlap."""

    starts: Int64s
    ends: Int64s

    @classmethod
    def of(cls, lanes: Ints, starts: Int64s, ends: Int64s) -> "Spans":
        return cls(np.sort(in_lanes(lanes, starts)), np.sort(in_lanes(lanes, ends)))

    @property
    def lanes(self) -> Int64s:
        return self.starts // LANE

    def take(self, kept: Bools | Int64s) -> "Spans":
        return Spans(self.starts[kept], self.ends[kept])

    def merged(self) -> "Spans":
        """Those that overlap or touch become one."""
        is_gap = np.ones(len(self.starts) + 1, np.bool_)
        is_gap[1:-1] = self.starts[1:] > self.ends[:-1]
        return Spans(self.starts[is_gap[:-1]], self.ends[is_gap[1:]])

    def hulls(self) -> "Spans":
        """One for each lane, from its first start to its last end."""
        is_gap = np.diff(self.lanes, prepend=NONE, append=NONE) != 0
        return Spans(self.starts[is_gap[:-1]], self.ends[is_gap[1:]])

    def without(self, inner: "Spans") -> "Spans":
        """Both must be merged, and `inner` lie within these."""
        rest = Spans(np.sort(np.append(self.starts, inner.ends)), np.sort(np.append(self.ends, inner.starts)))
        return rest.take(rest.starts < rest.ends)

    def moved(self, new_lanes: Int32s) -> "Spans":
        return Spans.of(new_lanes[self.lanes], self.starts % LANE, self.ends % LANE)

    def overlap(self, starts: Int64s, ends: Int64s) -> Bools:
        """An empty interval overlaps only what it lies strictly inside. None of these spans may be empty."""
        return np.searchsorted(self.starts, ends) > np.searchsorted(self.ends, starts, "right")


class _Loci(NamedTuple):
    """Where genes lie, by contig and start. Copies or parts of one gene that do not touch are loci of their own."""

    starts: Int64s  # In the lanes of our contigs.
    ends: Int64s
    name: Int32s
    gene: Int64s  # Its record in the file.
    own_starts: Int64s  # In the lane of the gene. Past the origin of a circle, these go on counting.
    own_ends: Int64s
    whole_starts: Int64s  # The same, but for a gene in parts they take in all of those.
    whole_ends: Int64s


@dataclass(frozen=True)
class Genes:
    file: str
    chroms: Sequence[str]  # Our contigs, by number.
    names: Text  # Escaped.
    ids: Sequence[tuple[str, int]]  # As in `Models`.
    loci: _Loci
    parts: tuple[Spans, Spans, Spans]  # CDS, UTR and exons, in the lanes of genes.

    def regions(self, names: Sequence[str]) -> list[Region]:
        """Where these genes lie."""
        kept = self.are_named(names)
        (contigs, starts), ends = np.divmod(self.loci.starts[kept], LANE), self.loci.ends[kept] % LANE
        return list(map(Region, (self.chroms[contig] for contig in contigs), starts.tolist(), ends.tolist()))

    def are_named(self, names: Sequence[str]) -> Bools:
        """By locus. A name may be an ID, or escaped, or a list with commas, as it is in our output."""
        known = {unescape(name): number for number, name in enumerate(self.names)} if names else {}
        listed = (item.strip() for name in names for item in ([name] if name in known else name.split(",")))
        numbers, genes = [], list[int]()
        for name in listed:
            if (number := known.get(name, known.get(unescape(name)))) is not None:
                numbers.append(number)
            elif found := self._by_id.get(unescape(name)):
                genes += found
            else:
                raise DataError(f"it has no gene '{name}' on the reference; try {near(name, known)}", self.file)
        return np.isin(self.loci.name, numbers) | np.isin(self.loci.gene, genes)

    def overlap(self, contigs: Ints, starts: Int64s, ends: Int64s, offsets: Ints | None = None) -> Hits:
        """The intervals may come in any order. With `offsets`, a row is made of all those from one to the next."""
        offsets = np.arange(len(starts) + 1) if offsets is None else offsets
        starts, ends = in_lanes(contigs, starts), in_lanes(contigs, ends)
        interval, locus = self._searchable.pairs(starts, ends)
        name, effect = self.loci.name[locus], self._effects(locus, starts[interval], ends[interval])
        row = np.searchsorted(offsets, interval, "right") - 1

        _, firsts, same = np.unique(row * len(self.names) + name, return_index=True, return_inverse=True)
        np.minimum.at(effect, firsts[same], effect.copy())
        firsts.sort()
        bounds = np.searchsorted(row[firsts], np.arange(len(offsets)))
        return Hits(Lists(self.names.take(name[firsts]), bounds), Lists(_EFFECTS.take(effect[firsts]), bounds))

    @cached_property
    def _searchable(self) -> Searchable:
        return Searchable.of(self.loci.starts, self.loci.ends)

    @cached_property
    def _by_id(self) -> dict[str, list[int]]:
        """Ensembl's IDs are also known without the version that GENCODE adds."""
        by_id, placed = dict[str, list[int]](), set(self.loci.gene.tolist())
        for text, gene in self.ids:
            for spelling in {unescape(text), _VERSION.sub(r"\1", text)} if gene in placed else ():
                by_id.setdefault(spelling, []).append(gene)
        return by_id

    def _effects(self, locus: Int32s, starts: Int64s, ends: Int64s) -> Int64s:
        own_starts, own_ends = self.loci.own_starts[locus], self.loci.own_ends[locus]
        shift = own_ends - self.loci.ends[locus]
        is_whole = (starts + shift <= self.loci.whole_starts[locus]) & (ends + shift >= self.loci.whole_ends[locus])
        starts, ends = np.maximum(starts + shift, own_starts), np.minimum(ends + shift, own_ends)
        has_parts = self.parts[-1].overlap(own_starts, own_ends)
        applies = [is_whole, *(part.overlap(starts, ends) for part in self.parts), has_parts, ~has_parts]
        return np.argmax(applies, axis=0)


@stage("reading genes")
def reference_genes(file: str, setting: Setting, models: Models | None = None) -> Genes:
    """`models` are those of the file, if it has been read."""
    setting.contigs.require_coordinates("genes need them")
    pangenome, reference = setting.pangenome, setting.reference.paths
    ours = dict(zip(reference.chroms.text, reference.contigs.text, strict=True))
    others = set(pangenome.paths.chroms.distinct)
    genes = _genes_of(models or read_models(file, pangenome.threads), file, ours, setting.contigs.chroms, others)
    if not isinstance(pangenome.read_steps, Divisible):  # There, the lengths would cost a reading of every part.
        _warn_of_another_assembly(genes, setting)
    return genes


def _warn_of_another_assembly(genes: Genes, setting: Setting) -> None:
    """GRCh38 and CHM13 name their contigs alike. Genes beyond the end of one are the only sign of a mix-up."""
    reference, lengths = setting.reference.paths, np.full(len(genes.chroms), LANE)
    whole = reference.indices[~reference.is_part & (reference.chroms.counts() == 1)]
    lengths[setting.contigs.numbers[whole]] = setting.pangenome.lengths(whole)
    contigs, starts = np.divmod(genes.loci.starts, LANE)
    if len(beyond := np.flatnonzero(starts >= lengths[contigs])):
        name, contig = genes.names[genes.loci.name[beyond[0]]], contigs[beyond[0]]
        cause = f"{name} starts beyond the {lengths[contig]:,} bases of {genes.chroms[contig]}"
        others = f", and {len(beyond) - 1:,} more lie outside too" if len(beyond) > 1 else ""
        _log.warning("%s: %s%s; are these the genes of another assembly?", genes.file, cause, others)


def read_genes(
    file: str, ours: Mapping[str, str], chroms: Sequence[str], others: Container[str], threads: int
) -> Genes:
    """`ours` and `others` are as in `match_contigs`, and a row names its contig by a place in `chroms`."""
    return _genes_of(read_models(file, threads), file, ours, chroms, others)


def _genes_of(
    models: Models, file: str, ours: Mapping[str, str], chroms: Sequence[str], others: Container[str]
) -> Genes:
    contig_numbers = _contig_numbers(models, file, ours, chroms, others)
    owner, role, start, end = models.pieces[:4]

    def of_transcripts(kept: Bools) -> Spans:
        return Spans.of(owner[kept], start[kept], end[kept]).merged()

    exons, coding = of_transcripts((role == EXON) | (role == CODING)), of_transcripts(role == CODING)
    untranslated = exons.take(np.isin(exons.lanes, coding.lanes)).without(coding)
    parts = coding.moved(models.gene), untranslated.moved(models.gene), exons.moved(models.gene)

    # A gene reaches as far as its own lines, its transcripts', and the parts of each transcript from first to last.
    # But one in parts, such as a trans-spliced one, has nothing between those.
    is_own = _are_own_lines(models)
    n_parts = np.bincount(of_transcripts(is_own).moved(models.gene).merged().lanes, minlength=len(models.contig))
    is_in_parts = (n_parts > 1)[models.gene]
    counts = np.where(is_in_parts[owner], is_own | (role >= EXON), role < EXON)
    reaches = zip(of_transcripts(counts), exons.take(~is_in_parts[exons.lanes]).hulls(), strict=True)
    spans = Spans._make(map(np.concatenate, reaches)).moved(models.gene).merged()

    _count_those_left_out(file, models, np.unique(spans.lanes), contig_numbers, len(ours))
    spans = spans.take(contig_numbers[models.contig[spans.lanes]] != NONE)
    hulls = spans.hulls().take(np.unique(spans.lanes, return_inverse=True)[1])
    wholes = Spans._make(np.where(n_parts[spans.lanes] > 1, hulls, spans))
    names, name = intern(Text.of(models.names[gene] for gene in spans.lanes.tolist()))
    return Genes(file, chroms, escape(names), models.ids, _place(models, spans, wholes, name, contig_numbers), parts)


def _are_own_lines(models: Models) -> Bools:
    """By piece: whether it tells where its gene lies. Over the origin of a circle, a bare CDS has to do that."""
    owner, role, start, end = models.pieces[:4]
    is_own = (role == GENE) | (role < EXON) & models.is_gene[owner]
    turn = turns(models)[models.contig[models.gene[owner]]]
    wraps = np.isin(owner, np.intersect1d(owner[start == 0], owner[end == turn]))
    return is_own | wraps & ~np.isin(models.gene[owner], models.gene[owner[is_own]])


def turns(models: Models) -> Int64s:
    """By contig: where it comes round to its start."""
    return np.array([models.circles.get(contig, LANE) for contig in models.contigs], np.int64)


def _count_those_left_out(file: str, models: Models, genes: Int64s, contig_numbers: Int32s, n_ours: int) -> None:
    """That is usual for the graph of one chromosome. But if a contig of ours has no gene, it may be misnamed."""
    contigs, counts = np.unique(models.contig[genes], return_counts=True)
    if (is_lacking := contig_numbers[contigs] == NONE).any():
        level = logging.WARNING if len(np.unique(contig_numbers[contigs[~is_lacking]])) < n_ours else logging.INFO
        share = f"{counts[is_lacking].sum():,} of {len(genes):,} genes"
        names = some([models.contigs[contig] for contig in contigs[is_lacking].tolist()], 3)
        _log.log(level, "%s: left out %s, on contigs that the reference lacks: %s", file, share, names)


def _contig_numbers(
    models: Models, file: str, ours: Mapping[str, str], chroms: Sequence[str], others: Container[str]
) -> Int32s:
    """By contig of the file: the number of ours, or NONE."""
    theirs = [models.contigs[contig] for contig in np.unique(models.contig[models.gene[models.pieces.owner]]).tolist()]
    meanings = match_contigs(theirs, ours, others, models.aliases)
    if not meanings:
        cause = f"no gene lies on a contig of the reference: it has {some(theirs, 3)}, and the reference has"
        raise DataError(f"{cause} {some(list(ours), 3)}; rename its contigs, or choose the reference with -r", file)
    for name, fitting in meanings.items():
        if len(fitting) > 1:
            raise DataError(f"its contig '{name}' could be any of {some(fitting)}; choose one genome with -r", file)
    numbers = {chrom: number for number, chrom in enumerate(chroms)}
    return np.array([numbers[meanings[name][0]] if name in meanings else NONE for name in models.contigs], np.int32)


def _place(models: Models, spans: Spans, wholes: Spans, name: Int32s, contig_numbers: Int32s) -> _Loci:
    """A gene that runs over the origin of a circle is placed twice, the second time one turn back."""
    contig = models.contig[spans.lanes]
    turn = turns(models)[contig]
    wraps = np.flatnonzero(spans.ends % LANE > turn)
    rows, back = np.append(np.arange(len(contig)), wraps), np.append(np.zeros_like(turn), turn[wraps])
    starts, ends = (in_lanes(contig_numbers[contig[rows]], side[rows] % LANE - back) for side in spans)
    order = np.lexsort((ends, starts))
    rows = rows[order]
    return _Loci(starts[order], ends[order], name[rows], spans.lanes[rows], *spans.take(rows), *wholes.take(rows))


def in_lanes(lanes: Ints, positions: Int64s) -> Int64s:
    return lanes.astype(np.int64) * LANE + positions.clip(0, LANE - 1)
