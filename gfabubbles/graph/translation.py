"""The nodes that vg works in, where a GBZ has cut its segments into those."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int64s, spans


class Translation(NamedTuple):
    """The nodes of a segment have IDs that follow one another. Both columns of IDs ascend."""

    first_ids: Int64s  # By segment.
    later_ids: Int64s  # The nodes that start inside a segment.
    later_offsets: Int64s  # Beside those: how far inside.

    @classmethod
    def of(cls, first_ids: Int64s, firsts: Int64s, lasts: Int64s, node_offsets: Int64s) -> "Translation":
        """By segment, its first ID, and its first and last node; and by node, the bases of all before it."""
        long = np.flatnonzero(firsts < lasts)
        later, holders = spans(firsts[long] + 1, lasts[long] + 1)[0], np.repeat(long, lasts[long] - firsts[long])
        offsets = node_offsets[later] - node_offsets[firsts[holders]]
        return cls(first_ids, first_ids[holders] + later - firsts[holders], offsets)
