"""Cutting lines into the pieces of paths: each to its own stretch of the query, and in two at every long gap.

So no piece crosses a site in which its CIGAR has a long gap.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int64s, Ints, Records, offsets_of, spans
from gfabubbles.graph.model import Graph
from gfabubbles.graph.trace import trace
from gfabubbles.io.gaf.walks import AlignedWalks

LONG_GAP = 50
_BITS = 40  # Of a position.


class AlignedLines(NamedTuple):
    """Positions on a walk count the bases that the graph spells, from the start of its first step."""

    walks: AlignedWalks  # Their positions count from the start of the alignment on the query.
    walk_start: Int64s
    walk_size: Int64s


class Pieces(NamedTuple):
    line: Int64s
    query_start: Int64s  # From the start of its line.
    walks: AlignedWalks
    walk_start: Int64s
    walk_end: Int64s
    n_inserted: Int64s  # Before `walk_start`.
    differences: Records  # Their `walk` is a piece.


def cut_into_pieces(graph: Graph, lines: AlignedLines, found: Records, starts: Int64s, ends: Int64s) -> Pieces:
    """`found` are the lines' differences. Each line keeps what lies from its start to its end, on the query."""
    walks, n_lines = lines.walks, len(starts)
    gains = np.where(found["start"] == found["end"], found["gap"], -found["gap"])
    gained, bounds = offsets_of(gains), np.searchsorted(found["walk"], np.arange(n_lines + 1))
    on_query = found["start"] - lines.walk_start[found["walk"]] + gained[:-1] - gained[bounds[found["walk"]]]
    after = on_query + found["end"] - found["start"] + gains
    is_long = found["gap"] >= LONG_GAP
    line = np.repeat(np.arange(n_lines), 1 + np.bincount(found["walk"][is_long], minlength=n_lines))
    lows, highs = starts[line], ends[line]
    before = np.flatnonzero(np.diff(line) == 0)
    highs[before] = np.minimum(highs[before], on_query[is_long])
    lows[before + 1] = np.maximum(lows[before + 1], after[is_long])
    line, lows, highs = (column[lows < highs] for column in (line, lows, highs))

    def on_walk(positions: Int64s, side: str) -> tuple[Int64s, Int64s]:
        """And how much of an insertion lies ahead. Without a base alignment, it is in proportion."""
        gaps = np.flatnonzero(gains)
        keys = _keys(found["walk"][gaps], on_query[gaps])
        passed = np.append(0, gaps + 1)[np.searchsorted(keys, _keys(line, positions - (side == "end")), "right")]
        shifts = gained[np.maximum(passed, bounds[line])] - gained[bounds[line]]
        scale = lines.walk_size / np.maximum(walks.ends[walks.offsets[1:] - 1] - np.diff(gained[bounds]), 1)
        overshoot = np.where(passed > bounds[line], np.append(0, after)[passed] - positions, 0).clip(0)
        return lines.walk_start[line] + np.rint((positions + overshoot - shifts) * scale[line]).astype(
            np.int64
        ), overshoot

    reached = _keys(walks.spread(np.arange(n_lines)), walks.ends)
    firsts, lasts = np.searchsorted(reached, _keys(line, lows), "right"), np.searchsorted(reached, _keys(line, highs))
    places, offsets = spans(firsts, lasts + 1)
    positions = np.minimum(walks.ends[places], np.repeat(highs, np.diff(offsets))) - np.repeat(lows, np.diff(offsets))
    entries = trace(graph, walks.steps).ends - graph.lengths[walks.steps >> 1]
    shifts = entries[firsts] - entries[walks.offsets[line]]
    (walk_starts, n_inserted), (walk_ends, _) = on_walk(lows, "start"), on_walk(highs, "end")

    first_rows = np.searchsorted(_keys(found["walk"], found["end"]), _keys(line, walk_starts), "right")
    stops = np.searchsorted(_keys(found["walk"], found["start"]), _keys(line, walk_ends))
    rows, row_offsets = spans(first_rows, np.maximum(stops, first_rows))
    own, piece = found[rows], np.repeat(np.arange(len(line)), np.diff(row_offsets))
    own["walk"] = piece
    for side in ("start", "end"):
        own[side] = own[side].clip(walk_starts[piece], walk_ends[piece]) - shifts[piece]
    cut = AlignedWalks(offsets, walks.steps[places], positions)
    return Pieces(line, lows, cut, walk_starts - shifts, walk_ends - shifts, n_inserted, own)


def _keys(lines: Ints, positions: Ints) -> Int64s:
    return (lines.astype(np.int64) << _BITS) + positions
