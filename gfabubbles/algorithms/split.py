"""Split palm trees into bonds, triangles and rigid components.

A *separation pair* is two vertices at which a block's edges fall into two sets of two or more. To *split* there is
to give each set a copy of a new, *virtual* edge between the two. What cannot be split is a *split component*: a
*bond* of parallel edges, a triangle, or a *rigid*, 3-connected, graph. A pair of *type 1* cuts off the whole subtree of
a child, and one of *type 2* a stretch of the tree path between the two.

This is the path search of Hopcroft and Tarjan (1973) with the corrections of Gutwenger and Mutzel (2001). The
search stacks each edge as it leaves it. A separation pair shows when it returns from a child; the edges on one
side of the pair are then on top of the stack, and are replaced there by a virtual edge. README.md has a worked
example. The paper's names are these of ours:

    lowpt1, lowpt2, ND           a vertex's `low1`, `low2` and `size`; the root is numbered 0, not 1
    φ(e), and Adj(v) sorted      `keys` in `_find_lowpoints`, and `arcs`
    high(v)                      `_first_frond_tail`
    deg(w), firstChild(w)        `degree`, and `neighbours ^ v`: a vertex keeps the XOR of its neighbours
    PathSearch(v)                `_search`, a loop in which `cursor` and `parent` replace the recursion
    "e starts a path"            any arc but a vertex's first, and the root's arc; `_start_path`
    ESTACK                       `stack`
    TSTACK, (h, a, b), EOS       `candidates`, their `highest`, `a` and `b`, and a fence
    new_component                `new_part` with `assign`
    triconnected components      `_merge_alike` in `spqr.py`

Arc lists are never edited. All that the search asks of the shrinking graph is a vertex's degree, the other
neighbour of a vertex of degree two, and the first living frond into a vertex, and each vertex keeps those.
"""

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Records, int32_record
from gfabubbles._base.groups import Groups
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.palm import PARALLEL, RIGID, SERIES, Palms, assign, new_part, new_virtual_edge

# A pair {a, b} that may yet prove to be of type 2. It would cut off the vertices from a to `highest`.
# A candidate whose `a` is NONE is a fence: it separates the candidates of one path from those below.
_CANDIDATE = int32_record("a", "b", "highest")


def split(palms: Palms, arcs: Groups) -> None:
    """Assign every edge of `palms` to its split components."""
    n_arcs = len(arcs.members)
    candidates = np.empty(2 * n_arcs + 1, _CANDIDATE)
    candidates[0] = (NONE, NONE, NONE)
    _search(palms, arcs, arcs.offsets.copy(), np.empty(n_arcs, np.int32), candidates)


@kernel(inner=True)
def _count_edge(vertices: Records, edge: Records, change: int) -> None:
    tail, head = vertices[edge["tail"]], vertices[edge["head"]]
    tail["degree"] += change
    head["degree"] += change
    tail["neighbours"] ^= edge["head"]
    head["neighbours"] ^= edge["tail"]


@kernel(inner=True)
def _push(palms: Palms, stack: Int32s, e: int) -> None:
    stack[palms.tally[0]["stacked"]] = e
    palms.tally[0]["stacked"] += 1


@kernel(inner=True)
def _pop(palms: Palms, stack: Int32s) -> int:
    """Take the top edge off the stack, and out of the graph."""
    palms.tally[0]["stacked"] -= 1
    e = stack[palms.tally[0]["stacked"]]
    edge = palms.edges[e]
    _count_edge(palms.vertices, edge, -1)
    if edge["entry"] != NONE:
        palms.edges[edge["entry"]]["frond_tail"] = NONE
    return e


@kernel(inner=True)
def _top_ends(palms: Palms, stack: Int32s) -> tuple[int, int]:
    """The lower and the higher end of the top edge, or NONE twice."""
    height = palms.tally[0]["stacked"]
    if height == 0:
        return NONE, NONE
    edge = palms.edges[stack[height - 1]]
    return min(edge["tail"], edge["head"]), max(edge["tail"], edge["head"])


@kernel(inner=True)
def _bond(palms: Palms, e: int, twin: int) -> int:
    """Split off two parallel edges. The edge that replaces them points as `e` does."""
    part = new_part(palms, PARALLEL)
    assign(palms.edges, e, part)
    assign(palms.edges, twin, part)
    return new_virtual_edge(palms, palms.edges[e]["tail"], palms.edges[e]["head"], part)


@kernel(inner=True)
def _first_frond_tail(palms: Palms, v: int) -> int:
    """The paper's high(v). Dead entries leave the list when they reach its head."""
    entry = palms.vertices[v]["first_frond"]
    while entry != NONE and palms.edges[entry]["frond_tail"] == NONE:
        entry = palms.edges[entry]["next_frond"]
    palms.vertices[v]["first_frond"] = entry
    return NONE if entry == NONE else palms.edges[entry]["frond_tail"]


@kernel(inner=True)
def _start_path(vertices: Records, candidates: Records, top: int, v: int, w: int) -> int:
    """A path begins with the arc from v to w, and ends at a. It absorbs the candidates that it spans.

    Returns the new top.
    """
    is_tree_arc, b = w > v, v
    a, highest = (vertices[w]["low1"], w + vertices[w]["size"] - 1) if is_tree_arc else (w, v)
    while candidates[top]["a"] > a:
        b, highest = candidates[top]["b"], max(highest, candidates[top]["highest"])
        top -= 1
    top += 1
    candidates[top]["a"], candidates[top]["b"], candidates[top]["highest"] = a, b, highest
    if is_tree_arc:
        top += 1
        candidates[top]["a"] = NONE
    return top


@kernel(inner=True)
def _drop_candidates(palms: Palms, candidates: Records, top: int, v: int, ends_path: bool) -> int:
    """The search is back at v. Drop the candidates that can no longer be pairs. Returns the new top."""
    if ends_path:
        while candidates[top]["a"] != NONE:
            top -= 1
        top -= 1
    # A frond into v from beyond a candidate's reach joins its two sides.
    while candidates[top]["a"] != NONE and candidates[top]["a"] != v and candidates[top]["b"] != v:
        if _first_frond_tail(palms, v) <= candidates[top]["highest"]:
            break
        top -= 1
    return top


@kernel(inner=True)
def _split_type_2(palms: Palms, stack: Int32s, candidates: Records, top: int, v: int, w: int) -> tuple[int, int]:
    """Split at each pair {v, b} that cuts the tree path between them. Returns the top candidate and v's child."""
    vertices = palms.vertices
    while True:
        b, highest = candidates[top]["b"], candidates[top]["highest"]
        is_candidate = candidates[top]["a"] == v
        if is_candidate and vertices[b]["parent"] == v:
            top -= 1
            continue
        twin = NONE
        if vertices[w]["degree"] == 2 and (vertices[w]["neighbours"] ^ v) > w:
            b = vertices[w]["neighbours"] ^ v
            part = new_part(palms, SERIES)
            for _ in range(2):
                assign(palms.edges, _pop(palms, stack), part)
            if _top_ends(palms, stack) == (v, b):
                twin = _pop(palms, stack)
        elif is_candidate:
            top -= 1
            part, size = new_part(palms, RIGID), 0
            while True:
                lower, higher = _top_ends(palms, stack)
                if lower < v or higher > highest:
                    break
                e = _pop(palms, stack)
                if lower == v and higher == b:
                    twin = e
                else:
                    assign(palms.edges, e, part)
                    size += 1
            if size == 2:
                palms.kinds[part] = SERIES
        else:
            return top, w
        arc = new_virtual_edge(palms, v, b, part)
        if twin != NONE:
            arc = _bond(palms, arc, twin)
        _count_edge(vertices, palms.edges[arc], 1)
        _push(palms, stack, arc)
        vertices[b]["parent"], vertices[b]["up_edge"] = v, arc
        w = b


@kernel(inner=True)
def _split_type_1(palms: Palms, stack: Int32s, v: int, w: int) -> None:
    """Split off the subtree of w, which touches the rest only at v and at its own lowpoint."""
    vertices, edges = palms.vertices, palms.edges
    low, past_subtree = vertices[w]["low1"], w + vertices[w]["size"]
    part, size, entry = new_part(palms, RIGID), 0, NONE
    while True:
        lower, higher = _top_ends(palms, stack)
        if not (w <= lower < past_subtree or w <= higher < past_subtree):
            break
        e = _pop(palms, stack)
        assign(edges, e, part)
        size += 1
        if lower == low:
            entry = edges[e]["entry"]
    if size == 2:
        palms.kinds[part] = SERIES
    frond = new_virtual_edge(palms, v, low, part)
    if lower == low and higher == v:
        frond = _bond(palms, frond, _pop(palms, stack))
    if low == vertices[v]["parent"]:
        vertices[v]["up_edge"] = _bond(palms, vertices[v]["up_edge"], frond)
    else:
        # The fronds that it replaces were neighbours in the list of `low`, so it may take the place of any.
        edges[frond]["entry"], edges[entry]["frond_tail"] = entry, v
        _count_edge(vertices, edges[frond], 1)
        _push(palms, stack, frond)


@kernel
def _search(palms: Palms, arcs: Groups, cursor: Int32s, stack: Int32s, candidates: Records) -> None:
    vertices, edges = palms.vertices, palms.edges
    for i in range(len(arcs.members)):
        _count_edge(vertices, edges[arcs.members[i]], 1)
    for root in range(len(vertices)):
        if vertices[root]["parent"] != NONE:
            continue
        v, top = root, 0
        while True:
            # Follow v's next arc. Every arc but a vertex's first starts a path, and so does the one arc of the root.
            if cursor[v] < arcs.offsets[v + 1]:
                e = arcs.members[cursor[v]]
                w = edges[e]["head"]
                if cursor[v] > arcs.offsets[v] or v == root:
                    top = _start_path(vertices, candidates, top, v, w)
                cursor[v] += 1
                if w > v:
                    v = w
                else:
                    _push(palms, stack, e)
                continue

            # None is left, so return to the parent, and split at each pair that this shows.
            w, v = v, vertices[v]["parent"]
            _push(palms, stack, vertices[w]["up_edge"])
            if v == root:
                break
            top, w = _split_type_2(palms, stack, candidates, top, v, w)
            has_more = vertices[v]["parent"] != root or cursor[v] < arcs.offsets[v + 1]
            if vertices[w]["low1"] < v <= vertices[w]["low2"] and has_more:
                _split_type_1(palms, stack, v, w)
            top = _drop_candidates(palms, candidates, top, v, cursor[v] - 1 > arcs.offsets[v])

        # What is left of the block is its last component.
        size = palms.tally[0]["stacked"]
        part = new_part(palms, SERIES if size == 3 else RIGID)
        for i in range(size):
            assign(edges, stack[i], part)
        palms.tally[0]["stacked"] = 0
