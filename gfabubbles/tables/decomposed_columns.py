"""The columns of the tables whose rows are variants: as VCF records, as intervals, and as calls."""

import hashlib
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int32s, Int64s, offsets_of, weighted_slices
from gfabubbles._base.text import MISSING, Column, Text, concat, join
from gfabubbles._base.threads import batch_property
from gfabubbles.alleles.classes import COMPLEX, INV, SNP, STRUCTURAL
from gfabubbles.graph.escape import escape, replace_bytes
from gfabubbles.tables.allele_columns import BATCH_BYTES
from gfabubbles.tables.columns import CLASSES, SV_TYPES
from gfabubbles.tables.genotypes import Genotypes
from gfabubbles.tables.variant_rows import Chosen
from gfabubbles.variants.edits import LONG_INVERSION, longer_side

_LONGEST_IN_ID = 24  # Of REF and ALT together. Longer ones give way to a digest.
_IS_COLON = np.arange(256) == ord(":")


class Names(NamedTuple):
    """What all batches of a table share."""

    chroms: Text  # By path, as VCF has them.
    haplotypes: Text  # By slot.
    samples: Text
    numbers: Int64s


def decomposed_batches(chosen: Chosen, names: Names, n_before: int, bytes_per_slot: int) -> Iterator["DecomposedCells"]:
    """Sorted by contig and POS. `n_before` is how many variants came before these."""
    edits, cells = chosen.variants.edits.rows, DecomposedCells(chosen, names, n_before)
    order = np.lexsort(
        (chosen.variants.classes != SNP, cells.positions, chosen.part.setting.contigs.numbers[cells.paths])
    )
    sizes = 64 + bytes_per_slot * chosen.part.records.n_slots + np.where(cells.is_symbolic, 0, longer_side(edits))
    for some in weighted_slices(sizes[order], BATCH_BYTES):
        yield DecomposedCells(chosen.take(order[some]), names, n_before + some.start)


class DecomposedCells:
    def __init__(self, chosen: Chosen, names: Names, first_record: int) -> None:
        self.chosen, self.names, self.first_record = chosen, names, first_record
        self.part, self.variants, self.edits = chosen.part, chosen.variants, chosen.variants.edits.rows
        on_paths = chosen.on_paths()
        self.paths: Int32s = on_paths["path"]
        offsets = self.part.setting.contigs.offsets[self.paths]
        self.span: tuple[Int64s, Int64s] = on_paths["start"] + offsets, on_paths["end"] + offsets
        self.padded = chosen.line.padded(self.edits)
        self.positions: Int64s = self.span[0] + self.padded[0] - self.edits["start"] + 1
        self.is_symbolic: Bools = self.edits["kind"] == LONG_INVERSION

    @batch_property
    def ref(self) -> Text:
        return Text(self.chosen.line.bases, *self.padded)

    @batch_property
    def alt(self) -> Text:
        bases, (starts, ends), is_spelled = self.chosen.line.bases, self.padded, ~self.is_symbolic
        before, after = Text(bases, starts, self.edits["start"].copy()), Text(bases, self.edits["end"].copy(), ends)
        symbols = self.constant("<INV>").only(self.is_symbolic)
        return concat(before.only(is_spelled), self.variants.edits.new, after.only(is_spelled), symbols)

    @batch_property
    def ids(self) -> Text:
        is_long = (self.ref.lengths + self.alt.lengths > _LONGEST_IN_ID) & ~self.is_symbolic
        alleles, symbols = concat(self.ref, "-", self.alt), concat("INV-", self.span[1]).only(self.is_symbolic)
        bounds = zip(alleles.starts[is_long].tolist(), alleles.ends[is_long].tolist(), strict=True)
        digests = Text.of(["", *(hashlib.sha256(alleles.data[a:b].data).hexdigest()[:16] for a, b in bounds)])
        chroms = replace_bytes(self.names.chroms.take(self.paths), _IS_COLON, b"%")
        spelled = alleles.only(~(is_long | self.is_symbolic))
        return concat(chroms, "-", self.positions, "-", spelled, symbols, digests.take(is_long.cumsum() * is_long))

    @batch_property
    def sv_lengths(self) -> Int64s:
        n_old, n_new = self.edits["end"] - self.edits["start"], self.edits["new_end"] - self.edits["new_start"]
        return np.where(self.variants.classes == INV, n_old, n_new - n_old)

    @batch_property
    def is_structural(self) -> Bools:
        return longer_side(self.edits) >= STRUCTURAL

    @batch_property
    def counts(self) -> tuple[Int64s, Int64s]:
        return self.chosen.counts()

    @batch_property
    def frequencies(self) -> Column:
        return np.where(self.counts[1] > 0, self.counts[0] / np.maximum(self.counts[1], 1), np.nan)

    @batch_property
    def calls(self) -> Int32s:
        """By variant and slot: 1, 0 or NONE."""
        calls = self.unpacked(self.variants.carriers) - self.unpacked(self.variants.blanks)
        return calls.view(np.int8).astype(np.int32)

    @batch_property
    def genotypes(self) -> Genotypes:
        return Genotypes.of(self.part.setting.samples, self.calls)

    @batch_property
    def called(self) -> tuple[Int64s, ...]:
        """The variant and the slot of each call."""
        return np.nonzero(self.calls >= 0)

    def unpacked(self, bits: Bytes) -> Bytes:
        return np.unpackbits(bits, axis=1, count=self.part.records.n_slots)

    def constant(self, text: str) -> Text:
        return Text.of([text]).take(np.zeros(len(self.edits), np.int64))


def _sites(cells: DecomposedCells) -> Text:
    """A site whose crossings in a repeat all gave the variant is named once."""
    sites, offsets = cells.chosen.sites[cells.variants.origins], cells.variants.origin_offsets
    owners = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    firsts = np.sort(np.unique(owners << 32 | sites, return_index=True)[1])
    return join(cells.part.ids(sites[firsts]), np.searchsorted(firsts, offsets), ",")


def _carriers(cells: DecomposedCells) -> Text:
    is_carrier = cells.calls > 0
    names = cells.names.haplotypes.take(np.nonzero(is_carrier)[1])
    return join(escape(names), offsets_of(np.count_nonzero(is_carrier, axis=1)), ",")


def _of_call(name: str) -> Callable[[DecomposedCells], Column]:
    return lambda cells: COLUMNS[name](cells).take(cells.called[0])


Columns: TypeAlias = dict[str, Callable[[DecomposedCells], Column]]

RECORD_COLUMNS: Columns = {
    "CHROM": lambda cells: cells.names.chroms.take(cells.paths),
    "POS": lambda cells: cells.positions,
    "ID": lambda cells: cells.ids,
    "REF": lambda cells: cells.ref,
    "ALT": lambda cells: cells.alt,
    "FILTER": lambda cells: cells.constant("PASS"),
    "AC": lambda cells: cells.counts[0],
    "AF": lambda cells: cells.frequencies,
    "AN": lambda cells: cells.counts[1],
    "NS": lambda cells: cells.genotypes.tally(2 * np.arange(len(cells.edits) + 1)).n_samples,
    "CLASS": lambda cells: CLASSES.take(cells.variants.classes),
    "SVLEN": lambda cells: np.where(cells.is_structural, cells.sv_lengths, MISSING),
    "SVTYPE": lambda cells: SV_TYPES.take(kinds := cells.variants.classes).only(
        cells.is_structural & (kinds != COMPLEX)
    ),
    "END": lambda cells: np.where(cells.is_symbolic, cells.span[1], MISSING),
    "SITE": _sites,
    "MERGED": lambda cells: np.where(cells.variants.n_merged > 0, cells.variants.n_merged, MISSING),
    "GT": lambda cells: cells.genotypes.text(),
}
ALT_COLUMNS: Columns = {
    "record": lambda cells: cells.first_record + np.arange(len(cells.edits)),
    "allele": lambda cells: np.ones(len(cells.edits), np.int64),
    **{name: RECORD_COLUMNS[name] for name in ("CHROM", "POS", "ID", "REF", "ALT", "AC", "AF", "AN", "CLASS")},
    "SVLEN": lambda cells: cells.sv_lengths,
}

_DEFAULTS: Columns = {
    "chrom": lambda cells: cells.names.chroms.take(cells.paths),
    "start": lambda cells: cells.span[0],
    "end": lambda cells: cells.span[1],
    "id": RECORD_COLUMNS["ID"],
    "score": lambda cells: (2000 * cells.counts[0] + cells.counts[1]) // (2 * np.maximum(cells.counts[1], 1)),
    "strand": lambda cells: cells.constant("+"),
    "class": RECORD_COLUMNS["CLASS"],
    "svlen": lambda cells: cells.sv_lengths,
    "ac": RECORD_COLUMNS["AC"],
    "an": RECORD_COLUMNS["AN"],
    "af": RECORD_COLUMNS["AF"],
    "sites": _sites,
}
DEFAULT_COLUMNS = tuple(_DEFAULTS)
COLUMNS: Columns = _DEFAULTS | {
    **{name.lower(): RECORD_COLUMNS[name] for name in ("POS", "REF", "ALT")},
    "sequence": lambda cells: cells.variants.edits.new,
    "carriers": _carriers,
    "merged": lambda cells: cells.variants.n_merged,
}

_CALL_DEFAULTS: Columns = {
    "id": _of_call("id"),
    "sample": lambda cells: cells.names.samples.take(cells.called[1]),
    "haplotype": lambda cells: cells.names.numbers[cells.called[1]],
    "allele": lambda cells: cells.calls[cells.called],
    "class": lambda cells: CLASSES.take(cells.variants.classes[cells.called[0]] * cells.calls[cells.called]),
}
DEFAULT_CALL_COLUMNS = tuple(_CALL_DEFAULTS)
CALL_COLUMNS: Columns = _CALL_DEFAULTS | {name: _of_call(name) for name in ("chrom", "pos", "svlen", "sites")}

TYPES: dict[str, type] = {
    **dict.fromkeys(("record", "AC", "SVLEN", "END", "MERGED", "ac", "an", "pos", "merged"), np.int64),
    **dict.fromkeys(("AF", "af"), np.float64),
}
