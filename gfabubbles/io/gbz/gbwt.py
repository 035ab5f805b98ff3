"""The paths of a GBZ, which are also its only record of links.

Each oriented node has a *record*: its outgoing edges, and for each visit by a path, in runs, the edge that the visit
leaves by. Node v's records are 2v, forward, and 2v + 1. A path is stored twice: as sequence 2p, and its mirror as
2p + 1. `check_records` must pass before any other kernel is safe.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, int32_record
from gfabubbles._base.groups import count
from gfabubbles._base.jit import kernel
from gfabubbles.io.gbz.sds import require
from gfabubbles.io.limits import check_counts

MAX_VISITS = (1 << 31) - 1  # To one node.
_WIDE = 255  # With this many edges, a run takes two varints.
# `rank` is the first visit to its target that it leads to. `count` is the reader's own, and starts at 0.
EDGE = int32_record("target", "rank", "count")
START = int32_record("step", "visit", "sequence")


class Bwt(NamedTuple):
    """The records of some ranges of nodes, between which no edge runs."""

    data: Bytes
    offsets: Int64s  # Of each record in `data`, and then the end.
    shifts: Int64s  # By node, or one for all: an edge names its target by the record's number plus this, or by 0.


class Gbwt(NamedTuple):
    """Checked records, seen as the steps of a graph. A segment of several nodes passes its visits on in order."""

    data: Bytes
    offsets: Int64s
    shifts: Int64s
    most_edges: int
    record_of: Int32s  # By step: that of the node by which it leaves. Empty if each step is its own record.
    step_of: Int32s  # By record: the step that it begins. Likewise.
    n_visits: Int32s  # By step.
    starts: Records  # Sorted by step and visit. The step of an empty path is NONE.
    start_of: Int32s  # By sequence: its place in `starts`.
    number_of_path: Int32s  # By path of the pangenome: half its sequence, or NONE if it lies elsewhere.


def read_starts(record: Bytes, n_sequences: int, file: str) -> Int64s:
    """From the file's first record: for each sequence, the target that it starts at, and its visit there."""
    edges = np.empty((len(record), 2), np.int64)
    require(_expand(record, edges, edges[:0]) == n_sequences, "its paths are not as many as its header gives")
    require(n_sequences % 2 == 0, "a path has no mirror")
    check_counts(file, n_paths=n_sequences // 2)
    starts = np.empty((n_sequences, 2), np.int64)
    _expand(record, edges, starts)
    return starts


def check_records(bwt: Bwt, starts: Records) -> tuple[Int32s, Int32s, int]:
    """The visits of each record, the links as pairs of the nodes' sides, and the most edges of any record."""
    n_records = len(bwt.offsets) - 1
    n_edges, most_edges = _count_edges(bwt)
    require(n_edges != NONE, "a record is shorter than its list of edges")
    n_visits, links = np.zeros(n_records, np.int32), np.empty(2 * n_edges, np.int32)
    n_arrivals = count(starts["step"].copy(), n_records)
    n_links = _check(bwt, n_visits, n_arrivals, np.empty(most_edges, np.int64), links)
    require(n_links != NONE and np.array_equal(n_visits, n_arrivals), "the records of its paths do not agree")
    return n_visits, links[: 2 * n_links], most_edges


@kernel(inner=True)
def _varint(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """The number and where it stops. If it is cut short or absurd, it stops past `end`."""
    number = shift = 0
    while at < end and shift < 49:
        byte = int(np.int64(data[np.uintp(at)]))
        number |= (byte & 127) << shift
        at, shift = at + 1, shift + 7
        if byte < 128:
            return number, at
    return 0, end + 1


@kernel(inner=True)
def _edge(data: Bytes, at: int, end: int, previous_target: int) -> tuple[int, int, int]:
    """Its target, how many visits reach that target from earlier records, and where the edge stops."""
    difference, at = _varint(data, at, end)
    rank, at = _varint(data, at, end)
    return previous_target + difference, rank, at


@kernel(inner=True)
def read_run(data: Bytes, at: int, end: int, n_edges: int) -> tuple[int, int, int]:
    """Its edge, its length, and where it stops."""
    if n_edges >= _WIDE:
        edge, at = _varint(data, at, end)
        more, at = _varint(data, at, end)
        return edge, more + 1, at
    byte = int(np.int64(data[np.uintp(at)]))
    if n_edges <= 2:  # Most nodes; it spares three divisions.
        edge, length, longest = byte & (n_edges - 1), (byte >> (n_edges - 1)) + 1, 256 >> (n_edges - 1)
    else:
        edge, length, longest = byte % n_edges, byte // n_edges + 1, 256 // n_edges
    if length != longest:
        return edge, length, at + 1
    more, at = _varint(data, at + 1, end)
    return edge, length + more, at


@kernel(inner=True)
def _skip_edges(data: Bytes, at: int, end: int, n_edges: int) -> int:
    for _ in range(2 * n_edges):
        _, at = _varint(data, at, end)
    return at


@kernel(inner=True)
def _shift(shifts: Int64s, record: int) -> int:
    return shifts[min(record >> 1, len(shifts) - 1)]


@kernel(inner=True)
def _step_at(gbwt: Gbwt, record: int, target: int) -> int:
    following = target - _shift(gbwt.shifts, record)
    return NONE if target == 0 else gbwt.step_of[following] if len(gbwt.step_of) else following


@kernel(inner=True)
def read_edges(gbwt: Gbwt, step: int, edges: Records) -> tuple[int, int, int]:
    """The edges that leave a step. Returns how many, and where its runs start and end."""
    record = gbwt.record_of[step] if len(gbwt.record_of) else step
    end, target = gbwt.offsets[record + 1], 0
    n_edges, at = _varint(gbwt.data, gbwt.offsets[record], end)
    for i in range(n_edges):
        target, edges[i]["rank"], at = _edge(gbwt.data, at, end, target)
        edges[i]["target"], edges[i]["count"] = _step_at(gbwt, record, target), 0
    return n_edges, at, end


@kernel(inner=True)
def only_edge(gbwt: Gbwt, step: int) -> tuple[int, int]:
    """The target and rank of a step's one edge. The target is NONE if it has several, or if its paths end."""
    record = gbwt.record_of[step] if len(gbwt.record_of) else step
    at, end = gbwt.offsets[np.uintp(record)], gbwt.offsets[np.uintp(record + 1)]
    if gbwt.data[np.uintp(at)] != 1:
        return NONE, 0
    target, rank, _ = _edge(gbwt.data, at + 1, end, 0)
    return _step_at(gbwt, record, target), rank


@kernel(inner=True)
def first_start(gbwt: Gbwt, step: int) -> int:
    """The first place in `starts` with this step."""
    low, high = 0, len(gbwt.starts)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if gbwt.starts[middle]["step"] < step else (low, middle)
    return low


@kernel(inner=True)
def _leave(data: Bytes, first_run: int, end: int, n_edges: int, visit: int) -> tuple[int, int]:
    """The edge that a visit leaves by, and how many earlier visits do so too."""
    at, n_passed, taken, n_on_first = first_run, 0, 0, 0
    while n_passed <= visit:
        taken, length, at = read_run(data, at, end, n_edges)
        n_passed += length
        n_on_first += length if taken == 0 else 0
    n_same = n_on_first if taken == 0 else n_passed - n_on_first
    if taken != 0 and n_edges > 2:
        last_run, at, n_same = at, first_run, 0
        while at < last_run:
            edge, length, at = read_run(data, at, end, n_edges)
            n_same += length if edge == taken else 0
    return taken, n_same - (n_passed - visit)


@kernel(inner=True)
def next_visit(gbwt: Gbwt, step: int, visit: int) -> tuple[int, int]:
    """The step is NONE at the end of a path."""
    data, record = gbwt.data, gbwt.record_of[step] if len(gbwt.record_of) else step
    end = gbwt.offsets[record + 1]
    n_edges, at = _varint(data, gbwt.offsets[record], end)
    taken = target = rank = 0
    if n_edges > 1:
        taken, visit = _leave(data, _skip_edges(data, at, end, n_edges), end, n_edges, visit)
    for _ in range(taken + 1):
        target, rank, at = _edge(data, at, end, target)
    return _step_at(gbwt, record, target), rank + visit


@kernel
def follow(gbwt: Gbwt, step: int, visit: int, steps: Int32s) -> tuple[int, int, int]:
    """Fill `steps` from a visit onwards. Returns how many were written, and the visit to go on from."""
    n_steps = 0
    while step != NONE and n_steps < len(steps):
        steps[n_steps], n_steps = step, n_steps + 1
        step, visit = next_visit(gbwt, step, visit)
    return n_steps, step, visit


@kernel
def find_reach(data: Bytes, offsets: Int64s, shift: int, reach: Int64s, goes_straight: Bools) -> None:
    """By node: the last node that its edges lead to, or NONE if it has none. The records need not have been checked.

    Nodes count from the first of these. A record `goes_straight` if its only edge leads to the next node on its strand.
    """
    for record in range(len(offsets) - 1):
        end, target = offsets[record + 1], 0
        n_edges, at = _varint(data, offsets[record], end)
        for _ in range(min(n_edges, end - at)):
            target, _, at = _edge(data, at, end, target)
        if n_edges:
            reach[record >> 1] = max(reach[record >> 1], (target - shift) >> 1, 0)
        goes_straight[record] = n_edges == 1 and target - shift == (record - 2 if record & 1 else record + 2)


@kernel
def _count_edges(bwt: Bwt) -> tuple[int, int]:
    """In all, or NONE if some record cannot hold as many as it claims; and the most of any record."""
    total = most = 0
    for record in range(len(bwt.offsets) - 1):
        end = bwt.offsets[record + 1]
        n_edges, at = _varint(bwt.data, bwt.offsets[record], end)
        if at + 2 * n_edges > end:
            return NONE, 0
        total, most = total + n_edges, max(most, n_edges)
    return total, most


@kernel(inner=True)
def _weight(side: int, other: int) -> np.int64:
    """A large number for each link, which changes sign with the order of its sides."""
    mixed = (np.uint64(min(side, other) + 1) * np.uint64(0x9E3779B97F4A7C15)) ^ np.uint64(max(side, other) + 1)
    mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    value = np.int64(mixed ^ (mixed >> np.uint64(32))) | 1
    return value if side < other else -value if side > other else np.int64(0)


@kernel
def _check(bwt: Bwt, n_visits: Int32s, n_arrivals: Int32s, n_uses: Int64s, links: Int32s) -> int:
    """Count each record's visits, and list each link once. Returns how many links, or NONE if a record is bad.

    Each edge's rank must be the number of arrivals at its target so far. No two visits then lead to the same
    visit, so no path can fall into a loop. And each link must be used as often from both strands, as must each end of
    a path: then their weights cancel.
    """
    data, n_links, balance = bwt.data, 0, 0
    for record in range(len(n_visits)):
        balance += n_arrivals[record] * _weight(NONE, record)
    for record in range(len(n_visits)):
        end, shift, total = bwt.offsets[record + 1], _shift(bwt.shifts, record), 0
        n_edges, first_edge = _varint(data, bwt.offsets[record], end)
        n_uses[:n_edges] = 0
        at = _skip_edges(data, first_edge, end, n_edges)
        while at < end and n_edges:
            edge, length, at = read_run(data, at, end, n_edges)
            total += length
            if edge >= n_edges or total > MAX_VISITS:
                return NONE
            n_uses[edge] += length
        if at != end:
            return NONE

        n_visits[record], at, target = total, first_edge, 0
        for edge in range(n_edges):
            previous = target
            target, rank, at = _edge(data, at, end, target)
            following = target - shift if target else NONE
            if edge and target == previous:
                return NONE
            if target and not (0 <= following < len(n_visits) and _shift(bwt.shifts, following) == shift):
                return NONE
            balance += n_uses[edge] * _weight(record ^ 1, following)
            if target and n_uses[edge]:
                if rank != n_arrivals[following] or rank + n_uses[edge] > MAX_VISITS:
                    return NONE
                n_arrivals[following] += n_uses[edge]
                if record ^ 1 <= following:
                    links[2 * n_links], links[2 * n_links + 1], n_links = record ^ 1, following, n_links + 1
    return NONE if balance else n_links


@kernel
def _expand(record: Bytes, edges: Int64s, starts: Int64s) -> int:
    """Returns the number of visits, or NONE if the record is bad. `starts` is filled in unless it is empty."""
    end, target, size = len(record), 0, 0
    n_edges, at = _varint(record, 0, end)
    if n_edges == 0 or at + 2 * n_edges > end:
        return NONE
    for edge in range(n_edges):
        target, edges[edge, 1], at = _edge(record, at, end, target)
        edges[edge, 0] = target
    while at < end:
        edge, length, at = read_run(record, at, end, n_edges)
        if edge >= n_edges or size + length > MAX_VISITS:
            return NONE
        for i in range(length if len(starts) else 0):
            starts[size + i, 0], starts[size + i, 1] = edges[edge, 0], edges[edge, 1] + i
        edges[edge, 1], size = edges[edge, 1] + length, size + length
    return size if at == end else NONE
