"""An aligned assembly is not quite the walk that it takes. Its own base alignment says where."""

from collections.abc import Callable, Sequence

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, Records, int64_record, offsets_of, spans, where
from gfabubbles.graph.differences import AlignedParts, Differences
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.tracts.finding import Tracts
from gfabubbles.variants.decomposing import LaneEdits
from gfabubbles.variants.gapless import BLOCK, EditsByTract, Parts

# Bases of the line at which a tract's CIGAR has a mismatch or a gap. The tract's own indel counts as a gap.
DOUBT = int64_record("start", "end", "tract", "is_gap")
_BITS = 40  # Of a position.


def place_doubts(tracts: Tracts, on_line: Records, batches: Sequence[Callable[[], LaneEdits]]) -> Records:
    """Sorted by start."""
    plan, found = tracts.follower.plan, [np.empty(0, DOUBT)]
    differences, paths = plan.pangenome.differences, plan.setting.cohort.paths[on_line["carrier"]]
    if not len(differences.path):
        return found[0]
    edits = EditsByTract.of(batches, len(on_line), plan.pangenome.threads)
    starts, ends = (_keys(differences.path, side) for side in (differences.start, differences.end))
    for numbers in edits.groups(where(np.isin(paths, differences.path))):
        parts = edits.parts(numbers, on_line, tracts.rows)
        owners, blocks = parts.rows[parts.of_block], parts.blocks
        is_reverse, lows = owners["is_reverse"] != 0, _keys(paths[owners["tract"]], _forward(parts))
        order = np.argsort(lows, kind="stable")
        own = tracts.rows[on_line["row"][numbers]]
        rows, _ = spans(
            np.searchsorted(starts, _keys(paths[numbers], own["start"])),
            np.searchsorted(starts, _keys(paths[numbers], own["end"])),
        )
        block = order[(np.searchsorted(lows[order], starts[rows], "right") - 1).clip(0)]
        sizes, doubts = blocks["size"][block], np.empty(len(rows), DOUBT)
        into, length = (starts[rows] - lows[block]).clip(0, sizes), ends[rows] - starts[rows]
        doubts["tract"], doubts["is_gap"] = owners["tract"][block], (differences.gap[rows] > 0) | (into == sizes)
        length *= into < sizes
        doubts["start"] = blocks["reference"][block] + np.where(is_reverse[block], sizes - into - length, into)
        doubts["end"] = doubts["start"] + length
        found.append(doubts)
    table = np.concatenate(found)
    return table[np.argsort(table["start"], kind="stable")]


def on_queries(parts: Parts, paths: Int32s, pangenome: Pangenome) -> Parts:
    """With positions on each alignment's query, in place of those on its walk. `paths` is by part."""
    aligned = pangenome.aligned
    if aligned is None or not len(parts.blocks):
        return parts
    own_paths, own = _blocks_of_alignments(aligned, pangenome.differences, np.unique(paths))
    of_block, lows = parts.of_block, _forward(parts)
    starts, keys = _keys(own_paths, own["reference"]), _keys(paths[of_block], lows)
    firsts = np.searchsorted(starts + own["size"], keys, "right")
    stops = np.searchsorted(starts, keys + parts.blocks["size"])
    others, offsets = spans(firsts, np.maximum(firsts, stops))
    rows = np.repeat(np.arange(len(lows)), np.diff(offsets))
    blocks = parts.blocks[rows]
    own = own[others]
    lows = lows[rows]
    is_reverse = parts.rows["is_reverse"][of_block[rows]] != 0
    low, high = np.maximum(lows, own["reference"]), np.minimum(lows + blocks["size"], own["reference"] + own["size"])
    blocks["reference"] += np.where(is_reverse, lows + blocks["size"] - high, low - lows)
    shifts, is_known = own["own"] - own["reference"], blocks["is_match"] | own["is_match"]
    blocks["own"], blocks["size"] = np.where(is_reverse, -(high + shifts), low + shifts), high - low
    blocks["is_match"] &= own["is_match"]
    order = np.lexsort((blocks["reference"], of_block[rows]))
    order, found = order[is_known[order]], parts.rows.copy()
    found["first"] = np.searchsorted(of_block[rows][order], np.arange(len(found)))
    return Parts(found, blocks[order])


def _blocks_of_alignments(aligned: AlignedParts, differences: Differences, paths: Int32s) -> tuple[Int32s, Records]:
    """From each walk to its query, with the path of each block. Any other path is one block."""
    rows, offsets = spans(*(np.searchsorted(differences.path, paths, side) for side in ("left", "right")))
    numbers, is_aligned = (paths - aligned.first_path).clip(0), paths >= aligned.first_path
    starts, ends, gaps = differences.start[rows], differences.end[rows], differences.gap[rows]
    firsts = np.where(is_aligned, aligned.start[numbers], 0)
    lasts = np.where(is_aligned, aligned.end[numbers], 1 << _BITS - 1)
    gained = offsets_of(np.where(starts == ends, gaps, np.where(gaps > 0, starts - ends, 0)))
    shifts = np.where(is_aligned, aligned.n_inserted[numbers], 0) - firsts - gained[offsets[:-1]]
    sizes = np.diff(offsets) + 1
    pairs = np.zeros((len(rows) + len(paths), 2), BLOCK)  # A match, and then any mismatch.
    matches, mismatches = pairs[:, 0], pairs[:, 1]
    matches["reference"] = np.insert(ends, offsets[:-1], firsts)
    mismatches["reference"] = np.insert(starts, offsets[1:], lasts)
    matches["size"], matches["is_match"] = mismatches["reference"] - matches["reference"], True
    mismatches["size"] = np.insert((ends - starts) * (gaps == 0), offsets[1:], 0)
    pairs["own"] = (
        pairs["reference"]
        + (np.repeat(shifts, sizes) + np.insert(gained[:-1], offsets[1:], gained[offsets[1:]]))[:, None]
    )
    blocks = pairs.reshape(-1)
    return np.repeat(paths, 2 * sizes)[blocks["size"] > 0], blocks[blocks["size"] > 0]


def _forward(parts: Parts) -> Int64s:
    """Where each block starts on its path."""
    blocks = parts.blocks
    return np.where(parts.rows["is_reverse"][parts.of_block] != 0, -blocks["own"] - blocks["size"], blocks["own"])


def _keys(paths: Int32s, positions: Int64s) -> Int64s:
    return (paths.astype(np.int64) << _BITS) + positions
