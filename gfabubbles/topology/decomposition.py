"""The block-cut and SPQR trees of the segment graph, whose vertices are segments and whose edges are links."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, nones
from gfabubbles._base.groups import Groups, group
from gfabubbles.algorithms.biconnected import find_blocks
from gfabubbles.algorithms.digraph import ends_of, without_repeats
from gfabubbles.algorithms.spqr import build_spqr
from gfabubbles.graph.model import Graph


class Decomposition(NamedTuple):
    """Only a block of three or more segments has nodes. A link from a segment to itself goes with another at it.

    Nodes and the edges between them are numbered block by block.
    """

    links: Int32s  # Pairs of sides, each link once.
    block_of_link: Int32s  # NONE if its segment is a component by itself.
    node_of_link: Int32s  # NONE if its block has no nodes.
    segments_of_block: Groups
    blocks_of_segment: Groups
    node_kind: Bytes
    block_of_node: Int32s
    segments_of_node: Groups
    tree_nodes: Int32s  # Pairs of nodes: the edges of the SPQR trees.
    poles: Int32s  # Beside them, the pairs of segments that they share.


def decompose(graph: Graph) -> Decomposition:
    n = graph.n_segments
    links = _distinct_links(graph)
    ends = links >> 1
    blocks = find_blocks(ends, n)
    forest = build_spqr(ends, blocks)

    # Each segment of a block is its top, or has it as home.
    n_blocks, has_home = len(blocks.top), blocks.home != NONE
    block = np.concatenate([np.arange(n_blocks, dtype=np.int32), blocks.home[has_home]])
    segment = np.concatenate([blocks.vertex[blocks.top], blocks.vertex[has_home]])
    segments_of_block = _collect(block, n_blocks, segment)

    skeleton_ends = np.concatenate([ends.reshape(-1, 2), np.repeat(forest.poles.reshape(-1, 2), 2, axis=0)])
    owner = np.concatenate([forest.node_of_edge, forest.tree_nodes])
    block_of_node = nones(len(forest.kind) + 1)
    block_of_node[owner] = blocks.home[blocks.rank[skeleton_ends].max(axis=1)]
    is_kept = np.diff(segments_of_block.offsets)[block_of_node[:-1]] > 2
    kept, number = group(np.where(is_kept, block_of_node[:-1], NONE), n_blocks).members, nones(len(is_kept) + 1)
    number[kept] = np.arange(len(kept), dtype=np.int32)
    tree_edges = group(block_of_node[forest.tree_nodes[::2]], n_blocks).members
    corners = _collect(np.repeat(number[owner], 2), len(kept), skeleton_ends.reshape(-1))

    like = _stand_ins(ends, n)
    return Decomposition(
        links=links,
        block_of_link=blocks.of_edge[like],
        node_of_link=number[forest.node_of_edge[like]],
        segments_of_block=segments_of_block,
        blocks_of_segment=_collect(segment, n, block),
        node_kind=forest.kind[kept],
        block_of_node=block_of_node[kept],
        segments_of_node=without_repeats(corners, n),
        tree_nodes=number[forest.tree_nodes].reshape(-1, 2)[tree_edges].reshape(-1),
        poles=forest.poles.reshape(-1, 2)[tree_edges].reshape(-1),
    )


def _distinct_links(graph: Graph) -> Int32s:
    """Each link from its end side to its start side, if it has one of each, and else from the smaller."""
    pairs = ends_of(Groups(graph.adjacency.offsets, graph.adjacency.sides)).reshape(-1, 2)
    a, b = pairs.T
    return pairs[np.where((a ^ b) & 1, a & 1 == 1, a <= b)].reshape(-1)


def _collect(keys: Int32s, n_keys: int, values: Int32s) -> Groups:
    offsets, places = group(keys, n_keys)
    return Groups(offsets, values[places])


def _stand_ins(ends: Int32s, n_vertices: int) -> Int32s:
    """Each edge itself; but for a self-loop, an edge from its vertex to another, if there is one."""
    edges, is_loop = np.arange(len(ends) // 2, dtype=np.int32), ends[::2] == ends[1::2]
    edge_at = nones(n_vertices)
    for vertices in (ends[::2], ends[1::2]):
        edge_at[vertices[~is_loop]] = edges[~is_loop]
    at_vertex = edge_at[ends[::2]]
    return np.where(is_loop & (at_vertex != NONE), at_vertex, edges)
