"""The rows of a decomposed table: a query's sites give the variants, and its other filters choose among those."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Ints, Records
from gfabubbles.alleles.classes import SNP
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.query.intervals import in_regions
from gfabubbles.query.query import Query
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component
from gfabubbles.variants.decomposing import Variants, joined
from gfabubbles.variants.edits import UNALIGNED, longer_side
from gfabubbles.variants.loci import weigh_bits
from gfabubbles.variants.merging import merged, regrouped
from gfabubbles.variants.reference_line import ReferenceLine


class Chosen(NamedTuple):
    """Some variants, in the order of their line. Their origins are the records of that line."""

    component: Component
    line: ReferenceLine
    sites: Int32s  # By record.
    loci: Int64s  # By record: where the outermost one that holds it starts.
    variants: Variants

    def take(self, rows: Ints) -> "Chosen":
        return self._replace(variants=self.variants.take(rows))

    def on_paths(self) -> Records:
        """The bases that each variant changes, with the fields `path`, `start` and `end` of a crossing."""
        edits, found = self.variants.edits.rows, np.zeros(len(self.variants.classes), CROSSING)
        stretches = self.line.stretches(edits)
        found["path"], shifts = self.line.paths[stretches], self.line.shifts[stretches]
        found["start"], found["end"] = edits["start"] + shifts, edits["end"] + shifts
        return found

    def counts(self) -> tuple[Int64s, Int64s]:
        """By variant: how many written slots carry it, and how many have a call."""
        weights = self.component.setting.samples.written_weights
        return weigh_bits(self.variants.carriers, weights), weights.sum() - weigh_bits(self.variants.blanks, weights)

    def summary(self) -> Summary:
        kinds = self.variants.edits.rows["kind"]
        return Summary(n_variants=len(kinds), n_unaligned=int(np.count_nonzero(kinds == UNALIGNED)))


def variant_rows(component: Component, query: Query) -> Iterator[Chosen]:
    """No batch is empty. Within one, the line's shifts may change the order, but no variant passes another batch."""
    for line, sites, loci, kept in component.variants:
        batches: Iterable[Variants] = (fetch() for fetch in kept)
        if not _is_in_order(component, line):
            batches = [joined(list(batches))]
        if query.merge_similar is not None:
            weights = component.setting.samples.slot_weights
            batches = (merged(line.bases, batch, query.merge_similar, weights) for batch in regrouped(batches))
        for batch in batches:
            found = Chosen(component, line, sites, loci, batch)
            if (is_kept := _are_kept(found, query)).any():
                yield found if is_kept.all() else found.take(np.flatnonzero(is_kept))


def _is_in_order(component: Component, line: ReferenceLine) -> bool:
    """Whether each stretch of a contig lies after the one before it."""
    contigs = component.setting.contigs
    starts, is_same = line.starts + line.shifts + contigs.offsets[line.paths], np.diff(contigs.numbers[line.paths]) == 0
    return bool(((starts + line.lengths)[:-1] <= starts[1:])[is_same].all())


def _are_kept(found: Chosen, query: Query) -> Bools:
    variants = found.variants
    is_kept = longer_side(variants.edits.rows) >= (query.min_sv_length or 0)
    if query.min_sv_length:  # A SNP changes no length.
        is_kept &= variants.classes != SNP
    if query.classes is not None:
        is_kept &= np.isin(variants.classes, query.classes)
    if query.min_af is not None:
        n_carriers, n_called = found.counts()
        is_kept &= n_carriers / np.maximum(n_called, 1) >= query.min_af
    if query.regions:
        is_kept &= in_regions(found.component.plan, query, found.on_paths(), np.zeros_like(is_kept))
    return is_kept
