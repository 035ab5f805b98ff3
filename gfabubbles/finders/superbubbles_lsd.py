"""Weak superbubbles by LSD (Gärtner, Müller and Stadler, 2018).

Each lies in one *part*: a strong component of two or more vertices, or all the other vertices together. Search each
part depth first, from roots that are neither inside a superbubble nor its exit. Every superbubble is then an interval
of the postorder, from its exit up to its entrance. The part's auxiliary DAG is never built: an arc that it would
replace, a back arc or one between parts, just spoils its two ends.
"""

import numpy as np

from gfabubbles._arrays import NONE, Bools, Int32s, nones, where
from gfabubbles._jit import kernel
from gfabubbles.finders.outermost import outermost_segments
from gfabubbles.finders.strands import Strands
from gfabubbles.graph.model import Graph
from gfabubbles.kernels.digraph import in_degrees
from gfabubbles.kernels.groups import Groups, count
from gfabubbles.kernels.strong import strong_components

_OPEN = -2  # In place of a number in postorder: the search has entered the vertex, and not yet left it.


def find_exits(graph: Graph, strands: Strands) -> Int32s:
    steps, arcs = strands
    part, n_components = strong_components(arcs)
    part[(count(part, n_components) == 1)[part]] = NONE
    is_root = in_degrees(arcs) == 0
    _mark_roots(arcs, part, is_root)

    # A strong component that no arc enters or leaves has no such root, and may be a ring of superbubbles. Cut it
    # open at a vertex that is inside none: the vertex keeps its arcs out, and a new one takes its arcs in.
    member = nones(n_components + 1)
    member[part] = np.arange(len(part), dtype=np.int32)
    member[part[is_root]] = member[NONE] = NONE
    segments = outermost_segments(graph, steps[member[member != NONE]] >> 1)
    del member
    cut = np.searchsorted(steps, 2 * segments).astype(np.int32)
    is_root[cut] = True
    exits = _scan_parts(_cut_open(arcs, cut), np.append(part, part[cut]), where(is_root))[: len(steps)]

    at_cut = where(exits >= len(steps))
    exits[at_cut] = cut[exits[at_cut] - len(steps)]
    exits[cut[exits[cut] == cut]] = NONE  # All the way round.
    return exits


def _cut_open(arcs: Groups, cut: Int32s) -> Groups:
    if len(cut) == 0:
        return arcs
    n_vertices = len(arcs.offsets) - 1
    new_head = np.arange(n_vertices, dtype=np.int32)
    new_head[cut] = np.arange(n_vertices, n_vertices + len(cut))
    return Groups(np.pad(arcs.offsets, (0, len(cut)), "edge"), new_head[arcs.members])


def _scan_parts(arcs: Groups, part: Int32s, roots: Int32s) -> Int32s:
    n = len(part)
    number, exits = nones(n), nones(n)
    vertex, lowest_head, highest_tail, stack, beside_stack = (np.empty(n, np.int32) for _ in range(5))
    _number_in_postorder(arcs, part, roots, stack, beside_stack, number, vertex)
    highest_tail.fill(NONE)
    _measure_arcs(arcs, part, number, lowest_head, highest_tail)
    _scan(vertex, lowest_head, highest_tail, stack, beside_stack, exits)
    return exits


@kernel
def _mark_roots(arcs: Groups, part: Int32s, is_root: Bools) -> None:
    """A vertex with a self-loop or an arc to another part starts no superbubble, and is inside none.

    So its successors are inside none, and end none.
    """
    offsets, heads = arcs
    for v in range(len(part)):
        leaves = False
        for i in range(offsets[v], offsets[v + 1]):
            leaves |= heads[i] == v or part[heads[i]] != part[v]
        if leaves:
            for i in range(offsets[v], offsets[v + 1]):
                is_root[heads[i]] = True


@kernel
def _number_in_postorder(
    arcs: Groups, part: Int32s, roots: Int32s, path: Int32s, cursor: Int32s, number: Int32s, vertex: Int32s
) -> None:
    offsets, heads = arcs
    size = 0
    for root in roots:
        if number[root] != NONE:
            continue
        path[0], cursor[0], number[root], depth = root, offsets[root], _OPEN, 0
        while depth >= 0:
            v = path[depth]
            if cursor[depth] == offsets[v + 1]:
                number[v], vertex[size] = size, v
                size, depth = size + 1, depth - 1
                continue
            w = heads[cursor[depth]]
            cursor[depth] += 1
            if number[w] == NONE and part[w] == part[v]:
                depth += 1
                path[depth], cursor[depth], number[w] = w, offsets[w], _OPEN


@kernel
def _measure_arcs(arcs: Groups, part: Int32s, number: Int32s, lowest_head: Int32s, highest_tail: Int32s) -> None:
    """By number: how far down the arcs out of a vertex lead, and from how far up those into it come.

    The auxiliary sink is below all, at NONE, and the auxiliary source above all.
    """
    offsets, heads = arcs
    source = len(number)
    for v in range(len(number)):
        tail = number[v]
        lowest_head[tail] = tail if offsets[v] < offsets[v + 1] else NONE
        for i in range(offsets[v], offsets[v + 1]):
            head = number[heads[i]]
            is_kept = head < tail and part[heads[i]] == part[v]
            lowest_head[tail] = min(lowest_head[tail], head if is_kept else NONE)
            highest_tail[head] = max(highest_tail[head], tail if is_kept else source)
    for i in range(len(number)):
        if highest_tail[i] == NONE:
            highest_tail[i] = source


@kernel
def _scan(
    vertex: Int32s, lowest_head: Int32s, highest_tail: Int32s, candidates: Int32s, entered_from: Int32s, exits: Int32s
) -> None:
    """Go up the postorder. The candidates are the exits t that no arc from t + 1 ... s passes.

    Beside each is the highest tail of an arc into it or into a vertex above it, up to the next candidate.
    """
    height = 0
    for s in range(1, len(vertex)):
        candidates[height], entered_from[height] = s - 1, highest_tail[s - 1]
        height += 1
        highest = NONE
        while height > 0 and candidates[height - 1] > lowest_head[s]:
            height -= 1
            highest = max(highest, entered_from[height])
        if height > 0:
            entered_from[height - 1] = max(entered_from[height - 1], highest)
            if entered_from[height - 1] == s:
                exits[vertex[s]] = vertex[candidates[height - 1]]
