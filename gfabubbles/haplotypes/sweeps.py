"""Carrying a label for each visit of a GBWT through an ultrabubble, or through a run of them.

The visits to a step that have come the same *way* lie next to each other. So a sweep can also tell the distinct ways,
as a trie, by splitting a range of visits at each branch.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Records, int32_record
from gfabubbles._base.growing import Reusable
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import copy_bytes
from gfabubbles.io.gbz.gbwt import EDGE, Gbwt, first_start, only_edge, read_edges, read_run
from gfabubbles.topology.nesting import Nesting
from gfabubbles.topology.site_tree import SiteTree

# A step of the site at hand: where its labels are, and how many links and visits have reached it. `distance` is
# in bases, from the end of the site's first step to its own start, by the first link to reach it.
_REACHED = np.dtype([("distance", np.int64)] + [(field, np.int32) for field in ("home", "n_links", "n_visits")])
# Beside an edge: the step that it passes without a branch, or NONE; and the last way to take it, before and after.
_BRANCH = int32_record("via", "before", "after")
# So many visits, which came to `step` from the way `parent`, through `via` unless that is NONE. `n_steps` counts from
# the sweep's first step, and is negative for visits that started later.
_WAY = int32_record("parent", "via", "step", "n_steps", "n_visits")
_STARTED_LATER = -(1 << 30)


class Sweeper(NamedTuple):
    gbwt: Gbwt
    tree: Nesting
    n_visits: Int64s  # By site: those of all its steps, on either strand, and of its boundaries.
    reached: Records  # By segment. Threads share it, since they never sweep the same site.


class Scratch(NamedTuple):
    """For one thread."""

    labels: Int32s  # In thirds. A sweep's first and last steps have the two at the front, and the others the last.
    order: Int32s  # The steps, in topological order.
    edges: Records
    branches: Records
    of_sequence: Int32s  # The label of each sequence, where it starts.
    gains: Int64s  # By label: how much further it has come than the distances say; all of it, once it has ended.
    ways: Records  # This, the last and the next are empty if they are not asked for.
    way_at: Int32s  # Beside `labels`, at the first visit of each way.


class Swept(NamedTuple):
    home: int  # Of the labels of the last step.
    distance: int  # Of the end of that step.
    is_closed: bool  # Whether no sequence started or ended.
    n_ordered: int  # Steps in `order`. Any that leads into a site is among them.


def new_sweeper(gbwt: Gbwt, tree: SiteTree) -> Sweeper:
    n_visits = np.zeros(len(tree) + 1, np.int64)
    _add_up_visits(gbwt.n_visits, tree.nesting, n_visits)
    return Sweeper(gbwt, tree.nesting, n_visits, np.zeros(tree.graph.n_segments, _REACHED))


def new_scratch(gbwt: Gbwt, most_visits: int, of_sequence: Int32s, space: Reusable, *, with_ways: bool) -> Scratch:
    """For sweeps of so many visits."""
    size = most_visits + 1
    return Scratch(
        labels=space.array("labels", 3 * size, np.int32),
        order=space.array("order", size, np.int32),
        edges=np.empty(gbwt.most_edges, EDGE),
        branches=np.empty(gbwt.most_edges, _BRANCH),
        of_sequence=of_sequence,
        gains=np.empty(0, np.int64),
        ways=space.array("ways", size * with_ways, _WAY),
        way_at=space.array("way_at", 3 * size * with_ways, np.int32),
    )


@kernel
def _add_up_visits(by_step: Int32s, tree: Nesting, by_site: Int64s) -> None:
    for segment in range(len(tree.of_segment)):
        by_site[tree.of_segment[segment]] += by_step[2 * segment]
    for site in range(len(tree.parent) - 1, -1, -1):
        by_site[tree.parent[site]] += by_site[site]
        by_site[site] += by_step[tree.first[site]] + by_step[tree.last[site]]


@kernel(inner=True)
def _put_way(scratch: Scratch, number: int, place: int, parent: int, via: int, step: int, n_steps: int) -> None:
    way = scratch.ways[np.uintp(number)]
    way["parent"], way["via"], way["step"], way["n_steps"], way["n_visits"] = parent, via, step, n_steps, 0
    scratch.way_at[np.uintp(place)] = number


@kernel(inner=True)
def _label_starts(gbwt: Gbwt, step: int, n_starts: int, scratch: Scratch, home: int, distance: int, n_ways: int) -> int:
    """The sequences that start at a step are its first visits. Returns the new number of ways."""
    first = first_start(gbwt, step)
    for visit in range(n_starts):
        label = scratch.labels[home + visit] = scratch.of_sequence[gbwt.starts[first + visit]["sequence"]]
        if len(scratch.gains):
            scratch.gains[label] = -distance
    if len(scratch.ways):
        _put_way(scratch, n_ways, home, NONE, NONE, step, _STARTED_LATER)
        scratch.ways[n_ways]["n_visits"] = n_starts
    return n_ways + 1


@kernel(inner=True)
def _open_edge(sweeper: Sweeper, edge: Records, branch: Records, last: int, last_home: int, n_labels: int) -> int:
    """Turn an edge's rank into a place in the labels, and return how many of those are then in use.

    A step that has one link in and one out, as most alleles do, is passed over: the edge leads to the step beyond.
    """
    head, offsets = int(edge["target"]), sweeper.tree.adjacency.offsets
    branch["via"] = branch["before"] = NONE
    if head != last and edge["rank"] == 0 and offsets[np.uintp(head + 1)] - offsets[np.uintp(head)] == 1:
        beyond, rank = only_edge(sweeper.gbwt, head)
        if beyond != NONE and sweeper.tree.bounded_by[np.uintp(head ^ 1)] == NONE:
            branch["via"], edge["target"], edge["rank"], head = head, beyond, rank, beyond
    if head == last:
        edge["rank"] += last_home
        return n_labels
    target = sweeper.reached[np.uintp(head >> 1)]
    if target["n_links"] == 0:
        target["home"], target["n_visits"], n_labels = n_labels, 0, n_labels + sweeper.gbwt.n_visits[np.uintp(head)]
        target["n_links"] = 1 + offsets[np.uintp(head + 1)] - offsets[np.uintp(head)]
    edge["rank"] += target["home"]
    return n_labels


@kernel(inner=True)
def _split_ways(
    scratch: Scratch, taken: int, source: int, length: int, way: int, way_end: int, n_ways: int
) -> tuple[int, int, int]:
    """Send on the ways that have the visits of one run. `way` is the latest of its step, and ends at `way_end`."""
    edge, branch, ways, stop = (
        scratch.edges[np.uintp(taken)],
        scratch.branches[np.uintp(taken)],
        scratch.ways,
        source + length,
    )
    shift = edge["rank"] + edge["count"] - source
    while source < stop:
        if source == way_end:
            way = int(scratch.way_at[np.uintp(source)])
            way_end = source + ways[np.uintp(way)]["n_visits"]
        n_visits = min(stop, way_end) - source
        if edge["target"] != NONE:
            if branch["before"] != way:
                n_steps = ways[np.uintp(way)]["n_steps"] + 1 + (branch["via"] != NONE)
                _put_way(scratch, n_ways, source + shift, way, int(branch["via"]), int(edge["target"]), n_steps)
                branch["before"], branch["after"], n_ways = way, n_ways, n_ways + 1
            ways[np.uintp(branch["after"])]["n_visits"] += n_visits
        source += n_visits
    return way, way_end, n_ways


@kernel(inner=True)
def _add_gain(scratch: Scratch, first: int, n_labels: int, gain: int) -> None:
    if gain != 0 and len(scratch.gains):
        for place in range(first, first + n_labels):
            scratch.gains[np.uintp(scratch.labels[np.uintp(place)])] += gain


@kernel(inner=True)
def sweep(sweeper: Sweeper, first: int, last: int, home: int, distance: int, scratch: Scratch) -> Swept:
    """Given the labels of `first`, at `home`, fill in those of the steps up to `last`.

    `distance` is that of the end of `first`. A step is taken once all its links have reached it, so `n_links` counts
    down to 1, and is 0 between sweeps. Only its starts can then lack a label.
    """
    gbwt, lengths, labels, edges = sweeper.gbwt, sweeper.tree.lengths, scratch.labels, scratch.edges
    last_home, n_labels, n_at_last, to_last = len(scratch.order) - home, 2 * len(scratch.order), 0, 0
    scratch.order[0], n_ready, n_done, n_ways, is_closed = first, 1, 0, 1, True
    if len(scratch.ways):
        _put_way(scratch, 0, home, NONE, NONE, first, 1)
        scratch.ways[0]["n_visits"] = gbwt.n_visits[first]
    while n_done < n_ready:
        step, n_done, source, gone = int(scratch.order[np.uintp(n_done)]), n_done + 1, home, 0
        if n_done > 1:
            source = int(sweeper.reached[np.uintp(step >> 1)]["home"])
            gone = sweeper.reached[np.uintp(step >> 1)]["distance"] + lengths[np.uintp(step >> 1)]
        (n_edges, at, end), way, way_end = read_edges(gbwt, step, edges), NONE, source
        while at < end:
            taken, length, at = read_run(gbwt.data, at, end, n_edges)
            edge = edges[np.uintp(taken)]
            if edge["count"] == 0 and edge["target"] != NONE:
                n_labels = _open_edge(sweeper, edge, scratch.branches[np.uintp(taken)], last, last_home, n_labels)
            if len(scratch.ways):
                way, way_end, n_ways = _split_ways(scratch, taken, source, length, way, way_end, n_ways)
            if edge["target"] != NONE:
                copy_bytes(labels, edge["rank"] + edge["count"], labels, source, source + length)
                edge["count"] += length
            else:
                _add_gain(scratch, source, length, distance + gone)
                is_closed = False
            source += length
        for taken in range(n_edges):
            edge, via = edges[np.uintp(taken)], scratch.branches[np.uintp(taken)]["via"]
            if edge["count"] == 0:
                continue
            head, way_there = int(edge["target"]), gone if via == NONE else gone + lengths[np.uintp(via >> 1)]
            if head == last:
                to_last, n_at_last = to_last if n_at_last else way_there, n_at_last + edge["count"]
                _add_gain(scratch, int(edge["rank"]), int(edge["count"]), way_there - to_last)
                continue
            target = sweeper.reached[np.uintp(head >> 1)]
            target["distance"] = target["distance"] if target["n_visits"] else way_there
            target["n_links"], target["n_visits"] = target["n_links"] - 1, target["n_visits"] + edge["count"]
            _add_gain(scratch, int(edge["rank"]), int(edge["count"]), way_there - target["distance"])
            if target["n_links"] == 1:
                n_starts = gbwt.n_visits[np.uintp(head)] - target["n_visits"]
                if n_starts:
                    there, is_closed = distance + target["distance"], False
                    n_ways = _label_starts(gbwt, head, n_starts, scratch, int(target["home"]), there, n_ways)
                target["n_links"], scratch.order[np.uintp(n_ready)], n_ready = 0, head, n_ready + 1
    n_last_starts = gbwt.n_visits[last] - n_at_last
    if n_last_starts:
        _label_starts(gbwt, last, n_last_starts, scratch, last_home, distance + to_last, n_ways)
    return Swept(last_home, distance + to_last + lengths[last >> 1], is_closed and n_last_starts == 0, n_ready)


@kernel(inner=True)
def write_way(ways: Records, way: int, steps: Int32s, end: int) -> None:
    """Write the steps of a way so that they end before `end`."""
    while way != NONE:
        own = ways[np.uintp(way)]
        steps[np.uintp(end - 1)], end = own["step"], end - 1
        if own["via"] != NONE:
            steps[np.uintp(end - 1)], end = own["via"], end - 1
        way = int(own["parent"])
