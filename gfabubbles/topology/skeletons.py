"""The weak superbubbles that an edge of an SPQR skeleton bounds.

A virtual edge stands for the subgraph beyond it. That subgraph *acts as an arc* if it is acyclic and has no
extremity but its poles: one pole is then its only source, and the other its only sink. The *rest* of an edge is all
the block but what the edge stands for, and is what its twin in the next skeleton stands for.

A visit to a node finds each edge whose rest acts as an arc, from the states that are known by then.

1. Bottom-up, only the edge to the parent is unknown, so the visit settles its twin.
2. Top-down, all edges are known, and the feedback arcs of the skeleton settle the twins in all children at once.
3. A subgraph that acts as an arc s → t is a weak superbubble if it holds all arcs out of s and into t, and has no
   cut vertex: if it is the rest of an edge of an R-node, or two or more branches of a P-node.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Records, int32_record, nones
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.feedback import Workspace, mark_feedback_arcs
from gfabubbles.algorithms.palm import PARALLEL, RIGID
from gfabubbles.algorithms.spqr import SpqrForest

# `n_out` and `n_in` count the real arcs out of the tail and into the head. Both are 0, and the order of the poles
# means nothing, unless the edge is known to act as an arc.
_EDGE = int32_record("tail", "head", "n_out", "n_in")
# A vertex of the skeleton being visited, with those counts summed over its edges.
_CORNER = int32_record("vertex", "n_out", "n_in")


class _Vertices(NamedTuple):
    is_extremity: Bools
    in_degree: Int32s
    out_degree: Int32s
    exits: Int32s


class _Skeleton(NamedTuple):
    corners: Records
    corner_of: Int32s  # By vertex; NONE outside the skeleton being visited.
    work: Workspace  # Its edges that act as arcs, in order, between corners.


def search_skeletons(
    forest: SpqrForest, ends: Int32s, is_extremity: Bools, in_degree: Int32s, out_degree: Int32s, exits: Int32s
) -> None:
    """Write what is found to `exits`. Degrees are those of the whole graph."""
    # The virtual edges come first, so that the twin of e is e ^ 1.
    n_nodes, n_virtual = len(forest.kind), len(forest.tree_nodes)
    members = group(np.concatenate([forest.tree_nodes, forest.node_of_edge]), n_nodes)
    edges = np.zeros(n_virtual + len(forest.node_of_edge), _EDGE)
    virtual, real = edges[:n_virtual], edges[n_virtual:]
    virtual["tail"], virtual["head"] = np.repeat(forest.poles[::2], 2), np.repeat(forest.poles[1::2], 2)
    real["tail"], real["head"], real["n_out"], real["n_in"] = ends[::2], ends[1::2], 1, 1

    top_down = np.empty(n_nodes, np.int32)
    _order_nodes(members, forest.tree_nodes, np.zeros(n_nodes, np.bool_), top_down)
    most = int(np.diff(members.offsets).max(initial=0))
    skeleton = _Skeleton(np.empty(most, _CORNER), nones(len(exits)), Workspace.of_size(most, most))
    vertices = _Vertices(is_extremity, in_degree, out_degree, exits)
    for order in (top_down[::-1].copy(), top_down):
        _visit(order, forest.kind, members, edges, n_virtual, vertices, skeleton)


@kernel
def _order_nodes(members: Groups, node_of_virtual: Int32s, is_seen: Bools, order: Int32s) -> None:
    size = done = 0
    for root in range(len(order)):
        if not is_seen[root]:
            is_seen[root], order[size] = True, root
            size += 1
        while done < size:
            node = order[done]
            done += 1
            for i in range(members.offsets[node], members.offsets[node + 1]):
                e = members.members[i]
                if e < len(node_of_virtual) and not is_seen[node_of_virtual[e ^ 1]]:
                    is_seen[node_of_virtual[e ^ 1]], order[size] = True, node_of_virtual[e ^ 1]
                    size += 1


@kernel(inner=True)
def _report_if_closed(vertices: _Vertices, s: int, t: int, n_out: int, n_in: int) -> None:
    if n_out == vertices.out_degree[s] and n_in == vertices.in_degree[t]:
        vertices.exits[s] = t


@kernel(inner=True)
def _test_branches(own: Int32s, edges: Records, vertices: _Vertices) -> None:
    """At a P-node, take together the branches that run the same way."""
    s, t = edges[own[0]]["tail"], edges[own[0]]["head"]
    for _ in range(2):
        n_branches = n_out = n_in = 0
        for e in own:
            if edges[e]["n_out"] > 0 and edges[e]["tail"] == s:
                n_branches, n_out, n_in = n_branches + 1, n_out + edges[e]["n_out"], n_in + edges[e]["n_in"]
        if n_branches > 1:
            _report_if_closed(vertices, s, t, n_out, n_in)
        s, t = t, s


@kernel(inner=True)
def _load(own: Int32s, edges: Records, skeleton: _Skeleton) -> int:
    """Number the skeleton's corners and lay out its arcs. Returns how many corners there are."""
    corners, corner_of, work = skeleton
    n_corners = n_arcs = 0
    for e in own:
        edge = edges[e]
        for v in (edge["tail"], edge["head"]):
            if corner_of[v] == NONE:
                corner_of[v], corner = n_corners, corners[n_corners]
                corner["vertex"], corner["n_out"], corner["n_in"] = v, 0, 0
                n_corners += 1
        if edge["n_out"] > 0:
            arc = work.arcs[n_arcs]
            arc["tail"], arc["head"] = corner_of[edge["tail"]], corner_of[edge["head"]]
            corners[arc["tail"]]["n_out"] += edge["n_out"]
            corners[arc["head"]]["n_in"] += edge["n_in"]
            n_arcs += 1
    return n_corners


@kernel(inner=True)
def _rest_as_arc(edges: Records, e: int, skeleton: _Skeleton) -> tuple[int, int, int, int]:
    """The tail, head and counts of the rest of e, given that it acts as an arc."""
    edge = edges[e]
    a, b = skeleton.corners[skeleton.corner_of[edge["tail"]]], skeleton.corners[skeleton.corner_of[edge["head"]]]
    if a["n_in"] == 0:
        return a["vertex"], b["vertex"], a["n_out"] - edge["n_out"], b["n_in"] - edge["n_in"]
    return b["vertex"], a["vertex"], b["n_out"], a["n_in"]


@kernel
def _visit(
    order: Int32s,
    kind: Bytes,
    members: Groups,
    edges: Records,
    n_virtual: int,
    vertices: _Vertices,
    skeleton: _Skeleton,
) -> None:
    is_extremity = vertices.is_extremity
    for node in order:
        own = members.members[members.offsets[node] : members.offsets[node + 1]]
        if kind[node] == PARALLEL:
            _test_branches(own, edges, vertices)
        n_arcs = 0
        for e in own:
            n_arcs += edges[e]["n_out"] > 0
        if n_arcs < len(own) - 1:  # The rest of every edge holds one that is no arc.
            continue

        n_corners, n_extremities = _load(own, edges, skeleton), 0
        for c in range(n_corners):
            n_extremities += is_extremity[skeleton.corners[c]["vertex"]]
        if n_extremities <= 2:
            is_acyclic = mark_feedback_arcs(skeleton.work, n_corners, n_arcs)
            for i in range(len(own)):
                e, edge = own[i], edges[own[i]]
                if n_arcs == len(own):
                    rest_is_acyclic = skeleton.work.arcs[i]["is_feedback"] != 0
                else:
                    rest_is_acyclic = is_acyclic and edge["n_out"] == 0
                n_at_poles = int(is_extremity[edge["tail"]]) + int(is_extremity[edge["head"]])
                if not rest_is_acyclic or n_at_poles < n_extremities:
                    continue
                s, t, n_out, n_in = _rest_as_arc(edges, e, skeleton)
                if e < n_virtual:
                    twin = edges[e ^ 1]
                    twin["tail"], twin["head"], twin["n_out"], twin["n_in"] = s, t, n_out, n_in
                if kind[node] == RIGID:
                    _report_if_closed(vertices, s, t, n_out, n_in)
        for c in range(n_corners):
            skeleton.corner_of[skeleton.corners[c]["vertex"]] = NONE
