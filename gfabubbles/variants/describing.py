"""What is said of each distinct edit once it is settled: its class, and the records that it came from."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, offsets_of
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.word_sets import WordSet, add_word, emptied, has_word, next_word
from gfabubbles.alleles.classes import BND, COMPLEX, DEL, DUP, INS, INV, SNP
from gfabubbles.variants.edits import INVERSION, LEAST_RUN, LONG_INVERSION, PLAIN, Edits, is_breakend
from gfabubbles.variants.lanes import Taken
from gfabubbles.variants.line_records import BRIDGE

_WORD = 15  # So many bases in a row are not shared by chance.


class Holders(NamedTuple):
    """Records in the order of their starts, each before those that it holds."""

    start: Int64s
    end: Int64s
    holder: Int32s  # The last record before it that ends no earlier, or NONE.
    longest: Int64s  # Of its alleles.
    is_uneven: Bools  # Whether they differ in length.
    is_other: Bytes  # Who has another allele than the reference's.
    is_taken: Bools  # Whether any of them was decomposed.

    @classmethod
    def of(cls, rows: Records, offsets: Int64s, lengths: Int64s, taken: Taken) -> "Holders":
        longest, shortest = (most.reduceat(lengths, offsets[:-1]) for most in (np.maximum, np.minimum))
        starts, ends, holders = rows["start"].copy(), rows["end"].copy(), np.empty(len(rows), np.int32)
        _find_holders(ends, holders)
        is_taken = np.diff(taken.offsets) > 0
        return cls(
            starts, ends, holders, longest, (longest > shortest) | (rows["kind"] == BRIDGE), taken.is_other, is_taken
        )


def classes_of(reference: Bytes, edits: Edits) -> Bytes:
    rows = edits.rows
    n_old, n_new = rows["end"] - rows["start"], rows["new_end"] - rows["new_start"]
    is_copy = (n_old == 0) & (n_new >= LEAST_RUN)
    _keep_copies(reference, edits.data, rows, WordSet.of(2 * int(n_new[is_copy].max(initial=0))), is_copy)
    rules = {
        BND: is_breakend(rows),
        INV: (rows["kind"] == INVERSION) | (rows["kind"] == LONG_INVERSION),
        SNP: (n_old == 1) & (n_new == 1),
        DUP: is_copy,
        INS: n_old == 0,
        DEL: n_new == 0,
    }
    return np.select(list(rules.values()), list(rules), COMPLEX).astype(np.uint8)


def reaches_of(reference: Bytes, edits: Edits, limits: Int64s) -> Int64s:
    """Where each edit would end if it slid right, up to its limit."""
    ends = limits.copy()
    _reach(reference, edits.data, edits.rows, ends)
    return ends


def origins_of(edits: Records, reaches: Int64s, carriers: Bytes, records: Holders) -> tuple[Int64s, Int32s]:
    """For each edit, the innermost records that can hold it, and else the nearest that were decomposed, in order.

    Only those count where one of its carriers differs from the reference. A rearrangement has its own record, whose
    complement is its owner.
    """
    lasts = np.searchsorted(records.start, reaches, "right") - 1
    sizes = np.empty(len(edits), np.int64)
    _find_origins(edits, reaches, lasts, carriers, records, sizes, np.empty(0, np.int32))
    origins = np.empty(sizes.sum(), np.int32)
    _find_origins(edits, reaches, lasts, carriers, records, sizes, origins)
    return offsets_of(sizes), origins


@kernel
def _find_holders(ends: Int64s, holders: Int32s) -> None:
    for k in range(len(ends)):
        holder = k - 1
        while holder != NONE and ends[holder] < ends[k]:
            holder = int(holders[holder])
        holders[k] = holder


@kernel
def _keep_copies(reference: Bytes, data: Bytes, edits: Records, room: WordSet, is_copy: Bools) -> None:
    """An insertion is a copy if half of it is in words that the reference has within its own length of it."""
    for k in range(len(edits)):
        if is_copy[k]:
            start, new = edits[k]["start"], data[edits[k]["new_start"] : edits[k]["new_end"]]
            near, size = reference[max(0, start - len(new)) : start + len(new)], min(len(new), _WORD)
            words, word, n_covered, until = emptied(room, len(near)), 0, 0, 0
            for at in range(len(near)):
                word = next_word(word, near[at], size)
                if at + 1 >= size:
                    add_word(words, word, at)
            for at in range(len(new)):
                word = next_word(word, new[at], size)
                if at + 1 >= size and has_word(words, word):
                    n_covered, until = n_covered + min(size, at + 1 - until), at + 1
                if 2 * n_covered >= len(new) or 2 * (n_covered + len(new) - at + size) < len(new):
                    break
            is_copy[k] = 2 * n_covered >= len(new)


@kernel
def _reach(reference: Bytes, data: Bytes, edits: Records, ends: Int64s) -> None:
    """`ends` comes in as the limits."""
    for k in range(len(edits)):
        start, end, new = edits[k]["start"], edits[k]["end"], data[edits[k]["new_start"] : edits[k]["new_end"]]
        limit, i = ends[k] if edits[k]["kind"] == PLAIN and min(len(new), end - start) == 0 else end, 0
        while end + i < limit and reference[end + i] == (new[i] if i < len(new) else reference[start + i - len(new)]):
            i += 1
        ends[k] = end + i


@kernel(inner=True)
def _share_any(first: Bytes, second: Bytes) -> bool:
    """True also if there are no haplotypes at all."""
    shared = 0
    for i in range(len(first)):
        shared |= int(first[i] & second[i])
    return shared != 0 or len(first) == 0


@kernel
def _find_origins(
    edits: Records, reaches: Int64s, lasts: Int64s, carriers: Bytes, records: Holders, sizes: Int64s, origins: Int32s
) -> None:
    """Fill in `sizes`, and `origins` unless it is empty."""
    total = 0
    for k in range(len(edits)):
        start, end, n_new = edits[k]["start"], edits[k]["end"], edits[k]["new_end"] - edits[k]["new_start"]
        is_uneven = n_new != end - start and edits[k]["kind"] != LONG_INVERSION
        last, margin, size = lasts[k], NONE, 0  # With no margin yet, a record must hold the edit.
        is_join = edits[k]["owner"] < 0
        while size == 0 and not is_join and margin < 2 * max(records.end[-1], start):
            while last + 1 < len(records.start) and records.start[last + 1] <= reaches[k] + margin:
                last += 1
            record, inner_end = last, NONE
            while record != NONE:
                if records.end[record] < start - max(margin, 0):
                    record = int(records.holder[record])
                    continue
                if margin == NONE:
                    fits = min(records.end[record], reaches[k]) - max(records.start[record], start) >= end - start
                    fits &= records.longest[record] >= n_new and (records.is_uneven[record] or not is_uneven)
                    fits &= size == 0 or records.end[record] < inner_end
                else:
                    fits = records.is_taken[record] and (len(carriers[k]) > 0 or records.holder[record] == NONE)
                if fits and _share_any(carriers[k], records.is_other[record]):
                    size, inner_end = size + 1, records.end[record]
                    if len(origins):
                        origins[total + sizes[k] - size] = record
                record -= 1
            margin = 2 * margin + 2
        if size == 0:
            size = 1
            if len(origins):
                origins[total] = max(edits[k]["owner"], ~edits[k]["owner"])
        sizes[k], total = size, total + size
