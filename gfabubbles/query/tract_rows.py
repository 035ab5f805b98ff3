"""The rows of the table of tracts, and the lengths of their contigs."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from gfabubbles._base.arrays import NONE, Int64s, where
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.query.intervals import in_regions
from gfabubbles.query.query import Query
from gfabubbles.store.component import Component
from gfabubbles.variants.alignments import Alignments, align_tracts


def tract_rows(component: Component, query: Query) -> Iterator[Callable[[], Alignments]]:
    """Tasks for any thread. A region keeps the tracts that overlap it, whole."""
    contigs, tracts = component.setting.contigs, component.tracts

    def chosen(align: Callable[[], Alignments]) -> Alignments:
        found = align()
        if not query.regions:
            return found
        rows, extents = found.rows, np.zeros(len(found.rows), CROSSING)
        extents["path"], offsets = rows["reference_path"], contigs.offsets[rows["reference_path"]]
        extents["start"], extents["end"] = rows["reference_start"] - offsets, rows["reference_end"] - offsets
        return found.take(where(in_regions(component.plan, query, extents, np.zeros(len(rows), np.bool_))))

    return (partial(chosen, task) for line in component.variants if tracts for task in align_tracts(tracts, line))


def contig_lengths(component: Component, fai: Mapping[str, int] | None) -> Int64s:
    """By path of this component: the length of its contig or, where that is unknown, its furthest end."""
    setting, tracts = component.setting, component.tracts
    pangenome, paths = setting.pangenome, setting.pangenome.paths
    lengths = np.zeros(len(paths), np.int64) if tracts is None else tracts.lengths.copy()
    held = component.plan.pangenome.held(setting.cohort.paths)
    order = np.lexsort((paths.offsets, paths.chroms.codes))
    lasts = order[np.diff(paths.chroms.codes[order], append=NONE) != 0].astype(np.int32)
    unmeasured = np.append(
        lasts[np.isin(paths.chroms.codes[lasts], paths.chroms.codes[held])], component.plan.reference.paths
    )
    unmeasured = unmeasured[lengths[unmeasured] == 0]
    lengths[unmeasured] = pangenome.lengths(unmeasured)
    reaches = np.zeros(len(paths.chroms.distinct), np.int64)
    np.maximum.at(reaches, paths.chroms.codes, paths.offsets + lengths)
    if aligned := pangenome.aligned:
        reaches[paths.chroms.codes[aligned.first_path :]] = aligned.contig_length
    if fai:
        known = setting.contigs.known_lengths(reference := paths.take(component.plan.reference.paths), fai)
        reaches[reference.chroms.codes] = [
            known[setting.contigs.name(path)] or reaches[paths.chroms.codes[path.index]] for path in reference
        ]
    return reaches[paths.chroms.codes]
