"""The bare graph as the source of alleles, for when no haplotype gives any."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s
from gfabubbles._base.errors import DataError
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.jit import kernel
from gfabubbles.graph.adjacency import Adjacency, find_link
from gfabubbles.graph.model import Graph
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.cataloguing import Cataloguer
from gfabubbles.haplotypes.graph_walks import BEST, FAR, Links, Net, add_searched_alleles
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.topology.blocks import Blocks
from gfabubbles.topology.site_tree import nest

_MOST_TOKENS = 1 << 28


class BareGraph(NamedTuple):
    """Blocks must hold whole top-level sites. They share the net, in which each writes only for its own."""

    net: Net
    place: Int32s  # By site: its place in its block.

    def avoid(self, traces: Traces) -> None:
        """Note the links of paths that give coordinates: they give no further allele. Any thread may call this."""
        _mark_links(self.net.tree.adjacency, traces, self.net.links.is_taken)

    def add_to(self, cataloguer: Cataloguer, sites: Int32s, is_wanted: Bools, is_reverse: Bools) -> Bools:
        parents = self.net.tree.parent[sites]
        is_nested = nest(np.where(parents == NONE, NONE, self.place[parents]), is_wanted)[0] != NONE
        if not (is_wanted.any() or is_nested.any()):
            return is_wanted
        return add_searched_alleles(self.net, cataloguer, sites, is_wanted, is_reverse, is_nested)


def bare_graph(plan: Plan, blocks: Blocks, lists_all: bool) -> BareGraph:
    tree, reference = plan.tree, plan.reference
    graph, is_on_reference = tree.graph, np.zeros(tree.graph.n_segments, np.bool_)
    is_on_reference[reference.steps >> 1] = True
    # One number orders by bases and then by steps, since no crossing has as many steps as a base weighs.
    base_weight = 2 * graph.n_sides + 2
    most_bases = (FAR - 1) // (4 * base_weight)
    if graph.lengths.sum() > most_bases and graph.lengths.sum(where=~is_on_reference) > most_bases:
        raise DataError("the graph is too large to take alleles from; give a chromosome at a time")
    members, place_of_member = group(tree.of_segment, len(tree)), np.empty(graph.n_segments, np.int32)
    _number_members(members, place_of_member)
    links = Links(_in_name_order(graph), np.zeros(len(graph.adjacency.sides), np.bool_))
    n_top = int(np.count_nonzero(tree.parent == NONE))
    best = np.empty(2 * (len(tree) - n_top), BEST)
    net = Net(
        tree.nesting,
        links,
        is_on_reference,
        base_weight,
        members,
        place_of_member,
        n_top,
        best,
        _MOST_TOKENS * lists_all,
    )
    bare = BareGraph(net, blocks.place)
    bare.avoid(reference)
    return bare


def _in_name_order(graph: Graph) -> Int32s:
    if graph.is_in_name_order:
        return np.empty(0, np.int32)
    adjacency, rank = graph.adjacency, graph.name_rank
    by_rank, order = np.empty_like(rank), np.empty_like(adjacency.sides)
    by_rank[rank] = np.arange(len(rank), dtype=np.int32)
    _sort_by_name(adjacency, by_rank, adjacency.offsets.copy(), order)
    return order


@kernel
def _mark_links(adjacency: Adjacency, traces: Traces, is_taken: Bools) -> None:
    for i in range(len(traces.steps)):
        if traces.linked[i]:
            a, b = traces.steps[i - 1] ^ 1, traces.steps[i]
            is_taken[find_link(adjacency, a, b)] = is_taken[find_link(adjacency, b, a)] = True


@kernel
def _number_members(lists: Groups, place: Int32s) -> None:
    for site in range(len(lists.offsets) - 1):
        for i in range(lists.offsets[site], lists.offsets[site + 1]):
            place[lists.members[i]] = i - lists.offsets[site]


@kernel
def _sort_by_name(adjacency: Adjacency, by_rank: Int32s, cursor: Int32s, order: Int32s) -> None:
    for k in range(2 * len(by_rank)):
        side = 2 * by_rank[k >> 1] + (k & 1)
        for i in range(adjacency.offsets[side], adjacency.offsets[side + 1]):
            far = adjacency.sides[i]
            order[cursor[far]] = find_link(adjacency, far, side)
            cursor[far] += 1
