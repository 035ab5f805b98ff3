"""Lifting through a reference of which only *vicinities* around the intervals were decomposed.

Blocks count a haplotype's bases from the start of its tract, so they miss what it gains or loses between vicinities.
Its true position is known at the steps that it shares with the reference. One such step, just past the last site or
bridge of a vicinity, gives the *shift*, the haplotype's position less the reference's, that its blocks there end with.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Records, int64_record, spans, where
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles.graph.setting import Setting
from gfabubbles.graph.trace import Traces
from gfabubbles.io.bed import Region
from gfabubbles.query import scope
from gfabubbles.query.lifting.intervals import LANE, Intervals
from gfabubbles.query.lifting.known import lost_between_tracts
from gfabubbles.query.lifting.sides import Extents, Sides
from gfabubbles.query.overlaps import Searchable
from gfabubbles.query.regions import Regions
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.spans import REGULAR
from gfabubbles.variants.decomposed import DecomposedLine
from gfabubbles.variants.gapless import BLOCK, Parts

OVERHANG = 100_000  # How far a site or a bridge may reach out of what is decomposed.
SLIDE = 10_000  # Beyond that, bases that no edit is expected to slide over.
# A vicinity with its margin and overhang, on the line, in one tract. The tract `ends_in_it`, at `end`, or else goes on.
_ZONE = int64_record("low", "high", "shift", "end")


class Vicinities(NamedTuple):
    """By contig and start. They lie so far apart that no edit of one comes near another."""

    extents: Extents

    @classmethod
    def around(cls, intervals: Intervals) -> "Vicinities":
        lanes = intervals.paths * np.int64(LANE)
        starts, ends = np.sort(lanes + intervals.starts), np.sort(lanes + intervals.ends)
        is_gap = np.ones(len(starts) + 1, np.bool_)
        is_gap[1:-1] = starts[1:] - ends[:-1] > 2 * (scope.MARGIN + OVERHANG + SLIDE)
        paths, starts = np.divmod(starts[is_gap[:-1]], LANE)
        return cls(Extents(paths.astype(np.int32), starts, ends[is_gap[1:]] % LANE))

    def regions(self, setting: Setting) -> Regions:
        paths, starts, ends = self.extents
        chroms = setting.pangenome.paths.chroms.take(paths).text
        return Regions(setting.contigs.paths, (), genes=list(map(Region, chroms, starts.tolist(), ends.tolist())))

    def meeting(self, setting: Setting, extents: Extents, margin: int) -> tuple[Int64s, Int64s, Int64s]:
        """Each of these extents with each widened vicinity that it overlaps. Positions count from its path's start."""
        codes, offsets = setting.pangenome.paths.chroms.codes.astype(np.int64), setting.contigs.offsets[extents.paths]
        paths, starts, ends = self.extents
        own, lanes = codes[paths] * LANE, codes[extents.paths] * LANE + offsets
        searchable = Searchable.of(own + starts - margin, own + ends + margin)
        rows, vicinities = searchable.pairs(lanes + extents.starts, lanes + extents.ends)
        return rows, starts[vicinities] - margin - offsets[rows], ends[vicinities] + margin - offsets[rows]


class Mending(NamedTuple):
    """Of one line."""

    offsets: Int64s  # By tract, into the zones.
    zones: Records

    @property
    def is_wanted(self) -> Bools:
        """By tract."""
        return np.diff(self.offsets) > 0

    def mend(self, parts: Parts) -> Parts:
        """The blocks within the zones, at their true positions."""
        most = len(parts.blocks) + int(np.diff(self.offsets)[np.unique(parts.rows["tract"][:-1])].sum())
        mended = Parts(parts.rows.copy(), roomy(most, BLOCK))
        _mend(parts, self.offsets, self.zones, np.empty(len(self.zones), np.int64), mended)
        return Parts(mended.rows, mended.blocks[: mended.rows[-1]["first"]])


def suit_vicinities(setting: Setting) -> bool:
    """Otherwise a step's position is not simply the sum of the lengths before it."""
    graph = setting.pangenome.loaded
    return not (setting.has_circles or setting.pangenome.aligned or (graph and graph.overlaps is not None))


def find_mending(sides: Sides, vicinities: Vicinities, tracts: Tracts, line: DecomposedLine) -> Mending | None:
    """None if the vicinities do not hold all that their intervals need."""
    setting, rows = tracts.follower.plan.setting, tracts.rows[line.tracts["row"]]
    if tracts.follower.plan.tree.graph.overlaps is not None:
        return None
    if _has_long_overhang(vicinities, tracts) or _has_distant_loss(sides, vicinities, tracts, line):
        return None
    pieces = tracts.backbone.pieces_of(rows["low"])
    extents = Extents(tracts.backbone.paths[pieces], rows["reference_start"], rows["reference_end"])
    own, lows, highs = vicinities.meeting(setting, extents, scope.MARGIN)
    is_other = rows["carrier"][own] >= setting.cohort.n_reference
    own, lows, highs = own[is_other], lows[is_other], highs[is_other]
    shifts = _true_shifts(tracts, line.tracts["row"][own], highs)
    if shifts is None:
        return None
    zones, moves = np.empty(len(own), _ZONE), line.laid.shifts[pieces[own]]
    zones["low"], zones["high"] = lows - OVERHANG - SLIDE - moves, highs + OVERHANG + SLIDE - moves
    zones["shift"], zones["end"] = shifts + moves, line.tracts["end"][own]
    return Mending(np.searchsorted(own, np.arange(len(rows) + 1)), zones)


def _has_long_overhang(vicinities: Vicinities, tracts: Tracts) -> bool:
    backbone, bridges = tracts.backbone, tracts.spans[tracts.spans["kind"] != REGULAR]
    units = tracts.follower.plan.crossings[tracts.backbone.is_unit]
    units = units[units["end"] - units["start"] > OVERHANG]
    entered, left = np.append(bridges["low"], units["entered"]), np.append(bridges["high"], units["left"])
    starts, ends = backbone.ends[entered], backbone.starts(left)
    extents = Extents(backbone.paths[backbone.pieces_of(entered)], starts, ends)
    rows, lows, highs = vicinities.meeting(tracts.follower.plan.setting, extents, scope.MARGIN)
    return bool(((starts[rows] < lows - OVERHANG) | (ends[rows] > highs + OVERHANG)).any())


def _has_distant_loss(sides: Sides, vicinities: Vicinities, tracts: Tracts, line: DecomposedLine) -> bool:
    """What is lost between two tracts is placed at the end of the lower one."""
    _, starts, ends = lost_between_tracts(sides, tracts, line)
    pieces = line.laid.pieces_at(starts)
    lost = Extents(tracts.backbone.paths[pieces], starts + line.laid.shifts[pieces], ends + line.laid.shifts[pieces])
    rows, lows, _ = vicinities.meeting(tracts.follower.plan.setting, lost, 0)
    return bool((lost.starts[rows] < lows - scope.MARGIN // 2).any())


def _true_shifts(tracts: Tracts, numbers: Int32s, limits: Int64s) -> Int64s | None:
    """Of each of these tracts, once it has passed all that starts before a position of the reference's path."""
    backbone, rows = tracts.backbone, tracts.rows[numbers]
    is_reverse, pieces = rows["is_reverse"] != 0, backbone.pieces_of(rows["low"])
    ends = backbone.ends + np.repeat(np.arange(len(backbone.paths)) * LANE, np.diff(backbone.bounds))
    places = np.searchsorted(ends, pieces * LANE + limits)  # Nothing that is entered here or later was decomposed.

    at_start = np.where(is_reverse, -rows["end"], rows["start"]) - rows["reference_start"]
    at_end = np.where(is_reverse, -rows["start"], rows["end"]) - rows["reference_end"]
    shifts = np.where(rows["high"] < places, at_end, at_start)

    keys = tracts.spans["tract"].astype(np.int64) << 32 | tracts.spans["low"]
    order, lanes = np.argsort(keys), numbers.astype(np.int64) << 32
    firsts, stops = np.searchsorted(keys[order], lanes), np.searchsorted(keys[order], lanes | places)
    inner = np.flatnonzero((rows["high"] >= places) & (firsts < stops))
    last = tracts.spans[order[stops[inner] - 1]]
    if (last["low"] < rows["low"][inner]).any():  # It comes from an inversion, and has no positions of its own.
        return None
    shifts[inner] = np.where(is_reverse[inner], -last["start"], last["end"]) - backbone.starts(last["high"])

    is_cut = (last["kind"] == REGULAR) & (places[inner] < last["high"])
    cut, marks = last[is_cut], _past_units(tracts, last[is_cut], places[inner[is_cut]])
    is_inside = marks < cut["high"]
    looked_up = _shifts_at(tracts, cut[is_inside], marks[is_inside])
    if looked_up is None:
        return None
    shifts[inner[is_cut][is_inside]] = looked_up
    return shifts


def _past_units(tracts: Tracts, regular: Records, places: Int64s) -> Int64s:
    """Each place, or else the end of the outermost unit that holds it and lies in its span."""
    units = tracts.follower.plan.crossings[tracts.backbone.is_unit]
    entered, left, marks = units["entered"].astype(np.int64), units["left"].astype(np.int64), places.copy()
    rows, around = Searchable.of(entered, left).pairs(places, places)
    is_taken = (regular["low"][rows] <= entered[around]) & (left[around] <= regular["high"][rows])
    np.maximum.at(marks, rows[is_taken], left[around[is_taken]])
    return marks


def _shifts_at(tracts: Tracts, regular: Records, places: Int64s) -> Int64s | None:
    """Follow the paths of these spans, each to its step at a place inside it."""
    plan, backbone, own = tracts.follower.plan, tracts.backbone, tracts.rows[regular["tract"]]
    paths, segments = plan.setting.cohort.paths[own["carrier"]], backbone.steps[places] >> 1
    is_marked = np.zeros(plan.tree.graph.n_segments, np.bool_)
    is_marked[segments] = True

    def passes(traces: Traces, _: Traces) -> Int64s:
        steps = np.flatnonzero(is_marked.take(traces.steps >> 1))
        owners = traces.paths[np.searchsorted(traces.offsets, steps, "right") - 1]
        return np.stack([owners.astype(np.int64) << 32 | traces.steps[steps] >> 1, traces.ends[steps]])

    stepping = tracts._replace(needs_steps=blocks_with(tracts, is_marked))
    keys, ends = np.concatenate([np.empty((2, 0), np.int64), *stepping.follow_again(passes, np.unique(paths))], axis=1)
    order, wanted = np.argsort(keys), paths.astype(np.int64) << 32 | segments
    found, offsets = spans(*(np.searchsorted(keys[order], wanted, side) for side in ("left", "right")))
    rows, ends = np.repeat(np.arange(len(wanted)), np.diff(offsets)), ends[order[found]]
    is_inside = (regular["start"][rows] < ends) & (ends <= regular["end"][rows])
    if not np.array_equal(rows[is_inside], np.arange(len(wanted))):
        return None
    ends = ends[is_inside]
    return np.where(own["is_reverse"] != 0, backbone.lengths[segments] - ends, ends) - backbone.ends[places]


def segments_under(tracts: Tracts, extents: Extents) -> Bools:
    """By segment: whether the reference passes it in one of these stretches of its contigs, or next to one."""
    backbone, setting = tracts.backbone, tracts.follower.plan.setting
    is_marked = np.zeros(len(backbone.lengths), np.bool_)
    if setting.has_circles:  # Their steps do not ascend along the contig.
        is_marked[backbone.steps >> 1] = True
        return is_marked
    lanes = setting.contigs.numbers.astype(np.int64) * LANE
    ends = backbone.ends + np.repeat((lanes + setting.contigs.offsets)[backbone.paths], np.diff(backbone.bounds))
    reached, lowest = np.maximum.accumulate(ends), np.minimum.accumulate(ends[::-1])[::-1]
    firsts = np.searchsorted(reached, lanes[extents.paths] + extents.starts)
    stops = np.searchsorted(lowest, lanes[extents.paths] + extents.ends, "right") + 1
    n_over = np.bincount(firsts, minlength=len(ends) + 2) - np.bincount(stops, minlength=len(ends) + 2)
    is_marked[backbone.steps[np.cumsum(n_over)[: len(ends)] > 0] >> 1] = True
    return is_marked


def blocks_with(tracts: Tracts, is_marked: Bools) -> Bools:
    """By block: whether a path must go step by step there, if it is to show its passes over the marked segments."""
    tree = tracts.follower.plan.tree
    has_mark = np.append(is_marked[tree.first >> 1] | is_marked[tree.last >> 1], False)
    has_mark[tree.of_segment[where(is_marked)]] = True
    return tracts.follower.blocks.having(has_mark[:-1])


@kernel
def _mend(parts: Parts, offsets: Int64s, zones: Records, errors: Int64s, mended: Parts) -> None:
    """The parts of a tract follow one another, and their blocks and its zones ascend. Its last part has its strand.

    A zone's error is its true shift less the one that the blocks have at its upper end, where there is no edit.
    """
    size = first = 0
    n_parts = len(parts.rows) - 1
    while first < n_parts:
        tract, stop = parts.rows[first]["tract"], first + 1
        while stop < n_parts and parts.rows[stop]["tract"] == tract:
            stop += 1
        last, at = parts.rows[stop - 1], parts.rows[first]["first"]
        for zone in range(offsets[tract], offsets[tract + 1]):
            while at + 1 < parts.rows[stop]["first"] and parts.blocks[at + 1]["reference"] < zones[zone]["high"]:
                at += 1
            if zones[zone]["end"] <= zones[zone]["high"]:
                errors[zone] = zones[zone]["shift"] - (last["own_end"] - zones[zone]["end"])
            else:
                errors[zone] = zones[zone]["shift"] - (parts.blocks[at]["own"] - parts.blocks[at]["reference"])

        lowest = offsets[tract]
        for number in range(first, stop):
            mended.rows[number]["first"] = size
            sign = 1 if parts.rows[number]["is_reverse"] == last["is_reverse"] else -1
            for block in parts.blocks[parts.rows[number]["first"] : parts.rows[number + 1]["first"]]:
                start, end = block["reference"], block["reference"] + block["size"]
                while lowest < offsets[tract + 1] and zones[lowest]["high"] <= start:
                    lowest += 1
                zone = lowest
                while zone < offsets[tract + 1] and zones[zone]["low"] < end:
                    kept, low, size = mended.blocks[size], max(start, zones[zone]["low"]), size + 1
                    kept["reference"], kept["size"] = low, min(end, zones[zone]["high"]) - low
                    kept["own"], kept["is_match"] = block["own"] + low - start + sign * errors[zone], block["is_match"]
                    zone += 1
        first = stop
    mended.rows[n_parts]["first"] = size
