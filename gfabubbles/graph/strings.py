"""What `str` does for one name, done for a column of them. A part of a row is a view: no text is copied."""

import bisect
from dataclasses import dataclass

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Ints, offsets_of
from gfabubbles._base.hashing import intern, same_items
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import LazyText, Text, concat, encode
from gfabubbles.graph.names import MAX_DIGITS

_ZERO, _NINE = b"09"


@dataclass(frozen=True, eq=False)
class Coded:
    """A column as numbers that compare as its strings' bytes do."""

    distinct: Text  # Sorted. After `take`, some may be in no row.
    codes: Int32s

    @classmethod
    def of(cls, text: Text) -> "Coded":
        distinct, codes = intern(text)
        distinct = concat(distinct)
        data = distinct.data.tobytes()
        rows = [data[start:end] for start, end in zip(distinct.starts.tolist(), distinct.ends.tolist(), strict=True)]
        order, ranks = np.array(sorted(range(len(rows)), key=rows.__getitem__), np.int32), np.empty(len(rows), np.int32)
        ranks[order] = np.arange(len(rows), dtype=np.int32)
        return cls(distinct.take(order), ranks[codes])

    def __getitem__(self, row: int) -> str:
        return self.distinct[self.codes[row]]

    @property
    def text(self) -> Text:
        return _Decoded(self)

    def take(self, rows: Ints) -> "Coded":
        return Coded(self.distinct, self.codes.take(rows))

    def code_of(self, string: str) -> int:
        """Or NONE."""
        code = bisect.bisect_left(range(len(self.distinct)), encode(string), key=lambda i: encode(self.distinct[i]))
        return code if code < len(self.distinct) and self.distinct[code] == string else NONE

    def __contains__(self, string: object) -> bool:
        """Whether it is among `distinct`."""
        return isinstance(string, str) and self.code_of(string) != NONE

    def equals(self, string: str) -> Bools:
        return self.codes == self.code_of(string)

    def in_order(self) -> list[str]:
        """Each string once, as it first appears."""
        return list(self.distinct.take(self._codes_in_order()))

    def numbered(self) -> tuple[int, Int32s]:
        """How many strings the rows have, and for each row the place of its own among those `in_order`."""
        codes, places = self._codes_in_order(), np.empty(len(self.distinct), np.int32)
        places[codes] = np.arange(len(codes))
        return len(codes), places.take(self.codes)

    def _codes_in_order(self) -> Int32s:
        heads = self.codes[np.diff(self.codes, prepend=NONE) != 0]
        return heads[np.sort(np.unique(heads, return_index=True)[1])]

    def any_alike(self, chosen: Bools) -> Bools:
        """By row: whether a chosen row has the same string."""
        is_chosen = np.zeros(len(self.distinct), np.bool_)
        is_chosen[self.codes[chosen]] = True
        return is_chosen.take(self.codes)

    def counts(self) -> Int64s:
        """By row: how many rows have its string."""
        return np.bincount(self.codes)[self.codes]


class _Decoded(LazyText):
    """Some rows can be taken without all being listed."""

    __slots__ = ("_coded",)

    def __init__(self, coded: Coded) -> None:
        self._coded = coded

    def __len__(self) -> int:
        return len(self._coded.codes)

    def take(self, rows: Ints | Bools | slice) -> Text:
        return self._coded.distinct.take(self._coded.codes[rows])

    def _build(self) -> Text:
        return self.take(slice(None))


def stack(*texts: Text) -> Text:
    """The rows of each, one after another."""
    data = np.concatenate([concat(text).data for text in texts])
    return Text.packed(data, offsets_of(np.concatenate([text.lengths for text in texts])))


def choose(condition: Bools, chosen: Text, otherwise: Text) -> Text:
    return concat(chosen.only(condition), otherwise.only(~condition)) if condition.any() else otherwise


def head(text: Text, sizes: Ints) -> Text:
    return Text(text.data, text.starts, text.starts + sizes)


def tail(text: Text, skipped: Ints) -> Text:
    return Text(text.data, text.starts + skipped, text.ends)


def is_in(text: Text, choices: Text) -> Bools:
    distinct = intern(choices)[0]
    return intern(stack(distinct, text))[1][len(distinct) :] < len(distinct)


def partition(text: Text, mark: str, last: bool = False) -> tuple[Text, Text]:
    """What comes before and after the first or last `mark`. A row without one comes whole before it."""
    places = np.empty(len(text), np.int64)
    _find(text.data, text.starts, text.ends, ord(mark), last, places)
    return Text(text.data, text.starts, places), Text(text.data, np.minimum(places + 1, text.ends), text.ends)


def remove_prefix(text: Text, prefix: Text | str) -> tuple[Text, Bools]:
    """Also returns which rows had it."""
    prefix = _column(prefix, len(text))
    found = _equal(head(text, np.minimum(prefix.lengths, text.lengths)), prefix)
    return tail(text, prefix.lengths * found), found


def remove_suffix(text: Text, suffix: str) -> tuple[Text, Bools]:
    """Also returns which rows had it."""
    found = _equal(tail(text, np.maximum(text.lengths - len(suffix), 0)), _column(suffix, len(text)))
    return head(text, text.lengths - len(suffix) * found), found


def numbers_of(text: Text) -> Int64s:
    """The value of each row that is nothing but digits, and not too many. Else NONE."""
    numbers = np.empty(len(text), np.int64)
    _read_counts(text.data, text.starts, text.ends, numbers)
    return numbers


def _column(text: Text | str, size: int) -> Text:
    return Text.of([text]).take(np.zeros(size, np.int32)) if isinstance(text, str) else text


def _equal(a: Text, b: Text) -> Bools:
    is_equal = np.empty(len(a), np.bool_)
    _compare_rows(a.data, a.starts, a.ends, b.data, b.starts, b.ends, is_equal)
    return is_equal


@kernel
def _compare_rows(
    a: Bytes, a_starts: Int64s, a_ends: Int64s, b: Bytes, b_starts: Int64s, b_ends: Int64s, is_equal: Bools
) -> None:
    for row in range(len(is_equal)):
        is_equal[row] = same_items(a, a_starts[row], a_ends[row], b, b_starts[row], b_ends[row])


@kernel
def _find(data: Bytes, starts: Int64s, ends: Int64s, byte: int, last: bool, places: Int64s) -> None:
    for row in range(len(places)):
        places[row] = ends[row]
        for at in range(starts[row], ends[row]):
            if data[at] == byte:
                places[row] = at
                if not last:
                    break


@kernel
def _read_counts(data: Bytes, starts: Int64s, ends: Int64s, numbers: Int64s) -> None:
    for row in range(len(numbers)):
        number, at = 0, starts[row]
        while at < min(ends[row], starts[row] + MAX_DIGITS) and _ZERO <= data[at] <= _NINE:
            number, at = 10 * number + (int(data[at]) - _ZERO), at + 1
        numbers[row] = number if starts[row] < at == ends[row] else NONE
