"""The strongly connected components of a directed graph.

A directed graph is a `Groups`: the members of group v are the heads of the arcs that leave vertex v.
"""

import numpy as np

from gfabubbles._arrays import NONE, Int32s, nones
from gfabubbles._jit import kernel
from gfabubbles.kernels.groups import Groups
from gfabubbles.kernels.union_find import Labels

_FINISHED = np.iinfo(np.int32).max


def strong_components(arcs: Groups) -> Labels:
    """Arcs may repeat. A vertex on no cycle is a component by itself, as is one whose only cycle is a self-loop."""
    n_vertices = len(arcs.offsets) - 1
    low = nones(n_vertices)
    leader, path, cursor, waiting = (np.empty(n_vertices, np.int32) for _ in range(4))
    _search(arcs.offsets, arcs.members, low, leader, path, cursor, waiting)
    low.fill(NONE)
    return Labels(leader, _number_in_order(leader, low))


@kernel
def _search(
    offsets: Int32s, heads: Int32s, low: Int32s, leader: Int32s, path: Int32s, cursor: Int32s, waiting: Int32s
) -> None:
    """Tarjan's search. A component's leader is the vertex by which the search entered it.

    A vertex is in `waiting` until its component is complete. Until then `low` is the first place in `waiting`
    that it is known to reach. `path` and `cursor` are by depth.
    """
    for root in range(len(low)):
        if low[root] != NONE:
            continue
        path[0], cursor[0], waiting[0], low[root] = root, offsets[root], root, 0
        depth, n_waiting = 0, 1
        while depth >= 0:
            v = path[depth]
            if cursor[depth] < offsets[v + 1]:
                w = heads[cursor[depth]]
                cursor[depth] += 1
                if low[w] == NONE:
                    depth += 1
                    path[depth], cursor[depth], waiting[n_waiting], low[w] = w, offsets[w], w, n_waiting
                    n_waiting += 1
                else:
                    low[v] = min(low[v], low[w])
                continue
            depth -= 1
            place = low[v]
            if waiting[place] == v:
                for i in range(place, n_waiting):
                    leader[waiting[i]], low[waiting[i]] = v, _FINISHED
                n_waiting = place
            else:
                low[path[depth]] = min(low[path[depth]], place)


@kernel
def _number_in_order(leader: Int32s, number: Int32s) -> int:
    size = 0
    for v in range(len(leader)):
        if number[leader[v]] == NONE:
            number[leader[v]] = size
            size += 1
        leader[v] = number[leader[v]]
    return size
