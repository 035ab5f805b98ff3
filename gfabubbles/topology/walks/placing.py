"""Where paths follow walks from end to end."""

from collections.abc import Iterator, Sequence

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Records, nones, where
from gfabubbles._base.jit import kernel
from gfabubbles.graph.adjacency import Adjacency, find_link
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Path
from gfabubbles.graph.trace import Trace
from gfabubbles.topology.walks.strands import FoundWalks, against_mirror

PLACE = np.dtype([("start", np.int64), ("end", np.int64), ("walk", np.int32), ("is_reverse", np.int32)])


def place_walks(pangenome: Pangenome, walks: FoundWalks, paths: Sequence[Path]) -> Iterator[Records]:
    """For each path, the intervals of its contig that spell a walk by taking its steps, on either strand."""
    graph = pangenome.graph
    anchored = nones(len(graph.adjacency.sides))  # By place in the adjacency lists: the walk with that anchor.
    _index(graph.adjacency, walks, anchored)

    def place(path: Path, laid_out: Trace) -> Records:
        found = []
        for is_reverse, steps in enumerate((laid_out.steps, laid_out.steps[::-1] ^ 1)):
            matches = nones(len(steps))
            _match(graph.adjacency, walks, anchored, steps, bool(is_reverse), matches)
            at = where(matches != NONE)
            walk = matches[at]
            first = at - walks.anchors[walk]
            last = first + walks.offsets[walk + 1] - walks.offsets[walk] - 1
            if is_reverse:
                first, last = len(steps) - 1 - last, len(steps) - 1 - first
            places = np.empty(len(at), PLACE)
            places["start"] = path.offset + laid_out.ends[first] - graph.lengths[laid_out.steps[first] >> 1]
            places["end"], places["walk"], places["is_reverse"] = path.offset + laid_out.ends[last], walk, is_reverse
            found.append(places)
        return np.concatenate(found)

    return pangenome.map_traces(place, paths)


@kernel
def _index(adjacency: Adjacency, walks: FoundWalks, anchored: Int32s) -> None:
    for walk in range(len(walks.anchors)):
        at = walks.offsets[walk] + walks.anchors[walk]
        anchored[find_link(adjacency, walks.steps[at] ^ 1, walks.steps[at + 1])] = walk


@kernel
def _match(
    adjacency: Adjacency, walks: FoundWalks, anchored: Int32s, steps: Int32s, is_reverse: bool, matches: Int32s
) -> None:
    """Note each walk that the steps hold, at the tail of its anchor. One that is its own mirror counts forwards."""
    for i in range(len(steps) - 1):
        link = find_link(adjacency, steps[i] ^ 1, steps[i + 1])
        if link == NONE or anchored[link] == NONE:
            continue
        walk = anchored[link]
        first, start, end = i - walks.anchors[walk], walks.offsets[walk], walks.offsets[walk + 1]
        if first < 0 or first + end - start > len(steps):
            continue
        k = start
        while k < end and walks.steps[k] == steps[first + k - start]:
            k += 1
        if k == end and not (is_reverse and against_mirror(walks.steps, start, end - 1) == 0):
            matches[i] = walk
