"""How much of each haplotype its tracts hold."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, Ints, where
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.joins import are_rearranged


class Coverage(NamedTuple):
    """By haplotype of the cohort."""

    n_bases: Int64s
    n_in_tracts: Int64s
    n_of_reference: Int64s  # The sum of what its tracts span.
    n_twice: Int64s  # Of that, what an earlier tract spans too.
    n_rearrangements: Int64s

    def __add__(self, other: "Coverage") -> "Coverage":  # type: ignore[override]
        return Coverage._make(map(np.add, self, other))


def measure_coverage(tracts: Tracts) -> Coverage:
    cohort, backbone, rows = tracts.follower.plan.setting.cohort, tracts.backbone, tracts.rows
    n_rearrangements, is_other = are_rearranged(tracts) + rows["n_inversions"], rows["carrier"] >= cohort.n_reference
    carriers = cohort.n_reference + where(
        tracts.lengths[cohort.paths[cohort.n_reference : cohort.n_haplotype_paths]] > 0
    )
    rows, paths = rows[is_other], cohort.paths[carriers]

    def by_genome(carriers: Int32s, values: Ints) -> Int64s:
        return np.bincount(cohort.genome[carriers], values, cohort.n_genomes).astype(np.int64)

    lengths, n_before = tracts.lengths[paths], tracts.follower.plan.pangenome.path_starts
    lengths = lengths if n_before is None else lengths - n_before[paths].clip(0)
    held = np.bincount(rows["carrier"], rows["end"] - rows["start"], len(cohort.paths))[carriers].astype(np.int64)
    lines = np.unique(
        cohort.genome[rows["carrier"]].astype(np.int64) << 32 | backbone.pieces_of(rows["low"]), return_inverse=True
    )[1]
    starts, ends = (
        lines * (rows["reference_end"].max(initial=0) + 1) + rows[side] for side in ("reference_start", "reference_end")
    )
    order = np.argsort(starts)
    twice = np.minimum(ends[order], np.append(0, np.maximum.accumulate(ends[order]))[:-1]) - starts[order]
    return Coverage(
        n_bases=by_genome(carriers, lengths),
        n_in_tracts=by_genome(carriers, np.minimum(held, lengths)),
        n_of_reference=by_genome(rows["carrier"], ends - starts),
        n_twice=by_genome(rows["carrier"][order], twice.clip(0)),
        n_rearrangements=by_genome(rows["carrier"], n_rearrangements[is_other]),
    )
