"""The two columns that `--genes` adds to a table. They go by a row's changed bases, so never by its flanks."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Records
from gfabubbles._base.groups import group
from gfabubbles._base.text import Lists
from gfabubbles.columns.alleles import AlleleCells
from gfabubbles.columns.fields import TEXT, Field
from gfabubbles.columns.records import RecordCells
from gfabubbles.columns.sites import Cells
from gfabubbles.columns.variants import VariantCells
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.query.genes import Genes, Hits
from gfabubbles.query.intervals import contig_spans, cut_at_origins

COLUMNS, INFO_KEYS = ("genes", "effect"), ("GENES", "EFFECT")
Source = TypeVar("Source")
Find: TypeAlias = Callable[[Genes, Source], Hits]


def gene_fields(genes: Genes | None, find: Find[Source], names: tuple[str, str] = COLUMNS) -> dict[str, Field[Source]]:
    """None without genes. `find` gives those of a batch."""
    if genes is None:
        return {}
    return {
        names[0]: Field(TEXT, lambda cells: find(genes, cells).names, is_list=True),
        names[1]: Field(TEXT, lambda cells: find(genes, cells).effects, is_list=True),
    }


def of_rows(genes: Genes, cells: Cells) -> Hits:
    if not cells.is_placed:
        return Hits(*2 * [Lists(cells.no_text().take(slice(0)), np.zeros(len(cells.site) + 1, np.int64))])
    return genes.overlap(*_places(cells.component.plan, cells.crossed, cells.rows.lap))


def of_records(genes: Genes, cells: RecordCells) -> Hits:
    _, laps = cut_at_origins(cells.component.plan, cells.crossed, False)  # No record spans one.
    return genes.overlap(*_places(cells.component.plan, cells.crossed, laps))


def of_alts(genes: Genes, cells: RecordCells) -> Hits:
    return of_records(genes, cells).take(cells.row_of_alt)


def of_variants(genes: Genes, cells: VariantCells) -> Hits:
    return genes.overlap(cells.component.setting.contigs.numbers[cells.paths], *cells.span)


def of_variant_calls(genes: Genes, cells: VariantCells) -> Hits:
    return of_variants(genes, cells).take(cells.called[0])


class OfSites:
    """For rows that have no place on the reference: the genes of all its crossings of their sites."""

    def __init__(self) -> None:
        self._by_site = WeakKeyDictionary[Plan, Hits]()

    def __call__(self, genes: Genes, cells: Cells | AlleleCells) -> Hits:
        if (plan := cells.component.plan) not in self._by_site:
            rows, laps = cut_at_origins(plan, plan.crossings, False)
            crossed = plan.crossings[rows]
            offsets, order = group(crossed["site"].copy(), len(plan.tree))
            self._by_site[plan] = genes.overlap(*_places(plan, crossed[order], laps[order]), offsets)
        return self._by_site[plan].take(cells.site)


def _places(plan: Plan, crossed: Records, laps: Bools) -> tuple[Int32s, Int64s, Int64s]:
    return plan.setting.contigs.numbers[crossed["path"]], *contig_spans(plan, crossed, laps, False)
