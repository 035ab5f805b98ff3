"""The crossings of open sites: those of the tracts that have both anchors."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gfabubbles._base.arrays import (
    NONE,
    Bools,
    Int32s,
    Int64s,
    Ints,
    Records,
    nones,
    offsets_of,
    weighted_slices,
    where,
)
from gfabubbles._base.arrays import spans as ranges
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.block import Block
from gfabubbles.haplotypes.catalogue import Catalogue
from gfabubbles.haplotypes.cataloguing import Cataloguer
from gfabubbles.haplotypes.crossings import CROSSING, FOUND, locate
from gfabubbles.tracts.bridges import members_of
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.open_sites import OpenSites, TreeWithOpenSites

_STEPS_AT_A_TIME = 1 << 20


def cross_open_sites(tracts: Tracts, sites: OpenSites, wanted: Callable[[], Bools]) -> OpenSites:
    """`wanted` tells by site whether its alleles are needed."""
    plan, tree, cohort = sites.plan, sites.plan.tree, sites.plan.setting.cohort
    if not isinstance(tree, TreeWithOpenSites) or not (is_wanted := wanted())[len(tree.closed) :].any():
        return sites
    numbers = len(tree.closed) + where(is_wanted[len(tree.closed) :])
    own, cataloguer = plan.crossings[plan.first_crossing[numbers]], Cataloguer(tree.nesting)
    walks, located = [_identified(cataloguer, plan.reference.steps, own)], [own]
    crosser = _OpenCrosser(tracts, own)
    for traces, found in tracts.follow_again(crosser.cross, crosser.paths, _blocks_within(tracts, own)):
        walks.append(_identified(cataloguer, traces.steps, found))
        located.append(locate(tree.nesting, found, traces.paths, traces.steps, traces.ends))
        located[-1]["entered"] = located[-1]["left"] = NONE
    catalogue, rows = cataloguer.finish(), np.concatenate(located, dtype=CROSSING)
    passes, of_walk = np.arange(len(rows) + 1, dtype=np.int32), catalogue.walks["site"][:-1]
    block = Block(
        sites=numbers,
        is_placed=np.ones(len(numbers), np.bool_),
        is_reverse=np.zeros(len(numbers), np.bool_),
        is_truncated=np.zeros(len(numbers), np.bool_),
        catalogue=catalogue,
        site_of_walk=np.where(of_walk < 0, NONE, np.searchsorted(numbers, of_walk)).astype(np.int32),
        walk=np.concatenate(walks),
        on_pass=passes[:-1],
        located=rows,
        carriers=Groups(passes, cohort.place[rows["path"]]),
        placed=passes[: len(own)],
        entered=own["entered"].copy(),
    )
    return sites._replace(plan=replace(plan, tree=replace(tree, inner=_inner_segments(tree, catalogue))), block=block)


def _blocks_within(tracts: Tracts, crossings: Records) -> Bools:
    """By block: whether the reference takes one of its links within these crossings. No path may hop there."""
    follower, steps = tracts.follower, tracts.backbone.steps
    order = np.argsort(crossings["entered"])
    ends = np.maximum.accumulate(crossings["left"][order])
    places, _ = ranges(np.maximum(crossings["entered"][order], np.append(0, ends[:-1])), ends)
    is_within = np.zeros(len(follower.plan.tree) + 1, np.bool_)
    is_within[follower.plan.tree.nesting.sites_of(steps[places] ^ 1)] = True
    return follower.blocks.having(is_within[:-1])


def _identified(cataloguer: Cataloguer, steps: Int32s, crossings: Records) -> Int32s:
    """Open sites may overlap, so each crossing gets steps of its own."""
    walks = [nones(0)]
    for some in weighted_slices(crossings["left"] - crossings["entered"], _STEPS_AT_A_TIME):
        own, found = crossings[some], np.zeros(some.stop - some.start, FOUND)
        starts, ends = (steps.itemsize * places.astype(np.int64) for places in (own["entered"], own["left"] + 1))
        walked, offsets = (
            concat(Text(steps.view(np.uint8), starts, ends)).data.view(np.int32),
            offsets_of((ends - starts) // steps.itemsize),
        )
        found["site"], found["is_reverse"] = own["site"], own["is_reverse"]
        found["entered"], found["left"] = offsets[:-1], offsets[1:] - 1
        walks.append(cataloguer.identify(walked, found))
    return np.concatenate(walks)


def _inner_segments(tree: TreeWithOpenSites, catalogue: Catalogue) -> Groups:
    """Long walks share pieces, so each piece is opened once for a site."""
    starts, rank = catalogue.walks["start"], tree.graph.name_rank

    def distinct_tokens(sites: Ints, walks: Ints) -> tuple[Int64s, Int32s]:
        places, offsets = ranges(starts[walks], starts[walks + 1])
        highs = np.repeat(sites.astype(np.int64) << 32, np.diff(offsets))
        keys = _distinct(highs + catalogue.tokens[places].view(np.uint32).astype(np.int64))
        return keys >> 32, keys.astype(np.int32)

    walks = where(catalogue.walks["site"][:-1] >= 0)
    sites, tokens = distinct_tokens(catalogue.walks["site"][walks] - len(tree.closed), walks)
    more_sites, steps = distinct_tokens(sites[tokens < 0], ~tokens[tokens < 0] >> 1)
    sites, segments = np.append(sites[tokens >= 0], more_sites), np.append(tokens[tokens >= 0], steps) >> 1
    keys, by_rank = _distinct(sites << 32 | rank[segments]), np.empty_like(rank)
    by_rank[rank[segments]] = segments
    offsets = np.searchsorted(keys >> 32, np.arange(len(tree) - len(tree.closed) + 1))
    return Groups(offsets.astype(np.int32), by_rank[keys.astype(np.int32)])


def _distinct(keys: Int64s) -> Int64s:
    """In place, and for millions several times as quick as `np.unique`."""
    keys.sort()
    return keys[np.diff(keys, prepend=NONE) != 0]


class _OpenCrosser:
    def __init__(self, tracts: Tracts, own: Records) -> None:
        """`own` are the reference's crossings, sorted by their first places."""
        rows, cohort, backbone = tracts.rows, tracts.follower.plan.setting.cohort, tracts.backbone
        self._own, self._lengths = own, backbone.lengths
        self._first, self._stop = (np.searchsorted(own["entered"], rows[side]) for side in ("low", "high"))
        paths = np.where(
            (self._first < self._stop) & (rows["start"] < rows["end"]), cohort.paths[rows["carrier"]], NONE
        )
        self._rows, self._of_path = rows, group(paths, len(tracts.is_whole))
        self.paths = where(np.diff(self._of_path.offsets) > 0)
        self._ends = backbone.steps[own["entered"]], backbone.steps[own["left"]]
        self._is_anchor = np.zeros(len(backbone.lengths), np.bool_)
        self._is_anchor[np.concatenate(self._ends) >> 1] = True

    def cross(self, traces: Traces, positioned: Traces) -> tuple[Traces, Records]:
        passed = np.flatnonzero(self._is_anchor[traces.steps >> 1])
        keys = (np.searchsorted(traces.offsets, passed, "right") - 1) << 32 | traces.steps[passed] >> 1
        order = np.argsort(keys, kind="stable")
        passed, keys = np.append(passed[order], 0), keys[order]
        members, starts = members_of(self._of_path, traces)
        sites, offsets = ranges(self._first[members], self._stop[members])
        tracts: Records = np.repeat(self._rows[members], np.diff(offsets))
        row = np.repeat(np.searchsorted(traces.offsets, starts, "right") - 1, np.diff(offsets))
        is_crossed, places, entries = self._own["left"][sites] <= tracts["high"], [], self._ends[0][sites]
        # An inversion within a tract crosses on the other strand.
        is_reverse = traces.steps[passed[np.searchsorted(keys, row << 32 | entries >> 1)]] != entries
        is_round = traces.steps[traces.offsets[row]] == traces.steps[traces.offsets[row + 1] - 1]
        for is_last, steps in enumerate(ends[sites] for ends in self._ends):
            first, stop = (np.searchsorted(keys, row << 32 | steps >> 1, side) for side in ("left", "right"))
            is_opening = is_round & (passed[first] == traces.offsets[row])  # A circle has that step at both its ends.
            place = passed[np.where(is_reverse == is_last, first, stop - 1)]
            is_crossed &= (stop - first == 1 + is_opening) & (traces.steps[place] == steps ^ is_reverse)
            is_crossed &= (tracts["start"] < traces.ends[place]) & (
                traces.ends[place] - self._lengths[steps >> 1] < tracts["end"]
            )
            places.append(place)
        found = np.zeros(len(sites), FOUND)
        found["site"] = self._own["site"][sites]
        found["stretch"] = row
        found["is_reverse"] = is_reverse
        found["holder"] = NONE
        found["entered"], found["left"] = np.where(is_reverse, places[::-1], places)
        return positioned, found[is_crossed & (found["entered"] < found["left"])]
