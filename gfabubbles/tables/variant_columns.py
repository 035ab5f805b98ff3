"""The fields of VCF records, and of the table with a row for each ALT."""

from collections.abc import Callable, Iterator

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Records, weighted_slices
from gfabubbles._base.text import Column, LongText, Text, concat, join
from gfabubbles._base.threads import batch_property, ordered_map
from gfabubbles.alleles.classes import DEL, DUP, GAP, INS, INV, STRUCTURAL, Classes
from gfabubbles.graph.spelling import as_lists, spell_between, write_walks
from gfabubbles.tables.allele_columns import BATCH_BYTES
from gfabubbles.tables.columns import CLASSES, SHAPES, SV_TYPES
from gfabubbles.tables.genotypes import Counts, Genotypes
from gfabubbles.tables.part import Part
from gfabubbles.tables.record_rows import RecordRows
from gfabubbles.tables.rows import Rows

_GIANT = 4  # A record is giant if it outweighs this many batches.
_LONG = 1 << 14
_FILTERS, _COMMA = Text.of(["PASS", "GAP"]), Text.of(",")


def variant_batches(part: Part, records: RecordRows, n_before: int) -> Iterator["VariantCells"]:
    """`n_before` is how many records the earlier parts had."""
    sizes = records.sizes[records.rows.crossing] + 2 * len(part.setting.samples.written_slots)
    chroms = part.setting.contigs.texts["escaped"]
    # A batch has a fixed cost, so one of a few long records may be larger. A giant record is still alone.
    for some in weighted_slices(np.maximum(np.minimum(sizes, _LONG), -(-sizes // _GIANT)), BATCH_BYTES):
        yield VariantCells(part, records, records.rows.take(some), chroms, n_before + some.start)


class VariantCells:
    """One batch. *Entries* are the alleles of its records end to end, each record's own first."""

    def __init__(self, part: Part, records: RecordRows, rows: Rows, chroms: Text, first_record: int) -> None:
        self.part, self.records, self.rows, self.chroms, self.first_record = part, records, rows, chroms, first_record
        self.crossed: Records = rows.crossed
        self._members, self.offsets = part.records.alleles_of(rows.crossing)
        self.firsts: Int64s = self.offsets[:-1]
        self.alt_offsets = self.offsets - np.arange(len(self.offsets))

    @batch_property
    def alts(self) -> Int64s:
        return np.delete(np.arange(len(self._members)), self.firsts)

    @batch_property
    def row_of_alt(self) -> Int64s:
        return np.repeat(np.arange(len(self.firsts)), np.diff(self.alt_offsets))

    @batch_property
    def classes(self) -> Classes:
        """By ALT."""
        return self.part.alleles.classes(self._members[self.firsts][self.row_of_alt], self._members[self.alts])

    @batch_property
    def genotypes(self) -> Genotypes:
        return Genotypes.of(self.part.setting.samples, self.part.records.calls(self.rows.crossing))

    @batch_property
    def counts(self) -> Counts:
        return self.genotypes.tally(self.offsets)

    @batch_property
    def _entries(self) -> tuple[Int32s, Bools, Bools]:
        """The walk of each, whether it is read in reverse, and whether it is padded."""
        walks, sizes = self.part.alleles.walk[self._members], np.diff(self.offsets)
        walks[self.firsts] = self.part.walks[self.rows.crossing]
        is_padded = self.records.is_padded[self.rows.crossing]
        return walks, np.repeat(self.crossed["is_reverse"], sizes), np.repeat(is_padded, sizes)

    @batch_property
    def _is_giant(self) -> bool:
        """Such a record is alone in its batch."""
        return bool(self.records.sizes[self.rows.crossing[0]] > _GIANT * BATCH_BYTES)

    @batch_property
    def _steps(self) -> tuple[Int32s, Int64s]:
        """Of all the entries, for both their bases and their walks."""
        return self.part.alleles.catalogue.expand(*self._entries[:2])

    @batch_property
    def _spelled(self) -> Text:
        return spell_between(self.part.graph, *self._steps, self._entries[2])

    def sequences(self, entries: Int64s) -> Text:
        if not self._is_giant:
            return self._spelled.take(entries)
        walks, is_reverse, is_padded = self._entries
        return self.part.alleles.sequences(walks[entries], is_reverse[entries], is_padded[entries])

    def walk_texts(self, entries: Int64s) -> Text:
        if not self._is_giant:
            return write_walks(self.part.graph, *self._steps).take(entries)
        walks, is_reverse, _ = self._entries
        return self.part.alleles.walk_text(walks[entries], is_reverse[entries])

    def listed(self, write: Callable[[Int64s], Text], entries: Int64s, offsets: Int64s) -> Text:
        """Comma-separated, by record. A giant record is made a few alleles at a time."""
        if not self._is_giant:
            return as_lists(write(entries), offsets)

        def write_some(some: slice) -> Text:
            return as_lists(write(entries[some]), np.array([0, some.stop - some.start]))

        def in_turn() -> Iterator[Text]:
            chunks = list(weighted_slices(self.part.alleles.catalogue.sizes(self._entries[0][entries]), BATCH_BYTES))
            for i, text in enumerate(ordered_map(write_some, chunks, min(self.part.graph.threads, len(chunks)), 1)):
                yield from (_COMMA, text)[i == 0 :]

        return LongText(in_turn)

    def by_alt(self, items: Column) -> Text:
        return join(items, self.alt_offsets, ",")


def _frequencies(cells: VariantCells) -> Column:
    return cells.counts.of_allele[cells.alts] / np.maximum(cells.counts.n_called[cells.row_of_alt], 1)


def _sv_types(cells: VariantCells) -> Text:
    """Empty unless some allele is structural."""
    kinds, sv_lengths = cells.classes
    is_typed = np.isin(kinds, (INS, DEL, DUP, INV)) & (np.abs(sv_lengths) >= STRUCTURAL)
    names = concat(SV_TYPES.take(kinds).only(is_typed), Text.of(".").take(np.zeros_like(kinds)).only(~is_typed))
    return cells.by_alt(names).only(np.logical_or.reduceat(is_typed, cells.alt_offsets[:-1]))


def _filter(cells: VariantCells) -> Text:
    return _FILTERS.take(np.logical_and.reduceat(cells.classes.kind == GAP, cells.alt_offsets[:-1]).view(np.uint8))


def _of_record(name: str) -> Callable[[VariantCells], Column]:
    def by_alt(cells: VariantCells) -> Column:
        return VARIANT_COLUMNS[name](cells).take(cells.row_of_alt)

    return by_alt


ALT_COLUMNS: dict[str, Callable[[VariantCells], Column]] = {
    "record": lambda cells: cells.first_record + cells.row_of_alt,
    "allele": lambda cells: cells.alts - cells.firsts[cells.row_of_alt],
    **{name: _of_record(name) for name in ("CHROM", "POS", "ID", "REF")},
    "ALT": lambda cells: cells.sequences(cells.alts),
    "AC": lambda cells: cells.counts.of_allele[cells.alts],
    "AF": _frequencies,
    "AN": _of_record("AN"),
    "CLASS": lambda cells: CLASSES.take(cells.classes.kind),
    "SVLEN": lambda cells: cells.classes.sv_length,
}
ALT_TYPES: dict[str, type] = {"record": np.int64, "AC": np.int64, "AF": np.float64, "SVLEN": np.int64}

VARIANT_COLUMNS: dict[str, Callable[[VariantCells], Column]] = {
    "CHROM": lambda cells: cells.chroms.take(cells.crossed["path"]),
    "POS": lambda cells: cells.records.positions[cells.rows.crossing],
    "ID": lambda cells: cells.part.ids(cells.rows.site),
    "REF": lambda cells: cells.sequences(cells.firsts),
    "ALT": lambda cells: cells.listed(cells.sequences, cells.alts, cells.alt_offsets),
    "FILTER": _filter,
    "AC": lambda cells: cells.by_alt(ALT_COLUMNS["AC"](cells)),
    "AF": lambda cells: cells.by_alt(_frequencies(cells)),
    "AN": lambda cells: cells.counts.n_called,
    "AT": lambda cells: cells.listed(cells.walk_texts, np.arange(cells.offsets[-1]), cells.offsets),
    "NS": lambda cells: cells.counts.n_samples,
    "LV": lambda cells: cells.rows.level,
    "PS": lambda cells: cells.part.ids(cells.rows.parent),
    "CONFLICT": lambda cells: cells.genotypes.conflicts(cells.counts),
    "SHAPE": lambda cells: SHAPES.take(cells.part.tree.shape[cells.rows.site]),
    "CLASS": lambda cells: cells.by_alt(ALT_COLUMNS["CLASS"](cells)),
    "SVLEN": lambda cells: cells.by_alt(cells.classes.sv_length),
    "SVTYPE": _sv_types,
    "TRUNCATED": lambda cells: cells.part.alleles.is_truncated[cells.rows.site].astype(np.int64),
    "GT": lambda cells: cells.genotypes.text(),
}
