"""The links at each side, sorted, and each counted once."""

from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import NONE, Int32s
from gfabubbles._jit import kernel
from gfabubbles._stages import stage
from gfabubbles.kernels.groups import group


class Adjacency(NamedTuple):
    """Side s is linked to `sides[offsets[s]:offsets[s + 1]]`. A hairpin lists its side once."""

    offsets: Int32s
    sides: Int32s
    overlaps: Int32s  # Beside `sides`; empty if every link is blunt.


@stage("sorting links")
def build_adjacency(links: Int32s, overlaps: Int32s | None, n_sides: int) -> Adjacency:
    offsets, link_ends = group(links, n_sides)
    sides = np.empty(len(links), np.int32)
    _transpose(links, link_ends, offsets.copy(), sides)
    del link_ends
    sides = sides[: _drop_repeats(offsets, sides)]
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


@kernel
def _transpose(links: Int32s, link_ends: Int32s, cursor: Int32s, sides: Int32s) -> None:
    # `link_ends` is in the order of its sides, so each list receives its entries in order.
    for i in range(len(link_ends)):
        far = links[link_ends[i] ^ 1]
        sides[cursor[far]] = links[link_ends[i]]
        cursor[far] += 1


@kernel
def _drop_repeats(offsets: Int32s, sides: Int32s) -> int:
    size = 0
    for side in range(len(offsets) - 1):
        first, offsets[side] = offsets[side], size
        for i in range(first, offsets[side + 1]):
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
