"""The walks through each ultrabubble: how many there are, and how long the shortest and the longest."""

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Records, nones
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles.topology.nesting import Nesting, way_out
from gfabubbles.topology.shapes import ULTRABUBBLE
from gfabubbles.topology.site_tree import SiteTree

# Lengths are distances from boundary to boundary. `count` is exact up to 2 ** 53, and infinite past 1e308.
TRAVERSALS = np.dtype([("shortest", np.int64), ("longest", np.int64), ("count", np.float64)])
# The walks up to a step, and how many links into it they have taken.
_REACHED = np.dtype([("step", np.int32), ("n_links", np.int32), *TRAVERSALS.descr])


def measure_traversals(tree: SiteTree) -> Records:
    """By site. `count` is zero for the other shapes."""
    n_segments, of_site = tree.graph.n_segments, np.zeros(len(tree), TRAVERSALS)
    stack, meetings = roomy(n_segments, _REACHED), roomy(n_segments, _REACHED)
    _measure(tree.nesting, tree.shape, stack, meetings, nones(n_segments), of_site)
    return of_site


@kernel(inner=True)
def _merge(target: Records, shortest: int, longest: int, count: float) -> None:
    is_new = target["count"] == 0
    target["shortest"] = shortest if is_new else min(target["shortest"], shortest)
    target["longest"] = longest if is_new else max(target["longest"], longest)
    target["count"] += count


@kernel(inner=True)
def _set(target: Records, step: int, shortest: int, longest: int, count: float) -> None:
    target["step"], target["n_links"] = step, 0
    target["shortest"], target["longest"], target["count"] = shortest, longest, count


@kernel
def _measure(
    tree: Nesting, shape: Bytes, stack: Records, meetings: Records, meeting_of: Int32s, of_site: Records
) -> None:
    """Go through each site in topological order, children first.

    Where several links meet, their walks wait among the site's `meetings` until the last has come.
    """
    first, last, _, bounded_by, _, (offsets, sides, overlaps), lengths = tree
    for site in range(len(first) - 1, -1, -1):
        _set(stack[0], first[site], 0, 0, 1.0)
        height, n_meetings = int(shape[site] == ULTRABUBBLE), 0
        while height > 0:
            height -= 1
            top = stack[height]
            step, shortest, longest, count = top["step"], top["shortest"], top["longest"], top["count"]
            if step != first[site]:
                shortest, longest = shortest + lengths[step >> 1], longest + lengths[step >> 1]
                while bounded_by[step ^ 1] != NONE:
                    child = bounded_by[step ^ 1]
                    step = way_out(tree, child, step)
                    shortest += of_site[child]["shortest"] + lengths[step >> 1]
                    longest += of_site[child]["longest"] + lengths[step >> 1]
                    count *= of_site[child]["count"]
            for i in range(offsets[step ^ 1], offsets[(step ^ 1) + 1]):
                head, overlap = sides[i], overlaps[i] if len(overlaps) else 0
                if head == last[site]:
                    _merge(of_site[site], shortest - overlap, longest - overlap, count)
                elif offsets[head + 1] - offsets[head] == 1:
                    _set(stack[height], head, shortest - overlap, longest - overlap, count)
                    height += 1
                else:
                    if meeting_of[head >> 1] == NONE:
                        _set(meetings[n_meetings], head, 0, 0, 0.0)
                        meeting_of[head >> 1], n_meetings = n_meetings, n_meetings + 1
                    meeting = meetings[meeting_of[head >> 1]]
                    _merge(meeting, shortest - overlap, longest - overlap, count)
                    meeting["n_links"] += 1
                    if meeting["n_links"] == offsets[head + 1] - offsets[head]:
                        stack[height], height = meeting, height + 1
