"""The tables of one query whose rows are variants."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gfabubbles._base.errors import DataError, counted
from gfabubbles._base.text import Text
from gfabubbles.api.genotypes import paths_of_slots
from gfabubbles.api.table import Table
from gfabubbles.api.views import Views
from gfabubbles.graph.letters import count_other_letters, warn_of_other_letters
from gfabubbles.graph.spelling import require_sequences
from gfabubbles.pipeline import Pipeline
from gfabubbles.tables import decomposed_columns as columns
from gfabubbles.tables.gene_columns import FIELDS, gene_columns, of_variant_calls, of_variants
from gfabubbles.tables.panel_columns import PANEL_COLUMNS, PanelCells, panel_batches, with_two_slots
from gfabubbles.tables.part import Work
from gfabubbles.tables.query import check_query
from gfabubbles.tables.variant_rows import Chosen, variant_rows
from gfabubbles.variants.panel import LONGEST_REF, fit_for_panel

_log = logging.getLogger(__name__)


class Decomposed:
    """`views` keeps the outcome. Its pipeline serves only if it was made for variants, which need more blocks."""

    def __init__(self, views: Views) -> None:
        self._views, self._setting, self._query = views, views.setting, replace(views.query, decompose=True)
        self._pipeline = views.pipeline if views.query.decompose else Pipeline(self._setting, self._query)
        check_query(self._setting, self._query)
        self._setting.require_coordinates()
        require_sequences(self._setting.pangenome.graph)

    def intervals(self) -> Table:
        return self._table(columns.COLUMNS, gene_columns(self._query.genes, of_variants), columns.DEFAULT_COLUMNS)

    def calls(self) -> Table:
        self._require_samples("calls")
        genes = gene_columns(self._query.genes, of_variant_calls)
        return self._table(columns.CALL_COLUMNS, genes, columns.DEFAULT_CALL_COLUMNS, 32)

    def variants(self) -> Table:
        return self._table(columns.RECORD_COLUMNS, gene_columns(self._query.genes, of_variants, FIELDS))

    def alts(self) -> Table:
        return self._table(columns.ALT_COLUMNS, gene_columns(self._query.genes, of_variants, FIELDS))

    def panel(self) -> Table:
        self._require_samples("panel")
        samples, names = with_two_slots(self._setting.samples), self._names()

        def batches(*_: object) -> Iterator[PanelCells]:
            n_left_out = 0
            for chosen in self._rows():
                fitting = chosen._replace(variants=fit_for_panel(chosen.line, chosen.variants))
                n_left_out += len(chosen.variants.classes) - len(fitting.variants.classes)
                yield from panel_batches(fitting, names, samples) if len(fitting.variants.classes) else ()
            if n_left_out:
                cause = f"REF would hold an N, or be over {LONGEST_REF:,} bases"
                _log.warning("left %s out of the panel: %s", counted(n_left_out, "variant"), cause)

        return self._views.table(batches, PANEL_COLUMNS)

    def records(self, bytes_per_slot: int = 2) -> Iterator[columns.DecomposedCells]:
        names, n_before = self._names(), 0
        for chosen in self._rows():
            yield from columns.decomposed_batches(chosen, names, n_before, bytes_per_slot)
            n_before += len(chosen.variants.classes)

    def _table(
        self,
        makers: columns.Columns,
        genes: columns.Columns,
        default: Sequence[str] | None = None,
        bytes_per_slot: int = 2,
    ) -> Table:
        return self._views.table(lambda *_: self.records(bytes_per_slot), makers, default, columns.TYPES, genes)

    def _rows(self) -> Iterator[Chosen]:
        outcome, letters = Counter[str](), Counter[str]()
        for part in self._pipeline.parts(self._query, Work.GENOTYPES, only_placed=True):
            letters += count_other_letters(part.graph)
            yield from variant_rows(part, self._query, outcome)
            del part  # Its memory is needed for the next.
        warn_of_other_letters(letters)
        self._views.outcome = outcome

    def _names(self) -> columns.Names:
        contigs, (haplotypes, paths) = self._setting.contigs, paths_of_slots(self._setting)
        samples = contigs.texts["sample"].take(paths)
        return columns.Names(contigs.texts["escaped"], Text.of(haplotypes), samples, contigs.haplotypes[paths])

    def _require_samples(self, what: str) -> None:
        if not self._setting.samples.n_slots:
            raise DataError(f"there are no samples, and so no {what}; write vcf", self._setting.pangenome.file)
