"""The links at each side, sorted, and each counted once."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s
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


def onward_links(adjacency: Adjacency) -> Bytes:
    """By step: the `onward_bit` of each link from it. That is nearly all of a sorted graph, in a tenth of the bytes."""
    onward = np.zeros(len(adjacency.offsets) - 1, np.uint8)
    if len(adjacency.overlaps) == 0:  # A link with an overlap must be looked up.
        _mark_onward(adjacency, onward)
    return onward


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
def onward_bit(step: int, following: int) -> int:
    """A bit for each of the eight steps that come next on a strand, in the order of the segments. Else zero."""
    distance = (following - step) * (1 - 2 * (step & 1))
    return 1 << ((distance >> 1) - 1 & 7) if (distance > 0) & (distance <= 16) & (distance & 1 == 0) else 0


@kernel
def _mark_onward(adjacency: Adjacency, onward: Bytes) -> None:
    for side in range(len(onward)):
        for i in range(adjacency.offsets[side], adjacency.offsets[side + 1]):
            onward[side ^ 1] |= onward_bit(side ^ 1, adjacency.sides[i])


@kernel
def _sort_and_drop_repeats(offsets: Int32s, sides: Int32s) -> int:
    """Shell sort, which for the usual list of one to four sides is plain insertion."""
    size = 0
    for side in range(len(offsets) - 1):
        first, last, gap = offsets[side], offsets[side + 1], 0
        for i in range((last - first) // 2):  # Into the order of the file, in which most lists need no pass.
            sides[first + i], sides[last - 1 - i] = sides[last - 1 - i], sides[first + i]
        for i in range(first + 1, last):
            gap |= sides[i - 1] > sides[i]
        while gap > 0 and 3 * gap + 1 < last - first:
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
