"""The tables of one query. Each asks the pipeline only for the work that the columns to be read need."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, repeat
from typing import TypeVar

from gfabubbles._base.arrays import Int64s, where
from gfabubbles._base.text import Column
from gfabubbles.api.table import Table, slices
from gfabubbles.graph.letters import count_other_letters, warn_of_other_letters
from gfabubbles.graph.spelling import require_sequences
from gfabubbles.pipeline import Pipeline
from gfabubbles.projection.genes import Genes, Hits
from gfabubbles.tables import allele_columns, columns
from gfabubbles.tables.bulk import Bulk
from gfabubbles.tables.gene_columns import OfSites, gene_columns, of_rows
from gfabubbles.tables.listing import Listing, segment_columns
from gfabubbles.tables.part import Part, Work
from gfabubbles.tables.query import Query
from gfabubbles.tables.record_rows import record_rows
from gfabubbles.tables.rows import Rows, call_rows, interval_rows, site_rows
from gfabubbles.tables.variant_columns import VariantCells, variant_batches
from gfabubbles.tables.vg_snarls import snarl_columns

Source = TypeVar("Source")
MakeRows = Callable[[Part, Query, Counter[str]], Iterable[Rows]]


class Views:
    def __init__(self, pipeline: Pipeline, query: Query) -> None:
        self.pipeline, self.query, self.setting = pipeline, query, pipeline.setting
        self.outcome = Counter[str]()
        """Of the last table that was read to its end."""

    def sites(self) -> Table:
        return self._of_rows(site_rows, columns.COLUMNS, columns.DEFAULT_COLUMNS, bool(self.query.regions))

    def intervals(self) -> Table:
        return self._of_rows(interval_rows, columns.INTERVAL_COLUMNS, columns.DEFAULT_COLUMNS, True)

    def calls(self) -> Table:
        return self._of_rows(
            call_rows, columns.CALL_COLUMNS, columns.DEFAULT_CALL_COLUMNS, False, Work.CALLS, OfSites()
        )

    def alleles(self) -> Table:
        def batches(names: Sequence[str], only: bool) -> Iterator[allele_columns.AlleleCells]:
            work = Work.CARRIERS if "carriers" in names or not only else Work.ALLELES
            is_local = only and bool(self.query.regions) and columns.KEY_COLUMNS.isdisjoint(names)
            bulk, letters = Bulk(names if only else ()), Counter[str]()

            def of_part(part: Part, outcome: Counter[str]) -> Iterator[allele_columns.AlleleCells]:
                if only and "sequence" in names:
                    letters.update(count_other_letters(part.graph))
                keys = self._site_keys(part)
                for rows in site_rows(part, self.query, outcome):
                    bulk.add(part, rows.site, rows.level)
                    yield from allele_columns.allele_batches(part, rows, keys, names)

            yield from self.by_part(of_part, work, is_local)
            warn_of_other_letters(letters)

        genes = gene_columns(self.query.genes, OfSites())
        return self.table(batches, allele_columns.ALLELE_COLUMNS, allele_columns.DEFAULT_ALLELE_COLUMNS, genes=genes)

    def records(self, names: Sequence[str] = ()) -> Iterator[VariantCells]:
        n_before, bulk, letters = 0, Bulk(names), Counter[str]()

        def of_part(part: Part, outcome: Counter[str]) -> Iterator[VariantCells]:
            nonlocal n_before
            require_sequences(part.graph)
            letters.update(count_other_letters(part.graph))
            records = record_rows(part, self.query, outcome)
            bulk.add(part, records.rows.site, records.rows.level)
            yield from variant_batches(part, records, n_before)
            n_before += len(records.rows.site)

        yield from self.by_part(of_part, Work.GENOTYPES, True)
        warn_of_other_letters(letters)

    def segments(self) -> Table:
        listing = self.listing(Work.NOTHING)
        return self.table(lambda *_: slices(listing.part.graph.n_segments), segment_columns(listing))

    def snarls(self) -> Table:
        listing = self.listing(Work.NOTHING)
        sites = where(listing.is_listed)
        return self.table(lambda *_: (sites[rows] for rows in slices(len(sites))), snarl_columns(listing))

    def listing(self, work: Work) -> Listing:
        self.outcome = Counter()
        return Listing(self.pipeline.holding((), work), self.query, self.outcome)

    def by_part(
        self, of_part: Callable[[Part, Counter[str]], Iterable[Source]], work: Work, only_placed: bool
    ) -> Iterator[Source]:
        """Each part comes with the tally that its rows are to add to, and is let go before the next is computed."""
        outcome = Counter[str]()
        parts = self.pipeline.parts(self.query, work, only_placed=only_placed)
        yield from chain.from_iterable(map(of_part, parts, repeat(outcome)))
        self.outcome = outcome

    def table(
        self,
        batches: Callable[[Sequence[str], bool], Iterable[Source]],
        makers: Mapping[str, Callable[[Source], Column]],
        default: Sequence[str] | None = None,
        types: Mapping[str, type] | None = None,
        genes: Mapping[str, Callable[[Source], Column]] | None = None,
    ) -> Table:
        """`batches` is told the columns that will be read, and whether only those will. `genes` are more columns."""
        if genes:
            makers, default = {**makers, **genes}, default and (*default, *genes)
        threads, file = self.setting.pangenome.threads, self.setting.pangenome.file
        return Table(lambda: batches(tuple(makers), False), makers, default, threads, file, batches, types)

    def _of_rows(
        self,
        make_rows: MakeRows,
        makers: columns.Columns,
        default: Sequence[str],
        only_placed: bool,
        least: Work = Work.NOTHING,
        find_genes: Callable[[Genes, columns.Cells], Hits] = of_rows,
    ) -> Table:
        def batches(names: Sequence[str], only: bool) -> Iterator[columns.Cells]:
            work = least if only and columns.ALLELE_DEPENDENT.isdisjoint(names) else least | Work.ALLELES
            bulk = Bulk(names if only else ())

            def of_part(part: Part, outcome: Counter[str]) -> Iterator[columns.Cells]:
                keys = self._site_keys(part)
                for rows in make_rows(part, self.query, outcome):
                    bulk.add(part, rows.site, rows.level)
                    yield from (columns.Cells(part, self.query, rows.take(r), keys) for r in slices(len(rows.site)))

            return self.by_part(of_part, work, only_placed and only and columns.KEY_COLUMNS.isdisjoint(names))

        return self.table(batches, makers, default, genes=gene_columns(self.query.genes, find_genes))

    def _site_keys(self, part: Part) -> Callable[[], Int64s]:
        return cache(lambda: Listing(part, self.query, Counter()).row)
