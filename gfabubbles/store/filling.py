"""Putting the results of blocks end to end, as a `Component`. All but the columns by site wait in a spill."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Ints, Records, even_slices, nones, whole_items
from gfabubbles._base.growing import Growing
from gfabubbles._base.spill import Spill, SpilledColumn
from gfabubbles.alleles.alleles import Alleles
from gfabubbles.alleles.classes import Classifier, Traits
from gfabubbles.alleles.merging import ByAllele, Merged
from gfabubbles.haplotypes.block import Block
from gfabubbles.haplotypes.catalogue import WALK, Catalogue, check_walk_count
from gfabubbles.haplotypes.crossings import CROSSING, concatenate, first_rows
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.store.component import Carriers, Component, Product
from gfabubbles.variants.genotypes import Called
from gfabubbles.variants.records import RECORD, Conflicts, SiteRecords

_TOKENS_AT_A_TIME = 1 << 18  # A giant site has so many that a copy of all would need new pages.
_BY_ALLELE = {
    "walk": np.int32,
    "site": np.int32,
    "length": np.int64,
    "n_crossings": np.int32,
    "n_carriers": np.int32,
    "kind": np.uint8,
    "sv_length": np.int64,
}


class BySite(NamedTuple):
    first: Int32s  # Of its alleles.
    count: Int32s  # type: ignore[assignment]
    n_haplotypes: Int32s
    is_reverse: Bools
    is_truncated: Bools


class BlockResult(NamedTuple):
    """It refers to nothing outside itself but sites and steps, and numbers its walks and alleles from 0."""

    sites: Int32s
    by_site: BySite
    by_allele: ByAllele
    walks: Records  # As in a `Catalogue`, as is the next.
    tokens: Int32s
    allele_of_walk: Int32s
    cores: Int32s
    rows: Int32s  # Those of its crossings by the reference, among all the reference's.
    off_reference: Records  # The other placed crossings.
    placed_walks: Int32s
    carriers: Bytes
    called: Called | None

    @classmethod
    def of(cls, block: Block, merged: Merged, called: Called | None, rows: Int32s) -> "BlockResult":
        by_site = (
            merged.offsets[:-1],
            np.diff(merged.offsets),
            merged.n_haplotypes,
            block.is_reverse,
            block.is_truncated,
        )
        return cls(
            sites=block.sites,
            by_site=BySite(*by_site),
            by_allele=merged.alleles,
            walks=block.catalogue.walks,
            tokens=block.catalogue.tokens,
            allele_of_walk=merged.of_walk,
            cores=merged.cores,
            rows=rows,
            off_reference=block.located[block.placed[len(block.entered) :]],
            placed_walks=block.walk[block.placed],
            carriers=merged.carriers,
            called=called,
        )


def fill_component(plan: Plan, traits: Traits, products: Product, results: Iterable[BlockResult]) -> Component:
    """The same blocks in the same order give their alleles the same numbers, whatever the products."""
    spill, cohort = Spill(), plan.setting.cohort
    catalogue, alleles, records = _Walks(), _Alleles(len(plan.tree)), _Records(spill)
    placed_walks, off_reference, carriers = Growing(np.int32), Growing(CROSSING), SpilledColumn(np.int64)
    placed_walks.grow_to(len(plan.crossings))
    for result in results:
        first_walk, first_allele, first_row = catalogue.walks.size, alleles.columns["walk"].size, placed_walks.size
        catalogue.add(result, first_allele)
        alleles.add(result, first_walk, first_allele)
        off_reference.extend(result.off_reference)
        placed_walks.grow_to(first_row + len(result.off_reference))
        rows = np.concatenate([result.rows, np.arange(first_row, placed_walks.size)], dtype=np.int64)
        placed_walks.array[rows] = result.placed_walks + first_walk
        if result.called:
            records.add(result.called, rows, first_allele)
        if width := result.carriers.shape[1]:
            carriers.extend(spill.add(result.carriers) + width * np.arange(len(result.carriers)))

    placed = concatenate([plan.crossings, off_reference.array]) if off_reference.size else plan.crossings
    return Component(
        plan=plan,
        products=products,
        placed=placed,
        walks=placed_walks.array,
        first_crossing=first_rows(placed["site"], len(plan.tree)) if off_reference.size else plan.first_crossing,
        alleles=Alleles(
            classifier=Classifier(traits, catalogue.finish(plan), catalogue.cores.finish()),
            of_walk=catalogue.alleles.finish(),
            **{name: column.finish() for name, column in alleles.columns.items()},
            **alleles.by_site._asdict(),
        ),
        records=records.finish(len(placed), cohort.n_slots),
        carriers=Carriers(spill, carriers.finish(), cohort.n_genomes),
    )


class _Walks:
    def __init__(self) -> None:
        self.walks, self._tokens = SpilledColumn(WALK), SpilledColumn(np.int32)
        self.alleles, self.cores = SpilledColumn(np.int32), SpilledColumn(np.int32)

    def add(self, result: BlockResult, first_allele: int) -> None:
        first, walks, tokens = self.walks.size, result.walks[:-1], result.tokens
        check_walk_count(first + len(walks))
        if first:
            walks = whole_items(walks).copy().view(WALK)
            walks["start"] += self._tokens.size
            for some in even_slices(len(tokens), _TOKENS_AT_A_TIME):
                self._tokens.extend(tokens[some] - (tokens[some] < 0) * np.int32(2 * first))
        else:
            self._tokens.extend(tokens)
        self.walks.extend(walks)
        self.alleles.extend(np.where(result.allele_of_walk == NONE, NONE, result.allele_of_walk + first_allele))
        self.cores.extend(result.cores + first)

    def finish(self, plan: Plan) -> Catalogue:
        self.walks.extend(np.array([(self._tokens.size, 0, 0, NONE)], WALK))
        return Catalogue(self.walks.finish(), self._tokens.finish(), plan.tree.nesting)


class _Alleles:
    def __init__(self, n_sites: int) -> None:
        self.columns = {name: SpilledColumn(dtype) for name, dtype in _BY_ALLELE.items()}
        self.by_site = BySite._make(np.zeros(n_sites, dtype) for dtype in 3 * [np.int32] + 2 * [np.bool_])

    def add(self, result: BlockResult, first_walk: int, first_allele: int) -> None:
        for name, values in result.by_allele._replace(walk=result.by_allele.walk + first_walk)._asdict().items():
            self.columns[name].extend(values)
        sites = result.sites.astype(np.intp)
        for whole, values in zip(self.by_site, result.by_site, strict=True):
            whole[sites] = values
        self.by_site.first[sites] += first_allele


class _Records:
    def __init__(self, spill: Spill) -> None:
        self._spill, self._rows, self._members = spill, Growing(RECORD), SpilledColumn(np.int32)
        self._conflicts = [Conflicts(np.empty(0, np.int64), nones(0))]

    def add(self, called: Called, rows: Ints, first_allele: int) -> None:
        records = called.records
        records["first"] += self._members.size
        records["offset"] += self._spill.add(called.calls)
        self._members.extend(called.alleles + first_allele)
        keys, calls = called.conflicts
        self._conflicts.append(Conflicts(rows[keys >> 32].astype(np.int64) << 32 | keys & 0xFFFFFFFF, calls))
        self._rows.grow_to(int(rows.max(initial=NONE)) + 1)
        whole_items(self._rows.array)[rows] = whole_items(records)

    def finish(self, n_placed: int, n_slots: int) -> SiteRecords:
        self._rows.grow_to(n_placed)
        keys, calls = map(np.concatenate, zip(*self._conflicts, strict=True))
        order = np.argsort(keys)
        return SiteRecords(
            self._rows.array, self._members.finish(), self._spill, n_slots, Conflicts(keys[order], calls[order])
        )
