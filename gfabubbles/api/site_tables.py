"""The tables whose rows are sites, their crossings and their alleles."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s
from gfabubbles.api.reading import Batches, Reader, Reading
from gfabubbles.api.table import Table, slices
from gfabubbles.columns import alleles, genes, records, sites
from gfabubbles.columns.fields import Fields
from gfabubbles.columns.row_alleles import ROW_ALLELE_FIELDS
from gfabubbles.columns.sites import Cells
from gfabubbles.graph.letters import count_other_letters
from gfabubbles.graph.spelling import require_sequences
from gfabubbles.pipeline import find_visits
from gfabubbles.query.listed_sites import ListedSites, keys_of_sites
from gfabubbles.query.path_rows import call_rows, choose_on_all_paths, paths_with_rows, rows_on_all_paths
from gfabubbles.query.record_rows import record_rows
from gfabubbles.query.rows import Rows, interval_rows, row_order, site_rows
from gfabubbles.query.summary import expanded
from gfabubbles.store.component import Component, Product

ChooseRows = Callable[[Component], Batches[Rows]]


def site_table(reader: Reader) -> Table:
    fields = sites.SITE_FIELDS | ROW_ALLELE_FIELDS | genes.gene_fields(reader.query.genes, genes.of_rows)
    order = _site_order(reader, lambda cells: cells.rows.crossing)
    return _table_of_rows(reader, fields, lambda component: site_rows(component, reader.query), order=order)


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
    order = _by_contig if query.all_paths or setting.off_reference else None
    return _table_of_rows(reader, fields, choose, order=order)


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
    return _table_of_rows(reader, fields, choose, Product.ALLELES, order=by_path)


def allele_table(reader: Reader) -> Table:
    def read(component: Component, reading: Reading) -> Batches[alleles.AlleleCells]:
        def of_rows(rows: Rows) -> Iterator[alleles.AlleleCells]:
            reading.size.add(component, rows.site, rows.level)
            return alleles.allele_batches(component, rows, keys, reading.names or alleles.ALLELE_FIELDS)

        keys = _site_keys(reader, component, reading)
        summary = yield from expanded(of_rows, site_rows(component, reader.query))
        return (
            replace(summary, other_letters=count_other_letters(component.graph))
            if "sequence" in reading.names
            else summary
        )

    of_sites: genes.Find[alleles.AlleleCells] = genes.OfSites()
    fields = alleles.ALLELE_FIELDS | genes.gene_fields(reader.query.genes, of_sites)
    order = _site_order(reader, lambda cells: cells.crossing)
    return reader.table(fields, read, Product.ALLELES, order=order, row_keys=partial(keys_of_sites, query=reader.query))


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
        numbers = (reading.before.n_records or 0) + np.arange(len(found.rows.site))
        if reading.counts:
            numbers = reading.counts.numbers(keys_of(found.rows))
        yield from records.record_batches(component, found, numbers)
        return replace(summary, other_letters=count_other_letters(component.graph))

    def keys_of(rows: Rows) -> Int64s:
        return reader.setting.contigs.ranks[rows.crossed["path"]]

    def row_keys(component: Component) -> Int64s:
        return keys_of(record_rows(component, reader.query)[0].rows)

    fields = {**fields, **genes.gene_fields(reader.query.genes, find_genes, gene_names)}
    if not reader.setting.off_reference:
        return reader.table(fields, read, Product.GENOTYPES)
    if "record" not in fields:
        return reader.table(fields, read, Product.GENOTYPES, order=_by_contig)

    def of_alts(cells: records.RecordCells) -> Int64s:
        return _by_contig(cells)[cells.row_of_alt]

    fields["record"] = replace(fields["record"], counts_rows=True)  # In their final order.
    return reader.table(fields, read, Product.GENOTYPES, order=of_alts, row_keys=row_keys)


def _table_of_rows(
    reader: Reader,
    fields: Fields[Cells],
    choose: ChooseRows,
    needs: Product = Product.SITES,
    *,
    order: Callable[[Cells], Int64s | None] | None = None,
) -> Table:
    def read(component: Component, reading: Reading) -> Batches[Cells]:
        def of_rows(rows: Rows) -> Iterator[Cells]:
            reading.size.add(component, rows.site, rows.level)
            return (Cells(component, reader.query, rows.take(some), keys) for some in slices(len(rows.site)))

        keys = _site_keys(reader, component, reading)
        return expanded(of_rows, choose(component))

    return reader.table(fields, read, needs, order=order, row_keys=partial(keys_of_sites, query=reader.query))


def _site_keys(reader: Reader, component: Component, reading: Reading) -> Callable[[], Int64s]:
    return cache(lambda: ListedSites(component, reader.query, reading.counts).row)


def _site_order(reader: Reader, crossings: Callable[[Any], Int32s]) -> Callable[[Any], Int64s | None] | None:
    """For a table in the order of `site_rows`. The rows on the reference come first, and are in order as they come."""

    def order(cells: Cells | alleles.AlleleCells) -> Int64s | None:
        if crossings(cells)[0] != NONE and not reader.setting.off_reference:
            return None
        return row_order(cells.component, cells.site, crossings(cells))

    return None if reader.query.regions and not reader.setting.off_reference else order


def _by_contig(cells: Cells | records.RecordCells) -> Int64s:
    return cells.component.setting.contigs.ranks[cells.crossed["path"]]
