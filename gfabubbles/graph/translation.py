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
    def of(cls, first_id: int, firsts: Int64s, lasts: Int64s, node_offsets: Int64s) -> "Translation":
        """By segment, its first and last node, counted from `first_id`; and by node, the bases of all before it."""
        later = spans(firsts + 1, lasts + 1)[0]
        offsets = node_offsets[later] - np.repeat(node_offsets[firsts], lasts - firsts)
        return cls(first_id + firsts, first_id + later, offsets)
