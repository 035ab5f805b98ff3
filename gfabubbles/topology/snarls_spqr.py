"""The cuts of the junction graph, from its SPQR trees.

The real edges of an S-node, or of a block of two edges, form a ring.
"""

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, nones
from gfabubbles._base.groups import Groups, count, group
from gfabubbles._base.jit import kernel
from gfabubbles._base.stages import stage
from gfabubbles.algorithms.biconnected import find_blocks
from gfabubbles.algorithms.cuts import Cuts
from gfabubbles.algorithms.palm import SERIES
from gfabubbles.algorithms.spqr import build_spqr
from gfabubbles.graph.model import Graph


@stage("finding snarls")
def find_cuts(graph: Graph) -> Cuts:
    ends, n_junctions = graph.junctions
    blocks = find_blocks(ends, n_junctions)
    forest = build_spqr(ends, blocks)
    is_bridge = (blocks.of_edge != NONE) & (forest.node_of_edge == NONE)
    del blocks

    n_nodes = len(forest.kind)
    n_real = count(forest.node_of_edge, n_nodes)
    is_cycle = (forest.kind == SERIES) | (n_real + count(forest.tree_nodes, n_nodes) == 2)
    ring_of_node = np.append(np.where(is_cycle & (n_real > 1), np.arange(n_nodes, dtype=np.int32), NONE), nones(1))
    # S-nodes are never neighbours, so a virtual edge is in one ring at most.
    ring_of_virtual = np.maximum(ring_of_node[forest.tree_nodes[::2]], ring_of_node[forest.tree_nodes[1::2]])
    rings = group(np.concatenate([ring_of_node[forest.node_of_edge], ring_of_virtual]), n_nodes)
    mate = nones(graph.n_sides)
    _go_round(rings, ends, forest.poles, np.zeros(n_junctions, np.int32), mate)
    return Cuts(is_bridge, mate)


@kernel(inner=True)
def _vertex_at(ends: Int32s, poles: Int32s, half_edge: int) -> int:
    """The halves of real edges are sides. Those of virtual edges are numbered on from there."""
    return ends[half_edge] if half_edge < len(ends) else poles[half_edge - len(ends)]


@kernel
def _go_round(rings: Groups, ends: Int32s, poles: Int32s, halves_at: Int32s, mate: Int32s) -> None:
    # `halves_at[v]` is the XOR of the ring's two half-edges at v, so arriving by one gives the other.
    for ring in range(len(rings.offsets) - 1):
        first, last = rings.offsets[ring], rings.offsets[ring + 1]
        if first == last:
            continue
        for i in range(2 * first, 2 * last):
            half = 2 * rings.members[i >> 1] + (i & 1)
            halves_at[_vertex_at(ends, poles, half)] ^= half
        leaving = behind = 2 * rings.members[first] + 1  # Real edges are listed first.
        for _ in range(last - first):
            junction = _vertex_at(ends, poles, leaving)
            entering, halves_at[junction] = halves_at[junction] ^ leaving, 0
            leaving = entering ^ 1
            if entering < len(ends):
                mate[behind], mate[entering] = entering, behind
                behind = leaving
