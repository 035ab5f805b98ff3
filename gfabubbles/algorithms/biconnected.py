"""The blocks (biconnected components) of an undirected multigraph.

A graph is an array of `ends`: edge e joins the vertices `ends[2 * e]` and `ends[2 * e + 1]`.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, nones
from gfabubbles._base.groups import neighbours
from gfabubbles._base.jit import kernel


class Bicomponents(NamedTuple):
    """Blocks, and the depth-first forest that found them. A *rank* is a vertex's place in preorder.

    A block has one *top*, the vertex that the search met first. Each of its other vertices has it as `home`.
    """

    of_edge: Int32s  # NONE for a self-loop.
    top: Int32s  # By block: a rank.
    home: Int32s  # By rank: the block of the edge to the parent. NONE at a root.
    parent: Int32s  # By rank: a rank. NONE at a root.
    rank: Int32s  # By vertex.
    vertex: Int32s  # By rank.


def find_blocks(ends: Int32s, n_vertices: int) -> Bicomponents:
    rank, vertex, parent, low = (nones(n_vertices) for _ in range(4))
    offsets, heads = neighbours(ends, n_vertices)
    _search(offsets, heads, offsets.copy(), rank, vertex, parent, low)
    del offsets, heads

    home, top = nones(n_vertices), np.empty(n_vertices, np.int32)
    of_edge = nones(len(ends) // 2)
    n_blocks = _assign(ends, rank, parent, low, home, top, of_edge)
    return Bicomponents(of_edge, top[:n_blocks], home, parent, rank, vertex)


@kernel
def _search(
    offsets: Int32s, heads: Int32s, cursor: Int32s, rank: Int32s, vertex: Int32s, parent: Int32s, low: Int32s
) -> None:
    """Search depth first. `low[r]` is the least rank next to r's subtree. The parent pointers are the stack."""
    count = 0
    for root in range(len(rank)):
        if rank[root] != NONE:
            continue
        rank[root], vertex[count], low[count] = count, root, count
        here = count
        count += 1
        while here != NONE:
            v = vertex[here]
            if cursor[v] == offsets[v + 1]:
                above = parent[here]
                if above != NONE:
                    low[above] = min(low[above], low[here])
                here = above
                continue
            w = heads[cursor[v]]
            cursor[v] += 1
            if rank[w] == NONE:
                rank[w], vertex[count], parent[count], low[count] = count, w, here, here
                here = count
                count += 1
            else:
                low[here] = min(low[here], rank[w])


@kernel
def _assign(ends: Int32s, rank: Int32s, parent: Int32s, low: Int32s, home: Int32s, top: Int32s, of_edge: Int32s) -> int:
    n_blocks = 0
    for r in range(len(parent)):
        if parent[r] == NONE:
            continue
        if low[r] >= parent[r]:  # Nothing below r reaches above its parent, so a block starts here.
            home[r], top[n_blocks] = n_blocks, parent[r]
            n_blocks += 1
        else:
            home[r] = home[parent[r]]
    for e in range(len(of_edge)):
        a, b = rank[ends[2 * e]], rank[ends[2 * e + 1]]
        if a != b:
            of_edge[e] = home[max(a, b)]
    return n_blocks
