"""The SPQR trees of every block of an undirected multigraph, in linear time."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bytes, Int32s, Records, nones, where
from gfabubbles._base.groups import count
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.biconnected import Bicomponents
from gfabubbles.algorithms.palm import PARALLEL, RIGID, SERIES, prepare
from gfabubbles.algorithms.split import split
from gfabubbles.algorithms.union_find import label, unite

__all__ = ["PARALLEL", "RIGID", "SERIES", "SpqrForest", "build_spqr"]


class SpqrForest(NamedTuple):
    """One unrooted tree for each block of two or more edges. A block of two vertices is a single P-node.

    A node's skeleton is its real edges, and a virtual edge for each tree edge at it. Tree edge t joins the
    nodes `tree_nodes[2 * t]` and `tree_nodes[2 * t + 1]`, which share the vertices `poles[2 * t : 2 * t + 2]`.
    """

    kind: Bytes  # By node: SERIES, PARALLEL or RIGID.
    node_of_edge: Int32s  # NONE for a bridge or a self-loop.
    tree_nodes: Int32s
    poles: Int32s


def build_spqr(ends: Int32s, blocks: Bicomponents) -> SpqrForest:
    n_below_top, n_edges = count(blocks.home, len(blocks.top)), count(blocks.of_edge, len(blocks.top))
    palms, real_edges, arcs = prepare(ends, blocks, n_below_top)
    split(palms, arcs)
    del arcs
    edges = palms.edges[: palms.tally["edges"][0]]
    real, virtual = edges[: len(real_edges)], edges[len(real_edges) :]
    part_kinds = palms.kinds[: palms.tally["parts"][0]]

    pointers = np.arange(len(part_kinds), dtype=np.int32)
    _merge_alike(virtual, part_kinds, pointers)
    node_of_part, n_nodes = label(pointers)
    tree_nodes, poles = np.empty(2 * len(virtual), np.int32), np.empty(2 * len(virtual), np.int32)
    size = _list_tree_edges(virtual, palms.vertices, node_of_part, tree_nodes, poles)

    bonds = where((n_below_top == 1) & (n_edges > 1))
    kind = np.full(n_nodes + len(bonds), PARALLEL, np.uint8)
    kind[node_of_part] = part_kinds
    node_of_block = nones(len(blocks.top) + 1)
    node_of_block[bonds] = np.arange(n_nodes, len(kind), dtype=np.int32)
    node_of_edge = node_of_block[blocks.of_edge]
    node_of_edge[real_edges] = node_of_part[real["part"]]
    return SpqrForest(kind, node_of_edge, tree_nodes[:size], poles[:size])


@kernel
def _merge_alike(virtual: Records, kinds: Bytes, pointers: Int32s) -> None:
    """Neighbouring bonds make one P-node, and neighbouring triangles one S-node."""
    for e in range(len(virtual)):
        a, b = virtual[e]["part"], virtual[e]["other_part"]
        if kinds[a] == kinds[b] and kinds[a] != RIGID:
            unite(pointers, a, b)


@kernel
def _list_tree_edges(virtual: Records, vertices: Records, node_of_part: Int32s, nodes: Int32s, poles: Int32s) -> int:
    size = 0
    for e in range(len(virtual)):
        edge = virtual[e]
        a, b = node_of_part[edge["part"]], node_of_part[edge["other_part"]]
        if a != b:
            nodes[size], nodes[size + 1] = a, b
            poles[size], poles[size + 1] = vertices[edge["tail"]]["original"], vertices[edge["head"]]["original"]
            size += 2
    return size
