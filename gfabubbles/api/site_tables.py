"""The tables whose rows are sites, their crossings and their alleles."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from gfabubbles._base.arrays import Int64s, where
from gfabubbles.api.reading import Batches, Reader, Reading
from gfabubbles.api.table import Table, fixed, slices
from gfabubbles.columns import alleles, genes, records, sites
from gfabubbles.columns.fields import Fields
from gfabubbles.columns.row_alleles import ROW_ALLELE_FIELDS
from gfabubbles.columns.segments import segment_fields
from gfabubbles.columns.sites import Cells
from gfabubbles.columns.snarls import snarl_fields
from gfabubbles.graph.letters import count_other_letters
from gfabubbles.graph.spelling import require_sequences
from gfabubbles.pipeline import find_visits
from gfabubbles.query.listed_sites import ListedSites
from gfabubbles.query.path_rows import call_rows, choose_on_all_paths, paths_with_rows, rows_on_all_paths
from gfabubbles.query.record_rows import record_rows
from gfabubbles.query.rows import Rows, interval_rows, site_rows
from gfabubbles.query.summary import expanded
from gfabubbles.store.component import Component, Product

ChooseRows = Callable[[Component], Batches[Rows]]


def site_table(reader: Reader) -> Table:
    fields = sites.SITE_FIELDS | ROW_ALLELE_FIELDS | genes.gene_fields(reader.query.genes, genes.of_rows)
    is_placed = bool(reader.query.regions) and not reader.setting.off_reference
    return _table_of_rows(reader, fields, lambda component: site_rows(component, reader.query), is_placed=is_placed)


def interval_table(reader: Reader) -> Table:
    query, setting = reader.query, reader.setting

    def on_all_paths(component: Component) -> Batches[Rows]:
        choice = choose_on_all_paths(component, query)
        paths = paths_with_rows(component.plan)
        others = paths[~np.isin(paths, setting.reference.indices)]
        is_needed = component.tree.around(choice.is_kept) & component.plan.counted
        return rows_on_all_paths(component, query, choice, paths, find_visits(component, is_needed, others))

    fields = sites.INTERVAL_FIELDS | ROW_ALLELE_FIELDS | genes.gene_fields(query.genes, genes.of_rows)
    choose = on_all_paths if query.all_paths else lambda component: interval_rows(component, query)
    return _table_of_rows(
        reader, fields, choose, path_order=_by_contig if query.all_paths or setting.off_reference else None
    )


def call_table(reader: Reader) -> Table:
    def choose(component: Component) -> Batches[Rows]:
        listed, cohort = ListedSites(component, reader.query), reader.setting.cohort
        visits = find_visits(component, listed.is_listed[:-1]).by_path(cohort.paths[: cohort.n_haplotype_paths])
        yield from (call_rows(listed, some) for some in visits)
        return listed.summary

    def by_path(cells: Cells) -> Int64s:
        return reader.setting.cohort.place[cells.crossed["path"]].astype(np.int64)

    of_sites: genes.Find[Cells] = genes.OfSites()
    fields = sites.CALL_FIELDS | genes.gene_fields(reader.query.genes, of_sites)
    return _table_of_rows(reader, fields, choose, Product.ALLELES, path_order=by_path)


def allele_table(reader: Reader) -> Table:
    def read(component: Component, reading: Reading) -> Batches[alleles.AlleleCells]:
        def of_rows(rows: Rows) -> Iterator[alleles.AlleleCells]:
            reading.size.add(component, rows.site, rows.level)
            return alleles.allele_batches(component, rows, keys, reading.names or alleles.ALLELE_FIELDS)

        keys = _site_keys(reader, component)
        summary = yield from expanded(of_rows, site_rows(component, reader.query))
        return (
            replace(summary, other_letters=count_other_letters(component.graph))
            if "sequence" in reading.names
            else summary
        )

    of_sites: genes.Find[alleles.AlleleCells] = genes.OfSites()
    fields = alleles.ALLELE_FIELDS | genes.gene_fields(reader.query.genes, of_sites)
    return reader.table(
        fields, read, Product.ALLELES, is_placed=bool(reader.query.regions) and not reader.setting.off_reference
    )


def record_table(
    reader: Reader,
    fields: Fields[records.RecordCells],
    find_genes: genes.Find[records.RecordCells],
    gene_names: tuple[str, str] = genes.INFO_KEYS,
) -> Table:
    def read(component: Component, reading: Reading) -> Batches[records.RecordCells]:
        require_sequences(component.graph)
        found, summary = record_rows(component, reader.query)
        reading.size.add(component, found.rows.site, found.rows.level)
        yield from records.record_batches(component, found, reading.before.n_records or 0)
        return replace(summary, other_letters=count_other_letters(component.graph))

    fields = {**fields, **genes.gene_fields(reader.query.genes, find_genes, gene_names)}
    if not reader.setting.off_reference:
        return reader.table(fields, read, Product.GENOTYPES)
    if "record" in fields:  # It counts rows in their final order.
        fields["record"] = replace(fields["record"], needs_whole_graph=True)
    return reader.table(fields, read, Product.GENOTYPES, path_order=_by_contig)


def segment_table(reader: Reader) -> Table:
    listed = list_sites(reader)
    return reader.table_of(*fixed(segment_fields(listed), lambda: slices(listed.tree.graph.n_segments)))


def snarl_table(reader: Reader) -> Table:
    listed = list_sites(reader)
    numbers = where(listed.is_listed[: listed.tree.n_closed])
    return reader.table_of(*fixed(snarl_fields(listed), lambda: (numbers[rows] for rows in slices(len(numbers)))))


def list_sites(reader: Reader, products: Product = Product.SITES) -> ListedSites:
    listed = ListedSites(reader.component(None, products), reader.query)
    reader.note(listed.summary)
    return listed


def _table_of_rows(
    reader: Reader,
    fields: Fields[Cells],
    choose: ChooseRows,
    needs: Product = Product.SITES,
    *,
    is_placed: bool = True,
    path_order: Callable[[Cells], Int64s] | None = None,
) -> Table:
    def read(component: Component, reading: Reading) -> Batches[Cells]:
        def of_rows(rows: Rows) -> Iterator[Cells]:
            reading.size.add(component, rows.site, rows.level)
            return (Cells(component, reader.query, rows.take(some), keys) for some in slices(len(rows.site)))

        keys = _site_keys(reader, component)
        return expanded(of_rows, choose(component))

    return reader.table(fields, read, needs, is_placed=is_placed, path_order=path_order)


def _site_keys(reader: Reader, component: Component) -> Callable[[], Int64s]:
    return cache(lambda: ListedSites(component, reader.query).row)


def _by_contig(cells: Cells | records.RecordCells) -> Int64s:
    return cells.component.setting.contigs.ranks[cells.crossed["path"]]
