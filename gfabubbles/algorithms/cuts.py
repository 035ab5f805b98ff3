"""The cuts of one and two edges in an undirected multigraph, from one depth-first search.

Edge e has the *halves* 2e and 2e + 1, at the vertices `ends[2 * e]` and `ends[2 * e + 1]`.

The *cover* of a vertex is the back edges that leave its subtree upwards. The tree edge above a vertex with no cover
is a bridge. Two tree edges are a cut if they have the same cover, and a tree edge is a cut with the back edge that is
its whole cover. Edges of which any two are a cut form a *ring*.

A cover's *meet* is the deepest vertex whose subtree holds all its lower ends. Covers with one meet lie inside each
other, so those that also have one size are equal (Georgiadis, Italiano and Kosinas, 2021). README.md
has the proofs.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Records, int32_record, nones
from gfabubbles._base.jit import kernel

# By rank, which is a vertex's place in preorder. The lower a rank, the higher the vertex.
_VISIT = int32_record(
    "parent",
    "entry",  # Its own half of the tree edge above it.
    "cursor",  # The next of its halves to follow.
    "n_covering",
    "reach",  # The lowest rank that a child's cover reaches.
    "meet_below",  # The meet of that child's cover.
    "fork",  # The lowest rank that is reached otherwise: by a back edge of its own, or from another child.
    "back",  # Its own half of the back edge that reaches `fork`, if one does.
    "last_met",  # Of the vertices whose covers meet here, the highest so far.
)


class Cuts(NamedTuple):
    is_bridge: Bools  # By edge.
    mate: Int32s  # By half: the half of the next edge round its ring that faces it, or NONE.


def find_edge_cuts(ends: Int32s, n_vertices: int) -> Cuts:
    first_half, next_half = nones(n_vertices), np.empty(len(ends), np.int32)
    _list_halves(ends, first_half, next_half)
    cuts = Cuts(np.zeros(len(ends) // 2, np.bool_), nones(len(ends)))
    _search(ends, first_half, next_half, np.empty(n_vertices, _VISIT), cuts)
    return cuts


@kernel
def _list_halves(ends: Int32s, first_half: Int32s, next_half: Int32s) -> None:
    for half in range(len(ends) - 1, -1, -1):
        next_half[half], first_half[ends[half]] = first_half[ends[half]], half


@kernel(inner=True)
def _face(mate: Int32s, a: int, b: int) -> None:
    mate[a], mate[b] = b, a


@kernel(inner=True)
def _join_ring(visits: Records, here: int, mate: Int32s) -> int:
    """Put the tree edge above `here`, which has a cover, into any ring that it has so far. Returns the cover's meet."""
    visit, meet = visits[here], here
    while visits[meet]["fork"] >= here:  # Later searches start from this meet, so no vertex is passed twice.
        meet = visits[meet]["meet_below"]
    below, visits[meet]["last_met"] = visits[meet]["last_met"], here
    if below != NONE and visits[below]["n_covering"] == visit["n_covering"]:
        # A ring's highest edge faces upwards to its back edge, or else to its lowest edge, which may be itself. This
        # edge goes between those two.
        upward = visits[below]["entry"] ^ 1
        _face(mate, visit["entry"] ^ 1, upward ^ 1 if mate[upward] == NONE else mate[upward])
        _face(mate, visit["entry"], upward)
    elif visit["n_covering"] == 1:
        _face(mate, visit["entry"], visits[meet]["back"])
        _face(mate, visit["entry"] ^ 1, visits[meet]["back"] ^ 1)
    return meet


@kernel(inner=True)
def _leave(visits: Records, here: int, cuts: Cuts) -> None:
    """The subtree of `here` is searched. Judge the edge above it, and hand its cover to its parent."""
    visit, parent = visits[here], visits[visits[here]["parent"]]
    if visit["n_covering"] == 0:
        cuts.is_bridge[visit["entry"] >> 1] = True
        return
    meet, reach = _join_ring(visits, here, cuts.mate), min(visit["reach"], visit["fork"])
    parent["n_covering"] += visit["n_covering"]
    parent["fork"] = min(parent["fork"], max(reach, parent["reach"]))
    if reach < parent["reach"]:
        parent["reach"], parent["meet_below"] = reach, meet


@kernel(inner=True)
def _enter(visits: Records, rank: int, parent: int, entry: int, first_half: int) -> None:
    visit = visits[rank]
    visit["parent"], visit["entry"], visit["cursor"], visit["n_covering"] = parent, entry, first_half, 0
    visit["reach"], visit["fork"], visit["last_met"] = rank, rank, NONE


@kernel
def _search(ends: Int32s, state: Int32s, next_half: Int32s, visits: Records, cuts: Cuts) -> None:
    """`state` holds a vertex's first half until the search comes to it, and then the complement of its rank."""
    n_ranked = 0
    for root in range(len(state)):
        if state[root] < 0:
            continue
        _enter(visits, n_ranked, NONE, NONE, state[root])
        here, state[root], n_ranked = n_ranked, ~n_ranked, n_ranked + 1
        while here != NONE:
            visit, half = visits[here], visits[here]["cursor"]
            if half == NONE:
                if visit["parent"] != NONE:
                    _leave(visits, here, cuts)
                here = visit["parent"]
                continue
            visit["cursor"] = next_half[half]
            if half == visit["entry"]:
                continue
            far = ends[half ^ 1]
            if state[far] >= 0:
                _enter(visits, n_ranked, here, half ^ 1, state[far])
                here, state[far], n_ranked = n_ranked, ~n_ranked, n_ranked + 1
            elif ~state[far] > here:  # A back edge from below ends here.
                visit["n_covering"] -= 1
            elif ~state[far] < here:
                visit["n_covering"] += 1
                if ~state[far] < visit["fork"]:
                    visit["fork"], visit["back"] = ~state[far], half
