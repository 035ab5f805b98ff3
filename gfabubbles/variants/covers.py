"""Stubs among records. A haplotype takes its stub in place of its alleles of the records inside."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, offsets_of
from gfabubbles._base.jit import kernel
from gfabubbles.variants.edits import Edits
from gfabubbles.variants.loci import Taken
from gfabubbles.variants.stubs import PIECES, Stubs


class Covers(NamedTuple):
    """The stretch over which each stub spells its haplotype, and the edits that do so. Their owner is the stub."""

    host: Int64s
    slot: Int64s
    start: Int64s
    end: Int64s
    edits: Edits

    def around(self, starts: Int64s, ends: Int64s, width: int) -> Bytes:
        """For each of some intervals, sorted by start, a row of bits: the slots that have a stub all over it."""
        bits, ranges = np.zeros((len(starts), width), np.uint8), np.searchsorted(starts, [self.start, self.end])
        _mark_covered(self.slot, self.end, ranges, ends, bits)
        return bits


def covers_of(stubs: Stubs, starts: Int64s, ends: Int64s, holders: Int32s, is_blank: Bytes) -> Covers:
    """A record's allele is taken whole, so a stub may not end in one that its haplotype has a call at.

    It then gives up that tail. If the core ends in one too, nothing is left.
    """
    cuts, slots = stubs.rows["cuts"], stubs.rows["slot"].copy()
    points = cuts + np.array([1, 1, 0, 0])  # The base before each is the first or the last of a stub.
    is_free = np.empty(cuts.shape, np.bool_)
    _find_free(slots, points, np.searchsorted(starts, points) - 1, ends, holders, is_blank, is_free)
    is_kept = (is_free[:, 0] | is_free[:, 1]) & (is_free[:, 2] | is_free[:, 3])
    has_piece = np.column_stack([is_free[:, 0], is_kept, is_free[:, 3]]) & is_kept[:, None]
    start, end = np.where(has_piece[:, 0], cuts[:, 0], cuts[:, 1]), np.where(has_piece[:, 2], cuts[:, 3], cuts[:, 2])
    edits = stubs.edits.take(has_piece.ravel()[stubs.edits.rows["owner"]])
    edits = edits.owned_by(edits.rows["owner"] // PIECES)
    return Covers(stubs.rows["host"].copy(), slots, start, np.where(is_kept, end, start), edits)


def with_covers(taken: Taken, covers: Covers, starts: Int64s, ends: Int64s, n_alleles: int) -> Taken:
    """Stub s is taken at its host, as allele `n_alleles + s`."""
    if not len(covers.host):
        return taken
    records, inside = np.repeat(np.arange(len(starts)), np.diff(taken.offsets)), taken.is_blank.shape[1]
    is_kept = covers.around(starts - 1, ends + 1, inside)[records, taken.slots >> 3] & 128 >> (taken.slots & 7) == 0
    stubs = np.unique(covers.edits.rows["owner"])
    hosts, slots, is_other = covers.host[stubs], covers.slot[stubs], taken.is_other.copy()
    np.bitwise_or.at(is_other, (hosts, slots >> 3), (128 >> (slots & 7)).astype(np.uint8))
    records = np.append(records[is_kept], hosts)
    order = np.argsort(records, kind="stable")
    return Taken(
        offsets_of(np.bincount(records, minlength=len(starts))),
        np.append(taken.slots[is_kept], slots.astype(np.int32))[order],
        np.append(taken.alleles[is_kept], (n_alleles + stubs).astype(np.int32))[order],
        is_other,
        taken.is_blank,
    )


@kernel
def _find_free(
    slots: Int64s, points: Int64s, lasts: Int64s, ends: Int64s, holders: Int32s, is_blank: Bytes, is_free: Bools
) -> None:
    """`lasts` has the last record that starts before each point. Only it and its holders can reach the point."""
    for stub in range(len(slots)):
        byte, bit = slots[stub] >> 3, 128 >> (slots[stub] & 7)
        for k in range(points.shape[1]):
            record = lasts[stub, k]
            while record != NONE and (ends[record] < points[stub, k] or is_blank[record, byte] & bit):
                record = int(holders[record])
            is_free[stub, k] = record == NONE


@kernel
def _mark_covered(slots: Int64s, limits: Int64s, ranges: Int64s, ends: Int64s, bits: Bytes) -> None:
    """Each stub holds the starts of its range of rows."""
    for stub in range(len(slots)):
        for row in range(ranges[0, stub], ranges[1, stub]):
            if ends[row] <= limits[stub]:
                bits[row, slots[stub] >> 3] |= 128 >> (slots[stub] & 7)
