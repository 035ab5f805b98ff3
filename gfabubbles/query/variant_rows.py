"""The rows of a decomposed table: a query's sites give the variants, and its other filters choose among those."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Ints, Records, offsets_of
from gfabubbles._base.text import concat
from gfabubbles.alleles.classes import BND, SNP
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.query.intervals import in_regions
from gfabubbles.query.named_sites import named_sites
from gfabubbles.query.query import Query
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component
from gfabubbles.tracts.joins import Rearrangements
from gfabubbles.variants.bits import weigh_bits, words
from gfabubbles.variants.calling import Variants, joined
from gfabubbles.variants.edits import UNALIGNED, longer_side
from gfabubbles.variants.merging import merged, regrouped
from gfabubbles.variants.reference_line import ReferenceLine


class Chosen(NamedTuple):
    """Some variants, in the order of their line. Their origins are the records of that line."""

    component: Component
    line: ReferenceLine
    sites: Int32s  # By record, or NONE.
    joins: Rearrangements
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
        variants, contigs, unaligned = self.variants, self.component.setting.contigs, list[str]()
        if (is_unaligned := variants.edits.rows["kind"] == UNALIGNED).any():
            places = self.on_paths()[is_unaligned]
            starts = places["start"] + contigs.offsets[places["path"]] + 1
            unaligned += concat(contigs.texts["escaped"].take(places["path"]), ":", starts)
        n_blank, n_unknown, n_conflicts = (
            int(np.bitwise_count(words(bits)).sum())
            for bits in (variants.blanks, variants.unknowns, variants.conflicts)
        )
        missing = {
            "deleted": n_blank - n_unknown,
            "in no tract or unknown": n_unknown - n_conflicts,
            "in conflict": n_conflicts,
        }
        n_variants, n_slots = len(variants.classes), self.component.records.n_slots
        return Summary(
            n_variants=n_variants, unaligned=tuple(unaligned), n_calls=n_variants * n_slots, missing=Counter(missing)
        )


def variant_rows(component: Component, query: Query) -> Iterator[Chosen]:
    """No batch is empty. Within one, the line's shifts may change the order, but no variant passes another batch."""
    setting, is_named = component.setting, None
    if query.sites is not None or query.lists or setting.kind != "snarl":
        for ids in (query.sites or (), *query.lists):
            component.tree.find_ids(ids)
        is_named = np.append(named_sites(component.plan, query), False)
    for decomposed in component.variants:
        line, batches = decomposed.laid.line, decomposed.variants(setting.samples.n_slots, component.graph.threads)
        if not _is_in_order(component, line) and decomposed.batches:
            batches = iter([joined(list(batches))])
        if is_named is not None:
            batches = map(partial(_from_sites, is_named[decomposed.sites]), batches)
        if query.merge_similar is not None:
            batches = (
                merged(line.bases, batch, query.merge_similar, setting.samples.slot_weights)
                for batch in regrouped(batches)
            )
        for batch in batches:
            found = Chosen(component, line, decomposed.sites, decomposed.joins, decomposed.loci, batch)
            if (is_kept := _are_kept(found, query)).any():
                yield found if is_kept.all() else found.take(np.flatnonzero(is_kept))


def _from_sites(is_named: Bools, variants: Variants) -> Variants:
    """`is_named` is by record."""
    n_named = offsets_of(is_named[variants.origins].astype(np.int64))[variants.origin_offsets]
    return variants.take(np.flatnonzero(n_named[1:] > n_named[:-1]))


def _is_in_order(component: Component, line: ReferenceLine) -> bool:
    """Whether each stretch of a contig lies after the one before it."""
    contigs = component.setting.contigs
    starts, is_same = line.starts + line.shifts + contigs.offsets[line.paths], np.diff(contigs.numbers[line.paths]) == 0
    return bool(((starts + line.lengths)[:-1] <= starts[1:])[is_same].all())


def _are_kept(found: Chosen, query: Query) -> Bools:
    variants = found.variants
    is_kept = (longer_side(variants.edits.rows) >= (query.min_sv_length or 0)) | (variants.classes == BND)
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
