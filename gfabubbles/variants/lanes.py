"""Which allele each tract takes in a batch of records.

Tracts that do not overlap share a *lane*. Each slot has a lane of its own number, and more where its tracts overlap.
A set of lanes is a row of bits.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s, Records, even_slices, nones, offsets_of, where
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.lineup import bisect
from gfabubbles.variants.bits import as_bits
from gfabubbles.variants.line_records import BRIDGE, UNIT, LineRecords
from gfabubbles.variants.packed_calls import CONFLICT
from gfabubbles.variants.records import Conflicts

MOST_CALLS, _CALLS_IN_CACHE = 1 << 22, 1 << 19  # In a batch, and unpacked at a time.


class Lanes(NamedTuple):
    tracts: Int32s  # Of the line, ascending.
    of_tract: Int32s  # Beside those.
    slots: Int32s  # By lane.


class Taken(NamedTuple):
    """A lane *takes* its allele of each outermost unit in which it is regular. Reference alleles are left out."""

    offsets: Int64s  # By record, into `lanes` and `alleles`.
    lanes: Int32s
    alleles: Int32s  # Counted through the batch.
    is_other: Bytes  # By record: who has another allele than the reference's, whether it takes that or not.


class _State(NamedTuple):
    """By lane: it is regular from place `low`, or the end of the last unit that it took, up to place `high`."""

    low: Int32s
    high: Int32s
    carrier: Int32s
    call: Int32s


class Overlaps(NamedTuple):
    """Finds which of some intervals, sorted by start, meet another."""

    starts: Int64s
    ends: Int64s
    reached: Int64s

    @classmethod
    def of(cls, rows: Records) -> "Overlaps":
        return cls(rows["start"].copy(), rows["end"].copy(), np.maximum.accumulate(rows["end"]))

    def meeting(self, start: int, end: int) -> Int32s:
        first, stop = int(np.searchsorted(self.reached, start)), int(np.searchsorted(self.starts, end, "right"))
        return first + where(self.ends[first:stop] >= start)


def share_lanes(tracts: Records, chosen: Int32s, n_slots: int) -> Lanes:
    of_tract, slots = np.empty(len(chosen), np.int32), np.arange(n_slots + len(chosen), dtype=np.int32)
    n_lanes = _share(tracts[chosen], n_slots, np.full(len(slots), -2), nones(len(slots)), of_tract, slots)
    return Lanes(chosen, of_tract, slots[:n_lanes].copy())


def take_alleles(records: LineRecords, rows: slice, lanes: Lanes, regular: Records) -> Taken:
    """`regular` are the spans that meet these records. Without haplotypes, every allele is taken, by nobody."""
    own = records.rows[rows]
    offsets = records.offsets[rows.start : rows.stop + 1] - records.offsets[rows.start]
    n_lanes = len(lanes.slots)
    if n_lanes == 0:
        alleles = np.delete(np.arange(offsets[-1], dtype=np.int32), offsets[:-1])
        return Taken(offsets - np.arange(len(offsets)), alleles[:0], alleles, np.empty((len(own), 0), np.uint8))
    takes, regular, site_records = takes_in(records, rows, lanes), regular.copy(), records.sources.records
    carriers = records.tracts["carrier"][regular["tract"]]
    regular["tract"] = lanes.of_tract[np.searchsorted(lanes.tracts, regular["tract"])]
    state, cursors, parts = _State(*(nones(n_lanes) for _ in range(4))), np.zeros(2, np.int64), []
    for some in even_slices(len(own), max(1, _CALLS_IN_CACHE // n_lanes)):
        table = site_records.calls(own["row"][some][own["kind"][some] <= UNIT], lanes.slots[site_records.n_slots :])
        size = some.stop - some.start
        most = table.size + len(takes) + 1
        taken = Taken(
            offsets=np.zeros(size + 1, np.int64),
            lanes=roomy(most, np.int32),
            alleles=roomy(most, np.int32),
            is_other=np.zeros((size, n_lanes), np.uint8),
        )
        _take(
            own[some],
            offsets[some],
            some.start,
            table,
            site_records.conflicts,
            regular,
            carriers,
            takes,
            cursors,
            state,
            taken,
        )
        n_taken = taken.offsets[-1]
        parts.append(
            (
                np.diff(taken.offsets),
                taken.lanes[:n_taken].copy(),
                taken.alleles[:n_taken].copy(),
                as_bits(taken.is_other.view(np.bool_)),
            )
        )
    sizes, *columns = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Taken(offsets_of(sizes), *columns)


def takes_in(records: LineRecords, rows: slice, lanes: Lanes) -> Records:
    """With records counted from the first of these, and lanes in place of tracts."""
    first, stop = np.searchsorted(records.takes["record"], np.array([rows.start, rows.stop], np.int32))
    takes = records.takes[first:stop].copy()
    takes["record"] -= rows.start
    takes["tract"] = lanes.of_tract[np.searchsorted(lanes.tracts, takes["tract"])]
    return takes


@kernel
def _share(tracts: Records, n_slots: int, ends: Int64s, onward: Int32s, of_tract: Int32s, slots: Int32s) -> int:
    """Each tract gets the first lane of its slot that is free. Those are linked through `onward`."""
    n_lanes = n_slots
    for k in range(len(tracts)):
        lane = int(tracts[k]["slot"])
        while ends[lane] + 1 >= tracts[k]["start"] and onward[lane] != NONE:
            lane = int(onward[lane])
        if ends[lane] + 1 >= tracts[k]["start"]:
            onward[lane], slots[n_lanes], lane, n_lanes = n_lanes, slots[lane], n_lanes, n_lanes + 1
        of_tract[k], ends[lane] = lane, tracts[k]["end"]
    return n_lanes


@kernel(inner=True)
def _choose_calls(record: Records, calls: Int32s, conflicts: Conflicts, state: _State) -> None:
    """Leave in `state.call` the allele that each lane takes of a unit, or 0."""
    low, high, least = record["low"] + record["shift"], record["high"] + record["shift"], 0
    for lane in range(len(calls)):
        is_free = (state.low[lane] <= low) & (high <= state.high[lane])
        state.call[lane], state.low[lane] = calls[lane] * is_free, high if is_free else state.low[lane]
        least = min(least, state.call[lane])
    for lane in range(len(calls) if least < 0 else 0):
        if state.call[lane] == CONFLICT:
            key = (int(record["row"]) << 32) + state.carrier[lane]
            at = bisect(conflicts.keys, 0, len(conflicts.keys), key)
            state.call[lane] = conflicts.calls[at] if at < len(conflicts.keys) and conflicts.keys[at] == key else 0


@kernel
def _take(
    records: Records,
    offsets: Int64s,
    first: int,
    table: Int32s,
    conflicts: Conflicts,
    spans: Records,
    carriers: Int32s,
    takes: Records,
    cursors: Int64s,
    state: _State,
    taken: Taken,
) -> None:
    """`table` has the calls of the records that are sites. `cursors` say how far the spans and the takes have come."""
    size = n_sites = 0
    for k in range(len(records)):
        record, is_other = records[k], taken.is_other[k]
        if record["kind"] <= UNIT:
            calls, n_sites = table[n_sites], n_sites + 1
            for lane in range(len(calls)):
                is_other[lane] = (calls[lane] > 0) | (calls[lane] == CONFLICT)
        if record["kind"] == UNIT:
            while cursors[0] < len(spans) and spans[cursors[0]]["low"] <= record["low"] + record["shift"]:
                span = spans[cursors[0]]
                state.low[span["tract"]], state.high[span["tract"]] = span["low"], span["high"]
                state.carrier[span["tract"]] = carriers[cursors[0]]
                cursors[0] += 1
            _choose_calls(record, table[n_sites - 1], conflicts, state)
            for lane in range(len(state.call)):
                taken.lanes[size], taken.alleles[size] = lane, offsets[k] + state.call[lane]
                size += state.call[lane] > 0
        while cursors[1] < len(takes) and takes[cursors[1]]["record"] == first + k:
            take = takes[cursors[1]]
            is_other[take["tract"]] = record["kind"] == BRIDGE
            taken.lanes[size], taken.alleles[size] = take["tract"], offsets[k] + take["allele"]
            size += take["allele"] > 0
            cursors[1] += 1
        taken.offsets[k + 1] = size
