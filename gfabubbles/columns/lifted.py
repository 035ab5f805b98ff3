"""The tables of what was lifted: a row for each place, a matrix, and the features of genes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records
from gfabubbles._base.text import MISSING, Column, Text, concat
from gfabubbles._base.threads import batch_property
from gfabubbles.columns.fields import INTEGER, REAL, TEXT, Field, Kind, on_request
from gfabubbles.columns.matrix import check_value, with_haplotypes
from gfabubbles.graph.escape import escape
from gfabubbles.graph.setting import Setting
from gfabubbles.graph.strings import choose
from gfabubbles.io.features.models import CODING
from gfabubbles.query.lifting.features import TYPE_NAMES, Features
from gfabubbles.query.lifting.intervals import Intervals
from gfabubbles.query.lifting.rows import STATUS_NAMES, UNKNOWN, LiftedBatch
from gfabubbles.query.lifting.sides import REFERENCE

_STATUSES, _STRANDS, _TYPES = Text.of([*STATUS_NAMES, ""]), Text.of(["+", "-", ""]), Text.of(TYPE_NAMES)


class LiftedCells:
    """`rows` are some of those of `lifted`. `copies` is by cell, and `bases` by row."""

    def __init__(
        self,
        setting: Setting,
        lifted: LiftedBatch,
        rows: Records,
        copies: Callable[[], Int64s],
        bases: Callable[[], Text] | None = None,
    ) -> None:
        self.setting, self.lifted, self.rows, self.copies, self.bases = setting, lifted, rows, copies, bases

    @batch_property
    def cells(self) -> Int64s:
        return self.rows["cell"].astype(np.int64)

    @batch_property
    def numbers(self) -> Int64s:
        """By row: its place among the intervals of the batch."""
        return self.cells // self.lifted.sides.n_targets

    @batch_property
    def targets(self) -> Int64s:
        return self.cells - self.numbers * self.lifted.sides.n_targets

    @batch_property
    def sources(self) -> Intervals:
        return self.lifted.intervals.take(self.numbers)

    @batch_property
    def is_placed(self) -> Bools:
        return self.rows["path"] != NONE

    @batch_property
    def paths(self) -> Int32s:
        """A row without a place has some path of its target."""
        sides = self.lifted.sides
        if self.is_placed.all():
            return self.rows["path"].copy()
        others = sides.targets.paths.take(self.targets)
        others = others if sides.is_back else np.where(self.targets == REFERENCE, self.sources.paths, others)
        return np.where(self.is_placed, self.rows["path"], others)

    def take(self, rows: Int64s) -> "LiftedCells":
        bases = self.bases
        return LiftedCells(
            self.setting, self.lifted, self.rows[rows], self.copies, bases and (lambda: bases().take(rows))
        )

    def placed(self) -> "LiftedCells":
        return self if self.is_placed.all() else self.take(np.flatnonzero(self.is_placed))

    def text(self, name: str) -> Text:
        return self.setting.contigs.texts[name].take(self.paths)

    def position(self, side: str) -> Int64s:
        return np.where(self.is_placed, self.rows[side], MISSING)


def _names(setting: Setting, intervals: Intervals) -> Text:
    """One that has none is named for its place."""
    is_named = intervals.names.lengths > 0
    if is_named.all():
        return intervals.names
    places = concat(
        setting.contigs.texts["escaped"].take(intervals.paths), ":", intervals.starts + 1, "-", intervals.ends
    )
    return choose(is_named, intervals.names, places)


def _strand(cells: LiftedCells) -> Text:
    return _STRANDS.take(np.where(cells.is_placed, cells.rows["is_reverse"] ^ cells.sources.is_reverse, 2))


def _sequence(cells: LiftedCells) -> Text:
    assert cells.bases, "the column must be named before the batches are made"
    return cells.bases()


def _share(parts: Int64s, wholes: Int64s) -> NDArray[np.float64]:
    return np.divide(parts, wholes, out=np.full(len(parts), np.nan), where=wholes > 0)


LIFTED_FIELDS: dict[str, Field[LiftedCells]] = {
    "name": Field(TEXT, lambda cells: _names(cells.setting, cells.lifted.intervals).take(cells.numbers)),
    "source_chrom": Field(TEXT, lambda cells: cells.setting.contigs.texts["escaped"].take(cells.sources.paths)),
    "source_start": Field(INTEGER, lambda cells: cells.sources.starts),
    "source_end": Field(INTEGER, lambda cells: cells.sources.ends),
    "sample": Field(TEXT, lambda cells: cells.text("sample")),
    "haplotype": Field(INTEGER, lambda cells: cells.setting.contigs.haplotypes.take(cells.paths)),
    "contig": Field(TEXT, lambda cells: cells.text("contig").only(cells.is_placed), is_nullable=True),
    "start": Field(INTEGER, lambda cells: cells.position("start"), is_nullable=True),
    "end": Field(INTEGER, lambda cells: cells.position("end"), is_nullable=True),
    "strand": Field(TEXT, _strand, is_nullable=True),
    "status": Field(TEXT, lambda cells: _STATUSES.take(cells.lifted.statuses.take(cells.cells))),
    "covered": Field(
        REAL, lambda cells: _share(cells.rows["n_aligned"], cells.sources.lengths * cells.is_placed), is_nullable=True
    ),
    "identity": Field(REAL, lambda cells: _share(cells.rows["n_matches"], cells.rows["n_aligned"]), is_nullable=True),
    "copies": Field(INTEGER, lambda cells: cells.copies().take(cells.cells), is_nullable=True),
    **on_request(
        {
            "chrom": Field(TEXT, lambda cells: cells.text("escaped").only(cells.is_placed), is_nullable=True),
            "score": Field(INTEGER, lambda cells: 1000 * cells.rows["n_aligned"] // cells.sources.lengths),
            "sequence": Field(TEXT, _sequence, is_nullable=True),
        }
    ),
}


class MatrixCells:
    """A row for each interval. One that was lifted from a haplotype has a value for the reference alone."""

    def __init__(self, cells: LiftedCells, value: str) -> None:
        self.setting, self.sources, self._cells, self._value = cells.setting, cells.lifted.intervals, cells, value

    @batch_property
    def _values(self) -> NDArray[Any]:
        return _VALUES[self._value][1](self._cells).reshape(len(self.sources.paths), -1)

    def column(self, target: int) -> Column:
        kind = _VALUES[self._value][0]
        nothing = {TEXT: len(STATUS_NAMES), INTEGER: MISSING, REAL: np.nan}[kind]
        values = self._values[:, target] if target < self._values.shape[1] else np.full(len(self._values), nothing)
        return _STATUSES.take(values) if kind == TEXT else values


def _covered(cells: LiftedCells) -> NDArray[np.float64]:
    return _share(cells.lifted.n_covered(), cells.lifted.lengths * (cells.lifted.statuses != UNKNOWN))


def _lengths(cells: LiftedCells) -> Int64s:
    """Rows that each have a part add up. Rows that overlap on the source must each have it all, and agree."""
    lifted, rows, firsts = cells.lifted, cells.lifted.rows, cells.lifted.offsets[:-1]
    sizes, reaches = rows["end"] - rows["start"], rows["last"] - rows["first"]
    overlaps = np.append(False, (rows["first"][1:] < rows["last"][:-1]) & (np.diff(rows["cell"]) == 0))
    is_doubled, least = np.logical_or.reduceat(overlaps, firsts), np.minimum.reduceat(sizes, firsts)
    agree = (least == np.maximum.reduceat(sizes, firsts)) & (np.minimum.reduceat(reaches, firsts) == lifted.lengths)
    lengths = np.where(is_doubled, least, np.add.reduceat(sizes, firsts))
    return np.where((lifted.statuses == UNKNOWN) | is_doubled & ~agree, MISSING, lengths)


_VALUES: dict[str, tuple[Kind, Callable[[LiftedCells], NDArray[Any]]]] = {
    "covered": (REAL, _covered),
    "status": (TEXT, lambda cells: cells.lifted.statuses),
    "length": (INTEGER, _lengths),
    "copies": (INTEGER, lambda cells: cells.copies()),
}


def matrix_fields(names: Sequence[str], value: str) -> dict[str, Field[MatrixCells]]:
    """`names` is by target."""
    check_value(value, _VALUES)
    leading: dict[str, Field[MatrixCells]] = {
        "chrom": Field(TEXT, lambda cells: cells.setting.contigs.texts["escaped"].take(cells.sources.paths)),
        "start": Field(INTEGER, lambda cells: cells.sources.starts),
        "end": Field(INTEGER, lambda cells: cells.sources.ends),
        "name": Field(TEXT, lambda cells: _names(cells.setting, cells.sources)),
    }
    return with_haplotypes(leading, names, _VALUES[value][0], lambda target, cells: cells.column(target))


class FeatureCells:
    """The rows that have bases, by gene and target. A gene has a *part* in each of its tracts, with its features."""

    def __init__(self, cells: LiftedCells, features: Features) -> None:
        lifted, n_targets, kept = cells.lifted, cells.lifted.sides.n_targets, np.flatnonzero(cells.rows["n_aligned"])
        numbers = cells.sources.numbers[kept]
        genes, is_gene = features.genes[numbers], features.parents[numbers] == NONE
        keys = genes << 32 | cells.rows["alignment"][kept]
        of_genes = np.flatnonzero(is_gene)[np.argsort(keys[is_gene])]
        gene_rows = kept[of_genes[np.searchsorted(keys[of_genes], keys)]]
        order = np.argsort(gene_rows, kind="stable")
        self.cells = cells.take(kept[order])
        self.features, self.numbers, self.sources = features, numbers[order], self.cells.sources
        self._parts = (gene_rows - lifted.offsets[cells.cells[gene_rows]])[order]
        self._haplotypes = escape(Text.of(lifted.sides.targets.names)).take(self.cells.cells % n_targets)

    def ids(self, rows: Int64s) -> Text:
        """Of these features in the haplotype and the part of each row."""
        own, parts = self.features.ids.take(rows), concat(":", self._parts + 1).only(self._parts > 0)
        return concat(self._haplotypes, ":", own, parts).only((rows != NONE) & (own.lengths > 0))


def _phase(found: FeatureCells) -> Int64s:
    """It goes on from the first base that is there."""
    rows, sources = found.cells.rows, found.cells.sources
    n_lost = np.where(sources.is_reverse, sources.ends - rows["last"], rows["first"] - sources.starts)
    is_coding = found.features.types[found.numbers] == CODING
    return np.where(is_coding, (found.features.phases[found.numbers] - n_lost) % 3, MISSING)


def _of_row(name: str) -> Field[FeatureCells]:
    field = LIFTED_FIELDS[name]
    return Field(field.kind, lambda found: field.make(found.cells))


FEATURE_FIELDS: dict[str, Field[FeatureCells]] = {
    **{name: _of_row(name) for name in ("chrom", "start", "end")},
    "type": Field(TEXT, lambda found: _TYPES.take(found.features.types[found.numbers])),
    "strand": Field(
        TEXT, lambda found: _strand(found.cells).only(found.features.has_strand[found.numbers]), is_nullable=True
    ),
    "phase": Field(INTEGER, _phase, is_nullable=True),
    "id": Field(TEXT, lambda found: found.ids(found.numbers), is_nullable=True),
    "parent": Field(TEXT, lambda found: found.ids(found.features.parents[found.numbers]), is_nullable=True),
    **{name: _of_row(name) for name in ("name", "sample", "haplotype", "status", "covered", "identity")},
}
