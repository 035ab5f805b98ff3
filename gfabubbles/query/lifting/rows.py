"""From hits to rows: one for each alignment that has any of an interval, and one for each cell that has none."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s, Records, offsets_of, spans, where, whole_items
from gfabubbles._base.groups import group
from gfabubbles.query.lifting.depth import Depth, union
from gfabubbles.query.lifting.hits import HIT, Hits
from gfabubbles.query.lifting.intervals import Intervals
from gfabubbles.query.lifting.sides import Sides

STATUS_NAMES = "whole", "partial", "split", "deleted", "unknown"
WHOLE, PARTIAL, SPLIT, DELETED, UNKNOWN = range(5)


class LiftedBatch(NamedTuple):
    """Some intervals in all targets."""

    sides: Sides
    intervals: Intervals
    statuses: Bytes  # By cell.
    offsets: Int64s  # By cell, into the rows. Each has at least one.
    rows: Records  # Hits, by cell and along the source. The `path` is NONE if there is no place.
    holes: Records

    @property
    def lengths(self) -> Int64s:
        """By cell: that of its interval."""
        return np.repeat(self.intervals.lengths, self.sides.n_targets)

    def in_batches(self, batches: Iterable[slice]) -> Iterator["LiftedBatch"]:
        """Each is a slice of the intervals."""
        holes = self.holes[np.argsort(self.holes["cell"], kind="stable")]
        of_holes = holes["cell"].copy()
        for some in batches:
            first, stop = some.start * self.sides.n_targets, some.stop * self.sides.n_targets
            offsets = self.offsets[first : stop + 1]
            rows = self.rows[offsets[0] : offsets[-1]].copy()
            own = holes[slice(*np.searchsorted(of_holes, (first, stop)))].copy()
            rows["cell"] -= first
            own["cell"] -= first
            yield LiftedBatch(
                self.sides, self.intervals.take(some), self.statuses[first:stop], offsets - offsets[0], rows, own
            )

    def depth(self, cells: Int64s) -> Depth:
        """How many tracts align each base of these cells, which ascend, on an axis that has them end to end."""
        intervals, shifts = cells // self.sides.n_targets, np.zeros(len(self.statuses), np.int64)
        shifts[cells] = offsets_of(self.intervals.lengths[intervals])[:-1] - self.intervals.starts[intervals]
        rows = self.rows[spans(self.offsets[cells], self.offsets[cells + 1])[0]]
        rows, holes = rows[rows["n_aligned"] > 0], self.holes[np.isin(self.holes["cell"], cells)]
        moves = shifts[np.append(rows["cell"], holes["cell"])]
        starts, ends = np.append(rows["first"], holes["start"]), np.append(rows["last"], holes["end"])
        return Depth.of(starts + moves, ends + moves, np.repeat([1, -1], [len(rows), len(holes)]))

    def n_covered(self) -> Int64s:
        """By cell: how many bases of its interval any tract aligns."""
        found, cells = self.rows["n_aligned"][self.offsets[:-1]], np.flatnonzero(np.diff(self.offsets) > 1)
        depth, bounds = self.depth(cells), offsets_of(self.lengths[cells])
        places = union(depth.places, bounds)
        totals = offsets_of(np.diff(places) * (depth.at(places[:-1]) > 0))
        found[cells] = np.diff(totals[np.searchsorted(places, bounds)])
        return found


def make_rows(sides: Sides, intervals: Intervals, hits: Hits, alignments: Records, known: Depth) -> LiftedBatch:
    """`alignments` are all the rows that the hits refer to, and `known` must be flattened."""
    n_cells, cells = len(intervals.paths) * sides.n_targets, hits.rows["cell"].copy()
    (starts, ends), has_bases = sides.places_of_cells(intervals), hits.rows["n_aligned"] > 0
    is_known = known.covers(starts, ends)
    is_known[cells[hits.rows["has_gap"]]] = False

    bounds, order = group(np.where(has_bases, cells, np.int32(NONE)), n_cells)
    n_hits = np.diff(bounds)
    tied = np.flatnonzero(n_hits.take(cells.take(order)) > 1)
    order[tied] = order[tied][np.lexsort([hits.rows[name][order[tied]] for name in ("start", "path", "first", "cell")])]

    empty = where(n_hits == 0)
    stand_ins = np.zeros(len(empty), HIT)
    stand_ins["cell"], stand_ins["path"], stand_ins["alignment"] = empty, NONE, NONE
    lost = np.flatnonzero(is_known[empty])
    empty_hits = hits.rows.take(np.flatnonzero(~has_bases))
    places = _places_of_losses(sides, empty[lost], starts[empty[lost]], empty_hits, alignments)
    whole_items(stand_ins)[lost] = whole_items(places)
    sources = np.insert(order, bounds[empty], len(cells) + np.arange(len(empty)))
    rows = np.concatenate([whole_items(hits.rows), whole_items(stand_ins)]).take(sources).view(HIT)

    offsets = offsets_of(np.maximum(n_hits, 1))
    has_ends = (rows["last"] - rows["first"]).take(offsets[:-1]) == ends - starts
    statuses = np.select([~is_known, n_hits == 0, n_hits > 1, has_ends], [UNKNOWN, DELETED, SPLIT, WHOLE], PARTIAL)
    return LiftedBatch(sides, intervals, statuses.astype(np.uint8), offsets, rows, hits.holes)


def _places_of_losses(sides: Sides, cells: Int32s, places: Int64s, empty_hits: Records, alignments: Records) -> Records:
    """Where each would be: within an alignment that spans it, or else at the end of the one that comes before it."""
    found = np.zeros(len(cells), HIT)
    found["cell"], found["path"], found["alignment"] = cells, NONE, NONE
    if not len(cells):
        return found
    is_spanned = np.isin(cells, empty_hits["cell"])
    if not is_spanned.all():
        found[~is_spanned] = _beside_alignments(sides, found[~is_spanned], places[~is_spanned], alignments)
    ordered = empty_hits[np.lexsort([empty_hits[name] for name in ("start", "path", "cell")])]
    found[is_spanned] = ordered[np.searchsorted(ordered["cell"], cells[is_spanned])]
    return found


def _beside_alignments(sides: Sides, found: Records, places: Int64s, alignments: Records) -> Records:
    """A loss at the very start of a contig has only an alignment after it."""
    sources, targets = sides.on_sources(alignments), sides.on_targets(alignments)
    contig_starts = sides.axis.places(sources.paths, np.zeros(len(alignments), np.int64), sides.target_of(alignments))
    starts, ends = sides.places(sources, sides.target_of(alignments))
    contig_ends = contig_starts + sides.axis.sizes[sources.paths]
    for is_after, keys in ((False, -starts), (True, ends)):
        order = np.lexsort((targets.starts, targets.paths, keys))
        if not len(order):
            break
        nearest = np.searchsorted(keys[order], places if is_after else -places, "right") - 1
        rows = order[nearest]
        is_near = (nearest >= 0) & (contig_starts[rows] <= places) & (places < contig_ends[rows])
        rows, is_reverse = rows[is_near], alignments["is_reverse"][rows[is_near]] != 0
        at = np.where(is_reverse != is_after, targets.ends[rows], targets.starts[rows])
        for name, values in (("start", at), ("end", at), ("path", targets.paths[rows]), ("is_reverse", is_reverse)):
            found[name][is_near] = values
    return found
