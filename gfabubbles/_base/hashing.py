"""The one hash table: open addressing, over items that the caller keeps, and so must compare.

slot = seek(slots, value, value)
while slots[slot]["item"] != NONE and not same(...):
    slot = seek(slots, value, slot + 1)
"""

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s, Records, int32_record, nones
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import read_word
from gfabubbles._base.text import Text

SLOT = int32_record("item", "check")  # `check` is the upper half of the item's hash.
_GOLDEN, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)


def new_table(n_items: int) -> Records:
    """Empty slots, at least twice as many as the items, and a power of two."""
    return nones(2 << (2 * n_items).bit_length()).view(SLOT)


def first_equal(strings: Text, labels: Int32s) -> Int32s:
    """For each row, the first with the same text and the same label."""
    found = np.empty(len(strings), np.int32)
    _find_first_equal(strings.data, strings.starts, strings.ends, labels, new_table(len(strings)), found)
    return found


def intern(strings: Text) -> tuple[Text, Int32s]:
    """The distinct strings in order of first appearance, and the place among them of each row."""
    firsts = first_equal(strings, np.zeros(len(strings), np.int32))
    is_first = firsts == np.arange(len(firsts), dtype=np.int32)
    return strings.take(is_first), (np.cumsum(is_first, dtype=np.int32) - 1)[firsts]


@kernel(inner=True)
def hash_items(seed: int, items: Records, start: int, end: int) -> int:
    value = np.uint64(seed) * _GOLDEN
    for at in range(start, end):
        value = (value + np.uint64(items[np.uintp(at)])) * _GOLDEN
    return int(np.int64(value ^ (value >> _HALF)))


@kernel(inner=True)
def same_items(a: Records, a_start: int, a_end: int, b: Records, b_start: int, b_end: int) -> bool:
    if a_end - a_start != b_end - b_start:
        return False
    own, others, differences = a[a_start:a_end], b[b_start:], 0
    for i in range(len(own)):  # With no way out of the loop, the processor takes many at a time.
        differences |= int(own[i] ^ others[i])
    return differences == 0


@kernel(inner=True)
def hash_bytes(seed: int, data: Bytes, start: int, end: int) -> int:
    """Eight at a time. The last eight may overlap those before."""
    if end - start < 8:
        return hash_items(seed, data, start, end)
    value = np.uint64(seed) * _GOLDEN + np.uint64(end - start)
    for at in range(start, end, 8):
        value = (value + read_word(data, min(at, end - 8))) * _GOLDEN
        value ^= value >> _HALF
    return int(np.int64(value))


@kernel(inner=True)
def same_bytes(data: Bytes, start: int, end: int, other: int, other_end: int) -> bool:
    while end - start > 8 and other_end - other > 8 and read_word(data, start) == read_word(data, other):
        start, other = start + 8, other + 8
    return same_items(data, start, end, data, other, other_end)


@kernel(inner=True)
def seek(slots: Records, value: int, slot: int) -> int:
    """From `slot` on, the first that is empty, or whose item may have the hash `value`."""
    mask = len(slots) - 1
    slot &= mask
    while slots[np.uintp(slot)]["item"] != NONE and slots[np.uintp(slot)]["check"] != value >> 32:
        slot = (slot + 1) & mask
    return slot


@kernel(inner=True)
def occupy(slots: Records, slot: int, value: int, item: int) -> None:
    slots[slot]["item"], slots[slot]["check"] = item, value >> 32


@kernel
def _find_first_equal(data: Bytes, starts: Int64s, ends: Int64s, labels: Int32s, slots: Records, found: Int32s) -> None:
    for row in range(len(found)):
        start, end = starts[row], ends[row]
        value = hash_bytes(labels[row], data, start, end)
        slot = seek(slots, value, value)
        while slots[slot]["item"] != NONE:
            other = slots[slot]["item"]
            if labels[other] == labels[row] and same_bytes(data, start, end, starts[other], ends[other]):
                break
            slot = seek(slots, value, slot + 1)
        if slots[slot]["item"] == NONE:
            occupy(slots, slot, value, row)
        found[row] = slots[slot]["item"]
