"""The two columns that `--genes` adds to a table. They go by a row's changed bases, so never by its flanks."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar
from weakref import WeakKeyDictionary

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Records
from gfabubbles._base.groups import group
from gfabubbles._base.text import Column
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.projection.genes import Genes, Hits
from gfabubbles.tables.allele_columns import AlleleCells
from gfabubbles.tables.columns import Cells
from gfabubbles.tables.intervals import contig_spans, cut_at_origins
from gfabubbles.tables.variant_columns import VariantCells

if TYPE_CHECKING:
    from gfabubbles.tables.decomposed_columns import DecomposedCells

COLUMNS, FIELDS = ("genes", "effect"), ("GENES", "EFFECT")
Source = TypeVar("Source")


def gene_columns(
    genes: Genes | None, find: Callable[[Genes, Source], Hits], names: tuple[str, str] = COLUMNS
) -> dict[str, Callable[[Source], Column]]:
    """None without genes. `find` gives those of a batch."""
    if genes is None:
        return {}
    return {names[0]: lambda cells: find(genes, cells).names, names[1]: lambda cells: find(genes, cells).effects}


def of_rows(genes: Genes, cells: Cells) -> Hits:
    if not cells.is_placed:
        return Hits(cells.no_text(), cells.no_text())
    return genes.overlap(*_places(cells.part.plan, cells.crossed, cells.rows.lap))


def of_records(genes: Genes, cells: VariantCells) -> Hits:
    _, laps = cut_at_origins(cells.part.plan, cells.crossed, False)  # No record spans one.
    return genes.overlap(*_places(cells.part.plan, cells.crossed, laps))


def of_alts(genes: Genes, cells: VariantCells) -> Hits:
    return of_records(genes, cells).take(cells.row_of_alt)


def of_variants(genes: Genes, cells: "DecomposedCells") -> Hits:
    return genes.overlap(cells.part.setting.contigs.numbers[cells.paths], *cells.span)


def of_variant_calls(genes: Genes, cells: "DecomposedCells") -> Hits:
    return of_variants(genes, cells).take(cells.called[0])


class OfSites:
    """For rows that have no place on the reference: the genes of all its crossings of their sites."""

    def __init__(self) -> None:
        self._by_site = WeakKeyDictionary[Plan, Hits]()

    def __call__(self, genes: Genes, cells: Cells | AlleleCells) -> Hits:
        if (plan := cells.part.plan) not in self._by_site:
            rows, laps = cut_at_origins(plan, plan.crossings, False)
            crossed = plan.crossings[rows]
            offsets, order = group(crossed["site"].copy(), len(plan.tree))
            self._by_site[plan] = genes.overlap(*_places(plan, crossed[order], laps[order]), offsets)
        return self._by_site[plan].take(cells.site)


def _places(plan: Plan, crossed: Records, laps: Bools) -> tuple[Int32s, Int64s, Int64s]:
    return plan.setting.contigs.numbers[crossed["path"]], *contig_spans(plan, crossed, laps, False)
