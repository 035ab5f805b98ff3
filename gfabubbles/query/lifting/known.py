"""Where a target is *known*: it has the source's bases there, or something shows that it has lost them."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Records, where
from gfabubbles.query.lifting.depth import Depth
from gfabubbles.query.lifting.gaps import have_runs_of_n
from gfabubbles.query.lifting.sides import Extents, Sides
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.spans import UNJOINED
from gfabubbles.variants.decomposed import DecomposedLine


class Stretches(NamedTuple):
    """Of a line."""

    targets: Int32s
    starts: Int64s
    ends: Int64s


def known_on_reference(sides: Sides, tracts: Tracts, line: DecomposedLine) -> Depth:
    """Over each haplotype's tracts, and what it has lost between them."""
    targets, setting = _targets(sides, tracts, line), tracts.follower.plan.setting
    own, lost = line.trimmed, lost_between_tracts(sides, tracts, line)
    starts, ends = np.append(own["start"], lost.starts), np.append(np.maximum(own["start"], own["end"]), lost.ends)
    pieces = line.laid.pieces_at(starts)
    paths, shifts = tracts.backbone.paths[pieces], line.laid.shifts[pieces]
    return sides.depth_on_paths(
        setting, Extents(paths, starts + shifts, ends + shifts), np.append(targets, lost.targets)
    )


def lost_between_tracts(sides: Sides, tracts: Tracts, line: DecomposedLine) -> Stretches:
    """What no tract of a haplotype has, between two that a contig joins. No contig may end at either side."""
    rows, targets = line.tracts, _targets(sides, tracts, line)
    lanes, pieces = targets * np.int64(len(line.laid.line.bases) + 1), line.laid.pieces_at(rows["start"])
    starts, ends, is_joined = lanes + rows["start"], lanes + rows["end"], _are_joined(tracts, line)

    along = np.argsort(rows["row"])
    before, after = along[:-1], along[1:]
    is_pair = is_joined[rows["row"][after]] & (np.diff(rows["row"][along]) == 1) & (pieces[before] == pieces[after])
    lows, highs = np.minimum(ends[before], ends[after]), np.maximum(starts[before], starts[after])
    jumped = Depth.of(lows[is_pair], np.maximum(lows, highs)[is_pair]).flattened()

    is_reverse = tracts.rows["is_reverse"][rows["row"]] != 0
    entered = is_joined[rows["row"]]
    left = is_joined[rows["row"] + 1]
    loose_starts, loose_ends = starts[~np.where(is_reverse, left, entered)], ends[~np.where(is_reverse, entered, left)]
    bounds = Depth.of(starts, ends).flattened().places
    lows, highs = bounds[1:-1:2], bounds[2::2]
    is_lost = jumped.covers(lows, highs) & ~np.isin(lows, loose_ends) & ~np.isin(highs, loose_starts)
    owners, lows = np.divmod(lows[is_lost], len(line.laid.line.bases) + 1)
    return Stretches(owners.astype(np.int32), lows, highs[is_lost] % (len(line.laid.line.bases) + 1))


def known_on_haplotypes(sides: Sides, alignments: Records) -> Depth:
    """Over the alignments, and between those of one tract. The reference may have the bases of no tract anywhere."""
    starts, ends = sides.places(sides.on_sources(alignments))
    order = np.argsort(starts, kind="stable")
    starts, ends, rows = starts[order], ends[order], alignments[order]
    inner = where((np.diff(rows["tract"]) == 0) & (ends[:-1] < starts[1:]))
    return Depth.of(np.append(starts, ends[inner]), np.append(ends, starts[inner + 1]))


def _targets(sides: Sides, tracts: Tracts, line: DecomposedLine) -> Int32s:
    return sides.targets.of_path[tracts.follower.plan.setting.cohort.paths[line.tracts["carrier"]]]


def _are_joined(tracts: Tracts, line: DecomposedLine) -> Bools:
    """By tract of the component, and one more: whether its contig comes to it from the one before, over no gap."""
    is_joined, joins = np.append(tracts.rows["join"] != UNJOINED, False), line.joins
    breakends = np.flatnonzero(~joins.is_inversion)
    entering = breakends[len(breakends) // 2 :]
    is_joined[joins.tract[entering][have_runs_of_n(joins.alt.take(entering))]] = False
    return is_joined
