"""Align two sequences from end to end, at the least cost, with gaps that have two affine prices.

The table is filled in a band of diagonals. What the best alignment in a narrow band costs tells how wide a band
must be to hold the best of all, so similar sequences take near linear time. The cells of one *wave*, with the same
i + j, do not depend on each other, so the processor fills many at a time.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int32s, Int64s, Records, int64_record
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text

MOST_CELLS, MOST_EDITS = 1 << 26, 1 << 14
_FIRST_SLACK, _GROWTH = 8, 16  # Of the band: how many diagonals it has to spare on each side.
_NEVER = 1 << 27  # More than any alignment of `MOST_CELLS` costs. Eight times that fits an int32.

# How a cell was reached: its lowest three bits. Bit `2 + way` says that the gap of that way was already open.
_DIAGONAL, _SHORT_DELETION, _LONG_DELETION, _SHORT_INSERTION, _LONG_INSERTION = range(5)
_CHANGE = int64_record("pair", "start", "end", "other_start", "other_end")


class Costs(NamedTuple):
    """A match is free. A gap of n costs the less of `short_open + short_base * n` and `long_open + long_base * n`."""

    mismatch: int
    short_open: int
    short_base: int
    long_open: int
    long_base: int


class Alignments(NamedTuple):
    changes: Records  # In order, each a mismatch or gaps that touch. Places are those in the data of each `Text`.
    costs: Int64s
    is_done: Bools  # False if the work was too much. The pair is then one change, and its cost only a bound.


class _Sequences(NamedTuple):
    data: Bytes
    starts: Int64s
    ends: Int64s


def align(bases: Text, others: Text, costs: Costs, most_cells: int = MOST_CELLS) -> Alignments:
    """Align each row of `others` with that row of `bases`. Of equal alignments, gaps lie to the left."""
    n, m = bases.lengths, others.lengths
    found = Alignments(
        np.empty(int((2 * np.minimum(n, m) + 1).sum()), _CHANGE), np.empty(len(n), np.int64), np.empty(len(n), np.bool_)
    )
    lanes = np.empty((7, int(np.maximum(n, m).max(initial=0)) + 3), np.int32)
    ways = np.empty(min(most_cells, int(((n + 1) * (m + 1)).max(initial=0))), np.uint8)
    first, second = (_Sequences(text.data, text.starts, text.ends) for text in (bases, others))
    return found._replace(changes=found.changes[: _align(first, second, costs, lanes, ways, found)])


def are_within(bases: Text, others: Text, limits: Int64s) -> Bools:
    """Whether each row of `others` is at most so many edits from that row of `bases`. Limits stop at `MOST_EDITS`."""
    limits, found = np.minimum(limits, MOST_EDITS), np.empty(len(limits), np.bool_)
    first, second = (_Sequences(text.data, text.starts, text.ends) for text in (bases, others))
    _are_within(first, second, limits, np.empty(2 * limits.max(initial=0) + 2, np.int64), found)
    return found


@kernel
def _are_within(bases: _Sequences, others: _Sequences, limits: Int64s, reach: Int64s, found: Bools) -> None:
    """`reach[limit + j - i]` is the furthest i on that diagonal with so many edits. Time goes with their square."""
    for pair in range(len(found)):
        base = bases.data[bases.starts[pair] : bases.ends[pair]]
        other = others.data[others.starts[pair] : others.ends[pair]]
        n, m, limit, n_edits = len(base), len(other), limits[pair], 0
        for k in range(2 * limit + 2):
            reach[k] = -1
        found[pair] = False
        while n_edits <= limit and not found[pair]:
            before = -1  # The last diagonal's reach, with one edit less.
            for shift in range(-min(n_edits, n), min(n_edits, m) + 1):
                own = reach[limit + shift]
                i = min(max(before, own + 1, reach[limit + shift + 1] + 1), n, m - shift)
                while i < n and i + shift < m and base[i] == other[i + shift]:
                    i += 1
                before, reach[limit + shift] = own, i
                found[pair] |= i == n and i + shift == m
            n_edits += 1


@kernel(inner=True)
def _gap(costs: Costs, size: int) -> int:
    return min(costs.short_open + costs.short_base * size, costs.long_open + costs.long_base * size) if size else 0


@kernel(inner=True)
def _rows_of(wave: int, n: int, m: int, low: int, high: int) -> tuple[int, int]:
    """The first i of a wave within the band and off the table's edges, and how many cells it has."""
    first = max(1, wave - m, (wave - high + 1) >> 1)
    return first, max(0, min(n, wave - 1, (wave - low) >> 1) - first + 1)


@kernel(inner=True)
def _extend(gaps: Int32s, before: Int32s, opening: int, each: int, way: int, steps: Int32s, flags: Bytes) -> None:
    """Open or extend a gap into each cell. A step is 8 times a cost, with its way, so the least needs no branch."""
    for k in range(len(steps)):
        extended, opened = np.int32(gaps[k]), np.int32(before[k] + opening)
        gaps[k] = gap = np.int32(min(extended, opened) + each)
        flags[k] |= (extended < opened) << (2 + way)
        steps[k] = min(steps[k], np.int32(8 * gap + way))


@kernel(inner=True)
def _fill(base: Bytes, other: Bytes, costs: Costs, low: int, high: int, lanes: Int32s, ways: Bytes) -> tuple[int, int]:
    """The least cost within the diagonals `low <= j - i <= high`, and how many `ways` were noted, wave by wave.

    Lanes 0 and 1 have the latest cell of each even and odd diagonal. That of a deletion's way goes by m - j, and an
    insertion's by i, after those two. The last has `other` backwards. So a wave's cells lie side by side in each.
    """
    n, m, used = len(base), len(other), 0
    for q in range(n + m + 3):
        lanes[q & 1, q >> 1] = _gap(costs, abs(m + 1 - q)) if low <= m + 1 - q <= high else _NEVER
    for j in range(m):
        lanes[2, j], lanes[3, j], lanes[6, j] = _NEVER, _NEVER, other[m - 1 - j]
    for i in range(n + 1):
        lanes[4, i] = lanes[5, i] = _NEVER
    for wave in range(2, n + m + 1):
        i, size = _rows_of(wave, n, m, low, high)
        q, back = 2 * i - wave + m + 1, m - wave + i
        steps, flags = lanes[q & 1, q >> 1 : (q >> 1) + size], ways[used : used + size]
        above, left = lanes[~q & 1, (q - 1) >> 1 :], lanes[~q & 1, (q + 1) >> 1 :]
        letters, others = base[i - 1 :], lanes[6, back:]
        for k in range(size):
            steps[k], flags[k] = 8 * (steps[k] + costs.mismatch * (letters[k] != others[k])) + _DIAGONAL, 0
        _extend(lanes[2, back:], above, costs.short_open, costs.short_base, _SHORT_DELETION, steps, flags)
        _extend(lanes[3, back:], above, costs.long_open, costs.long_base, _LONG_DELETION, steps, flags)
        _extend(lanes[4, i:], left, costs.short_open, costs.short_base, _SHORT_INSERTION, steps, flags)
        _extend(lanes[5, i:], left, costs.long_open, costs.long_base, _LONG_INSERTION, steps, flags)
        for k in range(size):
            steps[k], flags[k] = steps[k] >> 3, flags[k] | steps[k] & 7
        used += size
    return int(lanes[(n + 1) & 1, (n + 1) >> 1]), used


@kernel(inner=True)
def _note(change: Records, start: int, end: int, other_start: int, other_end: int) -> None:
    change["start"], change["end"], change["other_start"], change["other_end"] = start, end, other_start, other_end


@kernel(inner=True)
def _trace_back(base: Bytes, other: Bytes, low: int, high: int, used: int, ways: Bytes, changes: Records) -> int:
    """Note the changes, from last to first, and return how many they are."""
    i, j, way, size, wave, first = len(base), len(other), _DIAGONAL, 0, len(base) + len(other) + 1, 0
    end, other_end = i, j  # Of the gaps that have been passed since the last diagonal step.
    while i > 0 and j > 0:
        while wave > i + j:
            first, n_cells = _rows_of(wave - 1, len(base), len(other), low, high)
            wave, used = wave - 1, used - n_cells
        cell = int(ways[used + i - first])
        way = way or cell & 7
        if way != _DIAGONAL:
            i, j = (i - 1, j) if way <= _LONG_DELETION else (i, j - 1)
            way *= cell >> (2 + way) & 1
            continue
        if i < end or j < other_end:
            _note(changes[size], i, end, j, other_end)
            size += 1
        if base[i - 1] != other[j - 1]:
            _note(changes[size], i - 1, i, j - 1, j)
            size += 1
        i, j = end, other_end = i - 1, j - 1
    if end or other_end:
        _note(changes[size], 0, end, 0, other_end)
        size += 1
    return size


@kernel
def _align(bases: _Sequences, others: _Sequences, costs: Costs, lanes: Int32s, ways: Bytes, found: Alignments) -> int:
    """Returns how many changes there are."""
    total = 0
    for pair in range(len(bases.starts)):
        start, other_start = bases.starts[pair], others.starts[pair]
        n, m = bases.ends[pair] - start, others.ends[pair] - other_start
        while min(n, m) > 0 and bases.data[start + n - 1] == others.data[other_start + m - 1]:
            n, m = n - 1, m - 1
        base, other = bases.data[start : start + n], others.data[other_start : other_start + m]
        changes, cost, slack, size = found.changes[total:], _gap(costs, n) + _gap(costs, m), _FIRST_SLACK, 1
        _note(changes[0], 0, n, 0, m)
        found.is_done[pair] = False
        while (n + 1) * (min(m, abs(m - n) + 2 * slack) + 1) <= len(ways):
            low, high = min(0, m - n) - slack, max(0, m - n) + slack
            (cost, used), wider = _fill(base, other, costs, low, high, lanes, ways), slack
            widest = _GROWTH * slack if (n + 1) * (m + 1) > min(len(ways), _GROWTH * used) else n
            # To leave a band, an alignment needs gaps that take it out, and gaps that bring it back.
            while wider < min(n, m, widest) and (_gap(costs, wider + 1) + _gap(costs, wider + 1 + abs(m - n)) <= cost):
                wider += 1
            if wider == slack:
                size, found.is_done[pair] = _trace_back(base, other, low, high, used, ways, changes), True
                break
            slack = wider
        for k in range((size + 1) // 2):
            a, b = changes[k], changes[size - 1 - k]
            i, end, j, other_end = a["start"], a["end"], a["other_start"], a["other_end"]
            _note(a, start + b["start"], start + b["end"], other_start + b["other_start"], other_start + b["other_end"])
            _note(b, start + i, start + end, other_start + j, other_start + other_end)
            a["pair"] = b["pair"] = pair
        found.costs[pair], total = cost, total + size
    return total
