"""Which of some intervals overlap each of many others."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, offsets_of
from gfabubbles._base.jit import kernel


class Searchable(NamedTuple):
    """Intervals, here called *loci*, sorted by start."""

    starts: Int64s
    ends: Int64s
    outer: Int32s  # The last locus before this one that ends after it, or NONE.
    order: Int32s  # The place that each had as it was given.

    @classmethod
    def of(cls, starts: Int64s, ends: Int64s) -> "Searchable":
        order = np.argsort(starts, kind="stable").astype(np.int32)
        found = cls(starts[order], ends[order], np.empty(len(order), np.int32), order)
        _find_outer(found.ends, found.outer)
        return found

    def pairs(self, starts: Int64s, ends: Int64s) -> tuple[Int64s, Int32s]:
        """Each of these rows with each locus that it overlaps, in order."""
        lasts, counts = np.searchsorted(self.starts, ends) - 1, np.zeros(len(starts), np.int64)
        _walk_back(self.ends, self.outer, lasts, starts, counts, np.empty(0, np.int32))
        offsets = offsets_of(counts)
        found = np.empty(offsets[-1], np.int32)
        _walk_back(self.ends, self.outer, lasts, starts, offsets[1:], found)
        return np.repeat(np.arange(len(starts)), counts), self.order.take(found)


@kernel
def _find_outer(ends: Int64s, outer: Int32s) -> None:
    for locus in range(len(ends)):
        before = locus - 1
        while before != NONE and ends[before] <= ends[locus]:
            before = outer[before]
        outer[locus] = before


@kernel
def _walk_back(ends: Int64s, outer: Int32s, lasts: Int64s, starts: Int64s, cursors: Int64s, found: Int32s) -> None:
    """From the last locus that starts before a row ends, find those that end after it starts.

    With no room in `found`, count them in `cursors`. Else put them before each cursor.
    """
    for row in range(len(starts)):
        locus = lasts[row]
        while locus != NONE:
            if ends[locus] <= starts[row]:
                locus = outer[locus]  # All between the two end no later.
                continue
            if len(found):
                cursors[row] -= 1
                found[cursors[row]] = locus
            else:
                cursors[row] += 1
            locus -= 1
