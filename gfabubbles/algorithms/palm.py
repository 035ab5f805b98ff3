"""Palm trees: blocks made ready for the path search of `split.py`.

Each block of three or more vertices gets its own copy of its vertices, so the blocks form a forest of separate
graphs. Edges point along the search: a *tree arc* to a child, a *frond* to an ancestor. Parallel edges are split
off as bonds, each vertex's arcs are sorted, and the vertices are numbered as Hopcroft and Tarjan require.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Records, int32_record, nones, where
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.biconnected import Bicomponents

SERIES, PARALLEL, RIGID = 0, 1, 2

VERTEX = int32_record(
    "original",  # The vertex of the input graph.
    "parent",
    "up_edge",  # The tree arc from the parent.
    "size",  # The subtree of v is the numbers from v to v + size - 1.
    "low1",  # The lowest vertex that a frond from the subtree reaches, else v.
    "low2",  # The second lowest, else v.
    "degree",
    "neighbours",  # The XOR of all neighbours: of two, either gives the other.
    "first_frond",  # The head of the list of fronds into v, in the order that the search meets them.
)
EDGE = int32_record(
    "tail",
    "head",
    "part",  # The split component that took it first.
    "other_part",  # For a virtual edge, the one that took it second.
    "entry",  # For a frond, the edge whose next two fields are its entry in its head's list.
    "next_frond",
    "frond_tail",  # NONE once the entry is dead.
)
TALLY = int32_record("edges", "parts", "stacked")


class Palms(NamedTuple):
    """The graphs being split. Real edges come first, then virtual ones as they are made."""

    vertices: Records
    edges: Records
    kinds: Bytes  # By split component.
    tally: Records  # One record: how many edges and components exist, and the height of the search's edge stack.


class Prepared(NamedTuple):
    palms: Palms
    real_edges: Int32s  # For each real edge here, its index in the input graph.
    arcs: Groups  # The edges out of each vertex, in search order.


@kernel(inner=True)
def new_part(palms: Palms, kind: int) -> int:
    part = palms.tally[0]["parts"]
    palms.tally[0]["parts"] += 1
    palms.kinds[part] = kind
    return part


@kernel(inner=True)
def new_virtual_edge(palms: Palms, tail: int, head: int, part: int) -> int:
    """Make the edge that stands for `part` in the rest of the graph."""
    e = palms.tally[0]["edges"]
    palms.tally[0]["edges"] += 1
    edge = palms.edges[e]
    edge["tail"], edge["head"], edge["part"], edge["other_part"], edge["entry"] = tail, head, part, NONE, NONE
    return e


@kernel(inner=True)
def assign(edges: Records, e: int, part: int) -> None:
    if edges[e]["part"] == NONE:
        edges[e]["part"] = part
    else:
        edges[e]["other_part"] = part


def prepare(ends: Int32s, blocks: Bicomponents, n_below_top: Int32s) -> Prepared:
    """Build the palm trees of the blocks that have two or more vertices below their top."""
    is_large = np.append(n_below_top > 1, False)
    real_edges = where(is_large[blocks.of_edge])
    sizes = np.where(is_large[:-1], n_below_top + 1, 0).astype(np.int32)
    first_vertex = np.cumsum(sizes, dtype=np.int32) - sizes
    n_vertices, n_real = int(sizes.sum()), len(real_edges)

    # A block of m edges splits into at most m - 2 components, joined by one virtual edge fewer.
    vertices, edges = np.empty(n_vertices, VERTEX), np.empty(2 * n_real, EDGE)
    palms = Palms(vertices, edges, np.empty(n_real, np.uint8), np.zeros(1, TALLY))
    palms.tally["edges"] = n_real
    deep_ends = np.empty(n_real, np.int32)
    local = nones(len(blocks.rank))
    _copy_vertices(blocks, is_large, first_vertex, first_vertex + 1, local, vertices)
    _copy_edges(ends, blocks, real_edges, first_vertex, local, edges, deep_ends)
    del local

    simple = np.empty(n_real, np.int32)
    simple = simple[: _bundle(palms, group(deep_ends, n_vertices), nones(n_vertices), simple)]
    keys = deep_ends[: len(simple)]
    _find_lowpoints(vertices, edges, simple, keys)
    simple = simple[group(keys, 3 * n_vertices).members]

    number = np.empty(n_vertices, np.int32)
    arcs = _arcs_by_tail(edges, simple, n_vertices)
    _number(vertices, edges, arcs, arcs.offsets.copy(), nones(n_vertices), number)
    renumbered = np.empty_like(vertices)
    _renumber(vertices, renumbered, edges[: palms.tally["edges"][0]], number)
    return Prepared(palms._replace(vertices=renumbered), real_edges, _arcs_by_tail(edges, simple, n_vertices))


def _arcs_by_tail(edges: Records, chosen: Int32s, n_vertices: int) -> Groups:
    offsets, members = group(edges["tail"][chosen], n_vertices)
    return Groups(offsets, chosen[members])


@kernel
def _copy_vertices(
    blocks: Bicomponents, is_large: Bools, first_vertex: Int32s, next_vertex: Int32s, local: Int32s, vertices: Records
) -> None:
    """Number each block's vertices in preorder, from its top. `local` maps a rank to the copy in its home block."""
    for r in range(len(local)):
        block = blocks.home[r]
        if not is_large[block]:
            continue
        local[r] = v = next_vertex[block]
        next_vertex[block] += 1
        vertices[v]["original"] = blocks.vertex[r]
        if blocks.parent[r] == blocks.top[block]:
            top = first_vertex[block]
            vertices[v]["parent"] = top
            vertices[top]["original"], vertices[top]["parent"] = blocks.vertex[blocks.top[block]], NONE
        else:
            vertices[v]["parent"] = local[blocks.parent[r]]


@kernel
def _copy_edges(
    ends: Int32s,
    blocks: Bicomponents,
    real_edges: Int32s,
    first_vertex: Int32s,
    local: Int32s,
    edges: Records,
    deep_ends: Int32s,
) -> None:
    """Point every edge, for now, from its deeper end to the other."""
    for i in range(len(real_edges)):
        e = real_edges[i]
        a, b = blocks.rank[ends[2 * e]], blocks.rank[ends[2 * e + 1]]
        block, upper = blocks.of_edge[e], min(a, b)
        edge = edges[i]
        edge["tail"] = deep_ends[i] = local[max(a, b)]
        edge["head"] = first_vertex[block] if upper == blocks.top[block] else local[upper]
        edge["part"] = edge["other_part"] = edge["entry"] = NONE


@kernel
def _bundle(palms: Palms, by_deep_end: Groups, slot_of: Int32s, simple: Int32s) -> int:
    """List one edge for each pair of neighbours, a virtual one if there were several, and turn tree arcs round."""
    vertices, edges = palms.vertices, palms.edges
    count = 0
    for v in range(len(vertices)):
        first_slot = count  # `slot_of[u]` is where the edge from v to u is listed, if it is at least this.
        for i in range(by_deep_end.offsets[v], by_deep_end.offsets[v + 1]):
            e = by_deep_end.members[i]
            u = edges[e]["head"]
            if slot_of[u] < first_slot:
                slot_of[u], simple[count] = count, e
                count += 1
                continue
            listed = simple[slot_of[u]]
            if edges[listed]["part"] == NONE:
                edges[listed]["part"] = new_part(palms, PARALLEL)
                simple[slot_of[u]] = new_virtual_edge(palms, v, u, edges[listed]["part"])
            edges[e]["part"] = edges[listed]["part"]
        vertex = vertices[v]
        vertex["size"], vertex["low1"], vertex["low2"] = 1, v, v
        vertex["degree"], vertex["neighbours"], vertex["first_frond"] = 0, 0, NONE
        if vertex["parent"] != NONE:
            vertex["up_edge"] = arc = simple[slot_of[vertex["parent"]]]
            edges[arc]["tail"], edges[arc]["head"] = vertex["parent"], v
    return count


@kernel(inner=True)
def _lower(vertex: Records, reached: int) -> None:
    if reached < vertex["low1"]:
        vertex["low1"], vertex["low2"] = reached, vertex["low1"]
    elif vertex["low1"] < reached < vertex["low2"]:
        vertex["low2"] = reached


@kernel
def _find_lowpoints(vertices: Records, edges: Records, simple: Int32s, keys: Int32s) -> None:
    """Fill in sizes and lowpoints, and give each edge its sort key, the paper's φ: how low it leads, in three grades.

    Of the arcs that lead equally low, a child that also reaches a second vertex above its parent comes first, then a
    frond, and then the other children.
    """
    # `simple` is sorted by deeper end, so going backwards a vertex's subtree is complete when its edges come up.
    last = len(simple)
    for v in range(len(vertices) - 1, -1, -1):
        vertex = vertices[v]
        tree_slot = NONE
        while last > 0 and max(edges[simple[last - 1]]["tail"], edges[simple[last - 1]]["head"]) == v:
            last -= 1
            head = edges[simple[last]]["head"]
            if head == v:
                tree_slot = last
            else:
                _lower(vertex, head)
                keys[last] = 3 * head + 1
        if tree_slot != NONE:
            parent = vertices[vertex["parent"]]
            parent["size"] += vertex["size"]
            _lower(parent, vertex["low1"])
            _lower(parent, vertex["low2"])
            keys[tree_slot] = 3 * vertex["low1"] + (0 if vertex["low2"] < vertex["parent"] else 2)


@kernel
def _number(
    vertices: Records, edges: Records, arcs: Groups, cursor: Int32s, last_frond: Int32s, number: Int32s
) -> None:
    """Search in arc order. The first child of a vertex gets the highest numbers. List the fronds into each vertex."""
    for root in range(len(vertices)):
        if vertices[root]["parent"] != NONE:
            continue
        number[root] = v = root
        unused_below = root + vertices[root]["size"]
        while v != NONE:
            if cursor[v] == arcs.offsets[v + 1]:
                unused_below -= 1
                v = vertices[v]["parent"]
                continue
            e = arcs.members[cursor[v]]
            cursor[v] += 1
            w = edges[e]["head"]
            if w > v:
                number[w] = unused_below - vertices[w]["size"]
                v = w
                continue
            edges[e]["entry"], edges[e]["next_frond"], edges[e]["frond_tail"] = e, NONE, number[v]
            if last_frond[w] == NONE:
                vertices[w]["first_frond"] = e
            else:
                edges[last_frond[w]]["next_frond"] = e
            last_frond[w] = e


@kernel
def _renumber(old: Records, new: Records, edges: Records, number: Int32s) -> None:
    for v in range(len(old)):
        new[number[v]] = old[v]
        vertex = new[number[v]]
        vertex["low1"], vertex["low2"] = number[vertex["low1"]], number[vertex["low2"]]
        if vertex["parent"] != NONE:
            vertex["parent"] = number[vertex["parent"]]
    for e in range(len(edges)):
        edges[e]["tail"], edges[e]["head"] = number[edges[e]["tail"]], number[edges[e]["head"]]
