"""The tree of a set of snarls that do not cross.

A site's *region* is what lies inside it and inside none of its children, and a child chain has both its ends in
its parent's region. Regions come from joining junctions, so the tree needs no search.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, nones, spans, where
from gfabubbles._base.errors import DataError
from gfabubbles._base.groups import Groups, count, group
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.union_find import label, unite
from gfabubbles.graph.model import Graph
from gfabubbles.topology.nesting import Nesting
from gfabubbles.topology.shapes import ULTRABUBBLE, find_shapes


@dataclass(frozen=True, eq=False)
class SiteTree:
    """Sites are numbered parents first. Those of a chain are consecutive, and read in the chain's direction."""

    graph: Graph
    first: Int32s  # By site: the step that leads in.
    last: Int32s  # By site: the step that leads out.
    parent: Int32s  # By site; NONE at the top.
    chain: Int32s  # By site.
    bounded_by: Int32s  # By side: the site that it bounds, or NONE.
    of_segment: Int32s  # By segment: the innermost site that holds it, or NONE.

    def __len__(self) -> int:
        return len(self.first)

    @property
    def n_closed(self) -> int:
        """Any sites beyond these are open."""
        return len(self)

    @cached_property
    def nesting(self) -> Nesting:
        columns = self.first, self.last, self.parent, self.bounded_by, self.of_segment
        return Nesting(*columns, self.graph.adjacency, self.graph.lengths)

    @cached_property
    def shape(self) -> Bytes:
        return find_shapes(self.nesting, self.graph.threads)

    @cached_property
    def n_segments(self) -> Int32s:
        """Inner segments, nested ones included."""
        return self.totals(slice(None))

    def totals(self, segments: Bools | slice) -> Int32s:
        """By site: how many of these segments are inside it."""
        totals = count(self.of_segment[segments], len(self))
        _add_to_ancestors(self.parent, totals)
        return totals

    @property
    def is_trivial(self) -> Bools:
        return (self.n_segments == 0) & (self.shape == ULTRABUBBLE)

    def segments_in(self, sites: Int32s) -> tuple[Int32s, Int64s]:
        """The inner segments of these sites end to end, each site's in name order, and where each site's start."""
        starts, segments = self._nested_segments
        places, offsets = spans(starts[sites], starts[sites] + self.n_segments[sites])
        return self.in_name_order(segments[places], offsets), offsets

    def in_name_order(self, segments: Int32s, offsets: Int64s) -> Int32s:
        """Each of these lists."""
        return segments[np.lexsort((self.graph.name_rank[segments], np.repeat(offsets[:-1], np.diff(offsets))))]

    def holding_every_walk(self) -> Int32s:
        """By site: a site that is not open, and that none of its alleles leaves; or NONE."""
        return np.arange(len(self), dtype=np.int32)

    @cached_property
    def _nested_segments(self) -> tuple[Int32s, Int32s]:
        """All inner segments, in an order that keeps each site's together, and where each site's start."""
        starts, segments = np.empty(len(self), np.int32), np.empty(len(self.of_segment), np.int32)
        _lay_out(self.parent, self.n_segments, self.of_segment, np.zeros(len(self) + 1, np.int32), starts, segments)
        return starts, segments

    def find_ids(self, ids: Sequence[str]) -> Int32s:
        """The sites that have these IDs, read either way."""
        sites = self.sites_between(*self.graph.parse_ids(ids).T)
        if (is_wrong := sites == NONE).any():
            raise DataError(
                f"{ids[is_wrong.argmax()]} is not a site of this graph; take an ID from the output of annotate"
            )
        return sites

    def sites_between(self, first: Int32s, last: Int32s) -> Int32s:
        """NONE where the two steps bound none."""
        sites = self.bounded_by[first ^ 1]
        return np.where((first ^ 1 != last) & (sites == self.bounded_by[last]), sites, np.int32(NONE))

    def within(self, marked: Bools) -> Bools:
        """The marked sites and all inside them."""
        return marked | (nest(self.parent, marked)[0] != NONE)

    def around(self, marked: Bools) -> Bools:
        """The marked sites and all that hold them."""
        totals = marked.astype(np.int32)
        _add_to_ancestors(self.parent, totals)
        return totals > 0

    def inherit(self, values: Int32s) -> None:
        """Give each site whose value is NONE that of its parent. The last entry serves the top level."""
        _inherit(self.parent, values)


def nest(parent: Int32s, counted: Bools) -> tuple[Int32s, Int32s]:
    """In a forest numbered parents first: each item's nearest counted ancestor, and how many it has."""
    nearest, level = nones(len(parent)), np.zeros(len(parent), np.int32)
    _nest(parent, counted, nearest, level)
    return nearest, level


class _Sites(NamedTuple):
    first: Int32s
    last: Int32s
    parent: Int32s
    chain: Int32s


def build_site_tree(graph: Graph, partner: Int32s) -> SiteTree:
    """`partner` gives, for each side, the other side of the site that it bounds, or NONE."""
    junction, n_junctions = graph.junctions
    n_sites = np.count_nonzero(partner != NONE) // 2
    pointers, starts = np.arange(n_junctions, dtype=np.int32), np.empty(n_sites, np.int32)
    is_seen = np.zeros(graph.n_segments, np.bool_)
    n_open, n_chains = _find_chains(partner, junction, graph.name_rank, is_seen, pointers, starts)
    region, n_regions = label(pointers)

    has_site = np.zeros(n_regions, np.bool_)
    _mark_regions(partner, junction, region, has_site)
    starts = starts[:n_chains]
    home = region[junction[starts]]
    home[~has_site[home]] = home[n_open:] = NONE
    queue = np.empty(n_chains, np.int32)
    top = where(home == NONE)
    queue[: len(top)] = top

    sites = _Sites._make(np.empty(n_sites, np.int32) for _ in range(4))
    site_of_region, bounded_by = nones(n_regions), nones(graph.n_sides)
    children = group(home, n_regions)
    _number(partner, junction, region, starts, home, children, queue, len(top), site_of_region, sites)
    of_segment = np.empty(graph.n_segments, np.int32)
    _place_segments(junction, region, site_of_region, sites, bounded_by, of_segment)
    return SiteTree(graph, *sites, bounded_by, of_segment)


@kernel
def _find_chains(
    partner: Int32s, junction: Int32s, rank: Int32s, is_seen: Bools, pointers: Int32s, starts: Int32s
) -> tuple[int, int]:
    """Join junctions into regions, and list each chain's first step: the open chains, then the closed rings.

    An open chain reads from the end with the smaller name, and a ring forward from its smallest segment.
    """
    n_chains = 0
    for start in range(len(partner)):
        if partner[start] != NONE:
            unite(pointers, junction[start], junction[partner[start]])
        elif not is_seen[start >> 1]:
            step = start  # Enter here, and pass through sites until the chain, if there is one, ends.
            while partner[step ^ 1] != NONE:
                is_seen[step >> 1], step = True, partner[step ^ 1]
            is_seen[step >> 1] = True
            unite(pointers, junction[start], junction[step ^ 1])
            if step != start:
                starts[n_chains] = start if rank[start >> 1] < rank[step >> 1] else step ^ 1
                n_chains += 1
    n_open = n_chains
    for segment in range(len(is_seen)):
        if not is_seen[segment]:
            smallest, step = segment, 2 * segment
            while not is_seen[step >> 1]:
                smallest = step >> 1 if rank[step >> 1] < rank[smallest] else smallest
                is_seen[step >> 1], step = True, partner[step ^ 1]
            starts[n_chains] = 2 * smallest
            n_chains += 1
    return n_open, n_chains


@kernel
def _mark_regions(partner: Int32s, junction: Int32s, region: Int32s, has_site: Bools) -> None:
    for side in range(len(partner)):
        if partner[side] > side:
            has_site[region[junction[side]]] = True


@kernel
def _number(
    partner: Int32s,
    junction: Int32s,
    region: Int32s,
    starts: Int32s,
    home: Int32s,
    chains_in: Groups,
    queue: Int32s,
    n_queued: int,
    site_of_region: Int32s,
    sites: _Sites,
) -> None:
    """Number the chains breadth first, and the sites along each."""
    site = 0
    for chain in range(len(queue)):
        step = starts[queue[chain]]
        parent = NONE if home[queue[chain]] == NONE else site_of_region[home[queue[chain]]]
        while partner[step ^ 1] != NONE:
            sites.first[site], sites.last[site] = step, partner[step ^ 1]
            sites.parent[site], sites.chain[site] = parent, chain
            step = partner[step ^ 1]
            inside = region[junction[step]]
            site_of_region[inside] = site
            site += 1
            for i in range(chains_in.offsets[inside], chains_in.offsets[inside + 1]):
                queue[n_queued] = chains_in.members[i]
                n_queued += 1
            if step == starts[queue[chain]]:
                break


@kernel
def _place_segments(
    junction: Int32s, region: Int32s, site_of_region: Int32s, sites: _Sites, bounded_by: Int32s, of_segment: Int32s
) -> None:
    for segment in range(len(of_segment)):
        of_segment[segment] = site_of_region[region[junction[2 * segment]]]
    for site in range(len(sites.first)):
        first, last = sites.first[site], sites.last[site]
        bounded_by[first ^ 1] = bounded_by[last] = site
        of_segment[first >> 1] = of_segment[last >> 1] = sites.parent[site]


@kernel
def _add_to_ancestors(parent: Int32s, totals: Int32s) -> None:
    for site in range(len(parent) - 1, -1, -1):
        if parent[site] != NONE:
            totals[parent[site]] += totals[site]


@kernel
def _inherit(parent: Int32s, values: Int32s) -> None:
    for site in range(len(parent)):
        if values[site] == NONE:
            values[site] = values[parent[site]]


@kernel
def _lay_out(
    parent: Int32s, sizes: Int32s, of_segment: Int32s, cursor: Int32s, starts: Int32s, segments: Int32s
) -> None:
    """Each site takes its range out of its parent's. The last cursor serves NONE, the top level."""
    for site in range(len(parent)):
        starts[site] = cursor[site] = cursor[parent[site]]
        cursor[parent[site]] += sizes[site]
    for segment in range(len(of_segment)):
        segments[cursor[of_segment[segment]]] = segment
        cursor[of_segment[segment]] += 1


@kernel
def _nest(parent: Int32s, counted: Bools, nearest: Int32s, level: Int32s) -> None:
    for item in range(len(parent)):
        above = parent[item]
        if above != NONE:
            nearest[item] = above if counted[above] else nearest[above]
            level[item] = level[above] + counted[above]
