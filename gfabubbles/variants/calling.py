"""From the edits of tracts to the genotypes of haplotypes. docs/variants.md has the rules."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bytes, Int32s, Int64s, Ints, Records, offsets_of, spans
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import copy_bytes
from gfabubbles.variants.bits import as_bits, has_bit, put_bit, words
from gfabubbles.variants.decomposing import LaneEdits
from gfabubbles.variants.edits import BREAK_AFTER, BREAK_BEFORE, LONG_INVERSION, Edits, is_breakend, is_padded, stacked
from gfabubbles.variants.lanes import Lanes
from gfabubbles.variants.no_calls import are_unknown, blank_doubted, blank_removed, blank_unknown
from gfabubbles.variants.reference_line import Laid
from gfabubbles.variants.trimming import without_trimmed


class Variants(NamedTuple):
    """In the order of a VCF. The owner of a breakend is its row among the rearrangements."""

    edits: Edits
    classes: Bytes
    carriers: Bytes  # A bit for each slot.
    blanks: Bytes  # Those with no call. No carrier is among them.
    unknowns: Bytes  # Those among them whose own variants do not tell what they have.
    conflicts: Bytes  # Those among the unknown that have two tracts which disagree.
    n_merged: Int64s
    origin_offsets: Int64s
    origins: Int32s  # The innermost records that each came from.

    def take(self, rows: Ints) -> "Variants":
        places, offsets = spans(self.origin_offsets[rows], self.origin_offsets[rows + 1])
        columns = (column.take(rows, axis=0) for column in self[1:-2])
        return Variants._make([self.edits.take(rows), *columns, offsets, self.origins[places]])


def joined(batches: Sequence[Variants]) -> Variants:
    edits, *columns, offsets, origins = zip(*batches, strict=True)
    sizes = np.concatenate([np.diff(some) for some in offsets])
    return Variants._make([stacked(edits), *map(np.concatenate, columns), offsets_of(sizes), np.concatenate(origins)])


def call_variants(
    found: LaneEdits, tracts: Records, trimmed: Records, doubts: Records, laid: Laid, n_slots: int
) -> Variants:
    """`tracts` are those of the line, and `trimmed` the same without the indels that could slide off."""
    carried, is_unknown, every = without_trimmed(found, tracts, trimmed), are_unknown(found.edits), found.edits.rows
    kept = np.flatnonzero(~is_unknown & (words(carried).any(axis=1) | (n_slots == 0)))
    rows, reaches, carriers = every[kept], found.reaches[kept], carried[kept]

    covered = _covering(rows, reaches, trimmed[found.lanes.tracts], found.lanes, laid, carriers.shape[1]) | carriers
    unknown, lacking = np.zeros_like(carriers), np.zeros_like(carriers)
    blank_unknown(rows, reaches, every[is_unknown], carried[is_unknown], unknown)
    blank_removed(rows, rows, carriers, lacking)
    unknown &= ~carriers
    blank_doubted(rows, reaches, doubts, found.lanes, unknown)
    carriers, lacking = carriers & ~unknown, lacking & ~carriers
    has, lacks, has_not = (
        _by_slot(bits, found.lanes, n_slots) for bits in (carriers, lacking, covered & ~(carriers | lacking | unknown))
    )

    has_not[is_breakend(rows)] &= ~has[is_breakend(rows)]  # Tracts overlap in the repeat at which they break.
    conflicts = has & (has_not | lacks) | has_not & lacks
    blanks = (~(has | has_not) | conflicts) & as_bits(np.ones((1, n_slots), np.bool_))
    places, offsets = spans(found.origin_offsets[kept], found.origin_offsets[kept + 1])
    return Variants(
        edits=Edits(rows, found.edits.data),
        classes=found.classes[kept],
        carriers=has & ~conflicts,
        blanks=blanks,
        unknowns=blanks & (conflicts | ~lacks),
        conflicts=conflicts,
        n_merged=np.zeros(len(kept), np.int64),
        origin_offsets=offsets,
        origins=found.origins[places],
    )


def _covering(edits: Records, reaches: Int64s, tracts: Records, lanes: Lanes, laid: Laid, width: int) -> Bytes:
    """The lanes with a tract over all the bases that tell each edit from the reference."""
    is_indel, kinds = is_padded(edits), edits["kind"]
    starts = edits["start"] - (is_indel | (kinds == BREAK_BEFORE))
    ends = np.where(kinds == LONG_INVERSION, edits["start"] + 1, reaches + (is_indel | (kinds == BREAK_AFTER)))
    pieces = laid.pieces_at(edits["start"])
    starts, ends = np.maximum(starts, laid.starts[pieces]), np.minimum(ends, laid.ends[pieces])
    is_there, covered = tracts["start"] < tracts["end"], np.zeros((len(edits), width), np.uint8)
    events = [(tracts[side][is_there], lanes.of_tract[is_there]) for side in ("start", "end")]
    entering, leaving = (np.stack([at, of])[:, np.argsort(at, kind="stable")].copy() for at, of in events)
    _cover(np.argsort(starts, kind="stable"), starts, ends, entering, leaving, np.zeros(width, np.uint8), covered)
    return covered


def _by_slot(bits: Bytes, lanes: Lanes, n_slots: int) -> Bytes:
    if len(lanes.slots) == n_slots:
        return bits
    folded = bits[:, : -(-n_slots // 64) * 8] & as_bits(np.ones((1, n_slots), np.bool_))
    _fold(bits, lanes.slots, n_slots, folded)
    return folded


@kernel
def _cover(
    order: Int64s, starts: Int64s, ends: Int64s, entering: Int64s, leaving: Int64s, active: Bytes, covered: Bytes
) -> None:
    """Sweep along the line. `active` has the lanes with a tract at the start of the edit at hand.

    `entering` and `leaving` have a row of places, which ascend, and one of lanes.
    """
    n_entered = n_left = 0
    n_tracts = entering.shape[1]
    for k in order:
        while n_left < n_tracts:
            if n_entered < n_tracts and entering[0, n_entered] <= min(starts[k], leaving[0, n_left]):
                put_bit(active, entering[1, n_entered], True)
                n_entered += 1
            elif leaving[0, n_left] <= starts[k]:
                put_bit(active, leaving[1, n_left], False)
                n_left += 1
            else:
                break
        copy_bytes(covered[k], 0, active, 0, len(active))
        onward = n_left
        while onward < n_tracts and leaving[0, onward] < ends[k]:
            put_bit(covered[k], leaving[1, onward], False)
            onward += 1


@kernel
def _fold(bits: Bytes, slots: Int32s, n_slots: int, folded: Bytes) -> None:
    for row in range(len(bits)):
        for lane in range(n_slots, len(slots)):
            if has_bit(bits[row], lane):
                put_bit(folded[row], slots[lane], True)
