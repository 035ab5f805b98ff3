"""A list of walks, and the choice between a walk and its mirror."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, offsets_of, where
from gfabubbles._base.jit import kernel


class FoundWalks(NamedTuple):
    """Walk i is `steps[offsets[i]:offsets[i + 1]]`."""

    steps: Int32s
    offsets: Int64s
    anchors: Int32s  # By walk: how many steps come before an arc that is the anchor of no other walk.

    @property
    def size(self) -> int:
        return len(self.anchors)


def one_strand(walks: FoundWalks) -> FoundWalks:
    """Of each walk and its mirror keep the one with more forward steps, else the smaller. Sort by their first links."""
    is_kept = np.empty(walks.size, np.bool_)
    _choose(walks.steps, walks.offsets, is_kept)
    kept = where(is_kept)
    starts = walks.offsets[kept]
    kept = kept[np.lexsort((walks.steps[starts + 1], walks.steps[starts]))]
    offsets = offsets_of(np.diff(walks.offsets)[kept])
    steps = np.empty(offsets[-1], np.int32)
    _gather(walks.steps, walks.offsets[kept], offsets, steps)
    return FoundWalks(steps, offsets, walks.anchors[kept])


@kernel(inner=True)
def against_mirror(steps: Int32s, first: int, last: int) -> int:
    """Negative if the walk sorts before its mirror, and zero if it is its own mirror."""
    for k in range(last - first + 1):
        if steps[first + k] != steps[last - k] ^ 1:
            return steps[first + k] - (steps[last - k] ^ 1)
    return 0


@kernel
def _choose(steps: Int32s, offsets: Int64s, is_kept: Bools) -> None:
    for i in range(len(is_kept)):
        lead = 0
        for k in range(offsets[i], offsets[i + 1]):
            lead += -1 if steps[k] & 1 else 1
        is_kept[i] = lead > 0 or (lead == 0 and against_mirror(steps, offsets[i], offsets[i + 1] - 1) <= 0)


@kernel
def _gather(source: Int32s, starts: Int64s, offsets: Int64s, steps: Int32s) -> None:
    for i in range(len(starts)):
        for k in range(offsets[i + 1] - offsets[i]):
            steps[offsets[i] + k] = source[starts[i] + k]
