"""The columns of the tables whose rows are variants: as VCF records, as intervals, and as calls."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, offsets_of, weighted_slices
from gfabubbles._base.text import MISSING, Column, Lists, Text, concat
from gfabubbles._base.threads import batch_property
from gfabubbles.alleles.classes import COMPLEX, INV, SNP, STRUCTURAL
from gfabubbles.columns.alleles import BATCH_BYTES
from gfabubbles.columns.fields import INTEGER, REAL, TEXT, Field
from gfabubbles.columns.sites import CLASSES, SV_TYPES
from gfabubbles.graph.escape import escape, replace_bytes
from gfabubbles.graph.strings import choose, stack
from gfabubbles.query.variant_rows import Chosen
from gfabubbles.variants.call_table import CallTable
from gfabubbles.variants.edits import BREAK_AFTER, LONG_INVERSION, is_breakend, longer_side

_LONGEST_IN_ID = 24  # Of REF and ALT together. Longer ones give way to a digest.
_IS_COLON = np.arange(256) == ord(":")


class Names(NamedTuple):
    """What all batches of a table share."""

    chroms: Text  # By path, as VCF has them.
    haplotypes: Text  # By slot.
    samples: Text
    numbers: Int64s


def variant_batches(chosen: Chosen, names: Names, n_before: int, bytes_per_slot: int) -> Iterator["VariantCells"]:
    """Sorted by contig and POS. `n_before` is how many variants came before these."""
    edits, cells = chosen.variants.edits.rows, VariantCells(chosen, names, n_before)
    order = np.lexsort(
        (chosen.variants.classes != SNP, cells.positions, chosen.component.setting.contigs.numbers[cells.paths])
    )
    sizes = 64 + bytes_per_slot * chosen.component.records.n_slots + np.where(cells.is_symbolic, 0, longer_side(edits))
    for some in weighted_slices(sizes[order], BATCH_BYTES):
        yield VariantCells(chosen.take(order[some]), names, n_before + some.start)


class VariantCells:
    def __init__(self, chosen: Chosen, names: Names, first_record: int) -> None:
        self.chosen, self.names, self.first_record = chosen, names, first_record
        self.component, self.variants, self.edits = chosen.component, chosen.variants, chosen.variants.edits.rows
        on_paths = chosen.on_paths()
        self.paths: Int32s = on_paths["path"]
        offsets = self.component.setting.contigs.offsets[self.paths]
        self.span: tuple[Int64s, Int64s] = on_paths["start"] + offsets, on_paths["end"] + offsets
        self.padded = chosen.line.padded(self.edits)
        self.positions: Int64s = self.span[0] + self.padded[0] - self.edits["start"] + 1
        self.is_symbolic: Bools = self.edits["kind"] == LONG_INVERSION
        self.is_breakend = is_breakend(self.edits)

    @batch_property
    def ref(self) -> Text:
        return Text(self.chosen.line.bases, *self.padded)

    @batch_property
    def alt(self) -> Text:
        bases, (starts, ends), is_spelled = self.chosen.line.bases, self.padded, ~self.is_symbolic
        before, after = Text(bases, starts, self.edits["start"].copy()), Text(bases, self.edits["end"].copy(), ends)
        symbols = self.constant("<INV>").only(self.is_symbolic)
        alts = concat(before.only(is_spelled), self.variants.edits.new, after.only(is_spelled), symbols)
        if not self.is_breakend.any():
            return alts
        is_after = self.edits["kind"] == BREAK_AFTER
        return concat(
            alts,
            self.ref.only(is_after),
            self.of_breakends(self.chosen.joins.alt),
            self.ref.only(self.is_breakend & ~is_after),
        )

    def of_breakends(self, by_rearrangement: Text) -> Text:
        """Empty for other variants."""
        return stack(by_rearrangement.take(self.edits["owner"][self.is_breakend]), Text.of([""])).take(
            np.where(self.is_breakend, np.cumsum(self.is_breakend) - 1, -1)
        )

    @batch_property
    def ids(self) -> Text:
        is_long = (self.ref.lengths + self.alt.lengths > _LONGEST_IN_ID) & ~self.is_symbolic
        alleles, symbols = concat(self.ref, "-", self.alt), concat("INV-", self.span[1]).only(self.is_symbolic)
        bounds = zip(alleles.starts[is_long].tolist(), alleles.ends[is_long].tolist(), strict=True)
        digests = Text.of(["", *(hashlib.sha256(alleles.data[a:b].data).hexdigest()[:16] for a, b in bounds)])
        chroms = replace_bytes(self.names.chroms.take(self.paths), _IS_COLON, b"%")
        spelled = alleles.only(~(is_long | self.is_symbolic))
        ids = concat(chroms, "-", self.positions, "-", spelled, symbols, digests.take(is_long.cumsum() * is_long))
        return choose(self.is_breakend, self.of_breakends(self.chosen.joins.id), ids) if self.is_breakend.any() else ids

    @batch_property
    def sv_lengths(self) -> Int64s:
        n_old, n_new = self.edits["end"] - self.edits["start"], self.edits["new_end"] - self.edits["new_start"]
        return np.where(self.is_breakend, MISSING, np.where(self.variants.classes == INV, n_old, n_new - n_old))

    @batch_property
    def is_structural(self) -> Bools:
        return (longer_side(self.edits) >= STRUCTURAL) | self.is_breakend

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
    def genotypes(self) -> CallTable:
        return CallTable.of(self.component.setting.samples, self.calls)

    @batch_property
    def called(self) -> tuple[Int64s, ...]:
        """The variant and the slot of each call."""
        return np.nonzero(self.calls >= 0)

    def unpacked(self, bits: Bytes) -> Bytes:
        return np.unpackbits(bits, axis=1, count=self.component.records.n_slots)

    def constant(self, text: str) -> Text:
        return Text.of([text]).take(np.zeros(len(self.edits), np.int64))


def _sites(cells: VariantCells) -> Lists:
    """A site whose crossings in a repeat all gave the variant is named once."""
    sites, offsets = cells.chosen.sites[cells.variants.origins], cells.variants.origin_offsets
    owners = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    firsts = np.sort(np.unique(owners << 32 | sites + 1, return_index=True)[1])
    firsts = firsts[sites[firsts] != NONE]
    return Lists(cells.component.plan.ids(sites[firsts]), np.searchsorted(firsts, offsets))


def _carriers(cells: VariantCells) -> Lists:
    is_carrier = cells.calls > 0
    names = cells.names.haplotypes.take(np.nonzero(is_carrier)[1])
    return Lists(escape(names), offsets_of(np.count_nonzero(is_carrier, axis=1)))


def _sv_type(cells: VariantCells) -> Text:
    return SV_TYPES.take(cells.variants.classes).only(cells.is_structural & (cells.variants.classes != COMPLEX))


def _score(cells: VariantCells) -> Int64s:
    return (2000 * cells.counts[0] + cells.counts[1]) // (2 * np.maximum(cells.counts[1], 1))


def _of_call(name: str) -> Field[VariantCells]:
    return INTERVAL_FIELDS[name].through(lambda cells, make: make(cells).take(cells.called[0]))


RECORD_FIELDS: dict[str, Field[VariantCells]] = {
    "CHROM": Field(TEXT, lambda cells: cells.names.chroms.take(cells.paths)),
    "POS": Field(INTEGER, lambda cells: cells.positions),
    "ID": Field(TEXT, lambda cells: cells.ids),
    "REF": Field(TEXT, lambda cells: cells.ref),
    "ALT": Field(TEXT, lambda cells: cells.alt),
    "FILTER": Field(TEXT, lambda cells: cells.constant("PASS")),
    "AC": Field(INTEGER, lambda cells: cells.counts[0]),
    "AF": Field(REAL, lambda cells: cells.frequencies, is_nullable=True),
    "AN": Field(INTEGER, lambda cells: cells.counts[1]),
    "NS": Field(INTEGER, lambda cells: cells.genotypes.tally(2 * np.arange(len(cells.edits) + 1)).n_samples),
    "CLASS": Field(TEXT, lambda cells: CLASSES.take(cells.variants.classes)),
    "SVLEN": Field(INTEGER, lambda cells: np.where(cells.is_structural, cells.sv_lengths, MISSING), is_nullable=True),
    "SVTYPE": Field(TEXT, _sv_type, is_nullable=True),
    "END": Field(INTEGER, lambda cells: np.where(cells.is_symbolic, cells.span[1], MISSING), is_nullable=True),
    "MATEID": Field(TEXT, lambda cells: cells.of_breakends(cells.chosen.joins.mate), is_nullable=True),
    "SITE": Field(TEXT, _sites, is_list=True),
    "MERGED": Field(
        INTEGER, lambda cells: np.where(cells.variants.n_merged > 0, cells.variants.n_merged, MISSING), is_nullable=True
    ),
    "GT": Field(TEXT, lambda cells: cells.genotypes.text(), is_nullable=True),
}
ALT_FIELDS: dict[str, Field[VariantCells]] = {
    "record": Field(INTEGER, lambda cells: cells.first_record + np.arange(len(cells.edits))),
    "allele": Field(INTEGER, lambda cells: np.ones(len(cells.edits), np.int64)),
    **{name: RECORD_FIELDS[name] for name in ("CHROM", "POS", "ID", "REF", "ALT", "AC", "AF", "AN", "CLASS")},
    "SVLEN": Field(INTEGER, lambda cells: cells.sv_lengths, is_nullable=True),
}
INTERVAL_FIELDS: dict[str, Field[VariantCells]] = {
    "chrom": RECORD_FIELDS["CHROM"],
    "start": Field(INTEGER, lambda cells: cells.span[0]),
    "end": Field(INTEGER, lambda cells: cells.span[1]),
    "id": RECORD_FIELDS["ID"],
    "score": Field(INTEGER, _score),
    "strand": Field(TEXT, lambda cells: cells.constant("+")),
    **{name.lower(): ALT_FIELDS[name] for name in ("CLASS", "SVLEN", "AC", "AN", "AF")},
    "sites": RECORD_FIELDS["SITE"],
    **{name.lower(): RECORD_FIELDS[name].on_request() for name in ("POS", "REF", "ALT")},
    "sequence": Field(TEXT, lambda cells: cells.variants.edits.new, is_default=False),
    "carriers": Field(TEXT, _carriers, is_list=True, is_default=False),
    "merged": Field(INTEGER, lambda cells: cells.variants.n_merged, is_default=False),
}
CALL_FIELDS: dict[str, Field[VariantCells]] = {
    "id": _of_call("id"),
    "sample": Field(TEXT, lambda cells: cells.names.samples.take(cells.called[1])),
    "haplotype": Field(INTEGER, lambda cells: cells.names.numbers[cells.called[1]]),
    "allele": Field(INTEGER, lambda cells: cells.calls[cells.called]),
    "class": Field(
        TEXT,
        lambda cells: CLASSES.take(cells.variants.classes[cells.called[0]] * cells.calls[cells.called]),
        is_nullable=True,
    ),
    **{name: _of_call(name).on_request() for name in ("chrom", "pos", "svlen", "sites")},
}
CALL_MATRIX = {"calls": Field[VariantCells](INTEGER, lambda cells: cells.genotypes.integers())}
