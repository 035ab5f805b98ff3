"""The rows of a decomposed table: a query's sites give the variants, and its other filters choose among those."""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, Records, where
from gfabubbles.alleles.classes import SNP
from gfabubbles.graph.spelling import require_sequences
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.tables.filters import VARIANTS, choose_sites, touched_sites
from gfabubbles.tables.intervals import in_regions
from gfabubbles.tables.part import Part
from gfabubbles.tables.query import Query
from gfabubbles.tables.rows import placed_rows
from gfabubbles.topology.site_tree import nest
from gfabubbles.variants.decomposing import Sites, Variants, decompose, joined
from gfabubbles.variants.edits import UNALIGNED, longer_side
from gfabubbles.variants.line import Laid, Line, lay_out
from gfabubbles.variants.loci import weigh_bits
from gfabubbles.variants.merging import merged, regrouped

_log = logging.getLogger(__name__)


class Chosen(NamedTuple):
    """Some variants, in the order of their line. Their origins are the records of that line."""

    part: Part
    line: Line
    sites: Int32s  # By record.
    loci: Int64s  # By record: where the outermost one that holds it starts.
    variants: Variants

    def take(self, rows: Ints) -> "Chosen":
        return self._replace(variants=self.variants.take(rows))

    def on_paths(self) -> Records:
        """The bases that each variant changes, with the fields `path`, `start` and `end` of a crossing."""
        edits, found = self.variants.edits.rows, np.zeros(len(self.variants.classes), CROSSING)
        stretches = self.line.stretches(edits)
        found["path"], shifts = self.line.paths[stretches], self.line.shifts[stretches]
        found["start"], found["end"] = edits["start"] + shifts, edits["end"] + shifts
        return found

    def counts(self) -> tuple[Int64s, Int64s]:
        """By variant: how many written slots carry it, and how many have a call."""
        weights = self.part.setting.samples.written_weights
        return weigh_bits(self.variants.carriers, weights), weights.sum() - weigh_bits(self.variants.blanks, weights)


def variant_rows(part: Part, query: Query, outcome: Counter[str]) -> Iterator[Chosen]:
    """No batch is empty. Within one, `Line.shifts` may change the order, but no variant passes one of another batch."""
    require_sequences(part.graph)
    outcome[VARIANTS] += 0
    n_unaligned, left_out, crossings = 0, list[str](), _chosen_records(part, query)
    for laid in lay_out(part.plan, crossings) if len(crossings) else ():
        own = part.alleles.catalogue.lengths(part.walks[laid.crossings], part.placed["is_reverse"][laid.crossings])
        is_whole = laid.is_whole & (laid.ends - laid.starts == own)
        left_out += part.ids(part.placed["site"][laid.crossings[~is_whole]])
        if not is_whole.any():
            continue
        for found in _of_line(part, query, Laid(laid.line, *(column[is_whole] for column in laid[1:]))):
            is_kept = _are_kept(found, query)
            if is_kept.any():
                chosen = found if is_kept.all() else found.take(np.flatnonzero(is_kept))
                n_unaligned += int(np.count_nonzero(chosen.variants.edits.rows["kind"] == UNALIGNED))
                outcome[VARIANTS] += len(chosen.variants.classes)
                yield chosen
    if len(cut_short := where(part.alleles.is_truncated)):
        _log.warning("%s has too many ways through to list, so variants of it are left out", part.ids(cut_short)[0])
    if left_out:
        _log.warning("links overlap at the origin of a circle, so this leaves out %s", ", ".join(left_out[:3]))
    if n_unaligned:
        what = "1 stretch was" if n_unaligned == 1 else f"{n_unaligned:,} stretches were"
        _log.warning("%s too long to align, and written whole, as COMPLEX; nothing is lost", what)


def _chosen_records(part: Part, query: Query) -> Int32s:
    """The crossings of the reference that plain VCF would write, if only the filters on site and level were given."""
    is_kept = choose_sites(part, replace(query, min_sv_length=None, classes=None, min_af=None)).is_kept
    is_chosen = (part.records.rows["count"] > 1) & (is_kept & touched_sites(part.plan, query))[part.placed["site"]]
    if query.max_level is not None:
        is_chosen &= placed_rows(part, is_chosen).level <= query.max_level
    return where(is_chosen)


def _of_line(part: Part, query: Query, laid: Laid) -> Iterator[Chosen]:
    sites, line = _as_sites(part, laid), laid.line
    batches = decompose(sites, part.graph.threads)
    if not _is_in_order(part, line):
        batches = iter([joined(list(batches))])
    if query.merge_similar is not None:
        weights = part.setting.samples.slot_weights
        batches = (merged(line.bases, batch, query.merge_similar, weights) for batch in regrouped(batches))
    loci = np.maximum.accumulate(np.where(sites.holder == NONE, sites.start, 0))
    site_numbers = part.placed["site"][laid.crossings]
    return (Chosen(part, line, site_numbers, loci, batch) for batch in batches)


def _as_sites(part: Part, laid: Laid) -> Sites:
    crossings, catalogue = laid.crossings, part.alleles.catalogue
    members, offsets = part.records.alleles_of(crossings)
    walks, is_reverse = part.alleles.walk[members], np.repeat(part.placed["is_reverse"][crossings], np.diff(offsets))
    walks[offsets[:-1]] = part.walks[crossings]

    first = int(crossings.min())
    window = slice(first, int(crossings.max()) + 1)
    numbers = np.full(window.stop - first + 1, NONE, np.int32)
    numbers[crossings - first] = np.arange(len(crossings))
    holders = nest(np.maximum(part.placed["holder"][window] - first, NONE), numbers[:-1] != NONE)[0]
    return Sites(
        *(part.graph, laid.line.bases, laid.floors, laid.origins, laid.starts, laid.ends),
        *(numbers[holders[crossings - first]], offsets, catalogue.lengths(walks, is_reverse)),
        lambda alleles: catalogue.expand(walks[alleles], is_reverse[alleles]),
        part.records.n_slots,
        lambda rows: part.records.calls(crossings[rows]),
    )


def _is_in_order(part: Part, line: Line) -> bool:
    """Whether each stretch of a contig lies after the one before it."""
    contigs = part.setting.contigs
    starts, is_same = line.starts + line.shifts + contigs.offsets[line.paths], np.diff(contigs.numbers[line.paths]) == 0
    return bool(((starts + line.lengths)[:-1] <= starts[1:])[is_same].all())


def _are_kept(found: Chosen, query: Query) -> Bools:
    variants = found.variants
    is_kept = longer_side(variants.edits.rows) >= (query.min_sv_length or 0)
    if query.min_sv_length:  # A SNP changes no length.
        is_kept &= variants.classes != SNP
    if query.classes is not None:
        is_kept &= np.isin(variants.classes, query.classes)
    if query.min_af is not None:
        n_carriers, n_called = found.counts()
        is_kept &= n_carriers / np.maximum(n_called, 1) >= query.min_af
    if query.regions:
        is_kept &= in_regions(found.part.plan, query, found.on_paths(), np.zeros_like(is_kept))
    return is_kept
