"""Tracts that merely interrupt another, and are no block that has moved. They are given up, and become an insertion.

A new copy of a transposon is one, since the haplotype has those bases in their usual place too. So is a prophage that
shares only some of its genes with one that the reference has elsewhere.
"""

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int64s, Records, offsets_of
from gfabubbles.graph.cohort import Cohort
from gfabubbles.tracts.backbone import LARGEST_UNIT, LEAST_TRACT, Backbone
from gfabubbles.tracts.spans import JOINED, REGULAR, Found

_LEAST_MOVED = 0.75  # Of the inserted bases.
_MOST_TRACTS = 8  # In one insertion.


def find_insertions(backbone: Backbone, cohort: Cohort, found: Found) -> Int64s:
    """A row for each such tract: its path, and its first and last place."""
    tracts, is_inserted = found.tracts, np.zeros(len(found.tracts), np.bool_)
    moved = offsets_of(_bases_outside_bridges(found) * ~_are_copies(cohort, tracts))
    n_joined = offsets_of(tracts["join"] == JOINED)
    for size in range(1, _MOST_TRACTS + 1):
        firsts = 1 + np.flatnonzero(n_joined[size + 2 :] - n_joined[1 : -size - 1] == size + 1)
        before, after = tracts[firsts - 1], tracts[firsts + size]
        lengths = after["start"] - before["end"]
        is_insertion = _are_adjacent(backbone, before, after) & (lengths <= LARGEST_UNIT)
        is_insertion &= moved[firsts + size] - moved[firsts] < _LEAST_MOVED * lengths
        is_inserted[firsts[is_insertion, None] + np.arange(size)] = True
    inserted = tracts[is_inserted]
    return np.column_stack([cohort.paths[inserted["carrier"]], inserted["low"], inserted["high"]]).astype(np.int64)


def _bases_outside_bridges(found: Found) -> Int64s:
    bridges, tracts = found.spans[found.spans["kind"] != REGULAR], found.tracts
    in_bridges = np.bincount(bridges["tract"], bridges["end"] - bridges["start"], len(tracts))
    return tracts["end"] - tracts["start"] - in_bridges.astype(np.int64)


def _are_copies(cohort: Cohort, tracts: Records) -> Bools:
    """Whether another tract of the haplotype reaches further on both sides."""
    lows, highs = (cohort.genome[tracts["carrier"]].astype(np.int64) << 32 | tracts[side] for side in ("low", "high"))
    order = np.argsort(lows)
    reached = np.append(NONE, np.maximum.accumulate(highs[order]))
    return reached[np.searchsorted(lows[order], lows)] > highs


def _are_adjacent(backbone: Backbone, before: Records, after: Records) -> Bools:
    """Whether each tract `after` goes on where the one `before` ends on the reference."""
    low = np.where(before["is_reverse"], after["high"], before["high"])
    high = np.where(before["is_reverse"], before["low"], after["low"])
    is_along = (before["is_reverse"] == after["is_reverse"]) & (backbone.pieces_of(low) == backbone.pieces_of(high))
    # The last tract of a circle ends where its first starts, and so gets no further.
    is_along &= np.where(before["is_reverse"], after["low"] < before["low"], after["high"] > before["high"])
    return is_along & (np.abs(backbone.starts(high) - backbone.ends[low]) < LEAST_TRACT)
