"""Where an aligned assembly is not the walk that it takes."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s


class Differences(NamedTuple):
    """By path, start and end. The rows of a path do not overlap, and a path that is no alignment has none.

    Positions count the bases that the graph spells for the path's stored steps, from the first base of the first.
    """

    path: Int32s
    start: Int64s
    end: Int64s  # An insertion ends where it starts.
    gap: Int64s  # How many bases are inserted or deleted, even if the path has only some of them. 0 for mismatches.

    @classmethod
    def none(cls) -> "Differences":
        return cls(np.empty(0, np.int32), *(np.empty(0, np.int64) for _ in range(3)))


class AlignedParts(NamedTuple):
    """By path, from `first_path` on: which bases of its walk are aligned, counted as in `Differences`."""

    first_path: int
    start: Int64s
    end: Int64s
    n_inserted: Int64s  # The bases of the path that come before those.
    contig_length: Int64s
