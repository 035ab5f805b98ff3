"""Where a genome has a run of N in place of the other's bases. That shows no loss."""

from collections.abc import Callable

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Records, spans
from gfabubbles._base.text import Text, concat
from gfabubbles._base.threads import ordered_map
from gfabubbles.tracts.finding import Tracts
from gfabubbles.variants.alignments import Alignments
from gfabubbles.variants.decomposed import DecomposedLine
from gfabubbles.variants.decomposing import LaneEdits
from gfabubbles.variants.edits import GAP, LEAST_RUN
from gfabubbles.variants.no_calls import are_unknown

# `tract` is one of the component's, and `start` is on the reference's contig.
SCAFFOLD_GAP = np.dtype([("tract", np.int64), ("start", np.int64)])


def find_gaps(tracts: Tracts, line: DecomposedLine, of_reference: bool) -> Records:
    """The haplotypes' or the reference's, sorted by tract."""
    threads = tracts.follower.plan.pangenome.threads
    by_batch = ordered_map(lambda fetch: _of_batch(tracts, line, fetch, of_reference), line.batches, threads)
    found = np.concatenate([np.empty(0, SCAFFOLD_GAP), *by_batch])
    return found[np.argsort(found["tract"], kind="stable")]


def blocks_after(gaps: Records, found: Alignments) -> Bools:
    """By block: whether one of the gaps comes just before it."""
    rows, follows_gap = found.rows, np.zeros(len(found.blocks), np.bool_)
    places, offsets = spans(*(np.searchsorted(gaps["tract"], rows["tract"], side) for side in ("left", "right")))
    if not len(places):
        return follows_gap
    owners, sizes = np.repeat(np.arange(len(rows)), np.diff(offsets)), rows["reference_end"] - rows["reference_start"]
    starts, lanes = gaps["start"][places] - rows["reference_start"][owners], np.cumsum(sizes) - sizes
    is_inside = (starts > 0) & (starts < sizes[owners])
    keys = found.blocks["reference"] + np.repeat(lanes, np.diff(found.offsets))
    follows_gap[np.searchsorted(keys, (lanes[owners] + starts)[is_inside]).clip(max=len(keys) - 1)] = True
    return follows_gap


def have_runs_of_n(texts: Text) -> Bools:
    packed, found = concat(texts, "."), np.zeros(len(texts), np.bool_)
    found[np.searchsorted(packed.ends, _runs_of_n(packed.data), "right")] = True
    return found


def _runs_of_n(data: Bytes) -> Records:
    """Places at which `LEAST_RUN` of them start."""
    places = np.flatnonzero(data == ord("N"))
    ends = places[LEAST_RUN - 1 :]
    return places[: len(ends)][ends - places[: len(ends)] == LEAST_RUN - 1]


def _of_batch(tracts: Tracts, line: DecomposedLine, fetch: Callable[[], LaneEdits], of_reference: bool) -> Records:
    batch = fetch()
    rows = batch.edits.rows
    is_aligned = (rows["end"] - rows["start"] == 1) & (rows["new_end"] - rows["new_start"] == 1)
    chosen = np.flatnonzero(are_unknown(batch.edits) & ~is_aligned)
    edits = batch.edits.take(chosen)
    if of_reference:
        chosen = chosen[have_runs_of_n(edits.old(line.laid.line.bases))]
    else:
        chosen = chosen[have_runs_of_n(edits.new) | (edits.rows["kind"] != GAP)]
    edit, tract = np.nonzero(np.unpackbits(batch.carriers[chosen], axis=1)[:, batch.lanes.of_tract])
    starts, own = rows["start"][chosen[edit]], line.tracts[batch.lanes.tracts[tract]]
    is_own = (own["start"] <= starts) & (starts < own["end"])  # Tracts share a lane.
    gaps, pieces = np.empty(np.count_nonzero(is_own), SCAFFOLD_GAP), line.laid.pieces_at(starts[is_own])
    setting = tracts.follower.plan.setting
    paths, gaps["tract"] = tracts.backbone.paths[pieces], own["row"][is_own]
    gaps["start"] = (starts[is_own] + line.laid.shifts[pieces]) % setting.origins(paths) + setting.contigs.offsets[
        paths
    ]
    return gaps
