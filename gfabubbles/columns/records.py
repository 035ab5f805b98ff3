"""The fields of VCF records, and of the table with a row for each ALT."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Records, offsets_of, weighted_slices
from gfabubbles._base.text import Column, Lists, LongText, Text
from gfabubbles._base.threads import batch_property, ordered_map
from gfabubbles.alleles.classes import DEL, DUP, GAP, INS, INV, STRUCTURAL, Classes
from gfabubbles.columns.alleles import BATCH_BYTES
from gfabubbles.columns.fields import INTEGER, REAL, TEXT, Field
from gfabubbles.columns.sites import CLASSES, SHAPES, SV_TYPES
from gfabubbles.graph.spelling import spell_between, write_walks
from gfabubbles.query.record_rows import RecordRows
from gfabubbles.query.rows import Rows
from gfabubbles.store.component import Component
from gfabubbles.variants.call_table import CallTable, Counts

_GIANT = 4  # A record is giant if it outweighs this many batches.
_LONG = 1 << 14
_FILTERS, _COMMA = Text.of(["PASS", "GAP"]), Text.of(",")


def record_batches(component: Component, records: RecordRows, numbers: Int64s) -> Iterator["RecordCells"]:
    """`numbers` are those that the records have in the whole table."""
    sizes = records.sizes[records.rows.crossing] + 2 * len(component.setting.samples.written_slots)
    chroms = component.setting.contigs.texts["escaped"]
    # A batch has a fixed cost, so one of a few long records may be larger. A giant record is still alone.
    for some in weighted_slices(np.maximum(np.minimum(sizes, _LONG), -(-sizes // _GIANT)), BATCH_BYTES):
        yield RecordCells(component, records, records.rows.take(some), chroms, numbers[some])


class RecordCells:
    """One batch. *Entries* are the alleles of its records end to end, each record's own first."""

    def __init__(self, component: Component, records: RecordRows, rows: Rows, chroms: Text, numbers: Int64s) -> None:
        self.component, self.records, self.rows, self.chroms, self.numbers = component, records, rows, chroms, numbers
        self.crossed: Records = rows.crossed
        self.members, self.offsets = component.records.alleles_of(rows.crossing)
        self.firsts: Int64s = self.offsets[:-1]
        self.alt_offsets = self.offsets - np.arange(len(self.offsets))

    @batch_property
    def alts(self) -> Int64s:
        return np.delete(np.arange(len(self.members)), self.firsts)

    @batch_property
    def row_of_alt(self) -> Int64s:
        return np.repeat(np.arange(len(self.firsts)), np.diff(self.alt_offsets))

    @batch_property
    def classes(self) -> Classes:
        """By ALT."""
        return self.component.alleles.classes(self.members[self.firsts][self.row_of_alt], self.members[self.alts])

    @batch_property
    def genotypes(self) -> CallTable:
        return CallTable.of(self.component.setting.samples, self.component.records.calls(self.rows.crossing))

    @batch_property
    def counts(self) -> Counts:
        return self.genotypes.tally(self.offsets)

    @batch_property
    def _entries(self) -> tuple[Int32s, Bools, Bools]:
        """The walk of each, whether it is read in reverse, and whether it is padded."""
        walks, sizes = self.component.alleles.walk[self.members], np.diff(self.offsets)
        walks[self.firsts] = self.component.walks[self.rows.crossing]
        is_padded = self.records.is_padded[self.rows.crossing]
        return walks, np.repeat(self.crossed["is_reverse"], sizes), np.repeat(is_padded, sizes)

    @batch_property
    def _is_giant(self) -> bool:
        """Such a record is alone in its batch."""
        return bool(self.records.sizes[self.rows.crossing[0]] > _GIANT * BATCH_BYTES)

    @batch_property
    def _steps(self) -> tuple[Int32s, Int64s]:
        """Of all the entries, for both their bases and their walks."""
        return self.component.alleles.catalogue.expand(*self._entries[:2])

    @batch_property
    def _spelled(self) -> Text:
        return spell_between(self.component.graph, *self._steps, self._entries[2])

    def sequences(self, entries: Int64s) -> Text:
        if not self._is_giant:
            return self._spelled.take(entries)
        walks, is_reverse, is_padded = self._entries
        return self.component.alleles.sequences(walks[entries], is_reverse[entries], is_padded[entries])

    def walk_texts(self, entries: Int64s) -> Text:
        if not self._is_giant:
            return write_walks(self.component.graph, *self._steps).take(entries)
        walks, is_reverse, _ = self._entries
        return self.component.alleles.walk_text(walks[entries], is_reverse[entries])

    def listed(self, write: Callable[[Int64s], Text], entries: Int64s, offsets: Int64s) -> Text:
        """Comma-separated, by record. A giant record is made a few alleles at a time."""
        if not self._is_giant:
            return Lists(write(entries), offsets, have_commas=True)

        def write_some(some: slice) -> Text:
            return Lists(write(entries[some]), np.array([0, some.stop - some.start]), have_commas=True)

        def in_turn() -> Iterator[Text]:
            chunks = list(
                weighted_slices(self.component.alleles.catalogue.sizes(self._entries[0][entries]), BATCH_BYTES)
            )
            for i, text in enumerate(
                ordered_map(write_some, chunks, min(self.component.graph.threads, len(chunks)), 1)
            ):
                yield from (_COMMA, text)[i == 0 :]

        return LongText(in_turn, lambda: Lists(write(entries), offsets, have_commas=True))

    def by_alt(self, items: Column) -> Lists:
        return Lists(items, self.alt_offsets)


def _frequencies(cells: RecordCells) -> Column:
    return cells.counts.of_allele[cells.alts] / np.maximum(cells.counts.n_called[cells.row_of_alt], 1)


def _sv_types(cells: RecordCells) -> Lists:
    """Empty unless some allele is structural."""
    kinds, sv_lengths = cells.classes
    is_typed = np.isin(kinds, (INS, DEL, DUP, INV)) & (np.abs(sv_lengths) >= STRUCTURAL)
    has_any = np.logical_or.reduceat(is_typed, cells.alt_offsets[:-1])
    return Lists(
        SV_TYPES.take((kinds * is_typed)[has_any[cells.row_of_alt]]), offsets_of(np.diff(cells.alt_offsets) * has_any)
    )


def _filter(cells: RecordCells) -> Text:
    return _FILTERS.take(np.logical_and.reduceat(cells.classes.kind == GAP, cells.alt_offsets[:-1]).view(np.uint8))


def _of_record(name: str) -> Field[RecordCells]:
    return RECORD_FIELDS[name].through(lambda cells, make: make(cells).take(cells.row_of_alt))


def _listed(field: Field[RecordCells]) -> Field[RecordCells]:
    return replace(field.through(lambda cells, make: cells.by_alt(make(cells))), is_list=True, is_nullable=False)


_BY_ALT: dict[str, Field[RecordCells]] = {
    "AC": Field(INTEGER, lambda cells: cells.counts.of_allele[cells.alts]),
    "AF": Field(REAL, _frequencies),
    "CLASS": Field(TEXT, lambda cells: CLASSES.take(cells.classes.kind)),
    "SVLEN": Field(INTEGER, lambda cells: cells.classes.sv_length, is_nullable=True),
}
RECORD_FIELDS: dict[str, Field[RecordCells]] = {
    "CHROM": Field(TEXT, lambda cells: cells.chroms.take(cells.crossed["path"])),
    "POS": Field(INTEGER, lambda cells: cells.records.positions[cells.rows.crossing]),
    "ID": Field(TEXT, lambda cells: cells.component.plan.ids(cells.rows.site)),
    "REF": Field(TEXT, lambda cells: cells.sequences(cells.firsts)),
    "ALT": Field(TEXT, lambda cells: cells.listed(cells.sequences, cells.alts, cells.alt_offsets), is_list=True),
    "FILTER": Field(TEXT, _filter),
    "AC": _listed(_BY_ALT["AC"]),
    "AF": _listed(_BY_ALT["AF"]),
    "AN": Field(INTEGER, lambda cells: cells.counts.n_called),
    "AT": Field(
        TEXT, lambda cells: cells.listed(cells.walk_texts, np.arange(cells.offsets[-1]), cells.offsets), is_list=True
    ),
    "NS": Field(INTEGER, lambda cells: cells.counts.n_samples),
    "LV": Field(INTEGER, lambda cells: cells.rows.level),
    "PS": Field(TEXT, lambda cells: cells.component.plan.ids(cells.rows.parent), is_nullable=True),
    "CONFLICT": Field(TEXT, lambda cells: cells.genotypes.conflicts(cells.counts), is_list=True),
    "SHAPE": Field(TEXT, lambda cells: SHAPES.take(cells.component.tree.shape[cells.rows.site])),
    "CLASS": _listed(_BY_ALT["CLASS"]),
    "SVLEN": _listed(_BY_ALT["SVLEN"]),
    "SVTYPE": Field(TEXT, _sv_types, is_list=True),
    "TRUNCATED": Field(INTEGER, lambda cells: cells.component.alleles.is_truncated[cells.rows.site].astype(np.int64)),
    "GT": Field(TEXT, lambda cells: cells.genotypes.text(), is_nullable=True),
}
ALT_FIELDS: dict[str, Field[RecordCells]] = {
    "record": Field(INTEGER, lambda cells: cells.numbers[cells.row_of_alt]),
    "allele": Field(INTEGER, lambda cells: cells.alts - cells.firsts[cells.row_of_alt]),
    **{name: _of_record(name) for name in ("CHROM", "POS", "ID", "REF")},
    "ALT": Field(TEXT, lambda cells: cells.sequences(cells.alts)),
    "AC": _BY_ALT["AC"],
    "AF": _BY_ALT["AF"],
    "AN": _of_record("AN"),
    "CLASS": _BY_ALT["CLASS"],
    "SVLEN": _BY_ALT["SVLEN"],
}
CALL_MATRIX = {"calls": Field[RecordCells](INTEGER, lambda cells: cells.genotypes.integers())}
