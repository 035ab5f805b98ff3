"""All maximal safe or multi-safe walks.

Of the safe walks that end in one arc out of a split, each is a suffix of the longest. Walking backwards, it takes at
each join the one arc that comes from R+, and stops where there are two. So each maximal walk has its own *anchor*:
its last arc out of a split or, if it has none, its first arc. The same holds for multi-safe walks.

A stretch without joins is crossed in one jump, so an anchor costs only the arcs into the joins of its core: O(m) at
worst, and a few in a real graph. Only the walks that prove maximal are written out. The arcs of added vertices count
in the remainder structures and nowhere else, which cuts the walks there.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, nones, offsets_of, where
from gfabubbles._base.groups import Groups, count, group
from gfabubbles._base.jit import kernel
from gfabubbles.topology.walks.digraph import Digraph
from gfabubbles.topology.walks.remainders import find_remainders, is_multi_safe, starts_in_reach
from gfabubbles.topology.walks.strands import FoundWalks, one_strand


class _Shape(NamedTuple):
    """The graph's own arcs. All from `top` on are by vertex, and describe the stretch without joins that ends there."""

    tails: Int32s
    heads: Int32s
    first_leaving: Int32s  # The arcs that leave v are those from this at v to this at v + 1.
    entering: Groups
    is_end: Bools  # No walk is forced beyond it: a split, a sink, or where a lone cycle is opened.
    top: Int32s  # Where the stretch starts: a join, a source, or where a lone cycle is opened.
    depth: Int32s  # How many arcs it has.
    last_split: Int32s  # Its last arc out of a split, or NONE.


class _Longest(NamedTuple):
    """What is known of the longest walk that ends in each anchor."""

    length: Int32s  # By arc: how many arcs it has. Zero if this is no anchor.
    extends: Int32s  # By arc: the anchor of its longest prefix that ends in one, or NONE.
    extra: Int32s  # By arc: how many arcs follow that prefix.
    in_core: Bools  # By vertex: whether it is an inner vertex of a core.


def maximal_walks(digraph: Digraph, multi: bool) -> FoundWalks:
    """Each has a link, and comes once, on one strand."""
    shape = _shape(digraph)
    roots = _last_in_each(digraph, np.ones(digraph.n_vertices, np.bool_))
    arcs = find_remainders(digraph, roots)
    longest = _longest(shape, arcs, multi=False)
    if multi:
        if (roots & longest.in_core).any():
            # R+ grows from a core to any that overlaps its end, so cores cannot cover the last ear of a component.
            arcs = find_remainders(digraph, _last_in_each(digraph, ~longest.in_core))
        longest = _longest(shape, arcs, multi=True)

    is_maximal = longest.length > 0
    prefixed = where(longest.extends != NONE)
    prefixes = longest.extends[prefixed]
    is_maximal[prefixes[longest.length[prefixes] + longest.extra[prefixed] == longest.length[prefixed]]] = False

    anchors = where(is_maximal)
    lengths, sizes = longest.length[anchors], np.empty(len(anchors), np.int64)
    _measure(shape, anchors, lengths, sizes)
    offsets = offsets_of(sizes)
    vertices = np.empty(offsets[-1], np.int32)
    _write(shape, arcs, anchors, lengths, offsets, vertices)
    walks = one_strand(FoundWalks(vertices, offsets, lengths - 1))
    return walks._replace(steps=digraph.steps[walks.steps])


def _last_in_each(digraph: Digraph, allowed: Bools) -> Bools:
    """Marks the last allowed vertex of each component. That is the added one, if any, and no core here passes it."""
    last, candidates = np.zeros(digraph.components.size, np.int32), where(allowed)
    np.maximum.at(last, digraph.components.of[candidates], candidates)
    return count(last, digraph.n_vertices) > 0


def _shape(digraph: Digraph) -> _Shape:
    n, (component, n_components) = digraph.n_vertices, digraph.components
    tails, heads = digraph.tails[: digraph.n_own_arcs], digraph.heads[: digraph.n_own_arcs]
    entering, n_leaving = group(heads, n), count(tails, n)
    is_top, is_end = np.diff(entering.offsets) != 1, n_leaving != 1

    is_first = np.diff(np.maximum.accumulate(component), prepend=NONE) > 0
    opens_cycle = is_first & (count(component[is_top], n_components) == 0)[component]
    tops = where(is_top | opens_cycle)
    first_leaving = offsets_of(n_leaving).astype(np.int32)
    shape = _Shape(
        tails, heads, first_leaving, entering, is_end | opens_cycle, nones(n), np.zeros(n, np.int32), nones(n)
    )
    shape.top[tops] = tops
    _find_stretches(shape, tops, nones(n))
    return shape


@kernel
def _find_stretches(shape: _Shape, tops: Int32s, stack: Int32s) -> None:
    for i in range(len(tops)):
        stack[0], size = tops[i], 1
        while size:
            size -= 1
            v = stack[size]
            for arc in range(shape.first_leaving[v], shape.first_leaving[v + 1]):
                w = shape.heads[arc]
                if shape.top[w] == NONE:
                    shape.top[w], shape.depth[w] = tops[i], shape.depth[v] + 1
                    shape.last_split[w] = arc if shape.is_end[v] else shape.last_split[v]
                    stack[size] = w
                    size += 1


def _longest(shape: _Shape, arcs: Records, multi: bool) -> _Longest:
    n_arcs, n_vertices = len(shape.tails), len(shape.top)
    longest = _Longest(np.zeros(n_arcs, np.int32), nones(n_arcs), nones(n_arcs), np.zeros(n_vertices, np.bool_))
    _find_longest(shape, arcs, multi, longest)
    return longest


@kernel(inner=True)
def _is_safe_arc(arcs: Records, arc: int, multi: bool) -> bool:
    return is_multi_safe(arcs, arc, arc) if multi else arcs[arc]["is_cut"] != 0


@kernel(inner=True)
def _only_way_in(entering: Groups, arcs: Records, v: int, last: int) -> int:
    """The arc that enters v from R+ of `last`, or NONE if there are several."""
    found = NONE
    for i in range(entering.offsets[v], entering.offsets[v + 1]):
        if starts_in_reach(arcs, entering.members[i], last):
            if found != NONE:
                return NONE
            found = entering.members[i]
    return found


@kernel
def _find_longest(shape: _Shape, arcs: Records, multi: bool, longest: _Longest) -> None:
    for arc in range(len(shape.tails)):
        v = shape.tails[arc]
        if shape.first_leaving[v + 1] - shape.first_leaving[v] > 1:
            if _is_safe_arc(arcs, arc, multi):
                _extend(shape, arcs, arc, multi, longest)
        elif shape.top[v] == v:
            # The walk that is forced from here is safe. It can start earlier just if an arc into v is safe.
            longest.length[arc] = 1
            first, end = shape.entering.offsets[v], shape.entering.offsets[v + 1]
            for i in range(first, end):
                if end - first > 1 and _is_safe_arc(arcs, shape.entering.members[i], multi):
                    longest.length[arc] = 0


@kernel(inner=True)
def _extend(shape: _Shape, arcs: Records, last: int, multi: bool, longest: _Longest) -> None:
    """Walk backwards from a safe arc out of a split, a stretch at a time. The walk so far starts at v."""
    split = shape.tails[last]
    v, length, before = split, 1, NONE
    while True:
        top = shape.top[v]
        if before == NONE and shape.last_split[v] != NONE:
            before = shape.last_split[v]
            longest.extra[last] = length + shape.depth[v] - shape.depth[shape.heads[before]]
        is_round = length > 1 and top == shape.top[split]  # R+ is one cycle, and a core repeats no vertex.
        length += shape.depth[v]
        arc = NONE if is_round else _only_way_in(shape.entering, arcs, top, last)
        if arc == NONE or shape.tails[arc] == split or (multi and not is_multi_safe(arcs, arc, last)):
            break
        while not longest.in_core[v]:  # A marked vertex has its whole stretch marked.
            longest.in_core[v] = True
            if v != top:
                v = shape.tails[shape.entering.members[shape.entering.offsets[v]]]
        v = shape.tails[arc]
        if before == NONE and shape.is_end[v]:
            before, longest.extra[last] = arc, length
        length += 1
    if before == NONE and length > 1:
        before, longest.extra[last] = shape.first_leaving[top], length - 1
    longest.length[last], longest.extends[last] = length, before


@kernel
def _measure(shape: _Shape, anchors: Int32s, lengths: Int32s, sizes: Int64s) -> None:
    for i in range(len(anchors)):
        v, sizes[i] = shape.heads[anchors[i]], lengths[i] + 1
        while not shape.is_end[v]:
            v = shape.heads[shape.first_leaving[v]]
            sizes[i] += 1


@kernel
def _write(shape: _Shape, arcs: Records, anchors: Int32s, lengths: Int32s, offsets: Int64s, vertices: Int32s) -> None:
    entering = shape.entering
    for i in range(len(anchors)):
        last, at = anchors[i], offsets[i] + lengths[i]
        vertices[at - 1], vertices[at] = shape.tails[last], shape.heads[last]
        for k in range(at - 1, offsets[i], -1):
            v = vertices[k]
            arc = _only_way_in(entering, arcs, v, last) if shape.top[v] == v else entering.members[entering.offsets[v]]
            vertices[k - 1] = shape.tails[arc]
        for k in range(at + 1, offsets[i + 1]):
            vertices[k] = shape.heads[shape.first_leaving[vertices[k - 1]]]
