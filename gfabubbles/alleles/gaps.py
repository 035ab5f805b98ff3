"""Scaffold gaps: runs of N, which may lie in one segment or go on through many."""

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s
from gfabubbles._base.jit import kernel
from gfabubbles.graph.spelling import Letters, overlap_between

SHORTEST_GAP = 10
_N = ord("N")


def find_gap_segments(letters: Letters) -> Bools:
    """By segment: whether it may hold a part of a gap."""
    may_hold = np.zeros(len(letters.starts), np.bool_)
    _probe(letters, may_hold)
    return may_hold


@kernel
def _probe(letters: Letters, may_hold: Bools) -> None:
    """A part of a gap reaches an end of its segment, or covers one of every `SHORTEST_GAP` bases."""
    bases, table = letters.bases, letters.table
    for segment in range(len(may_hold)):
        start, end = letters.starts[segment], letters.ends[segment]
        is_found = start < end and table[bases[end - 1]] == _N
        for probe in range(start, end, SHORTEST_GAP):
            is_found |= table[bases[probe]] == _N
        may_hold[segment] = is_found


@kernel(inner=True)
def _with_run(mark: int, run: int) -> int:
    mixed = run * 0x1E3779B1 & 0x7FFFFFFF
    mixed = (mixed ^ mixed >> 15) * 0x2C1B3C6D & 0x7FFFFFFF
    return mark + (mixed ^ mixed >> 13) + 1 if run >= SHORTEST_GAP else mark


@kernel(inner=True)
def mark_of_gaps(letters: Letters, may_hold: Bools, steps: Int32s) -> int:
    """A number that two walks share if they spell gaps of the same lengths. It is 0 for none."""
    mark = run = 0
    for i in range(len(steps) if len(may_hold) else 0):
        step = steps[i]
        if not may_hold[step >> 1]:
            mark, run = _with_run(mark, run), 0
            continue
        start, end = letters.starts[step >> 1], letters.ends[step >> 1]
        for k in range(overlap_between(letters.adjacency, steps[i - 1], step) if i else 0, end - start):
            if letters.table[letters.bases[end - 1 - k if step & 1 else start + k]] == _N:
                run += 1
            else:
                mark, run = _with_run(mark, run), 0
    return _with_run(mark, run)
