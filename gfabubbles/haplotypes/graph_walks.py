"""Alleles from the graph, for when no haplotype gives any.

For each link at a site's own level that the reference does not take, this finds the crossing through that link
with fewest bases off the reference, then fewest steps, then smallest names.

Sites are done children first. A child then acts as two arcs from the step that enters it: its best way through,
and its best way back out. Shortest distances from both boundaries give the cost of the best crossing through any
arc. A depth-first search in name order gives the rest: its tree holds the best way *to* each step, so each distinct
crossing is the tree up to one arc outside it, its *exit*, and then the best way on. Exits are met in the order of
their crossings' names.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, int32_record
from gfabubbles._base.groups import Groups
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.heap import pop, push
from gfabubbles.graph.adjacency import find_link
from gfabubbles.haplotypes.cataloguing import Cataloguer, Draft, append_walk, reverse_tokens
from gfabubbles.topology.nesting import Nesting, boundaries, way_out

MOST_LISTED = 64
FAR = 1 << 61

# A step inside the site at hand, or one of its boundaries. `cost` is from the start, this step included, and
# `rest` is on to the end, likewise. `next` is the best step after it, and `exit` that of the best crossing here.
# The exits of the best crossings through its links start at `first_arc` in `exit_of_arc`.
_VERTEX = np.dtype(
    [("cost", np.int64), ("rest", np.int64), ("first_arc", np.int64)]
    + [(field, np.int32) for field in ("parent", "cursor", "next", "exit")]
)
_EXIT = int32_record("tail", "head", "is_wanted")
# For each end of each nested site: the best walks from that boundary, to the other and back to itself.
BEST = np.dtype(
    [("cost", np.int64, 2), ("walk", np.int32, 2), ("back_first", np.int32)],  # Whether the way back has smaller names.
    align=True,
)


class Links(NamedTuple):
    """What is known of the links, beside their adjacency."""

    by_name: Int32s  # Each side's places in the adjacency, in name order. Empty if that is their order already.
    is_taken: Bools  # By place in the adjacency: by the reference.


class Net(NamedTuple):
    """The arcs of every site, with children collapsed."""

    tree: Nesting
    links: Links
    is_on_reference: Bools  # By segment.
    base_weight: int
    members: Groups  # By site: the segments at its own level.
    place: Int32s  # By segment: its place in that list.
    n_top: int  # How many sites have no parent. They come first.
    best: Records
    most_tokens: int  # A site lists more than `MOST_LISTED` alleles only as far as they are sure to fit in these.


class _Scratch(NamedTuple):
    vertices: Records
    exits: Records
    exit_of_arc: Int32s
    heap: Int64s
    tokens: Int32s


def add_searched_alleles(
    net: Net, cataloguer: Cataloguer, sites: Int32s, is_wanted: Bools, is_reverse: Bools, is_nested: Bools
) -> Bools:
    """`sites` hold all their own descendants. Returns which of them had too many alleles to list."""
    n_members = net.members.offsets[sites + 1] - net.members.offsets[sites]
    # These are sized for the worst case. Only the pages that the largest site needs are touched.
    n_vertices = 2 * int(n_members.max()) + 4
    n_arcs = len(net.tree.adjacency.sides) + 2 * n_vertices
    scratch = _Scratch(
        np.empty(n_vertices, _VERTEX),
        np.empty(n_arcs, _EXIT),
        np.empty(n_arcs, np.int32),
        np.empty(2 * n_arcs, np.int64),
        np.empty(4 * n_vertices, np.int32),
    )
    has_more, n_left, room = np.zeros(len(sites), np.bool_), len(sites), 8 * int(n_members.sum()) + 1024
    while n_left:
        draft = cataloguer.reserve(2 * len(sites) + 1024, room)
        n_left, room = _add(net, sites[:n_left], is_wanted, is_nested, is_reverse, scratch, draft, has_more), 4 * room
        del draft
    return has_more


@kernel(inner=True)
def _link(net: Net, side: int, k: int) -> int:
    """The place in the adjacency of the side's k-th link in name order, or NONE past the last."""
    i = net.tree.adjacency.offsets[np.uintp(side)] + k
    if i >= net.tree.adjacency.offsets[np.uintp(side + 1)]:
        return NONE
    return net.links.by_name[i] if len(net.links.by_name) else i


@kernel(inner=True)
def _weight(net: Net, step: int) -> int:
    segment = np.uintp(step >> 1)
    return 1 if net.is_on_reference[segment] else 1 + net.base_weight * net.tree.lengths[segment]


@kernel(inner=True)
def _slot(net: Net, site: int, step: int) -> int:
    """A step's place in the scratch space. The boundaries, read each way, take the first four."""
    segment, first, last = step >> 1, net.tree.first[np.uintp(site)] >> 1, net.tree.last[np.uintp(site)] >> 1
    place = 0 if segment == first else 1 if segment == last else 2 + net.place[np.uintp(segment)]
    return max(2 * place + (step & 1), 0)  # Shows the compiler that it is not negative.


@kernel(inner=True)
def _child_entered(net: Net, site: int, step: int) -> int:
    """If the step leads into a child, the index of that child's end in `best`."""
    child = net.tree.bounded_by[np.uintp(step ^ 1)]
    return NONE if child == NONE or child == site else 2 * (child - net.n_top) + (step != net.tree.first[child])


@kernel(inner=True)
def _arc(net: Net, site: int, step: int, k: int) -> tuple[int, int]:
    """The head of the step's k-th arc in name order, or NONE past the last, and the cost of any child between."""
    end = _child_entered(net, site, step)
    if end == NONE:
        i = _link(net, step ^ 1, k)
        return (NONE if i == NONE else net.tree.adjacency.sides[np.uintp(i)]), 0
    if k > 1:
        return NONE, 0
    turns_back = k ^ net.best[end]["back_first"]
    far = way_out(net.tree, net.n_top + (end >> 1), step)
    return (step ^ 1 if turns_back else far), net.best[end]["cost"][turns_back]


@kernel(inner=True)
def _find_costs(net: Net, site: int, start: int, scratch: _Scratch) -> None:
    """Dijkstra's algorithm. A boundary costs nothing, and leads nowhere once the walk has left by it.

    A step with one link into it is settled as soon as it is reached, so it waits on a stack, not in the heap.
    """
    vertices, offsets, stack = scratch.vertices, net.tree.adjacency.offsets, scratch.tokens
    vertices[_slot(net, site, start)]["cost"], stack[0], height, size = 0, start, 1, 0
    while height + size > 0:
        step = stack[height - 1] if height else scratch.heap[1]
        cost, k = vertices[_slot(net, site, step)]["cost"], 0
        is_current = height > 0 or scratch.heap[0] == cost
        height, size = (height - 1, size) if height else (0, pop(scratch.heap, size))
        while is_current:
            head, between = _arc(net, site, step, k)
            if head == NONE:
                break
            k, slot = k + 1, _slot(net, site, head)
            reached = cost + between + (_weight(net, head) if slot >= 4 else 0)
            if reached < vertices[slot]["cost"]:
                vertices[slot]["cost"] = reached
                if slot >= 4 and offsets[head + 1] - offsets[head] == 1 and net.tree.bounded_by[head] == NONE:
                    stack[height], height = head, height + 1
                elif slot >= 4:
                    size = push(scratch.heap, size, reached, head)


@kernel(inner=True)
def _turn_round(vertices: Records, n_slots: int) -> None:
    """Costs from one end, mirrored, are costs to it."""
    for slot in range(n_slots):
        vertices[slot]["cost"], vertices[slot ^ 1]["rest"] = vertices[slot ^ 1]["rest"], vertices[slot]["cost"]


@kernel(inner=True)
def _search(net: Net, site: int, start: int, n_slots: int, scratch: _Scratch) -> tuple[int, bool]:
    """Fill in the tree and the exits. Returns how many exits, and whether the way back was reached first."""
    vertices, offsets, n_exits, n_arcs, first_reached = scratch.vertices, net.tree.adjacency.offsets, 0, 0, NONE
    for slot in range(n_slots):
        vertices[slot]["parent"] = vertices[slot]["next"] = NONE
        vertices[slot]["cursor"] = 0
    step = start
    while step != NONE:
        here = vertices[_slot(net, site, step)]
        if here["cursor"] == 0:
            here["first_arc"], n_arcs = n_arcs, n_arcs + offsets[(step ^ 1) + 1] - offsets[step ^ 1]
        head, between = _arc(net, site, step, here["cursor"])
        if head == NONE:
            if here["next"] == NONE:
                here["exit"] = NONE
            head, step, exit = step, here["parent"], here["exit"]
            if step == NONE:
                break
            here = vertices[_slot(net, site, step)]
        else:
            here["cursor"] += 1
            slot = _slot(net, site, head)
            there = vertices[slot]
            own_weight = _weight(net, step) if step != start else 0
            if here["next"] == NONE and here["rest"] == own_weight + between + there["rest"] < FAR:
                here["next"] = head
            weight = _weight(net, head) if slot >= 4 else 0
            if there["parent"] == NONE and there["cost"] == here["cost"] + between + weight < FAR:
                there["parent"] = step
                if slot >= 4:
                    step = head
                    continue
                first_reached = head if first_reached == NONE else first_reached
            exit = NONE
            if between + there["rest"] < FAR:
                exit, n_exits = n_exits, n_exits + 1
                scratch.exits[exit]["tail"], scratch.exits[exit]["head"] = step, head
                scratch.exits[exit]["is_wanted"] = False
        # The arc from `step` to `head` is done, and the best crossing through it leaves the tree at `exit`.
        if here["next"] == head:
            here["exit"] = exit
        if _child_entered(net, site, step) == NONE:
            scratch.exit_of_arc[here["first_arc"] + _link(net, step ^ 1, here["cursor"] - 1) - offsets[step ^ 1]] = exit
    return n_exits, first_reached == start ^ 1


@kernel(inner=True)
def _cost_through(net: Net, site: int, side: int, far: int, vertices: Records) -> int:
    """The cost of the best crossing that leaves by `side` and enters by `far`."""
    return min(FAR, vertices[_slot(net, site, side ^ 1)]["cost"] + vertices[_slot(net, site, far)]["rest"])


@kernel(inner=True)
def _exit_through(net: Net, site: int, side: int, link: int, scratch: _Scratch) -> int:
    """The exit of the best crossing that leaves by `side`, along the link at that place in the adjacency."""
    first_arc = scratch.vertices[_slot(net, site, side ^ 1)]["first_arc"]
    return scratch.exit_of_arc[first_arc + link - net.tree.adjacency.offsets[side]]


@kernel(inner=True)
def _want_exits(net: Net, site: int, side: int, scratch: _Scratch) -> None:
    """A link can be passed either way. Each direction is marked from its own side, if it is the better one."""
    adjacency = net.tree.adjacency
    for i in range(adjacency.offsets[side], adjacency.offsets[side + 1]):
        far = adjacency.sides[i]
        cost = FAR if net.links.is_taken[i] else _cost_through(net, site, side, far, scratch.vertices)
        if cost < FAR:
            other = _cost_through(net, site, far, side, scratch.vertices)
            exit = _exit_through(net, site, side, i, scratch)
            back = find_link(adjacency, far, side) if cost == other else NONE
            if cost < other or (cost == other and exit <= _exit_through(net, site, far, back, scratch)):
                scratch.exits[exit]["is_wanted"] = True


@kernel(inner=True)
def _write_tokens(net: Net, site: int, tail: int, head: int, scratch: _Scratch) -> int:
    """Write the walk that follows the tree to `tail`, goes to `head`, and takes the best way on."""
    vertices, tokens, size = scratch.vertices, scratch.tokens, 0
    step, after, is_going_back = tail, head, True
    while True:
        end = _child_entered(net, site, step)
        if not is_going_back:
            tokens[size] = step
            size += 1
        if end != NONE:
            tokens[size] = ~(2 * net.best[end]["walk"][int(after == step ^ 1)]) ^ is_going_back
            size += 1
        if is_going_back and _slot(net, site, step) >= 4:
            tokens[size] = step ^ 1
            size, step, after = size + 1, vertices[_slot(net, site, step)]["parent"], step
            continue
        if is_going_back:
            reverse_tokens(tokens, size)
            is_going_back, after = False, head
        if _slot(net, site, after) < 4:
            return size
        step, after = after, vertices[_slot(net, site, after)]["next"]


@kernel(inner=True)
def _keep(
    net: Net, site: int, start: int, tail: int, head: int, is_allele: bool, scratch: _Scratch, draft: Draft
) -> int:
    """Store the best walk through an arc: an allele in its chain's direction, any other as it is. NONE if full."""
    size = _write_tokens(net, site, tail, head, scratch)
    if draft.size[0] + 2 > len(draft.walks) or draft.walks[draft.size[0]]["start"] + size > len(draft.tokens):
        return NONE
    if is_allele:
        if start != net.tree.first[site]:
            reverse_tokens(scratch.tokens, size)
        start, head = net.tree.first[site], net.tree.last[site]
    return append_walk(draft, scratch.tokens[:size], start, head, site if is_allele else NONE)


@kernel(inner=True)
def _keep_alleles(net: Net, site: int, start: int, n_exits: int, scratch: _Scratch, draft: Draft) -> int:
    """Returns 1 if there are more than are listed, else 0, or NONE if the draft is full."""
    first = net.members.offsets[site]
    for k in range(-2, 2 * (net.members.offsets[site + 1] - first)):
        if k < 0:
            side = net.tree.last[site] if k == -1 else net.tree.first[site] ^ 1
        else:
            side = 2 * net.members.members[first + (k >> 1)] + (k & 1)
        if net.tree.bounded_by[side] == NONE or k < 0:
            _want_exits(net, site, side, scratch)
    n_listed, most = 0, max(MOST_LISTED, net.most_tokens // (net.members.offsets[site + 1] - first + 1))
    for exit in scratch.exits[:n_exits]:
        n_listed += exit["is_wanted"]
        if n_listed > most:
            return 1
        if exit["is_wanted"] and _keep(net, site, start, exit["tail"], exit["head"], True, scratch, draft) == NONE:
            return NONE
    return 0


@kernel(inner=True)
def _keep_best(net: Net, site: int, start: int, stop: int, scratch: _Scratch, draft: Draft) -> bool:
    """Keep the best ways through and back, for the parent's use. False if the draft is full."""
    best = net.best[2 * (site - net.n_top) + (start != net.tree.first[site])]
    for turns_back in range(2):
        head = start ^ 1 if turns_back else stop
        reached = scratch.vertices[_slot(net, site, head)]
        best["cost"][turns_back] = reached["cost"]
        if reached["parent"] != NONE:
            best["walk"][turns_back] = _keep(net, site, start, reached["parent"], head, False, scratch, draft)
            if best["walk"][turns_back] == NONE:
                return False
    return True


@kernel
def _add(
    net: Net,
    sites: Int32s,
    is_wanted: Bools,
    is_nested: Bools,
    is_reverse: Bools,
    scratch: _Scratch,
    draft: Draft,
    has_more: Bools,
) -> int:
    """Do the sites, last first, until the draft is full. Returns how many are left."""
    for k in range(len(sites) - 1, -1, -1):
        site = int(sites[k])
        n_stored, n_slots = draft.size[0], 4 + 2 * (net.members.offsets[site + 1] - net.members.offsets[site])
        if not (is_wanted[k] or is_nested[k]):
            continue
        for vertex in scratch.vertices[:n_slots]:
            vertex["cost"] = vertex["rest"] = FAR
        for end in (1, 0):
            _turn_round(scratch.vertices, n_slots)
            _find_costs(net, site, boundaries(net.tree, site, end == 1)[0], scratch)
        for end in range(2):
            is_listed = is_wanted[k] and is_reverse[k] == end
            if not (is_listed or is_nested[k]):
                continue
            start, stop = boundaries(net.tree, site, end == 1)
            if end == 1:
                _turn_round(scratch.vertices, n_slots)
            n_exits, is_back_first = _search(net, site, start, n_slots, scratch)
            outcome = _keep_alleles(net, site, start, n_exits, scratch, draft) if is_listed else 0
            has_room, has_more[k] = outcome != NONE, has_more[k] or outcome == 1
            if is_nested[k]:
                net.best[2 * (site - net.n_top) + end]["back_first"] = is_back_first
                has_room = has_room and _keep_best(net, site, start, stop, scratch, draft)
            if not has_room:
                draft.size[0] = n_stored
                return k + 1
    return 0
