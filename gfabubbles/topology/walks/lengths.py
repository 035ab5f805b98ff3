"""How many bases walks and unitigs spell."""

from collections import Counter

import numpy as np

from gfabubbles._base.arrays import Int64s, where
from gfabubbles.algorithms.union_find import connect
from gfabubbles.graph.model import Graph
from gfabubbles.graph.trace import trace
from gfabubbles.topology.walks.strands import FoundWalks


def walk_lengths(graph: Graph, walks: FoundWalks) -> Int64s:
    ends, firsts = trace(graph, walks.steps).ends, walks.offsets[:-1]
    return graph.lengths[walks.steps[firsts] >> 1] + ends[walks.offsets[1:] - 1] - ends[firsts]


def unitig_lengths(graph: Graph) -> Int64s:
    """Of the unbranched runs of the whole graph. A ring counts once round."""
    offsets, far_sides, overlaps = graph.adjacency
    has_one_link = np.diff(offsets) == 1
    sides = where(has_one_link)
    far = far_sides[offsets[sides]]
    is_unbranched = has_one_link[far] & (sides < far)
    sides, far = sides[is_unbranched], far[is_unbranched]

    unitig, n_unitigs = connect(graph.n_segments, np.column_stack((sides >> 1, far >> 1)).ravel())
    lengths = np.zeros(n_unitigs, np.int64)
    np.add.at(lengths, unitig, graph.lengths)
    if len(overlaps):
        np.subtract.at(lengths, unitig[sides >> 1], overlaps[offsets[sides]].astype(np.int64))
    return lengths


def tally(lengths: Int64s) -> Counter[int]:
    """How many there are of each length."""
    return Counter(dict(zip(*(column.tolist() for column in np.unique(lengths, return_counts=True)), strict=True)))


def n50(counts: Counter[int]) -> int | None:
    """The greatest length such that those as long or longer hold half of all bases."""
    if not counts:
        return None
    falling = np.array(sorted(counts.items(), reverse=True))
    totals = np.cumsum(falling.prod(axis=1))
    return int(falling[np.searchsorted(2 * totals, totals[-1]), 0])
