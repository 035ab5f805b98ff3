"""Tracts as *gapless blocks*, made from their edits.

An inversion among a tract's edits cuts it into *parts*. Blocks ascend on the reference. So that they also do on the
haplotype, positions there are negative in a reversed part: its block of the bases from a to b starts at -b.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s, Records, int64_record, offsets_of, weighted_slices
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles._base.spill import SpilledColumn
from gfabubbles._base.threads import ordered_map
from gfabubbles.variants.bits import lowest_bit
from gfabubbles.variants.decomposing import LaneEdits
from gfabubbles.variants.edits import GAP, LONG_INVERSION, PLAIN

BLOCK = np.dtype([("reference", np.int64), ("own", np.int64), ("size", np.int64), ("is_match", np.bool_)], align=True)
# `tract` is one of the line's. Its blocks end where those of the next part start. The last part of a tract has
# `own_end`, the haplotype's position at the tract's end.
PART = np.dtype([("first", np.int64), ("own_end", np.int64), ("tract", np.int32), ("is_reverse", np.int32)])
_CHANGE = int64_record("start", "end", "n_new", "kind")
# The bits of one tract in one batch: a row of words, with a bit for each edit from `first_edit` on.
_ROW = int64_record("tract", "first_edit", "first_word", "n_words", "n_edits")
_EDITS_AT_A_TIME = 1 << 15  # Their blocks stay in the processor's cache, and need no new pages.


class Parts(NamedTuple):
    rows: Records  # One more ends the last.
    blocks: Records

    @property
    def of_block(self) -> Int64s:
        return np.repeat(np.arange(len(self.rows) - 1), np.diff(self.rows["first"]))


class EditsByTract(NamedTuple):
    changes: Records
    bits: Records
    rows: Records  # By tract, and then by batch.
    offsets: Int64s  # By tract, into those.

    @classmethod
    def of(cls, batches: Sequence[Callable[[], LaneEdits]], n_tracts: int, threads: int) -> "EditsByTract":
        changes, bits, rows = SpilledColumn(_CHANGE), SpilledColumn(np.uint64), [np.empty(0, _ROW)]
        for own, by_lane, of_tracts in ordered_map(_turned, batches, threads):
            of_tracts["first_edit"], of_tracts["first_word"] = changes.size, of_tracts["first_word"] + bits.size
            changes.extend(own)
            bits.extend(by_lane)
            rows.append(of_tracts)
        table = np.concatenate(rows)
        table = table[np.argsort(table["tract"], kind="stable")]
        return cls(changes.finish(), bits.finish(), table, np.searchsorted(table["tract"], np.arange(n_tracts + 1)))

    def groups(self, numbers: Int32s) -> Iterator[Int32s]:
        """These tracts, as many at a time as may have their blocks made."""
        return (numbers[some] for some in weighted_slices(self._most_edits(numbers) + 8, _EDITS_AT_A_TIME))

    def parts(self, numbers: Int32s, tracts: Records, every: Records) -> Parts:
        """`tracts` are the line's, and `every` the component's."""
        n_edits, own = int(self._most_edits(numbers).sum()), every[tracts["row"][numbers]]
        starts, is_reverse = np.where(own["is_reverse"] != 0, -own["end"], own["start"]), own["is_reverse"].copy()
        found = Parts(roomy(2 * n_edits + len(numbers) + 1, PART), roomy(3 * n_edits + len(numbers), BLOCK))
        n_parts = _make_blocks(self, numbers, tracts, starts, is_reverse, roomy(3 * n_edits + 3, np.int64), found)
        return Parts(found.rows[: n_parts + 1], found.blocks[: found.rows[n_parts]["first"]])

    def _most_edits(self, numbers: Int32s) -> Int64s:
        totals = offsets_of(self.rows["n_edits"])
        return totals[self.offsets[numbers + 1]] - totals[self.offsets[numbers]]


def _turned(fetch: Callable[[], LaneEdits]) -> tuple[Records, Records, Records]:
    """With a row of bits for each lane, in place of one for each edit."""
    found = fetch()
    edits, lanes, n_words = found.edits.rows, found.lanes, -(-len(found.classes) // 64)
    changes, by_lane = np.empty(len(edits), _CHANGE), np.zeros((len(lanes.slots), n_words), np.uint64)
    changes["start"], changes["end"], changes["kind"] = edits["start"], edits["end"], edits["kind"]
    changes["n_new"] = edits["new_end"] - edits["new_start"]
    _turn(found.carriers, by_lane)
    rows = np.zeros(len(lanes.tracts), _ROW)
    rows["tract"] = lanes.tracts
    rows["first_word"] = lanes.of_tract.astype(np.int64) * n_words
    rows["n_words"] = n_words
    rows["n_edits"] = np.bitwise_count(by_lane).sum(axis=1, dtype=np.int64)[lanes.of_tract]
    return changes, by_lane.reshape(-1), rows


@kernel
def _turn(by_edit: Bytes, by_lane: Records) -> None:
    for edit in range(len(by_edit)):
        bit = np.uint64(1) << np.uint64(edit & 63)
        for byte in range(by_edit.shape[1]):
            left = int(by_edit[edit, byte])
            while left:
                by_lane[8 * byte + 7 - lowest_bit(np.uint64(left)), edit >> 6] |= bit
                left &= left - 1


@kernel(inner=True)
def _put_block(blocks: Records, size: int, reference: int, own: int, length: int, is_match: bool) -> int:
    if length <= 0:
        return size
    block = blocks[size]
    block["reference"], block["own"], block["size"], block["is_match"] = reference, own, length, is_match
    return size + 1


@kernel(inner=True)
def _start_part(found: Parts, n_parts: int, n_blocks: int, tract: int, is_reverse: int) -> int:
    found.rows[n_parts]["first"] = n_blocks
    found.rows[n_parts]["tract"] = tract
    found.rows[n_parts]["is_reverse"] = is_reverse
    return n_parts + 1


@kernel(inner=True)
def _invert(found: Parts, first_part: int, n_parts: int, is_reverse: int, pivot: int) -> None:
    """Turn the parts from `first_part` on, between two positions on the haplotype that add up to `pivot`."""
    for number in range(first_part, n_parts):
        part = found.rows[number]
        for block in found.blocks[part["first"] : found.rows[number + 1]["first"]]:
            block["own"] += -pivot if part["is_reverse"] == is_reverse else pivot
        part["is_reverse"] ^= 1


@kernel
def _make_blocks(
    edits: EditsByTract, numbers: Int32s, tracts: Records, starts: Int64s, strands: Int32s, stack: Int64s, found: Parts
) -> int:
    """Returns how many parts there are. The stack has the end, first part and start of each inversion that is open."""
    n_parts = n_blocks = 0
    for k in range(len(numbers)):
        number, strand, height = int(numbers[k]), int(strands[k]), 0
        first, last = tracts[number]["start"], tracts[number]["end"]
        at, own, row, word, bits = first, starts[k], edits.offsets[number], -1, np.uint64(0)
        n_parts = _start_part(found, n_parts, n_blocks, number, strand)
        while True:
            while bits == 0 and row < edits.offsets[number + 1]:
                row, word = (row, word + 1) if word + 1 < edits.rows[row]["n_words"] else (row + 1, -1)
                bits = edits.bits[edits.rows[row]["first_word"] + word] if word >= 0 else np.uint64(0)
            start, end, n_new, kind, is_last = last, last, 0, PLAIN, bits == 0
            if not is_last:
                change = edits.changes[edits.rows[row]["first_edit"] + 64 * word + lowest_bit(bits)]
                start, end, n_new, kind = change["start"], change["end"], change["n_new"], change["kind"]
                bits &= bits - np.uint64(1)
                if start < at or end > last or kind > GAP or (kind == LONG_INVERSION and (start, end) == (first, last)):
                    continue  # It belongs to another tract of the lane, or is a rearrangement.
            while height and stack[height - 3] <= start:
                height -= 3
                n_blocks = _put_block(found.blocks, n_blocks, at, own, stack[height] - at, True)
                at, own = stack[height], own + stack[height] - at
                n_parts = _start_part(found, n_parts, n_blocks, number, strand)
                _invert(found, stack[height + 1], n_parts - 1, strand, stack[height + 2] + own)
            n_blocks, own = _put_block(found.blocks, n_blocks, at, own, start - at, True), own + start - at
            if is_last:
                found.rows[n_parts - 1]["own_end"] = own
                break
            if kind == LONG_INVERSION:
                stack[height], stack[height + 1], stack[height + 2], height = end, n_parts, own, height + 3
                at, n_parts = start, _start_part(found, n_parts, n_blocks, number, strand)
                continue
            if end - start == n_new == 1:
                n_blocks = _put_block(found.blocks, n_blocks, start, own, 1, False)
            at, own = end, own + n_new
    _start_part(found, n_parts, n_blocks, NONE, 0)
    return n_parts
