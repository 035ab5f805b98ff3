"""Intervals lifted between the reference and the haplotypes, as tables and files."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gfabubbles._base.errors import UsageError, counted
from gfabubbles._base.text import Column
from gfabubbles.api.lifted_rows import read_lifted
from gfabubbles.api.reading import Reader
from gfabubbles.api.table import ReadBatches, Table
from gfabubbles.api.user_coordinates import check_user_coordinates
from gfabubbles.columns.fields import Batch, Fields
from gfabubbles.columns.lifted import (
    FEATURE_FIELDS,
    LIFTED_FIELDS,
    FeatureCells,
    LiftedCells,
    MatrixCells,
    matrix_fields,
)
from gfabubbles.columns.reordering import in_order
from gfabubbles.io.files import Output, file_name, open_output
from gfabubbles.plugin import Writer, choose_writer
from gfabubbles.query.lifting.features import Features, GeneList, list_features, list_genes
from gfabubbles.query.lifting.intervals import Intervals, read_regions_to_lift
from gfabubbles.query.lifting.request import Request, make_requests, share_out
from gfabubbles.query.lifting.rows import STATUS_NAMES
from gfabubbles.query.lifting.sides import Targets

_log = logging.getLogger(__name__)
Shaped = LiftedCells | MatrixCells | FeatureCells


class Lifted(Table):
    """A row for each interval, haplotype and tract, as `Annotation.lift` returns it."""

    def __init__(self, reader: Reader, intervals: Intervals, genes: GeneList | None, inputs: Sequence[str]) -> None:
        self._reader, self._intervals, self._genes, self._inputs = reader, intervals, genes, inputs
        self._targets, self._counts = Targets.of(reader.setting), Counter[str]()
        pangenome = reader.setting.pangenome
        super().__init__(
            LIFTED_FIELDS, self._reading(LIFTED_FIELDS, lambda cells: cells), pangenome.threads, pangenome.file
        )

    def placed(self) -> Table:
        """The rows that have a place."""
        return self._table(LIFTED_FIELDS, self._reading(LIFTED_FIELDS, LiftedCells.placed))

    def matrix(self, value: str = "covered") -> Table:
        """A row for each interval, and a column for each haplotype, with `covered`, `status`, `length` or `copies`."""
        names = self._targets.names
        is_back = bool(self._requests) and all(request.sides.is_back for request in self._requests)
        fields = matrix_fields(names[:1] if is_back else names, value)
        return self._table(fields, self._reading(fields, lambda cells: MatrixCells(cells, value)))

    def features(self) -> Table:
        """A row for each gene, transcript, exon and CDS of which a haplotype has any base."""
        features, requests = self._features
        return self._table(
            FEATURE_FIELDS, self._reading(FEATURE_FIELDS, lambda cells: FeatureCells(cells, features), requests)
        )

    def save(self, output: Output = None, format: str | Writer | None = None, **options: Any) -> None:
        """As `Annotation.write`, in the formats of `gfabubbles lift`."""
        writer = format if isinstance(format, Writer) else choose_writer(format, file_name(output), command="lift")
        for name in options.keys() - set(writer.options):
            raise UsageError(f"this format does not take the option '{name.replace('_', '-')}'")
        once = Lifted(replace(self._reader, is_for_one_file=True), self._intervals, self._genes, self._inputs)
        with open_output(output, [self._input_file, *self._inputs], threads=self._threads) as sink:
            writer.write(once, sink, **options)
        what = counted(len(self._intervals.paths), "gene" if self._genes else "interval")
        found = ", ".join(f"{once._counts[status]:,} {status}" for status in STATUS_NAMES if once._counts[status])
        _log.info("reference %s; lifted %s%s", self._reader.setting.reference.name, what, found and f": {found}")

    @cached_property
    def _requests(self) -> list[Request]:
        return make_requests(self._reader.setting, self._targets, self._reader.scope, self._intervals)

    @cached_property
    def _features(self) -> tuple[Features, list[Request]]:
        if self._genes is None:
            raise UsageError("only genes have transcripts and exons to write; give --genes FILE")
        features = list_features(self._genes)
        return features, make_requests(
            self._reader.setting, self._targets, self._reader.scope, features.intervals, features.genes
        )

    def _table(self, fields: Fields[Any], read: ReadBatches) -> Table:
        return Table(fields, read, self._threads, self._input_file)

    def _reading(
        self, fields: Fields[Any], shape: Callable[[LiftedCells], Shaped], requests: Sequence[Request] | None = None
    ) -> ReadBatches:
        setting = self._reader.setting
        codes = setting.pangenome.paths.chroms.codes

        def read(names: Sequence[str], _: bool) -> Iterator[Mapping[str, Column]]:
            chosen, counts = {name: fields[name] for name in names}, Counter[str]()
            has_bases = fields is LIFTED_FIELDS and "sequence" in names
            for request in self._requests if requests is None else requests:
                every = map(shape, read_lifted(self._reader, request, has_bases, counts))
                if request.sides.is_back and len(share_out(setting, request)) > 1:
                    yield from in_order(
                        (codes[cells.sources.paths].astype(np.int64), Batch(cells, chosen)) for cells in every
                    )
                else:
                    yield from (Batch(cells, chosen) for cells in every)
            self._counts = counts

        return read


def lift_given(reader: Reader, given: Mapping[str, Sequence[str]], inputs: Sequence[str]) -> Lifted:
    """`given` are the arguments of `Annotation.lift`, and `inputs` the files that the annotation has read."""
    setting, texts, files, gene_files = (
        reader.setting,
        *(given.get(name, ()) for name in ("region", "regions", "genes")),
    )
    check_user_coordinates(setting, texts, regions=files, genes=gene_files)
    genes = list_genes(setting, gene_files[0], given.get("gene", ())) if gene_files else None
    intervals = genes.intervals if genes else read_regions_to_lift(setting, texts, files)
    return Lifted(reader, intervals, genes, [*inputs, *files, *gene_files])
