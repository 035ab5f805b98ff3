"""Tables with a column for each haplotype."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s
from gfabubbles._base.errors import UsageError
from gfabubbles._base.text import MISSING, Column, Text
from gfabubbles.alleles.copies import count_copies
from gfabubbles.columns import variants
from gfabubbles.columns.fields import INTEGER, Field, Fields, Kind
from gfabubbles.columns.records import RECORD_FIELDS, RecordCells
from gfabubbles.columns.variants import VariantCells
from gfabubbles.graph.escape import escape_cells
from gfabubbles.query.intervals import contig_spans

Cells = TypeVar("Cells")


def with_haplotypes(
    leading: Fields[Cells], names: Sequence[str], kind: Kind, column: Callable[[int, Cells], Column]
) -> dict[str, Field[Cells]]:
    """A haplotype whose name is taken gets `#0` after it."""
    fields = dict(leading)
    for number, name in enumerate(escape_cells(Text.of(names))):
        while name in fields:
            name += "#0"
        fields[name] = Field(kind, partial(column, number), is_nullable=True)
    return fields


def check_value(value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise UsageError(f"this matrix has no value '{value}'; choose from {', '.join(choices)}")


def site_matrix(names: Sequence[str], value: str) -> dict[str, Field[RecordCells]]:
    """`names` is by slot, and a row is a VCF record."""
    check_value(value, _OF_ALLELES)

    def by_slot(cells: RecordCells) -> Int64s:
        calls = cells.component.records.calls(cells.rows.crossing).T
        return np.where(calls < 0, MISSING, _OF_ALLELES[value](cells).take(cells.firsts + calls.clip(0)))

    def span(side: int, cells: RecordCells) -> Int64s:
        laps = cells.crossed["start"] >= cells.component.setting.origins(cells.crossed["path"])
        return contig_spans(cells.component.plan, cells.crossed, laps, False)[side]

    leading = {
        "chrom": RECORD_FIELDS["CHROM"],
        "start": Field(INTEGER, partial(span, 0)),
        "end": Field(INTEGER, partial(span, 1)),
        "id": RECORD_FIELDS["ID"],
    }
    return with_haplotypes(leading, names, INTEGER, _once_a_batch(by_slot))


def variant_matrix(names: Sequence[str], value: str) -> dict[str, Field[VariantCells]]:
    if value == "copies":
        raise UsageError("only an allele of a site has copies; drop --decompose, or use gfabubbles lift")
    check_value(value, ("allele", "length"))

    def by_slot(cells: VariantCells) -> Int64s:
        calls, n_old = cells.calls.T.astype(np.int64), cells.edits["end"] - cells.edits["start"]
        n_new = np.where(cells.is_symbolic | cells.is_breakend, n_old, cells.variants.edits.new.lengths)
        return np.where(calls < 0, MISSING, calls if value == "allele" else np.where(calls > 0, n_new, n_old))

    leading = {name: variants.INTERVAL_FIELDS[name] for name in ("chrom", "start", "end", "id")}
    return with_haplotypes(leading, names, INTEGER, _once_a_batch(by_slot))


def _once_a_batch(by_slot: Callable[[Cells], Int64s]) -> Callable[[int, Cells], Column]:
    def column(slot: int, cells: Cells) -> Column:
        if "by_slot" not in vars(cells):
            vars(cells)["by_slot"] = np.ascontiguousarray(by_slot(cells))
        return vars(cells)["by_slot"][slot]

    return column


def _copies(cells: RecordCells) -> Int32s:
    alleles = cells.component.alleles
    return count_copies(alleles.catalogue, alleles.classifier.traits.needs_steps, alleles.walk[cells.members])


_OF_ALLELES: dict[str, Callable[[RecordCells], Int32s | Int64s]] = {
    "allele": lambda cells: np.arange(cells.offsets[-1]) - np.repeat(cells.firsts, np.diff(cells.offsets)),
    "length": lambda cells: cells.component.alleles.length[cells.members],
    "copies": lambda cells: _copies(cells).astype(np.int64),
}
