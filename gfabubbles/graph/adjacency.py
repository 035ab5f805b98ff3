"""The links at each side, sorted, and each counted once."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s
from gfabubbles._base.groups import neighbours
from gfabubbles._base.jit import kernel
from gfabubbles._base.stages import stage


class Adjacency(NamedTuple):
    """Side s is linked to `sides[offsets[s]:offsets[s + 1]]`. A hairpin lists its side once."""

    offsets: Int32s
    sides: Int32s
    overlaps: Int32s  # Beside `sides`; empty if every link is blunt.


@stage("sorting links")
def build_adjacency(links: Int32s, overlaps: Int32s | None, n_sides: int) -> Adjacency:
    offsets, sides = neighbours(links, n_sides)
    sides = sides[: _sort_and_drop_repeats(offsets, sides)]
    adjacency = Adjacency(offsets, sides, np.zeros(0 if overlaps is None else len(sides), np.int32))
    if overlaps is not None:
        _keep_largest_overlaps(adjacency, links, overlaps)
    return adjacency


@kernel(inner=True)
def find_link(adjacency: Adjacency, a: int, b: int) -> int:
    """The place of side b in the list of side a, or NONE."""
    low, high = adjacency.offsets[a], adjacency.offsets[a + 1]
    while high - low > 4:
        middle = (low + high) >> 1
        if adjacency.sides[middle] > b:
            high = middle
        else:
            low = middle
    while low < high:
        if adjacency.sides[low] == b:
            return low
        low += 1
    return NONE


@kernel(inner=True)
def is_outer_link(adjacency: Adjacency, a: int, b: int) -> bool:
    """Whether b is first or last in the list of a. Most lists have one side or two. The graph must have a link."""
    low, high, last = adjacency.offsets[np.uint32(a)], adjacency.offsets[np.uint32(a + 1)], len(adjacency.sides) - 1
    lowest, highest = adjacency.sides[np.uint32(min(low, last))], adjacency.sides[np.uint32(max(high - 1, 0))]
    return (low < high) & ((lowest == b) | (highest == b))


@kernel
def _sort_and_drop_repeats(offsets: Int32s, sides: Int32s) -> int:
    """Shell sort, which for the usual list of one to four sides is plain insertion."""
    size = 0
    for side in range(len(offsets) - 1):
        first, last, gap = offsets[side], offsets[side + 1], 1
        while 3 * gap + 1 < last - first:
            gap = 3 * gap + 1
        while gap > 0:
            for i in range(first + gap, last):
                moving, hole = sides[i], i
                while hole - gap >= first and sides[hole - gap] > moving:
                    sides[hole], hole = sides[hole - gap], hole - gap
                sides[hole] = moving
            gap //= 3
        offsets[side] = size
        for i in range(first, last):
            if i == first or sides[i] != sides[size - 1]:
                sides[size] = sides[i]
                size += 1
    offsets[len(offsets) - 1] = size
    return size


@kernel
def _keep_largest_overlaps(adjacency: Adjacency, links: Int32s, overlaps: Int32s) -> None:
    for end in range(len(links)):
        place = find_link(adjacency, links[end], links[end ^ 1])
        adjacency.overlaps[place] = max(adjacency.overlaps[place], overlaps[end >> 1])
