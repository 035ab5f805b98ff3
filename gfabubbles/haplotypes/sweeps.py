"""Carrying a label for each visit of a GBWT through an ultrabubble, and listing the walks that the visits take."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Records, int32_record
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import copy_bytes
from gfabubbles.haplotypes.passes import Passes
from gfabubbles.io.gbz.gbwt import EDGE, Gbwt, first_start, read_edges, read_run
from gfabubbles.topology.nesting import Nesting, boundaries
from gfabubbles.topology.site_tree import SiteTree

# A step of the site at hand: where its labels are, and how many links and visits have reached it. `distance` is
# in bases, from the end of the site's first step to its own start, by the first link to reach it.
_REACHED = np.dtype([("distance", np.int64)] + [(field, np.int32) for field in ("home", "n_links", "n_visits")])
# The visits from `low` to `high` of a step, which have come the same way for `depth` steps.
_RANGE = int32_record("step", "low", "high", "depth")
_FEW = 64


class Sweeper(NamedTuple):
    gbwt: Gbwt
    tree: Nesting
    n_visits: Int64s  # By top-level site: those of all its steps, on either strand, and of its boundaries.
    reached: Records  # By segment, but for boundaries. Threads share it, since they never sweep the same site.


class Scratch(NamedTuple):
    """For one thread. Each is sized for the worst case, and little of it is touched."""

    labels: Int32s  # A site's first step has the front, and its last step comes next.
    order: Int32s  # The site's steps, in topological order.
    edges: Records
    ranges: Records
    walk: Int32s
    of_sequence: Int32s  # The label of each sequence, where it starts.
    gains: Int64s  # By label: how much further it has come than the distances say. Empty if that is not asked for.


def new_sweeper(gbwt: Gbwt, tree: SiteTree) -> Sweeper:
    n_visits = np.zeros(len(tree) + 1, np.int64)
    _add_up_visits(gbwt.n_visits, tree.nesting, n_visits)
    return Sweeper(gbwt, tree.nesting, n_visits, np.zeros(tree.graph.n_segments, _REACHED))


def new_scratch(sweeper: Sweeper, n_visits: Int64s, of_sequence: Int32s) -> Scratch:
    """For sites with these numbers of visits."""
    size = int(n_visits.max()) + 1
    labels, order, walk = (np.empty(size, np.int32) for _ in range(3))
    edges, ranges = np.empty(sweeper.gbwt.most_edges, EDGE), np.empty(size, _RANGE)
    return Scratch(labels, order, edges, ranges, walk, of_sequence, np.empty(0, np.int64))


@kernel
def _add_up_visits(by_step: Int32s, tree: Nesting, by_site: Int64s) -> None:
    for segment in range(len(tree.of_segment)):
        by_site[tree.of_segment[segment]] += by_step[2 * segment]
    for site in range(len(tree.parent) - 1, -1, -1):
        by_site[tree.parent[site]] += by_site[site]
        by_site[site] += by_step[tree.first[site]] + by_step[tree.last[site]]


@kernel(inner=True)
def _label_starts(gbwt: Gbwt, step: int, n_starts: int, scratch: Scratch, home: int, distance: int) -> None:
    """The sequences that start at a step are its first visits."""
    if n_starts:
        first = first_start(gbwt, step)
        for visit in range(n_starts):
            label = scratch.labels[home + visit] = scratch.of_sequence[gbwt.starts[first + visit]["sequence"]]
            if len(scratch.gains):
                scratch.gains[label] = -distance


@kernel(inner=True)
def _add_gain(scratch: Scratch, edge: Records, gain: int) -> None:
    if gain != 0 and len(scratch.gains):
        for label in scratch.labels[edge["rank"] : edge["rank"] + edge["count"]]:
            scratch.gains[label] += gain


@kernel(inner=True)
def _sweep(sweeper: Sweeper, first: int, last: int, distance: int, scratch: Scratch) -> int:
    """Given the labels of `first`, fill in those of every other step up to `last`.

    `distance` is that of the end of `first`, and the one of `last` is returned. A step is taken once all its links have
    reached it. Only its starts can then lack a label.
    """
    gbwt, offsets, labels, edges = sweeper.gbwt, sweeper.tree.adjacency.offsets, scratch.labels, scratch.edges
    last_home, n_at_last, to_last = int(gbwt.n_visits[first]), 0, 0
    n_labels, scratch.order[0], n_ready, n_done = last_home + gbwt.n_visits[last], first, 1, 0
    while n_done < n_ready:
        step, n_done, source, gone = scratch.order[n_done], n_done + 1, 0, 0
        if step != first:
            source = sweeper.reached[step >> 1]["home"]
            gone = sweeper.reached[step >> 1]["distance"] + sweeper.tree.lengths[step >> 1]
        n_edges, at, end = read_edges(gbwt, step, edges)
        while at < end:
            taken, length, at = read_run(gbwt.data, at, end, n_edges)
            edge = edges[taken]
            head = edge["target"]
            if edge["count"] == 0 and head == last:
                edge["rank"] += last_home
            elif edge["count"] == 0 and head != NONE:
                target = sweeper.reached[head >> 1]
                if target["n_links"] == 0:
                    target["home"], target["n_visits"], n_labels = n_labels, 0, n_labels + gbwt.n_visits[head]
                    target["distance"] = gone
                edge["rank"] += target["home"]
            if head != NONE:
                copy_bytes(labels, edge["rank"] + edge["count"], labels, source, source + length)
                edge["count"] += length
            source += length
        for edge in edges[:n_edges]:
            head = edge["target"]
            if head == last:
                to_last, n_at_last = to_last if n_at_last else gone, n_at_last + edge["count"]
                _add_gain(scratch, edge, gone - to_last)
            elif edge["count"]:
                target = sweeper.reached[head >> 1]
                target["n_links"], target["n_visits"] = target["n_links"] + 1, target["n_visits"] + edge["count"]
                _add_gain(scratch, edge, gone - target["distance"])
                if target["n_links"] == offsets[head + 1] - offsets[head]:
                    n_starts = gbwt.n_visits[head] - target["n_visits"]
                    _label_starts(gbwt, head, n_starts, scratch, target["home"], distance + target["distance"])
                    target["n_links"], scratch.order[n_ready], n_ready = 0, head, n_ready + 1
    _label_starts(gbwt, last, gbwt.n_visits[last] - n_at_last, scratch, last_home, distance + to_last)
    return distance + to_last + sweeper.tree.lengths[last >> 1]


@kernel(inner=True)
def _move_on(gbwt: Gbwt, first: int, last: int, labels: Int32s) -> None:
    """Bring the labels of a site's last step to the front, since it is the first of the next."""
    onward = labels[gbwt.n_visits[first] :]
    if gbwt.n_visits[last] <= gbwt.n_visits[first]:
        copy_bytes(labels, 0, onward, 0, gbwt.n_visits[last])
    else:
        for visit in range(gbwt.n_visits[last]):
            labels[visit] = onward[visit]


@kernel(inner=True)
def sweep_chain(
    sweeper: Sweeper, first_site: int, last_site: int, is_reverse: bool, scratch: Scratch
) -> tuple[int, int]:
    """The labels at the front go through a run of sites. Returns how many there then are, and the distance."""
    direction, last, distance = -1 if is_reverse else 1, 0, 0
    for site in range(first_site, last_site + direction, direction):
        first, last = boundaries(sweeper.tree, site, is_reverse)
        distance = _sweep(sweeper, first, last, distance, scratch)
        _move_on(sweeper.gbwt, first, last, scratch.labels)
    return sweeper.gbwt.n_visits[last], distance


@kernel(inner=True)
def _list_all(labels: Int32s, carriers: Int32s, size: int) -> int:
    """Append those that are not NONE. Most passes have none, or only the reference's, so they go a few at a time."""
    for start in range(0, len(labels), _FEW):
        few, bits = labels[start : start + _FEW], 0
        for i in range(len(few)):
            bits |= few[i]
        if bits >= 0:
            copy_bytes(carriers, size, few, 0, len(few))
            size += len(few)
            continue
        for carrier in few:
            carriers[np.uintp(size)] = carrier
            size += carrier != NONE
    return size


@kernel(inner=True)
def _add_pass(walk: Int32s, labels: Int32s, passes: Passes, n_passes: int, n_carriers: int) -> tuple[int, int]:
    """Unless all the labels are NONE. Returns the new counts."""
    size = _list_all(labels, passes.carriers, n_carriers)
    if size == n_carriers:
        return n_passes, size
    copy_bytes(passes.steps, passes.offsets[n_passes], walk, 0, len(walk))
    passes.offsets[n_passes + 1], passes.n_carriers[n_passes] = passes.offsets[n_passes] + len(walk), size - n_carriers
    return n_passes + 1, size


@kernel(inner=True)
def _push(ranges: Records, height: int, step: int, low: int, high: int, depth: int) -> int:
    if low == high:
        return height
    top = ranges[height]
    top["step"], top["low"], top["high"], top["depth"] = step, low, high, depth
    return height + 1


@kernel(inner=True)
def list_passes(
    sweeper: Sweeper, site: int, scratch: Scratch, passes: Passes, n_passes: int, n_carriers: int
) -> tuple[int, int]:
    """Sweep a site whose first step is labelled with carriers, and add a pass for each distinct walk through it.

    It is a depth-first search, so `walk` holds the way to the top range.
    """
    gbwt, labels, edges, ranges, walk = sweeper.gbwt, scratch.labels, scratch.edges, scratch.ranges, scratch.walk
    first, last = boundaries(sweeper.tree, site, False)
    height = _push(ranges, 0, first, 0, gbwt.n_visits[first], 0)
    _sweep(sweeper, first, last, 0, scratch)
    while height > 0:
        height -= 1
        top = ranges[height]
        step, low, high, depth = top["step"], top["low"], top["high"], top["depth"] + 1
        walk[depth - 1] = step
        if step == last:
            carriers = labels[gbwt.n_visits[first] + low : gbwt.n_visits[first] + high]
            n_passes, n_carriers = _add_pass(walk[:depth], carriers, passes, n_passes, n_carriers)
            continue
        n_edges, at, end = read_edges(gbwt, step, edges)
        visit = 0
        while visit < high:
            taken, length, at = read_run(gbwt.data, at, end, n_edges)
            edge, start, stop = edges[taken], min(max(visit, low), visit + length), min(visit + length, high)
            edge["rank"], edge["count"] = edge["rank"] + start - visit, edge["count"] + stop - start
            visit += length
        for edge in edges[:n_edges]:
            if edge["target"] != NONE:
                height = _push(ranges, height, edge["target"], edge["rank"], edge["rank"] + edge["count"], depth)
    _move_on(gbwt, first, last, labels)
    return n_passes, n_carriers
