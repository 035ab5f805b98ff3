"""Which of the reference's crossings a haplotype's crossing belongs to, where the reference has several: its *record*.

In each repeat, the haplotype is lined up with the reference, on the better strand. Each *gap*, a run that this leaves
out, is then lined up with what lies between its neighbours, again on either strand. A crossing takes the record with
which it shares most bases, unless another shares more.

Anchors (see `Repeats`) settle three things:

* Past its outermost anchor, nothing shows that a haplotype has lost a copy, so it is given the nearest ones.
* A gap that holds an anchor has moved, and is lined up where the reference has that anchor.
* A copy far from the repeat, which has no anchor, takes no record from one that has.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, int32_record, nones, offsets_of, spans
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.lineup import BREAK, WalkRanges, bisect, line_up_many
from gfabubbles.alleles.repeats import Crossings, Parts, Repeats, cut_into_parts, find_repeats

# The steps from `start` to `end` of a haplotype, which lie somewhere from `low` to `high` in the reference.
# At an open side, the haplotype's stretch ends.
_GAP = int32_record("start", "end", "low", "high", "is_reverse", "is_open_below", "is_open_above")
_CLAIM = np.dtype([("crossing", np.int64), ("strength", np.int64)])
# A claim is as strong as the bases that it shares, but these count for more.
_WHOLLY, _ANCHORED, _SETTLED = 1 << 60, 1 << 61, 1 << 62


class PathStretches(NamedTuple):
    """Stretches of paths, end to end."""

    steps: Int32s
    offsets: Int64s


class Crossed(NamedTuple):
    """Crossings in the order of entry, with the places of their two boundaries in the steps of some `PathStretches`."""

    site: Int32s
    entered: Int32s
    left: Int32s

    def along(self, stretches: PathStretches) -> Crossings:
        return Crossings(*self, np.searchsorted(self.entered, stretches.offsets.astype(np.int32)))


def lay_out_repeats(reference: PathStretches, records: Crossed) -> Repeats:
    """There must be a record. Give each piece of the reference's contigs as a stretch of its own."""
    return find_repeats(*reference, records.along(reference))


def match_copies(lengths: Int64s, repeats: Repeats, haplotypes: PathStretches, crossings: Crossed) -> Int32s:
    """For each of `crossings`, a row of the records with the same site, or NONE. No stretch uses a record twice.

    Give the pieces of a haplotype's contig as one stretch, in order.
    """
    matched = nones(len(crossings.site))
    if len(matched) == 0:
        return matched
    parts = cut_into_parts(repeats, *haplotypes, crossings.along(haplotypes))
    steps, places = parts.steps, nones(len(parts.steps))
    is_boundary, is_anchored = np.zeros((2, len(steps)), np.bool_)
    is_boundary[parts.crossings.entered] = is_boundary[parts.crossings.left] = True

    def line_up(gaps: Records, break_cost: int) -> None:
        offsets = offsets_of(np.repeat(gaps["end"] - gaps["start"], 2))
        strands = WalkRanges(np.empty(offsets[-1], np.int32), offsets[:-1], offsets[1:])
        _lay_out_strands(steps, gaps, strands.steps)
        bases = WalkRanges(repeats.steps, np.repeat(gaps["low"], 2), np.repeat(gaps["high"], 2))
        _keep_better_strand(lengths, steps, line_up_many(lengths, bases, strands, break_cost), gaps, places)

    def left_over(gaps: Records) -> Records:
        found = np.empty(np.sum(gaps["end"] - gaps["start"]) // 2 + 1, _GAP)
        return found[: _find_gaps(gaps, places, is_boundary, found)]

    def fill(gaps: Records) -> Records:
        """Twice near the open ends, in case of a deletion. Then with no cost, for the steps between close variants."""
        for break_cost in (BREAK, BREAK, 0):
            if len(gaps := left_over(gaps)):
                tried = _near_their_neighbours(gaps) if break_cost else gaps
                line_up(tried, break_cost)
                gaps["is_reverse"] = tried["is_reverse"]
        claims = np.full(len(repeats.records.site), NONE, _CLAIM)
        _claim_records(lengths, repeats, parts, is_anchored, places, claims, matched)
        return left_over(gaps)

    whole = np.ones(len(parts.starts), _GAP)
    whole["start"], whole["end"], whole["is_reverse"] = parts.starts, parts.ends, False
    whole["low"], whole["high"] = repeats.starts[parts.repeat], repeats.ends[parts.repeat]
    line_up(whole, BREAK)
    _free_the_ends(whole, repeats.is_anchor, places, is_anchored)
    if len(moved := _around_their_anchors(fill(whole), steps, repeats)):
        line_up(moved, BREAK)
        fill(moved)
    return matched


def _near_their_neighbours(gaps: Records) -> Records:
    """A gap with one open side gets only a little more of the reference than it has steps."""
    near, reach = gaps.copy(), gaps["end"] - gaps["start"]
    reach = np.minimum(reach + reach // 8, gaps["high"] - gaps["low"])
    near["low"] = np.where(gaps["is_open_below"] > gaps["is_open_above"], gaps["high"] - reach, gaps["low"])
    near["high"] = np.where(gaps["is_open_above"] > gaps["is_open_below"], gaps["low"] + reach, gaps["high"])
    return near


def _around_their_anchors(gaps: Records, steps: Int32s, repeats: Repeats) -> Records:
    """The gaps that hold anchors, each with the part of the reference that it can reach from them."""
    anchors, base, walls = np.flatnonzero(repeats.is_anchor), repeats.steps, repeats.walls
    if len(gaps) == 0 or len(anchors) == 0:
        return gaps[:0]
    anchors = anchors[np.argsort(base[anchors])]
    in_gaps, offsets = spans(gaps["start"], gaps["end"])
    segments = steps[in_gaps] >> 1
    places = anchors.take(np.searchsorted(base[anchors] >> 1, segments), mode="clip")
    is_found = base[places] >> 1 == segments
    first = np.minimum.reduceat(np.where(is_found, places, len(base)), offsets[:-1])
    last = np.maximum.reduceat(np.where(is_found, places, NONE), offsets[:-1])
    moved, reach = np.zeros(len(gaps), _GAP), 2 * np.diff(offsets)
    moved["start"], moved["end"] = gaps["start"], gaps["end"]
    moved["low"] = np.maximum(first - reach, walls[np.searchsorted(walls, first, "right") - 1])
    moved["high"] = np.minimum(last + reach, walls[np.searchsorted(walls, last, "right")])
    return moved[last != NONE]


@kernel
def _lay_out_strands(steps: Int32s, gaps: Records, strands: Int32s) -> None:
    """Each gap, and then its mirror image."""
    at = 0
    for gap in gaps:
        size = gap["end"] - gap["start"]
        for i in range(size):
            strands[at + i], strands[at + size + i] = steps[gap["start"] + i], steps[gap["end"] - 1 - i] ^ 1
        at += 2 * size


@kernel
def _keep_better_strand(lengths: Int64s, steps: Int32s, found: Int32s, gaps: Records, places: Int32s) -> None:
    """`found` lies beside both strands of each gap. On a tie, a gap keeps the strand that it has."""
    at = 0
    for gap in gaps:
        start, size, lead = gap["start"], gap["end"] - gap["start"], 0
        forward, backward = found[at : at + size], found[at + size : at + 2 * size]
        for i in range(size):
            lead += (int(forward[i] != NONE) - int(backward[size - 1 - i] != NONE)) * lengths[steps[start + i] >> 1]
        if lead != 0:
            gap["is_reverse"] = lead < 0
        for i in range(size):
            places[start + i] = backward[size - 1 - i] if gap["is_reverse"] else forward[i]
        at += 2 * size


@kernel
def _free_the_ends(parts: Records, is_anchor: Bools, places: Int32s, is_anchored: Bools) -> None:
    """Undo the line-up of each part beyond its outermost anchors or, if it has none, outside its longest run."""
    for part in parts:
        own = places[part["start"] : part["end"]]
        first, last = 0, len(own)
        while first < last and (own[first] == NONE or not is_anchor[own[first]]):
            first += 1
        while first < last and (own[last - 1] == NONE or not is_anchor[own[last - 1]]):
            last -= 1
        for j in range(part["start"], part["end"]):
            is_anchored[j] = first < last
        if first == last:
            start = 0
            for j in range(len(own)):
                if j > 0 and (own[j - 1] == NONE or abs(own[j] - own[j - 1]) != 1):
                    start = j
                if own[j] != NONE and j + 1 - start > last - first:
                    first, last = start, j + 1
        for j in range(first):
            own[j] = NONE
        for j in range(last, len(own)):
            own[j] = NONE


@kernel
def _find_gaps(outer: Records, places: Int32s, is_boundary: Bools, gaps: Records) -> int:
    """The gaps that remain in each of `outer`, if they may hold a crossing. They are read along the reference."""
    n_gaps = 0
    for whole in outer:
        start, end, is_reverse = whole["start"], whole["end"], whole["is_reverse"]
        first, low, n_boundaries = 0, whole["low"], 0
        for i in range(end - start + 1):
            j, is_last = end - 1 - i if is_reverse else start + i, i == end - start
            if not is_last and places[j] == NONE:
                n_boundaries += int(is_boundary[j])
                continue
            high = whole["high"] if is_last else places[j]
            if n_boundaries >= 2:
                gap, n_gaps = gaps[n_gaps], n_gaps + 1
                gap["start"], gap["end"] = (end - i, end - first) if is_reverse else (start + first, start + i)
                gap["low"], gap["high"], gap["is_reverse"] = low, high, is_reverse
                gap["is_open_below"] = whole["is_open_below"] if first == 0 else 0
                gap["is_open_above"] = whole["is_open_above"] if is_last else 0
            first, low, n_boundaries = i + 1, high + 1, 0
    return n_gaps


@kernel(inner=True)
def _best_record(lengths: Int64s, repeats: Repeats, site: int, steps: Int32s, places: Int32s) -> tuple[int, int]:
    """The record with which one crossing shares most bases, and how many. On a tie, the first in the reference."""
    keys, left = repeats.keys, repeats.records.left
    if min(places[0], places[-1]) != NONE:
        record = repeats.entered_at[min(places[0], places[-1])]
        if record != NONE and left[record] == max(places[0], places[-1]):
            return record, _WHOLLY
    best, most, record, shared = NONE, NONE, NONE, 0
    for j in range(len(steps)):
        at = NONE if places[j] == NONE else bisect(keys, 0, len(keys), (site << 32) + places[j] + 1) - 1
        if at != NONE and keys[at] >> 32 == site and places[j] <= left[repeats.by_key[at]]:
            if record != repeats.by_key[at]:
                record, shared = repeats.by_key[at], 0
            shared += lengths[steps[j] >> 1]
            if shared > most or (shared == most and record < best):
                best, most = record, shared
    return best, most


@kernel
def _claim_records(
    lengths: Int64s,
    repeats: Repeats,
    parts: Parts,
    is_anchored: Bools,
    places: Int32s,
    claims: Records,
    matched: Int32s,
) -> None:
    """`claims` holds the last crossing to take each record. One that is already `matched` keeps its record."""
    site, entered, left, of_stretch = parts.crossings
    for k in range(len(of_stretch) - 1):
        first, last = of_stretch[k], of_stretch[k + 1]
        for c in range(first, last):
            if matched[c] != NONE:
                claims[matched[c]]["crossing"], claims[matched[c]]["strength"] = c, _SETTLED
        for c in range(first, last):
            if matched[c] != NONE:
                continue
            own = slice(entered[c], left[c] + 1)
            record, shared = _best_record(lengths, repeats, int(site[c]), parts.steps[own], places[own])
            if record == NONE:
                continue
            claim, strength = claims[record], shared + _ANCHORED * int(is_anchored[entered[c]])
            if claim["crossing"] >= first:
                if claim["strength"] >= strength:
                    continue
                matched[claim["crossing"]] = NONE
            claim["crossing"], claim["strength"], matched[c] = c, strength, record
