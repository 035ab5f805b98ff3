"""Placing sites on a reference, and handing them to a writer."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from gfabubbles.api.graph import Graph, as_list, checked
from gfabubbles.api.graph_tables import segment_table, snarl_table
from gfabubbles.api.table import Table, slices
from gfabubbles.errors import UsageError
from gfabubbles.output.files import Index, Output, file_name, open_output
from gfabubbles.plugin import Writer, choose_writer
from gfabubbles.sites.columns import COLUMNS, DEFAULT_COLUMNS, Cells
from gfabubbles.sites.rows import Rows, interval_rows, site_rows
from gfabubbles.sites.survey import Options, Survey


class Annotation:
    """The chosen sites of a graph, as `annotate` returns them and as a writer receives them."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey

    def sites(self) -> Table:
        """Each site once, with or without a reference."""
        return self._table(site_rows)

    def intervals(self) -> Table:
        """A row for each time that the reference crosses a site, sorted by position."""
        self._survey.require_coordinates()
        return self._table(interval_rows)

    def segments(self) -> Table:
        """A row for each segment, in the order of the file: its innermost site, and the sites that it bounds."""
        return segment_table(self._survey)

    def snarls(self) -> Table:
        """Each site as vg describes it, parents first. The segments' names must be numbers."""
        return snarl_table(self._survey)

    def write(self, output: Output = None, format: str | Writer | None = None, **options: Any) -> None:
        """Write to a path, a binary stream or standard output.

        The format is the one given, else that of the path's suffix, else BED. `options` go to its writer.
        """
        writer = format if isinstance(format, Writer) else choose_writer(format, file_name(output))
        for name in options.keys() - set(writer.options):
            raise UsageError(f"this format does not take the option '{name.replace('_', '-')}'")
        index = writer.index and Index(writer.index, lambda: self._survey.extent)
        with open_output(output, None if writer.keeps_input else self._survey.pangenome.file, index) as sink:
            writer.write(self, sink, **options)

    def _table(self, make_rows: Callable[[Survey], Iterable[Rows]]) -> Table:
        survey = self._survey

        def batches() -> Iterator[Cells]:
            for rows in make_rows(survey):
                yield from (Cells(survey, rows.take(batch)) for batch in slices(len(rows.site)))

        return Table(batches, COLUMNS, DEFAULT_COLUMNS, survey.pangenome.threads, survey.pangenome.file)


def annotate(
    graph: Graph,
    *,
    reference: str | Sequence[str] | None = None,
    contig_only: bool = False,
    kind: str = "snarl",
    algorithm: str | None = None,
    include_trivial: bool = False,
    max_level: int | None = None,
    site: str | None = None,
    region: str | Sequence[str] | None = None,
    flanks: bool = False,
    all_paths: bool = False,
) -> Annotation:
    """Choose a reference and sites. Each argument is the option of `gfabubbles annotate` with the same name."""
    if max_level is not None and max_level < 0:
        raise UsageError("max_level must be 0 or more")
    options = Options(
        reference=as_list(reference),
        contig_only=contig_only,
        kind=kind,
        algorithm=algorithm,
        include_trivial=include_trivial,
        max_level=max_level,
        site=site,
        regions=as_list(region),
        flanks=flanks,
        all_paths=all_paths,
    )
    return Annotation(Survey(checked(graph)._whole(), options))
