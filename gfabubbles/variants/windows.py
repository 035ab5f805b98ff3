"""Align the bases of differences. Those of one owner that no anchor parts are one *window*, aligned as a whole."""

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int64s, Records, spans
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text, concat
from gfabubbles.algorithms.alignment import Costs, align
from gfabubbles.alleles.classes import STRUCTURAL
from gfabubbles.variants.edits import (
    ANCHOR,
    INVERSION,
    LONG_INVERSION,
    PLAIN,
    UNALIGNED,
    Edits,
    first_alike,
    shorter_side,
    stacked,
    trimmed,
)

COSTS = Costs(mismatch=10, short_open=12, short_base=3, long_open=50, long_base=1)
_FLANK = ANCHOR // 2  # Room for gaps, which lie as far left as they can.
_MATCH, _MISMATCH = -3, 7  # A stretch scores above 0 if under 70% of its columns match.
_DROP = -_MATCH * ANCHOR  # It ends where it has lost as much as an anchor costs.


def aligned(reference: Bytes, differences: Edits, floors: Int64s) -> Edits:
    """Mismatches and gaps in place of the plain differences, in the same order. None starts below its owner's floor."""
    rows, is_plain = differences.rows, differences.rows["kind"] == PLAIN
    is_joined = np.zeros(len(rows) + 1, np.bool_)  # To the one before.
    is_joined[1:-1] = (rows["owner"][1:] == rows["owner"][:-1]) & (rows["start"][1:] - rows["end"][:-1] < ANCHOR)
    is_joined[1:-1] &= is_plain[1:] & is_plain[:-1]
    is_snp = (rows["end"] - rows["start"] == 1) & (rows["new_end"] - rows["new_start"] == 1)
    is_open = is_joined[:-1] | is_joined[1:] | (is_plain & ~is_snp & (shorter_side(rows) > 0))

    members = np.flatnonzero(is_open)
    some, is_first, is_last = differences.take(members), ~is_joined[members], ~is_joined[members + 1]
    starts = np.maximum(_lowest(rows, floors)[members], np.where(is_first, some.rows["start"] - _FLANK, 0))
    pieces = concat(Text(reference, starts, some.rows["start"].copy()), some.new)
    spelled = Text(pieces.data, pieces.starts[is_first], pieces.ends[is_last])
    windows = Edits.of(some.rows["owner"][is_first], starts[is_first], some.rows["end"][is_last], spelled)

    distinct, numbers = np.unique(first_alike(windows), return_inverse=True)
    found = _align_each(reference, windows.take(distinct))
    bounds = np.searchsorted(found.rows["owner"], np.arange(len(distinct) + 1))
    places, offsets = spans(bounds[numbers], bounds[numbers + 1])
    source = np.repeat(members[is_first], np.diff(offsets))
    both = stacked([differences.take(~is_open), found.take(places).owned_by(rows["owner"][source])])
    return both.take(np.argsort(np.append(np.flatnonzero(~is_open), source), kind="stable"))


def _lowest(edits: Records, floors: Int64s) -> Int64s:
    """How far left each edit may reach: to the end of its owner's edit before, or else to the floor."""
    ends = np.where(edits["kind"] == LONG_INVERSION, edits["start"] + 1, edits["end"])
    follows = np.diff(edits["owner"], prepend=NONE) == 0
    return np.where(follows, np.roll(ends, 1), np.minimum(floors[edits["owner"]], edits["start"]))


def _align_each(reference: Bytes, windows: Edits) -> Edits:
    """The edits of each window, in order. The owner is the window."""
    cores = trimmed(reference, windows.owned_by(np.arange(len(windows.rows))))
    others = np.flatnonzero(cores.rows["kind"] != INVERSION)
    changes, _, is_done = align(windows.take(others).old(reference), windows.take(others).new, COSTS)
    new = Text(windows.data, changes["other_start"], changes["other_end"])
    kinds = np.where(is_done, PLAIN, UNALIGNED)[changes["pair"]]
    found, is_kept = Edits.of(others[changes["pair"]], changes["start"], changes["end"], new, kinds), kinds >= 0
    _join_poor_stretches(found.rows, is_kept)
    both = stacked([found.take(is_kept), cores.take(cores.rows["kind"] == INVERSION)])
    return both.take(np.argsort(both.rows["owner"], kind="stable"))


@kernel
def _join_poor_stretches(edits: Records, is_kept: Bools) -> None:
    """Make one edit of each long stretch in which few columns match.

    A gap is one column, however long, but bases that are lost stand against those that are gained close by.
    """
    first = 0
    while first < len(edits):
        score = best = best_columns = n_matches = n_alone = n_old = n_new = 0
        last = first
        for k in range(first, len(edits)):
            edit, run = edits[k], edits[k]["start"] - edits[k - 1]["end"] if k > first else 0
            least = max(best - _DROP, -min(_MISMATCH * abs(n_old - n_new), _DROP))
            if edit["owner"] != edits[first]["owner"] or score + _MATCH * run < least:
                break
            old, new = edit["end"] - edit["start"], edit["new_end"] - edit["new_start"]
            n_matches = n_matches + run
            n_alone = n_alone + max(1, min(old, new))
            n_old = n_old + old
            n_new = n_new + new
            n_others = max(n_alone, min(n_old, n_new))
            score = _MATCH * n_matches + _MISMATCH * n_others
            if score > best:
                best, best_columns, last = score, n_matches + n_others, k
        if best_columns >= STRUCTURAL:
            edits[first]["end"], edits[first]["new_end"] = edits[last]["end"], edits[last]["new_end"]
            for k in range(first + 1, last + 1):
                is_kept[k] = False
        first = last + 1
