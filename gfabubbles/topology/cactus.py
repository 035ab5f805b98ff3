"""The cactus graph, and the sites that follow from hanging it by one vertex in each component.

Its vertices, the *nets*, are the 3-edge-connected components of the junction graph. Its edges are the bridges,
and the rings, each of which is a cycle. Every snarl of a ring lies at one net.

Seen from a root, each net is entered by a bridge or by a ring. A *line* of bridges runs on along the heaviest way
down, and each bridge and the next bound a site. A ring's snarl is a site unless it faces the root, or a line runs
through it.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Records, nones
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.cuts import Cuts
from gfabubbles.algorithms.union_find import label, unite
from gfabubbles.graph.model import Graph

# `entry` is the net's own side of the way in. The rest describes the heaviest line that starts below the net:
# the child that leads to it, the rank of its first bridge's name, and its weight.
_NET = np.dtype(
    [(field, np.int32) for field in ("parent", "entry", "heavy", "lead")] + [("major", np.int64), ("minor", np.int64)]
)


class Weights(NamedTuple):
    """By segment. Sums are compared by `major`, then by `minor`; of equals, the smaller name wins."""

    major: Int64s
    minor: Int64s
    rank: Int32s


class _CutSides(NamedTuple):
    """A linked list for each net, of its sides of bridges and rings, in order."""

    first: Int32s  # By net.
    following: Int32s  # By side.


class Cactus:
    def __init__(self, graph: Graph, cuts: Cuts) -> None:
        self._cuts, pointers = cuts, np.arange(graph.junctions.size, dtype=np.int32)
        _join_nets(graph.junctions.of, cuts, pointers)
        of_junction, n_nets = label(pointers)
        self._net_of_side = np.empty(graph.n_sides, np.int32)
        self._cut_sides = _CutSides(nones(n_nets), np.empty(graph.n_sides, np.int32))
        _list_cut_sides(graph.junctions.of, of_junction, cuts, self._net_of_side, self._cut_sides)
        self._nets, self._order = np.empty(n_nets, _NET), np.empty(n_nets, np.int32)

    def hang(self, root_sides: Int32s, weights: Weights) -> None:
        """Root each component at the net of its side in `root_sides`."""
        self._order[: len(root_sides)] = self._net_of_side[root_sides]
        _search(self._cuts, self._net_of_side, self._cut_sides, len(root_sides), self._order, self._nets)
        _weigh(self._cuts, weights, self._order, self._nets)

    def far_ends(self, n_roots: int) -> Int32s:
        """For each root, the outer side of the last bridge of its heaviest line. NONE if it has no bridge."""
        sides = np.empty(n_roots, np.int32)
        _follow_heavy(self._nets, self._order, sides)
        return sides

    def line_weights(self, n_roots: int) -> tuple[Int64s, Int64s]:
        """The weight of each root's heaviest line; negative if it has no bridge."""
        roots = self._nets[self._order[:n_roots]]
        return np.where(roots["heavy"] == NONE, NONE, roots["major"]), roots["minor"].copy()

    def partners(self) -> Int32s:
        """By side: the other side of the site that it bounds, or NONE."""
        partner = nones(len(self._net_of_side))
        _pair(self._cuts, self._order, self._nets, nones(len(self._nets)), partner)
        return partner


@kernel(inner=True)
def outweighs(major: int, minor: int, rank: int, other_major: int, other_minor: int, other_rank: int) -> bool:
    if major != other_major:
        return major > other_major
    return minor > other_minor if minor != other_minor else rank < other_rank


@kernel
def _join_nets(junction: Int32s, cuts: Cuts, pointers: Int32s) -> None:
    for side in range(len(junction)):
        if cuts.mate[side] != NONE:
            unite(pointers, junction[side], junction[cuts.mate[side]])
        elif side & 1 and not cuts.is_bridge[side >> 1]:
            unite(pointers, junction[side], junction[side ^ 1])


@kernel
def _list_cut_sides(junction: Int32s, of_junction: Int32s, cuts: Cuts, net_of_side: Int32s, lists: _CutSides) -> None:
    for side in range(len(junction) - 1, -1, -1):
        net = net_of_side[side] = of_junction[junction[side]]
        if cuts.is_bridge[side >> 1] or cuts.mate[side] != NONE:
            lists.following[side], lists.first[net] = lists.first[net], side


@kernel(inner=True)
def _enter(net: Records, parent: int, entry: int) -> None:
    net["parent"], net["entry"], net["heavy"], net["lead"], net["major"], net["minor"] = parent, entry, NONE, 0, 0, 0


@kernel
def _search(cuts: Cuts, net_of_side: Int32s, cut_sides: _CutSides, n_roots: int, order: Int32s, nets: Records) -> None:
    """List the nets parents first. Each root's component is finished before the next, which keeps memory local."""
    size = done = n_roots
    for root in range(n_roots):
        here = order[root]
        _enter(nets[here], NONE, NONE)
        while True:
            entry, following = nets[here]["entry"], cut_sides.first[here]
            while following != NONE:
                side, mate, following = following, cuts.mate[following], cut_sides.following[following]
                if side == entry or (mate != NONE and (mate == entry or mate < side)):
                    continue
                across = side ^ 1
                while across != NONE and net_of_side[across] != here:  # Once for a bridge; else round the ring.
                    order[size] = net_of_side[across]
                    _enter(nets[order[size]], here, across)
                    size += 1
                    across = NONE if mate == NONE else cuts.mate[across] ^ 1
            if done == size:
                break
            here = order[done]
            done += 1


@kernel
def _weigh(cuts: Cuts, weights: Weights, order: Int32s, nets: Records) -> None:
    for i in range(len(order) - 1, -1, -1):
        net = nets[order[i]]
        if net["parent"] == NONE:
            continue
        segment, major, minor, lead = net["entry"] >> 1, net["major"], net["minor"], net["lead"]
        if cuts.is_bridge[segment]:
            major, minor, lead = major + weights.major[segment], minor + weights.minor[segment], weights.rank[segment]
        elif net["heavy"] == NONE:
            continue
        above = nets[net["parent"]]
        if above["heavy"] == NONE or outweighs(major, minor, lead, above["major"], above["minor"], above["lead"]):
            above["heavy"], above["major"], above["minor"], above["lead"] = order[i], major, minor, lead


@kernel
def _follow_heavy(nets: Records, order: Int32s, sides: Int32s) -> None:
    for root in range(len(sides)):
        here = order[root]
        while nets[here]["heavy"] != NONE:
            here = nets[here]["heavy"]
        sides[root] = nets[here]["entry"]


@kernel
def _pair(cuts: Cuts, order: Int32s, nets: Records, open_side: Int32s, partner: Int32s) -> None:
    # `open_side[net]` is the side of the last bridge of a line that runs through the net, waiting for the next.
    for i in range(len(order)):
        here = order[i]
        parent, entry = nets[here]["parent"], nets[here]["entry"]
        if parent == NONE:
            continue
        waiting = open_side[parent] if nets[parent]["heavy"] == here else NONE
        if cuts.is_bridge[entry >> 1]:
            open_side[here] = entry
            if waiting != NONE:
                partner[waiting], partner[entry ^ 1] = entry ^ 1, waiting
        elif waiting != NONE:
            open_side[here] = waiting
        else:
            partner[entry], partner[cuts.mate[entry]] = cuts.mate[entry], entry
