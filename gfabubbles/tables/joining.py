"""Putting the results of blocks together as a `Part`. All but the columns by site wait in a spill."""

import threading

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Records, whole_items
from gfabubbles._base.growing import Growing
from gfabubbles._base.spill import Spill, SpilledColumn
from gfabubbles.alleles.alleles import Alleles
from gfabubbles.alleles.classes import Classifier, Traits
from gfabubbles.alleles.merging import Merged
from gfabubbles.haplotypes.block import Block
from gfabubbles.haplotypes.catalogue import WALK, Catalogue, check_walk_count
from gfabubbles.haplotypes.crossings import CROSSING, concatenate, first_rows
from gfabubbles.haplotypes.path_walks import RUN, PathWalks, spill_walks
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.tables.part import Part, Work
from gfabubbles.topology.blocks import Blocks
from gfabubbles.variants.genotypes import Called
from gfabubbles.variants.records import RECORD, SiteRecords, measure_records

_BY_ALLELE = np.int32, np.int32, np.int64, np.int32, np.int32, np.uint8, np.int64  # As in `ByAllele`.


class Joiner:
    """Any thread may add a block. Their order sets the numbers of walks and alleles, on which no output depends."""

    def __init__(self, plan: Plan, work: Work, n_blocks: int) -> None:
        self._plan, self._work, self._lock, self._spill = plan, work, threading.Lock(), Spill()
        self._n_to_come = n_blocks
        self._catalogue, self._tokens = SpilledColumn(WALK), SpilledColumn(np.int32)
        self._of_walk, self._cores, self._members = (SpilledColumn(np.int32) for _ in range(3))
        self._by_allele, self._carrier_offsets = [SpilledColumn(dtype) for dtype in _BY_ALLELE], SpilledColumn(np.int64)
        self._by_site = [
            np.zeros(len(plan.tree), dtype) for dtype in (np.int32, np.int32, np.int32, np.bool_, np.bool_)
        ]
        self._entered, self._off_reference = plan.crossings["entered"].copy(), Growing(CROSSING)
        self._walks, self._records, self._runs = Growing(np.int32), Growing(RECORD), Growing(RUN)
        self._walks.grow_to(len(plan.crossings))

    def add(self, number: int, block: Block, merged: Merged, called: Called | None) -> None:
        records = measure_records(called.alleles, merged.alleles, block.catalogue) if called else np.empty(0, RECORD)
        with self._lock:
            first_walk, first_allele = self._add_catalogue(block.catalogue), self._by_allele[0].size
            self._add_alleles(block, merged, first_walk, first_allele)
            rows = self._add_placed(block, first_walk)
            if called:
                self._add_records(rows, records, called, first_allele)
        if Work.CALLS in self._work:
            runs = spill_walks(self._spill, number, block, first_walk)
            with self._lock:
                self._runs.extend(runs)

    def finish(self, blocks: Blocks, is_computed: Bools, traits: Traits) -> Part:
        plan, cohort = self._plan, self._plan.setting.cohort
        placed, first_crossing = plan.crossings, plan.first_crossing
        if self._off_reference.size:
            placed = concatenate([placed, self._off_reference.array])
            first_crossing = first_rows(placed["site"], len(plan.tree))
        self._records.grow_to(len(placed))
        if self._catalogue.size == 0:
            self._catalogue.extend(np.zeros(1, WALK))
        catalogue = Catalogue(self._catalogue.finish(), self._tokens.finish(), plan.tree.nesting)
        classifier = Classifier(traits, catalogue, self._cores.finish())
        columns = [*(column.finish() for column in self._by_allele), *self._by_site, self._of_walk.finish()]
        return Part(
            *(plan, self._work, blocks, is_computed, placed, self._walks.array, first_crossing),
            Alleles(classifier, *columns),
            SiteRecords(self._records.array, self._members.finish(), self._spill, cohort.n_slots),
            PathWalks.of(self._spill, self._runs.array, len(cohort.paths)),
            *(self._carrier_offsets.finish(), self._spill),
        )

    def _add_catalogue(self, catalogue: Catalogue) -> int:
        """Returns the number that its first walk now has. The last block also gives the record that ends them all."""
        self._n_to_come -= 1
        first, walks, tokens = (
            self._catalogue.size,
            catalogue.walks[: -1 if self._n_to_come else None],
            catalogue.tokens,
        )
        check_walk_count(first + len(walks))
        if first:
            walks, tokens = whole_items(walks).copy().view(WALK), tokens - (tokens < 0) * np.int32(2 * first)
            walks["start"] += self._tokens.size
        self._catalogue.extend(walks)
        self._tokens.extend(tokens)
        return first

    def _add_alleles(self, block: Block, merged: Merged, first_walk: int, first_allele: int) -> None:
        alleles = merged.alleles._replace(walk=merged.alleles.walk + first_walk)
        for column, name in zip(self._by_allele, alleles._fields, strict=True):
            column.extend(getattr(alleles, name))
        sites = block.sites.astype(np.intp)
        by_site = merged.offsets[:-1] + first_allele, np.diff(merged.offsets), merged.n_haplotypes
        for whole, values in zip(self._by_site, (*by_site, block.is_reverse, block.is_truncated), strict=True):
            whole[sites] = values
        self._of_walk.extend(np.where(merged.of_walk == NONE, NONE, merged.of_walk + first_allele))
        self._cores.extend(merged.cores + first_walk)
        if width := merged.carriers.shape[1]:
            self._carrier_offsets.extend(self._spill.add(merged.carriers) + width * np.arange(len(merged.carriers)))

    def _add_placed(self, block: Block, first_walk: int) -> Int32s:
        """Returns the row that each placed crossing of the block has in the part."""
        others, start = block.placed[len(block.entered) :], self._walks.size
        self._off_reference.extend(block.located[others])
        self._walks.grow_to(start + len(others))
        rows = np.append(np.searchsorted(self._entered, block.entered), np.arange(start, self._walks.size))
        self._walks.array[rows] = block.walk[block.placed] + first_walk
        return rows.astype(np.int32)

    def _add_records(self, rows: Int32s, records: Records, called: Called, first_allele: int) -> None:
        records["first"] = self._members.size + called.alleles.offsets[:-1].astype(np.int64)
        records["width"], row_size = called.calls.itemsize, called.calls.itemsize * called.calls.shape[1]
        records["offset"] = self._spill.add(called.calls) + row_size * (np.cumsum(records["count"] > 1) - 1)
        self._members.extend(called.alleles.members + first_allele)
        self._records.grow_to(self._walks.size)
        whole_items(self._records.array)[rows] = whole_items(records)
