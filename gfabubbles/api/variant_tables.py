"""The tables whose rows are variants. Their reader's scope is one for variants."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial

from gfabubbles._base.errors import DataError
from gfabubbles._base.text import Text
from gfabubbles._base.threads import ordered_map
from gfabubbles.api.genotypes import paths_of_slots
from gfabubbles.api.reading import Batches, Reader, Reading
from gfabubbles.api.table import Table
from gfabubbles.columns import genes, variants
from gfabubbles.columns.fields import Fields
from gfabubbles.columns.panel import PANEL_FIELDS, PanelCells, panel_batches, with_two_slots
from gfabubbles.columns.tracts import TRACT_FIELDS, TractCells
from gfabubbles.columns.variants import VariantCells
from gfabubbles.graph.letters import count_other_letters
from gfabubbles.graph.setting import Setting
from gfabubbles.query.summary import Summary
from gfabubbles.query.tract_rows import contig_lengths, tract_rows
from gfabubbles.query.variant_rows import variant_rows
from gfabubbles.store.component import Component, Product
from gfabubbles.variants.panel import fit_for_panel


def variant_table(
    reader: Reader,
    fields: Fields[VariantCells],
    find_genes: genes.Find[VariantCells] = genes.of_variants,
    gene_names: tuple[str, str] = genes.COLUMNS,
    bytes_per_slot: int = 2,
) -> Table:
    names = _names(reader.setting)

    def read(component: Component, reading: Reading) -> Batches[VariantCells]:
        summary = Summary(n_variants=0, other_letters=count_other_letters(component.graph))
        for chosen in variant_rows(component, reader.query):
            yield from variants.variant_batches(
                chosen, names, (reading.before + summary).n_variants or 0, bytes_per_slot
            )
            summary += chosen.summary()
        return summary

    return reader.table(
        {**fields, **genes.gene_fields(reader.query.genes, find_genes, gene_names)}, read, Product.VARIANTS
    )


def variant_call_table(reader: Reader) -> Table:
    _require_samples(reader.setting, "calls")
    return variant_table(reader, variants.CALL_FIELDS, genes.of_variant_calls, bytes_per_slot=32)


def panel_table(reader: Reader) -> Table:
    _require_samples(reader.setting, "panel")
    samples, names = with_two_slots(reader.setting.samples), _names(reader.setting)

    def read(component: Component, _: Reading) -> Batches[PanelCells]:
        summary = Summary(n_variants=0, other_letters=count_other_letters(component.graph))
        for chosen in variant_rows(component, reader.query):
            fitting = chosen._replace(variants=fit_for_panel(chosen.line, chosen.variants))
            n_fitting = len(fitting.variants.classes)
            yield from panel_batches(fitting, names, samples) if n_fitting else ()
            summary += replace(fitting.summary(), n_out_of_panel=len(chosen.variants.classes) - n_fitting)
        return summary

    return reader.table(PANEL_FIELDS, read, Product.VARIANTS)


def tract_table(reader: Reader, fai: Mapping[str, int] | None) -> Table:
    _require_samples(reader.setting, "tracts")

    def read(component: Component, _: Reading) -> Batches[TractCells]:
        lengths, n_tracts = cache(partial(contig_lengths, component, fai)), 0
        for found in ordered_map(lambda align: align(), tract_rows(component, reader.query), component.graph.threads):
            n_tracts += len(found.rows)
            yield from [TractCells(reader.setting, found, lengths)] if len(found.rows) else ()
        return Summary(n_tracts=n_tracts)

    return reader.table(TRACT_FIELDS, read, Product.VARIANTS)


def _names(setting: Setting) -> variants.Names:
    contigs, (haplotypes, paths) = setting.contigs, paths_of_slots(setting)
    samples = contigs.texts["sample"].take(paths)
    return variants.Names(contigs.texts["escaped"], Text.of(haplotypes), samples, contigs.haplotypes[paths])


def _require_samples(setting: Setting, what: str) -> None:
    if not setting.samples.n_slots:
        raise DataError(f"there are no samples, and so no {what}", setting.pangenome.file)
