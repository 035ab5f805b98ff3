"""One query on one store: its components in turn, and tables that read them."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVar

from gfabubbles._base.arrays import NONE, Int64s
from gfabubbles._base.text import Column
from gfabubbles.api.notices import warn_of
from gfabubbles.api.table import ReadBatches, Table
from gfabubbles.columns.fields import Batch, Fields
from gfabubbles.columns.reordering import in_order
from gfabubbles.graph.setting import Setting
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.pipeline import build
from gfabubbles.query.numbering import RowCounts
from gfabubbles.query.output_size import OutputSize
from gfabubbles.query.query import Query
from gfabubbles.query.scope import QueryScope, parts_for
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component, Product
from gfabubbles.store.store import MOST_SEGMENTS, Part, Store
from gfabubbles.tracts.coverage import measure_coverage

Cells = TypeVar("Cells")
Batches: TypeAlias = Generator[Cells, None, Summary]
"""What the columns of each batch of rows share. The summary is returned at the end."""


class Reading(NamedTuple):
    """Of one table, when it comes to a component."""

    names: Sequence[str]  # The columns that are sure to be read.
    before: Summary  # Of the earlier components.
    size: OutputSize
    counts: RowCounts | None  # If a column counts rows, and there are several parts.


@dataclass(frozen=True)
class Reader:
    setting: Setting
    store: Store
    scope: QueryScope  # Of the widest query that will be asked.
    query: Query
    is_for_one_file: bool = False  # Then no more is computed or kept than that file needs.
    note: Callable[[Summary], object] = bool  # Is told of each table that is read to its end.

    def components(self, parts: Sequence[Part], products: Product) -> Iterator[Component]:
        if len(parts) == 1:
            parts = [self.store.part_holding(parts[0])]
        parts = [None] if None in self.store.parts else parts
        return self.exactly(parts, products)

    def exactly(self, parts: Sequence[Part], products: Product) -> Iterator[Component]:
        """As `components`, but no larger part that is kept stands in for one."""
        query = self.scope.query
        if products and (self.setting.off_reference or query.needs_alleles):
            products |= Product.ALLELES if query.min_af is None else Product.GENOTYPES
        if products & ~Product.SITES and not self.is_for_one_file:
            products |= Product.GENOTYPES | Product.CARRIERS  # Far cheaper now than later.
        return build(
            self.setting, parts, self.scope, products, self.store, 0 if self.is_for_one_file else MOST_SEGMENTS
        )

    def component(self, part: Part, products: Product = Product.NOTHING) -> Component:
        return next(self.components([part], products))

    def plan_with(self, part: Part, ids: Sequence[str]) -> Plan:
        """Its open sites are found only if some ID is of no other site."""
        plan = self.component(part).plan
        if NONE in plan.tree.sites_between(*plan.tree.graph.parse_ids(ids).T):
            return self.component(part, Product.SITES).plan
        return plan

    def table(
        self,
        fields: Fields[Cells],
        read: Callable[[Component, Reading], Batches[Cells]],
        needs: Product = Product.SITES,
        *,
        order: Callable[[Cells], Int64s | None] | None = None,
        row_keys: Callable[[Component], Int64s] | None = None,
    ) -> Table:
        """Rows that are not all on the reference have an `order`, by which those of all parts are put together.

        For columns that count rows, `row_keys` gives the keys of the rows that are counted.
        """

        def batches(names: Sequence[str], is_exact: bool) -> Iterator[Mapping[str, Column]]:
            chosen, products, counts = {name: fields[name] for name in names}, needs, None
            for field in chosen.values():
                products |= field.needs
            margin, is_named = self.scope.margin, self.query.sites is not None or self.query.lists
            if row_keys and not is_named and any(field.counts_rows for field in chosen.values()):
                margin, counts = None, self.count_rows(row_keys, needs & ~Product.ALLELES | Product.SITES)
            # Even a part that has no row counts in the summary.
            of_every_path = order is not None or not self.query.regions
            parts = parts_for(self.setting, self.query, of_every_path=of_every_path, margin=margin)
            every = self._read_all(parts, products, read, names if is_exact else (), counts)
            if order is None or len(parts) < 2:
                return map(partial(Batch, fields=chosen), every)
            return in_order(map(lambda cells: (order(cells), Batch(cells, chosen)), every))  # noqa: C417

        return self.table_of(fields, batches)

    def count_rows(self, row_keys: Callable[[Component], Int64s], products: Product) -> RowCounts | None:
        """It takes a reading of every part, unless there is only one."""
        parts = parts_for(self.setting, self.query, of_every_path=True)
        return RowCounts.of(map(row_keys, self.components(parts, products))) if len(parts) > 1 else None

    def table_of(self, fields: Fields[Any], batches: ReadBatches) -> Table:
        return Table(fields, batches, self.setting.pangenome.threads, self.setting.pangenome.file)

    def _read_all(
        self,
        parts: Sequence[Part],
        products: Product,
        read: Callable[[Component, Reading], Batches[Cells]],
        names: Sequence[str],
        counts: RowCounts | None,
    ) -> Iterator[Cells]:
        summary, size = Summary(), OutputSize(names)
        for component in self.components(parts, products):
            summary += yield from read(component, Reading(names, summary, size, counts))
            summary += Summary(coverage=component.tracts and measure_coverage(component.tracts))
            del component  # Its memory is needed for the next.
        warn_of(summary, self.setting)
        self.note(summary)
