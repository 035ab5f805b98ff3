"""Small operations on a directed graph: a `Groups` whose members are the heads of each vertex's arcs."""

import numpy as np

from gfabubbles._arrays import Int32s, nones
from gfabubbles._jit import kernel
from gfabubbles.kernels.groups import Groups, count


def n_vertices_of(arcs: Groups) -> int:
    return len(arcs.offsets) - 1


def in_degrees(arcs: Groups) -> Int32s:
    return count(arcs.members, n_vertices_of(arcs))


def ends_of(arcs: Groups) -> Int32s:
    """The tail and the head of each arc in turn, which is how the kernels for undirected graphs take their edges."""
    tails = np.repeat(np.arange(n_vertices_of(arcs), dtype=np.int32), np.diff(arcs.offsets))
    return np.stack([tails, arcs.members], axis=1).reshape(-1)


def merge_parallel_arcs(arcs: Groups) -> Groups:
    """Keep the first of each set of equal arcs. The result takes over the arrays of `arcs`."""
    size = _merge(arcs.offsets, arcs.members, nones(n_vertices_of(arcs)))
    return Groups(arcs.offsets, arcs.members[:size])


@kernel
def _merge(offsets: Int32s, heads: Int32s, last_tail: Int32s) -> int:
    size = 0
    for v in range(len(last_tail)):
        first, last, offsets[v] = offsets[v], offsets[v + 1], size
        for i in range(first, last):
            if last - first > 1:  # A lone arc is spared the look-up, which is likely a cache miss.
                if last_tail[heads[i]] == v:
                    continue
                last_tail[heads[i]] = v
            heads[size] = heads[i]
            size += 1
    offsets[len(last_tail)] = size
    return size
