"""The rows of a decomposed table: a query's sites give the variants, and its other filters choose among those."""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Ints, Records, nones, offsets_of, where
from gfabubbles.alleles.classes import SNP
from gfabubbles.graph.samples import Samples
from gfabubbles.graph.spelling import require_sequences
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.tables.filters import VARIANTS, choose_sites, touched_sites
from gfabubbles.tables.intervals import in_regions
from gfabubbles.tables.part import Part
from gfabubbles.tables.query import Query
from gfabubbles.tables.rows import placed_rows
from gfabubbles.tables.variant_stubs import stubs_of
from gfabubbles.topology.site_tree import nest
from gfabubbles.variants.decomposing import Sites, Variants, decompose, joined
from gfabubbles.variants.edits import UNALIGNED, longer_side
from gfabubbles.variants.line import Laid, Line, lay_out
from gfabubbles.variants.loci import as_bits
from gfabubbles.variants.merging import merged, regrouped
from gfabubbles.variants.stubs import Stubs

_log = logging.getLogger(__name__)


class Chosen(NamedTuple):
    """Some variants, in the order of their line. Their origins are the records of that line."""

    part: Part
    line: Line
    sites: Int32s  # By record.
    loci: Int64s  # By record: where the outermost one that holds it starts; NONE for a mere host.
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
        samples = self.part.setting.samples
        n_carriers, n_blanks = (_count_slots(samples, bits) for bits in (self.variants.carriers, self.variants.blanks))
        return n_carriers, len(samples.written_slots) - n_blanks


class _Records(NamedTuple):
    """In the order of the reference. A *mere host* is no record of plain VCF, and is there for its stubs."""

    crossed: Records
    placed: Int32s  # Its placed crossing; NONE for a mere host.
    hosts: Int32s  # Its number in `stubs`, or NONE.
    stubs: Stubs


def variant_rows(part: Part, query: Query, outcome: Counter[str]) -> Iterator[Chosen]:
    """No batch is empty. Within one, `Line.shifts` may change the order, but no variant passes one of another batch."""
    require_sequences(part.graph)
    outcome[VARIANTS] += 0
    n_unaligned, left_out, records = 0, list[str](), _chosen_records(part, query)
    for laid in lay_out(part.plan, records.crossed) if len(records.crossed) else ():
        is_whole, crossings = laid.is_whole.copy(), records.placed[laid.crossings]
        real = np.flatnonzero(crossings != NONE)
        own = part.alleles.catalogue.lengths(part.walks[crossings[real]], part.placed["is_reverse"][crossings[real]])
        is_whole[real] &= (laid.ends - laid.starts)[real] == own
        left_out += part.ids(records.crossed["site"][laid.crossings[~is_whole]])
        if not is_whole.any():
            continue
        for found in _of_line(part, query, records, Laid._make([laid.line, *(each[is_whole] for each in laid[1:])])):
            is_kept = _are_kept(found, query)
            if is_kept.any():
                chosen = found if is_kept.all() else found.take(np.flatnonzero(is_kept))
                n_unaligned += int(np.count_nonzero(chosen.variants.edits.rows["kind"] == UNALIGNED))
                outcome[VARIANTS] += len(chosen.variants.classes)
                yield chosen
    if left_out:
        _log.warning("links overlap at the origin of a circle, so this leaves out %s", ", ".join(left_out[:3]))
    if n_unaligned:
        what = "1 stretch was" if n_unaligned == 1 else f"{n_unaligned:,} stretches were"
        _log.warning("%s too long to align, and written whole, as COMPLEX; nothing is lost", what)


def _chosen_records(part: Part, query: Query) -> _Records:
    """The crossings that plain VCF would write, if only the filters on site and level were given; and the hosts."""
    is_kept = choose_sites(part, replace(query, min_sv_length=None, classes=None, min_af=None)).is_kept
    is_touched = touched_sites(part.plan, query)
    is_chosen = (part.records.rows["count"] > 1) & (is_kept & is_touched)[part.placed["site"]]
    if query.max_level is not None:
        is_chosen &= placed_rows(part, is_chosen).level <= query.max_level
    placed, hosted = where(is_chosen), stubs_of(part, query, is_kept, is_touched)
    crossed, hosts = part.plan.crossings[placed], nones(len(placed))
    shared = where(hosted.is_needed & (hosted.records != NONE))
    hosts[np.searchsorted(placed, hosted.records[shared])] = shared
    if len(added := where(hosted.is_needed & (hosted.records == NONE))):
        at = np.searchsorted(crossed["entered"], hosted.hosts["entered"][added])
        crossed, placed = np.insert(crossed, at, hosted.hosts[added]), np.insert(placed, at, NONE)
        hosts = np.insert(hosts, at, added)
    return _Records(crossed, placed, hosts, hosted.stubs)


def _of_line(part: Part, query: Query, records: _Records, laid: Laid) -> Iterator[Chosen]:
    (sites, loci), line = _as_sites(part, records, laid), laid.line
    batches = decompose(sites, part.graph.threads)
    if not _is_in_order(part, line):
        batches = iter([joined(list(batches))])
    if query.merge_similar is not None:
        batches = (merged(line.bases, batch, query.merge_similar) for batch in regrouped(batches))
    site_numbers = records.crossed["site"][laid.crossings]
    return (Chosen(part, line, site_numbers, loci, batch) for batch in batches)


def _as_sites(part: Part, records: _Records, laid: Laid) -> tuple[Sites, Int64s]:
    """And `Chosen.loci`."""
    crossings, catalogue, n_slots = records.placed[laid.crossings], part.alleles.catalogue, part.records.n_slots
    is_real, sizes = crossings != NONE, np.ones(len(crossings), np.int64)
    real = crossings[is_real]
    members, offsets = part.records.alleles_of(real)
    walks, is_reverse = part.alleles.walk[members], np.repeat(part.placed["is_reverse"][real], np.diff(offsets))
    walks[offsets[:-1]], sizes[is_real] = part.walks[real], np.diff(offsets)
    lengths, holders = catalogue.lengths(walks, is_reverse), nones(len(crossings))
    holders[is_real] = _holders(part, real, where(is_real))
    loci = np.where(is_real, np.maximum.accumulate(np.where(is_real & (holders == NONE), laid.starts, 0)), NONE)

    if len(added := where(~is_real)):  # Each holds the records that start before it ends, and has an allele of its own.
        hosts = added[np.searchsorted(added, outermost := where(is_real & (holders == NONE))) - 1]
        is_held = (hosts < outermost) & (laid.starts[outermost] <= laid.ends[hosts])
        holders[outermost[is_held]], at = hosts[is_held], offsets[added - np.arange(len(added))]
        walks, is_reverse = np.insert(walks, at, NONE), np.insert(is_reverse, at, False)
        lengths = np.insert(lengths, at, (laid.ends - laid.starts)[added])

    def calls(rows: slice) -> Records:
        if is_real[rows].all():
            return part.records.calls(crossings[rows])
        table = np.full((len(crossings[rows]), n_slots), NONE, np.int32)
        table[is_real[rows]] = part.records.calls(crossings[rows][is_real[rows]])
        return table

    hosts = where(records.hosts[laid.crossings] != NONE)
    shifts = laid.starts[hosts] - records.crossed["start"][laid.crossings[hosts]]
    sites = Sites(
        *(part.graph, laid.line.bases, laid.floors, laid.origins, laid.starts, laid.ends),
        *(holders, offsets_of(sizes), lengths),
        lambda alleles: catalogue.expand(walks[alleles], is_reverse[alleles]),
        *(n_slots, calls, records.stubs.of_hosts(records.hosts[laid.crossings[hosts]], hosts, shifts)),
    )
    return sites, loci


def _holders(part: Part, crossings: Int32s, numbers: Int32s) -> Int32s:
    """For each of some placed crossings, the number of the innermost of them that holds it, or NONE."""
    if not len(crossings):
        return crossings
    first = int(crossings.min())
    window = slice(first, int(crossings.max()) + 1)
    number_of = nones(window.stop - first + 1)
    number_of[crossings - first] = numbers
    holders = nest(np.maximum(part.placed["holder"][window] - first, NONE), number_of[:-1] != NONE)[0]
    return number_of[holders[crossings - first]]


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


def _count_slots(samples: Samples, bits: Bytes) -> Int64s:
    counts = np.bitwise_count(bits.view(np.uint64)).sum(axis=1, dtype=np.int64)
    if len(samples.written_slots) > samples.n_slots:
        is_doubled = as_bits(np.bincount(samples.written_slots)[None] > 1)
        counts += np.bitwise_count(bits & is_doubled).sum(axis=1, dtype=np.int64)
    return counts
