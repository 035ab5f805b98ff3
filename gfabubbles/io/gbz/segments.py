"""A GBZ's translation, which stays in the file and is read a range of nodes at a time."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int64s, even_slices
from gfabubbles._base.text import Text
from gfabubbles.graph.names import find_names, index_names
from gfabubbles.io.gbz.sds import Sparse, Strings, require

_WINDOW = 1 << 18  # Segments.


class SegmentTable(NamedTuple):
    """Each segment is a run of nodes. As in an archive, nodes count from the first that has a record."""

    names: Strings
    first_ids: Sparse
    first_id: int  # Of node 0.
    n_nodes: int

    def over(self, nodes: slice) -> tuple[slice, Int64s]:
        """The segments that have some of these nodes; each one's first node, and then the node after the last."""
        start = max(self.first_ids.count_up_to(self.first_id + nodes.start) - 1, 0)
        stop = self.first_ids.count_up_to(self.first_id + nodes.stop - 1)
        return slice(start, stop), self.first_ids.bounds(start, stop) - self.first_id

    def names_of(self, segments: slice) -> Text:
        names = self.names.names(segments.start, segments.stop)
        require(names.data.min(initial=255) >= ord(" "), "a segment has an unprintable name")
        return names

    def fits(self, nodes: slice, is_used: Bools, goes_straight: Bools) -> bool:
        """Whether every path that comes to one of these nodes passes a named segment whole."""
        segments, bounds = self.over(nodes)
        is_named = np.diff(self.names.offsets.bounds(segments.start, segments.stop)) > 0
        is_named &= (bounds[:-1] >= 0) & (bounds[1:] <= self.n_nodes)
        within: Int64s = np.clip(bounds, nodes.start, nodes.stop)
        sizes = np.diff(within, prepend=nodes.start, append=nodes.stop)
        has_name = np.repeat(np.concatenate([[False], is_named, [False]]), sizes)

        is_bound = np.zeros(len(is_used) + 1, np.bool_)  # Whether a segment starts at each node.
        is_bound[bounds[(bounds >= nodes.start) & (bounds <= nodes.stop)] - nodes.start] = True
        is_whole = (is_bound[1:] | goes_straight[::2]) & (is_bound[:-1] | goes_straight[1::2])
        return bool((has_name & is_whole)[is_used].all())

    def find(self, names: Text) -> tuple[Int64s, Int64s]:
        """For each segment that has one of these names, which must differ: the row of that, and its first node."""
        index, found = index_names(names)[0], [np.empty((2, 0), np.int64)]
        for segments in even_slices(self.names.size, _WINDOW):
            if ((rows := find_names(index, self.names_of(segments))) != NONE).any():
                nodes = self.first_ids.bounds(segments.start, segments.stop - 1) - self.first_id
                found.append(np.stack([rows, nodes])[:, rows != NONE])
        rows, nodes = np.concatenate(found, axis=1)
        return rows, nodes
