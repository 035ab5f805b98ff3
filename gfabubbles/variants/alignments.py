"""Tracts as they are written: trimmed, cut at inversions and at origins, and from a match to a match."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, Records, int64_record, spans, where, whole_items
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles.graph.setting import NO_ORIGIN
from gfabubbles.tracts.finding import Tracts
from gfabubbles.variants.base_alignments import on_queries
from gfabubbles.variants.decomposed import DecomposedLine
from gfabubbles.variants.gapless import BLOCK, EditsByTract, Parts

# `path` is the haplotype's, and `reference_path` the reference's. Positions are on their contigs. `tract` is a row of
# the component's tracts.
ALIGNMENT = np.dtype(
    [(field, np.int64) for field in ("reference_start", "reference_end", "start", "end", "n_matches", "n_aligned")]
    + [(field, np.int32) for field in ("reference_path", "path", "is_reverse", "tract")],
    align=True,
)
# What a part keeps of the line and of its path, and where either comes round to its origin.
_LIMITS = int64_record("low", "high", "origin", "own_low", "own_high", "own_origin")


class Alignments(NamedTuple):
    """Blocks are as in `gapless.py`, but count from the start of each alignment, along the reference."""

    rows: Records
    offsets: Int64s
    blocks: Records

    def take(self, rows: Ints) -> "Alignments":
        places, offsets = spans(self.offsets[rows], self.offsets[rows + 1])
        return Alignments(self.rows[rows], offsets, whole_items(self.blocks)[places].view(BLOCK))


def align_tracts(
    tracts: Tracts, line: DecomposedLine, is_wanted: Bools | bool = True, mend: Callable[[Parts], Parts] | None = None
) -> Iterator[Callable[[], Alignments]]:
    """Tasks for any thread. Their results come by contig of the reference, then by haplotype, and along its paths.

    `is_wanted` is by tract of the line. If only some of the line was decomposed, positions on the haplotypes are wrong
    unless `mend` puts them right.
    """
    plan, on_line = tracts.follower.plan, line.tracts
    edits, limits = EditsByTract.of(line.batches, len(on_line), plan.pangenome.threads), _limits(tracts, line)
    paths, pieces = plan.setting.cohort.paths[on_line["carrier"]], line.laid.pieces_at(on_line["start"])

    def align(numbers: Int32s) -> Alignments:
        parts = edits.parts(numbers, on_line, tracts.rows)
        parts = on_queries(mend(parts) if mend else parts, paths[parts.rows["tract"][:-1]], plan.pangenome)
        most = 4 * len(parts.rows)
        cut = Alignments(
            np.zeros(most, ALIGNMENT), np.zeros(most + 1, np.int64), roomy(len(parts.blocks) + most, BLOCK)
        )
        size = _cut(parts, limits, cut)
        rows, offsets = cut.rows[:size], cut.offsets[: size + 1]
        piece, own_origins = pieces[rows["path"]], limits["own_origin"][rows["path"]]
        rows["tract"] = on_line["row"][rows["path"]]
        rows["reference_path"], rows["path"] = tracts.backbone.paths[piece], paths[rows["path"]]
        for start, end, path, shifts, origins in (
            (
                "reference_start",
                "reference_end",
                "reference_path",
                line.laid.shifts[piece],
                plan.setting.origins(rows["reference_path"]),
            ),
            ("start", "end", "path", 0, own_origins),
        ):
            moves = (rows[start] + shifts) % origins + plan.setting.contigs.offsets[rows[path]] - rows[start]
            rows[start], rows[end] = rows[start] + moves, rows[end] + moves
        return Alignments(rows, offsets, cut.blocks[: offsets[-1]])

    numbers = where((on_line["carrier"] >= plan.setting.cohort.n_reference) & is_wanted)
    order = np.lexsort((on_line["row"][numbers], tracts.backbone.contigs[pieces[numbers]]))
    return (partial(align, some) for some in edits.groups(numbers[order]))


def _limits(tracts: Tracts, line: DecomposedLine) -> Records:
    """By tract of the line. Of two that share bases of their path, the one with them at its upper end yields."""
    setting, rows, limits = tracts.follower.plan.setting, tracts.rows, np.empty(len(line.tracts), _LIMITS)
    paths, lows, highs = setting.cohort.paths[rows["carrier"]], rows["start"].copy(), rows["end"].copy()
    origins = setting.origins(paths) if setting.has_circles else np.full(len(rows), NO_ORIGIN)
    is_last = np.diff(paths, append=NONE) != 0
    onward = np.arange(len(rows)) + 1
    onward[is_last] = np.flatnonzero(np.roll(is_last, 1))
    shared = (rows["end"] - rows["start"][onward] - is_last * origins).clip(0)
    highs -= shared * (rows["is_reverse"] == 0)
    lows[onward] += shared * (rows["is_reverse"] != 0)
    if aligned := setting.pangenome.aligned:  # Its positions on the query are not those of its walk.
        lows[paths >= aligned.first_path], highs[paths >= aligned.first_path] = 0, NO_ORIGIN
    own = line.tracts["row"]
    limits["low"], limits["high"] = line.trimmed["start"], line.trimmed["end"]
    limits["origin"] = line.laid.origins[line.laid.pieces_at(line.tracts["start"])]
    limits["own_low"], limits["own_high"], limits["own_origin"] = lows[own], highs[own], origins[own]
    return limits


@kernel(inner=True)
def _finish(found: Alignments, size: int, n_blocks: int, part: Records) -> int:
    """End the alignment at hand with its last match, and let its blocks count from its start. Returns the new size."""
    first = found.offsets[size]
    while n_blocks > first and not found.blocks[n_blocks - 1]["is_match"]:
        n_blocks -= 1
    if n_blocks == first:
        return size
    row, last = found.rows[size], found.blocks[n_blocks - 1]
    start, own, own_end = found.blocks[first]["reference"], found.blocks[first]["own"], last["own"] + last["size"]
    row["reference_start"], row["reference_end"] = start, last["reference"] + last["size"]
    row["start"], row["end"] = (-own_end, -own) if part["is_reverse"] else (own, own_end)
    row["path"], row["is_reverse"], found.offsets[size + 1] = part["tract"], part["is_reverse"], n_blocks
    for block in found.blocks[first:n_blocks]:
        block["reference"], block["own"] = block["reference"] - start, block["own"] - own
        row["n_matches"] += block["size"] * block["is_match"]
        row["n_aligned"] += block["size"]
    return size + 1


@kernel
def _cut(parts: Parts, limits: Records, found: Alignments) -> int:
    """Returns how many alignments there are. The `path` of each is still its tract. No origin is passed twice."""
    size = 0
    for number in range(len(parts.rows) - 1):
        part, n_blocks = parts.rows[number], found.offsets[size]
        limit, origin = limits[part["tract"]], limits[part["tract"]]["origin"]
        own_low, own_high, own_origin = limit["own_low"], limit["own_high"], limit["own_origin"]
        if part["is_reverse"]:
            own_low, own_high, own_origin = -own_high, -own_low, -own_origin
        for block in parts.blocks[part["first"] : parts.rows[number + 1]["first"]]:
            shift = block["own"] - block["reference"]
            start = max(block["reference"], limit["low"], own_low - shift)
            end = min(block["reference"] + block["size"], limit["high"], own_high - shift)
            while start < end:
                if start >= origin or start + shift >= own_origin:
                    origin = NO_ORIGIN if start >= origin else origin
                    own_origin = NO_ORIGIN if start + shift >= own_origin else own_origin
                    size = _finish(found, size, n_blocks, part)
                    n_blocks = found.offsets[size]
                stop = min(end, origin, own_origin - shift)
                if block["is_match"] or n_blocks > found.offsets[size]:
                    kept, n_blocks = found.blocks[n_blocks], n_blocks + 1
                    kept["reference"] = start
                    kept["own"] = start + shift
                    kept["size"] = stop - start
                    kept["is_match"] = block["is_match"]
                start = stop
        size = _finish(found, size, n_blocks, part)
    return size
