"""The crossings of open sites: those of the tracts that have both anchors."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gfabubbles._base.arrays import (
    NONE,
    Bools,
    Int32s,
    Records,
    joined_records,
    nones,
    offsets_of,
    weighted_slices,
    where,
)
from gfabubbles._base.arrays import spans as ranges
from gfabubbles._base.groups import Groups, count, group
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import copy_bytes
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.block import Block
from gfabubbles.haplotypes.catalogue import Catalogue
from gfabubbles.haplotypes.cataloguing import Cataloguer
from gfabubbles.haplotypes.crossings import CROSSING, FOUND, locate
from gfabubbles.haplotypes.hopped_walks import HopFiller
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
    own, cataloguer, runs = plan.crossings[plan.first_crossing[numbers]], Cataloguer(tree.nesting), tracts.follower.runs
    filler = HopFiller(runs, cataloguer, plan.pangenome.threads) if runs and tree.graph.has_sequences else None
    walks, located = [_identified(cataloguer, None, plan.reference.steps, own)], [own]
    crosser = _OpenCrosser(tracts, own)
    for traces, crossings in tracts.follow_again(crosser.cross, crosser.paths, _blocks_to_step_in(tracts, own)):
        walks.append(_identified(cataloguer, filler if traces.hops.any() else None, traces.steps, crossings))
        crossings["entered"] = crossings["left"] = NONE
        located.append(crossings)
    catalogue, rows = cataloguer.finish(), joined_records(located, CROSSING)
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
        n_plain=np.zeros(len(rows), np.int32),
        placed=passes[: len(own)],
        entered=own["entered"].copy(),
    )
    return sites._replace(plan=replace(plan, tree=replace(tree, inner=_inner_segments(tree, catalogue))), block=block)


def _blocks_to_step_in(tracts: Tracts, crossings: Records) -> Bools:
    """By block: whether a hop there would pass over an anchor of these crossings."""
    follower, anchors = tracts.follower, tracts.backbone.steps[np.append(crossings["entered"], crossings["left"])]
    if not (follower.runs and follower.plan.tree.graph.has_sequences):
        return np.ones(len(follower.blocks.outer), np.bool_)
    before, after = (follower.runs.stretches.of_site[follower.plan.tree.nesting.sites_of(anchors ^ k)] for k in (0, 1))
    return count(follower.runs.block[before[(before == after) & (before != NONE)]], len(follower.blocks.outer)) > 0


def _identified(cataloguer: Cataloguer, filler: HopFiller | None, steps: Int32s, crossings: Records) -> Int32s:
    """Open sites may overlap, so each crossing gets steps of its own."""
    walks = [nones(0)]
    for some in weighted_slices(crossings["left"] - crossings["entered"], _STEPS_AT_A_TIME):
        own, found = crossings[some], np.zeros(some.stop - some.start, FOUND)
        starts, ends = (steps.itemsize * places.astype(np.int64) for places in (own["entered"], own["left"] + 1))
        walked = concat(Text(steps.view(np.uint8), starts, ends)).data.view(np.int32)
        offsets = offsets_of((ends - starts) // steps.itemsize)
        found["site"], found["is_reverse"], found["holder"] = own["site"], own["is_reverse"], NONE
        found["stretch"], found["entered"], found["left"] = np.arange(len(found)), offsets[:-1], offsets[1:] - 1
        walks.append(filler.identify(walked, found, own["path"]) if filler else cataloguer.identify(walked, found))
    return np.concatenate(walks)


def _inner_segments(tree: TreeWithOpenSites, catalogue: Catalogue) -> Groups:
    sites = catalogue.walks["site"][:-1]
    walks = group(np.where(sites < 0, NONE, sites - len(tree.closed)), len(tree) - len(tree.closed))
    most = np.minimum(
        np.add.reduceat(np.append(catalogue.n_steps(walks.members), 0), walks.offsets[:-1], dtype=np.int64),
        tree.graph.n_segments,
    )
    inner = Groups(np.zeros_like(walks.offsets), roomy(int(most.sum()), np.int32))
    _list_segments(
        catalogue, walks, nones(catalogue.n_walks), nones(tree.graph.n_segments), nones(catalogue.n_walks), inner
    )
    return Groups(inner.offsets, inner.members[: inner.offsets[-1]])


@kernel
def _list_segments(
    catalogue: Catalogue, walks: Groups, site_of_piece: Int32s, site_of_segment: Int32s, waiting: Int32s, inner: Groups
) -> None:
    """Long walks share pieces. A piece or a segment notes the last site to have it, so each site takes it once."""
    size = 0
    for site in range(len(walks.offsets) - 1):
        height = walks.offsets[site + 1] - walks.offsets[site]
        copy_bytes(waiting, 0, walks.members, int(walks.offsets[site]), int(walks.offsets[site + 1]))
        while height:
            walk, height = waiting[height - 1], height - 1
            for token in catalogue.tokens[catalogue.walks[walk]["start"] : catalogue.walks[walk + 1]["start"]]:
                if token < 0 and site_of_piece[~token >> 1] != site:
                    site_of_piece[~token >> 1], waiting[height], height = site, ~token >> 1, height + 1
                elif token >= 0 and site_of_segment[np.uintp(token >> 1)] != site:
                    site_of_segment[token >> 1], inner.members[size], size = site, token >> 1, size + 1
        inner.offsets[site + 1] = size


class _OpenCrosser:
    def __init__(self, tracts: Tracts, own: Records) -> None:
        """`own` are the reference's crossings, sorted by their first places."""
        rows, cohort, backbone = tracts.rows, tracts.follower.plan.setting.cohort, tracts.backbone
        self._own, self._lengths, self._tree = own, backbone.lengths, tracts.follower.plan.tree.nesting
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
        return positioned, self._located(positioned, found[is_crossed & (found["entered"] < found["left"])])

    def _located(self, traces: Traces, found: Records) -> Records:
        crossings = locate(self._tree, found, traces.paths, traces.steps, traces.ends)
        if len(traces.hops):
            rows = where(traces.hops[found["left"]])
            lasts = found["left"][rows]
            crossings["end"][rows] = traces.ends[lasts] - self._lengths[traces.steps[lasts] >> 1]
        return crossings
