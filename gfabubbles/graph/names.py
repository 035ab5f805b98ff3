"""Segment names: finding a segment by its name, and putting names in order."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Ints, Records, nones, where
from gfabubbles._base.hashing import hash_items, new_table, occupy, same_items, seek
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import prefetch, read_eight_digits
from gfabubbles._base.text import LazyText, Text, concat

MAX_DIGITS = 18
_ZERO, _NINE = b"09"
_AHEAD = 16  # How many look-ups apart the stages of prefetching are.


class Numerals(LazyText):
    """Names that count up from `first`. They take no memory, and are written out as they are needed."""

    __slots__ = ("_size", "first")

    def __init__(self, first: int, size: int) -> None:
        self.first, self._size = first, size

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, row: int) -> str:
        return str(range(self.first, self.first + self._size)[row])

    def take(self, rows: Ints | Bools | slice) -> Text:
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(self._size))
        return concat(self.numbers(np.flatnonzero(rows) if rows.dtype == np.bool_ else rows))

    def numbers(self, rows: Ints | Bools) -> Int64s:
        return np.add(rows, self.first, dtype=np.int64)

    def _build(self) -> Text:
        return self.take(slice(None))


class ListedNumerals(Numerals):
    """Names that count up, with gaps."""

    __slots__ = ("_numbers",)

    def __init__(self, numbers: Int64s) -> None:
        super().__init__(int(numbers[0]), len(numbers))
        self._numbers = (numbers - self.first).astype(np.int32)

    def __getitem__(self, row: int) -> str:
        return str(self.first + int(self._numbers[row]))

    def numbers(self, rows: Ints | Bools) -> Int64s:
        return np.add(self._numbers.take(rows), self.first, dtype=np.int64)

    def by_number(self) -> Int32s:
        """The segment of each number from `first` on, or NONE."""
        segments = nones(int(self._numbers[-1]) + 1)
        segments[self._numbers] = np.arange(len(self), dtype=np.int32)
        return segments


def names_of(numbers: Int64s) -> Text:
    """The names that these numbers are, in the form that takes least memory."""
    if not (len(numbers) and 0 <= numbers[0] <= numbers[-1] < 10**MAX_DIGITS and (numbers[1:] > numbers[:-1]).all()):
        return concat(numbers)
    first, last = int(numbers[0]), int(numbers[-1])
    if last - first + 1 == len(numbers):
        return Numerals(first, len(numbers))
    is_listed = _are_close(first, last, len(numbers)) and last - first <= np.iinfo(np.int32).max
    return ListedNumerals(numbers) if is_listed else concat(numbers)


def compacted(names: Text) -> Text:
    """The same names, without the text that they share with others, and as numbers if that is what they are."""
    numbers = _numbers_of(names)
    return concat(names) if (numbers == NONE).any() else names_of(numbers)


class NameIndex(NamedTuple):
    """Names that are numbers, and lie close together, are found in a plain array. The others are hashed."""

    first_number: int
    n_numbers: int
    by_number: Int32s  # Empty if the numbers count up with the segments.
    slots: Records  # A hash table of segments.
    data: Bytes
    starts: Int64s
    ends: Int64s


def index_names(names: Text) -> tuple[NameIndex, int]:
    """The index, and a segment whose name an earlier one has, or NONE."""
    if isinstance(names, Numerals):
        no_text = Text.of([])
        by_number = names.by_number() if isinstance(names, ListedNumerals) else nones(0)
        size, slots = len(by_number) or len(names), new_table(0)
        return NameIndex(names.first, size, by_number, slots, no_text.data, no_text.starts, no_text.ends), NONE
    numbers = _numbers_of(names)
    is_number = numbers != NONE
    first, last = int(numbers.min(where=is_number, initial=10**MAX_DIGITS)), int(numbers.max(initial=NONE))
    if not _are_close(first, last, len(names)):
        first, last, is_number[:] = 0, NONE, False
    hashed = where(~is_number)
    slots = new_table(len(hashed))
    index = NameIndex(first, last - first + 1, nones(last - first + 1), slots, names.data, names.starts, names.ends)
    repeated = _insert_numbers(index, numbers)
    if repeated == NONE and len(hashed):
        repeated = _insert_hashed(index, hashed, _hashes(names.take(hashed)))
    return index, repeated


def find_names(index: NameIndex, names: Text) -> Int32s:
    """The segment of each name, or NONE."""
    numbers = _numbers_of(names) - index.first_number
    is_listed = (numbers >= 0) & (numbers < index.n_numbers)
    segments = np.empty(len(names), np.int32)
    segments[is_listed] = index.by_number[numbers[is_listed]] if len(index.by_number) else numbers[is_listed]
    segments[~is_listed] = find_hashed(index, names.take(~is_listed))
    return segments


def find_hashed(index: NameIndex, names: Text) -> Int32s:
    """As `find_names`, for names known to be outside `by_number`."""
    segments = np.empty(len(names), np.int32)
    if len(names):
        _find_hashed(index, names.data, names.starts, names.ends, _hashes(names), segments)
    return segments


def rank_names(names: Text) -> Int32s:
    """Each name's place in order: shorter names first, then by bytes. Numbers thus sort by value."""
    order, spare = np.arange(len(names), dtype=np.int32), np.empty(len(names), np.int32)
    if isinstance(names, Numerals) or not _merge_runs(names.data, names.starts, names.ends, order, spare):
        return order
    while _merge_runs(names.data, names.starts, names.ends, spare, order):
        order, spare = spare, order
    spare[order] = np.arange(len(names), dtype=np.int32)
    return spare


def _are_close(first: int, last: int, n_names: int) -> bool:
    """Whether an array with a place for each number is small enough."""
    return 0 <= last - first < 8 * n_names + (1 << 20)


def _numbers_of(names: Text) -> Int64s:
    """NONE for a name that is no number."""
    numbers = np.empty(len(names), np.int64)
    _read_numbers(names.data, names.starts, names.ends, numbers)
    return numbers


def _hashes(names: Text) -> Int64s:
    hashes = np.empty(len(names), np.int64)
    _hash(names.data, names.starts, names.ends, hashes)
    return hashes


@kernel(inner=True)
def read_digits(data: Bytes, start: int, end: int) -> tuple[int, int]:
    """The number at `start` and where it stops. It is NONE unless written in the one usual way: `007` is text."""
    number, at, limit = 0, start, min(end, start + MAX_DIGITS)
    if start + 8 <= end:
        number, count = read_eight_digits(data, start)
        at, limit = start + count, limit if count == 8 else start
    while at < limit and _ZERO <= data[at] <= _NINE:
        number = 10 * number + (int(data[at]) - _ZERO)
        at += 1
    if at == start or (data[start] == _ZERO and at > start + 1):
        return NONE, at
    return number, at


@kernel(inner=True)
def find_number(index: NameIndex, number: int) -> int:
    """The segment with this number for a name, if it is among those that are not hashed. Else NONE."""
    place = number - index.first_number
    if not 0 <= place < index.n_numbers:
        return NONE
    return index.by_number[place] if len(index.by_number) else place


@kernel
def find_numbers(index: NameIndex, steps: Int32s) -> int:
    """In each step, put the segment for its number. Returns how many it did before `find_number` failed."""
    for i in range(len(steps)):
        segment = find_number(index, steps[i] >> 1)
        if segment == NONE:
            return i
        steps[i] = 2 * segment + (steps[i] & 1)
    return len(steps)


@kernel
def _read_numbers(data: Bytes, starts: Int64s, ends: Int64s, numbers: Int64s) -> None:
    for i in range(len(numbers)):
        number, stop = read_digits(data, starts[i], ends[i])
        numbers[i] = number if stop == ends[i] else NONE


@kernel
def _hash(data: Bytes, starts: Int64s, ends: Int64s, hashes: Int64s) -> None:
    for i in range(len(hashes)):
        hashes[i] = hash_items(0, data, starts[i], ends[i])


@kernel(inner=True)
def _compare(a: Bytes, a_start: int, a_end: int, b: Bytes, b_start: int, b_end: int) -> int:
    """Negative, zero or positive, in the order of `rank_names`."""
    if a_end - a_start != b_end - b_start:
        return (a_end - a_start) - (b_end - b_start)
    for i in range(a_end - a_start):
        if a[a_start + i] != b[b_start + i]:
            return -1 if a[a_start + i] < b[b_start + i] else 1
    return 0


@kernel(inner=True)
def _is_named(index: NameIndex, segment: int, data: Bytes, start: int, end: int) -> bool:
    return same_items(data, start, end, index.data, index.starts[segment], index.ends[segment])


@kernel(inner=True)
def _probe(index: NameIndex, data: Bytes, start: int, end: int, value: int) -> int:
    """The slot that holds this name, else the empty one where it belongs."""
    slot = seek(index.slots, value, value)
    while index.slots[slot]["item"] != NONE and not _is_named(index, index.slots[slot]["item"], data, start, end):
        slot = seek(index.slots, value, slot + 1)
    return slot


@kernel
def _insert_numbers(index: NameIndex, numbers: Int64s) -> int:
    for segment in range(len(numbers)):
        place = numbers[segment] - index.first_number
        if 0 <= place < len(index.by_number):
            if index.by_number[place] != NONE:
                return segment
            index.by_number[place] = segment
    return NONE


@kernel
def _insert_hashed(index: NameIndex, segments: Int32s, hashes: Int64s) -> int:
    for i in range(len(segments)):
        prefetch(index.slots, hashes[min(i + _AHEAD, len(hashes) - 1)] & (len(index.slots) - 1))
        segment = segments[i]
        slot = _probe(index, index.data, index.starts[segment], index.ends[segment], hashes[i])
        if index.slots[slot]["item"] != NONE:
            return segment
        occupy(index.slots, slot, hashes[i], segment)
    return NONE


@kernel
def _find_hashed(index: NameIndex, data: Bytes, starts: Int64s, ends: Int64s, hashes: Int64s, found: Int32s) -> None:
    # A look-up misses the cache three times: slot, offset, name. Each is requested some look-ups ahead of need, so
    # the first pass settles for a segment whose check matches, and the second compares the names.
    mask, last = len(index.slots) - 1, len(hashes) - 1
    for i in range(len(hashes)):
        prefetch(index.slots, hashes[min(i + 2 * _AHEAD, last)] & mask)
        found[i] = index.slots[seek(index.slots, hashes[i], hashes[i])]["item"]
    for i in range(len(hashes)):
        prefetch(index.starts, found[min(i + 2 * _AHEAD, last)])
        if found[min(i + _AHEAD, last)] != NONE:
            prefetch(index.data, index.starts[found[min(i + _AHEAD, last)]])
        if found[i] != NONE and not _is_named(index, found[i], data, starts[i], ends[i]):
            found[i] = index.slots[_probe(index, data, starts[i], ends[i], hashes[i])]["item"]


@kernel(inner=True)
def _run_end(data: Bytes, starts: Int64s, ends: Int64s, order: Int32s, at: int) -> int:
    while at + 1 < len(order):
        a, b = order[at], order[at + 1]
        if _compare(data, starts[a], ends[a], data, starts[b], ends[b]) > 0:
            break
        at += 1
    return min(at + 1, len(order))


@kernel
def _merge_runs(data: Bytes, starts: Int64s, ends: Int64s, order: Int32s, merged: Int32s) -> bool:
    """Merge the sorted runs of `order` in pairs. False if there was only one."""
    first, merged_any = 0, False
    while first < len(order):
        middle = _run_end(data, starts, ends, order, first)
        last = _run_end(data, starts, ends, order, middle)
        merged_any |= middle < last
        left, right = first, middle
        for at in range(first, last):
            a, b = order[min(left, middle - 1)], order[min(right, last - 1)]
            if right == last or (left < middle and _compare(data, starts[a], ends[a], data, starts[b], ends[b]) < 0):
                merged[at], left = a, left + 1
            else:
                merged[at], right = b, right + 1
        first = last
    return merged_any
