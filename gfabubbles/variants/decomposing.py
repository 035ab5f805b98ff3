"""From the alleles of records to edits. docs/variants.md has the rules.

Each tract's edits depend on its own alleles alone. Loci and batches only share and bound the work: where a
variant slides as far as the locus or batch before, the two are done again as one.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import (
    NONE,
    Bytes,
    Int32s,
    Int64s,
    Records,
    offsets_of,
    spans,
    weighted_slices,
)
from gfabubbles._base.text import Text
from gfabubbles._base.threads import ordered_map
from gfabubbles.algorithms.lineup import WalkRanges
from gfabubbles.graph.names import rank_names
from gfabubbles.graph.setting import NO_ORIGIN
from gfabubbles.graph.spelling import spell_between
from gfabubbles.variants.bits import any_of, as_bits
from gfabubbles.variants.describing import Holders, classes_of, origins_of, reaches_of
from gfabubbles.variants.differences import WalkPairs, differences
from gfabubbles.variants.edits import (
    ANCHOR,
    BREAK_AFTER,
    BREAK_BEFORE,
    FENCE,
    LONG_INVERSION,
    Edits,
    cut_in_two,
    first_alike,
    is_breakend,
    is_padded,
    stacked,
)
from gfabubbles.variants.lanes import MOST_CALLS, Lanes, Overlaps, Taken, share_lanes, take_alleles, takes_in
from gfabubbles.variants.line_records import JOIN, START, LineRecords
from gfabubbles.variants.loci import Strings, string_together
from gfabubbles.variants.normal_form import normalized
from gfabubbles.variants.windows import aligned

MOST_BYTES = 1 << 24  # Of alleles that are spelled at a time.
# In records. A small genome is cut as fine as this, since a few long alignments may be most of its work.
_LIGHTEST_BATCH = 1 << 12


class LaneEdits(NamedTuple):
    """The distinct edits of a batch, in the order of a VCF. The owner of a breakend is its rearrangement."""

    edits: Edits
    classes: Bytes
    reaches: Int64s  # Where each would end if it slid right.
    carriers: Bytes  # A bit for each lane.
    lanes: Lanes
    origin_offsets: Int64s
    origins: Int32s  # The innermost records that each came from.


class _Found(NamedTuple):
    """The owner of an edit is a record of its locus."""

    edits: Edits
    carriers: Bytes


class _Batch(NamedTuple):
    """Some records of a line, with their alleles counted from the first of theirs."""

    line: LineRecords
    first: int
    rows: Records
    offsets: Int64s
    lengths: Int64s
    floors: Int64s  # By record: the least place that a variant of it may start at.


class _Done(NamedTuple):
    rows: slice
    reach: int  # The least place that any edit slid to.
    edits: LaneEdits


def decompose(line: LineRecords, threads: int) -> Iterator[LaneEdits]:
    """A batch at a time. No edit touches one of another batch."""
    firsts = np.append(_first_of_loci(line.rows), len(line.rows))
    reached = np.append(NONE, np.maximum.accumulate(line.rows["end"]))
    of_record = line.sources.records.n_slots + 64
    weights = np.diff(firsts) * of_record + np.diff(offsets_of(line.lengths)[line.offsets[firsts]])
    most = min(MOST_CALLS, max(int(weights.sum()) // (8 * threads), _LIGHTEST_BATCH * of_record))
    cuts = (slice(int(firsts[loci.start]), int(firsts[loci.stop])) for loci in weighted_slices(weights, most))
    tracts, regular = Overlaps.of(line.tracts), Overlaps.of(line.spans)

    def work_on(rows: slice, floor: int = 0) -> _Done:
        extent = int(reached[rows.start]), int(reached[rows.stop]) + 1
        lanes = share_lanes(line.tracts, tracts.meeting(*extent), line.sources.records.n_slots)
        spans = line.spans[regular.meeting(int(line.rows["start"][rows.start]), extent[1] - 1)]
        return _decompose_batch(line, rows, floor, lanes, take_alleles(line, rows, lanes, spans))

    held = None
    for done in ordered_map(work_on, cuts, threads, spare=1 if most == MOST_CALLS else 8 * threads):
        if held is not None and done.reach <= reached[held.rows.stop]:
            done = work_on(slice(held.rows.start, done.rows.stop), int(reached[held.rows.start]) + 1)
        elif held is not None:
            yield held.edits
        held = done
    if held is not None:
        yield held.edits


def _first_of_loci(rows: Records) -> Int64s:
    """Records are one locus at least where no anchor parts them."""
    return np.flatnonzero(rows["start"] - np.append(-ANCHOR, np.maximum.accumulate(rows["end"]))[:-1] >= ANCHOR)


def _decompose_batch(line: LineRecords, rows: slice, floor: int, lanes: Lanes, taken: Taken) -> _Done:
    own, offsets = line.rows[rows], line.offsets[rows.start : rows.stop + 1]
    floors = np.maximum(line.laid.starts[own["piece"]] + 1, floor)  # The first base of a piece is kept to pad an indel.
    batch = _Batch(line, rows.start, own, offsets - offsets[0], line.lengths[offsets[0] : offsets[-1]], floors)
    found, limits, reach = _in_loci(batch, taken)
    if (own["kind"] == JOIN).any():
        found = _distinct([found, _rearrangements(batch, takes_in(line, rows, lanes), len(lanes.slots))])
    return _Done(rows, reach, _described(batch, taken, found, limits, lanes))


def _in_loci(batch: _Batch, taken: Taken) -> tuple[_Found, Int64s, int]:
    """The distinct edits; by record, the end of its locus; and the least place that an edit slid to."""
    firsts, reach = _first_of_loci(batch.rows), batch.rows["start"].copy()
    is_new, parts = np.ones(len(firsts), np.bool_), list[_Found]()
    while True:
        lasts = np.append(firsts[1:], len(batch.rows))
        strings = string_together(taken, firsts[is_new], lasts[is_new])
        for found in _edits_of_strings(batch, strings):
            np.minimum.at(reach, found.edits.rows["owner"], found.edits.rows["start"])
            parts.append(_distinct([found]))
            if sum(len(part.carriers) for part in parts[1:]) > len(parts[0].carriers):
                parts = [_distinct(parts)]
        ends = np.maximum.reduceat(batch.rows["end"], firsts)
        is_joined = np.append(False, np.minimum.accumulate(reach[::-1])[::-1][firsts[1:]] <= ends[:-1])
        found = parts[0] if len(parts) == 1 else _distinct(parts)
        if not is_joined.any():
            return found, np.repeat(ends, lasts - firsts), int(reach.min())
        firsts, is_new = firsts[~is_joined], np.append(is_joined[1:], False)[~is_joined]
        is_kept = ~is_new[np.searchsorted(firsts, found.edits.rows["owner"], "right") - 1]
        parts = [_Found(found.edits.take(is_kept), found.carriers[is_kept])]


def _edits_of_strings(batch: _Batch, strings: Strings) -> Iterator[_Found]:
    """A few strings at a time, and at least once."""
    reference, sizes = batch.line.laid.line.bases, np.diff(offsets_of(batch.lengths[strings.alleles])[strings.offsets])
    for some in list(weighted_slices(sizes, MOST_BYTES)) or [slice(0, 0)]:
        offsets = strings.offsets[some.start : some.stop + 1]
        alleles, numbers = np.unique(strings.alleles[offsets[0] : offsets[-1]], return_inverse=True)
        records = np.searchsorted(batch.offsets, alleles, "right") - 1
        found = _differences(batch, alleles.astype(np.int64), records)
        bounds = np.searchsorted(found.rows["owner"], np.arange(len(alleles) + 1))
        places, starts = spans(bounds[numbers], bounds[numbers + 1])
        owners = np.repeat(np.arange(len(offsets) - 1), np.diff(starts[offsets - offsets[0]]))
        first_records = records[numbers[offsets[:-1] - offsets[0]]]
        floors, origins = batch.floors[first_records], batch.line.laid.origins[batch.rows["piece"][first_records]]
        edits = aligned(reference, found.take(places).owned_by(owners), floors)
        floors = np.column_stack([floors, np.maximum(floors, origins + 1)]).ravel()
        edits = normalized(reference, cut_in_two(edits, origins), floors)
        owners = edits.rows["owner"] >> 1
        yield _Found(edits.owned_by(first_records[owners]), strings.carriers[some].take(owners, axis=0))


def _differences(batch: _Batch, alleles: Int64s, records: Int64s) -> Edits:
    """The owner is the allele's place in `alleles`. The start of a tract is a fence."""
    line, is_start = batch.line, batch.rows["kind"][records] == START
    graph, owners, rows = line.sources.plan.tree.graph, np.flatnonzero(~is_start), batch.rows[records]
    steps, offsets = line.expand(alleles[owners] + line.offsets[batch.first], records[owners] + batch.first)
    new = spell_between(graph, steps, offsets, np.zeros(len(owners), np.bool_))
    whole, pairs = Edits.of(owners, rows["start"][owners], rows["end"][owners], new), None
    if graph.overlaps is None:  # Else what a step spells depends on the step before.
        bases = WalkRanges(
            line.sources.tracts.backbone.steps, rows["low"][owners] + np.int64(1), rows["high"][owners].astype(np.int64)
        )
        pairs = WalkPairs(graph.lengths, bases, WalkRanges(steps, offsets[:-1] + 1, offsets[1:] - 1))
    found = differences(line.laid.line.bases, whole, pairs, line.laid.origins[rows["piece"]])
    if not is_start.any():
        return found
    nothing = Text.of([""]).take(np.zeros(np.count_nonzero(is_start), np.int64))
    found = stacked(
        [found, Edits.of(np.flatnonzero(is_start), rows["start"][is_start], rows["end"][is_start], nothing, FENCE)]
    )
    return found.take(np.argsort(found.rows["owner"], kind="stable"))


def _rearrangements(batch: _Batch, takes: Records, n_lanes: int) -> _Found:
    """The owner of each is the complement of its record. A breakend's new bases tell it from others."""
    takes = takes[batch.rows["kind"][takes["record"]] == JOIN]
    rows, joins = batch.rows[takes["record"]], batch.line.sources.joins
    numbers, carriers = rows["row"], np.zeros((len(takes), n_lanes), np.bool_)
    kinds = np.select(
        [joins.is_inversion[numbers], joins.is_after[numbers]], [LONG_INVERSION, BREAK_AFTER], BREAK_BEFORE
    )
    starts, carriers[np.arange(len(takes)), takes["tract"]] = rows["start"] + joins.is_inversion[numbers], True
    ends = starts + joins.end[numbers] - joins.start[numbers]
    return _Found(Edits.of(~takes["record"], starts, ends, joins.id.take(numbers), kinds), as_bits(carriers))


def _distinct(parts: Sequence[_Found]) -> _Found:
    """Each edit once, with the carriers of all that are like it."""
    edits, carriers = stacked([part.edits for part in parts]), np.concatenate([part.carriers for part in parts])
    firsts = first_alike(edits)
    order = np.argsort(firsts, kind="stable")
    starts = np.flatnonzero(np.diff(firsts[order], prepend=NONE))
    found = edits.take(order[starts])
    found.rows["kind"] = np.maximum.reduceat(edits.rows["kind"][order], starts)
    return _Found(found, any_of(carriers, order, starts))


def _described(batch: _Batch, taken: Taken, found: _Found, limits: Int64s, lanes: Lanes) -> LaneEdits:
    rows, laid = found.edits.rows, batch.line.laid
    padded, ends = is_padded(rows), np.where(is_breakend(rows), NO_ORIGIN, rows["end"])
    order = np.lexsort(
        (rank_names(found.edits.new), ends, rows["kind"] == LONG_INVERSION, padded, rows["start"] - padded)
    )
    edits, carriers = found.edits.take(order), found.carriers.take(order, axis=0)
    rows, is_break = edits.rows, is_breakend(edits.rows)
    rows["new_end"][is_break] = rows["new_start"][is_break]
    records = np.maximum(rows["owner"], ~rows["owner"])
    reaches = reaches_of(laid.line.bases, edits, laid.ends[batch.rows["piece"][records]])
    holders = Holders.of(batch.rows, batch.offsets, batch.lengths, taken)
    offsets, origins = origins_of(
        rows, np.minimum(reaches, np.maximum(limits[records], rows["end"])), carriers, holders
    )
    rows["owner"] = np.where(is_break, batch.rows["row"][records], NONE)
    return LaneEdits(
        edits, classes_of(laid.line.bases, edits), reaches, carriers, lanes, offsets, origins + np.int32(batch.first)
    )
