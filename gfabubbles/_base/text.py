"""Columns of text, and the one formatter that builds them from other columns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gfabubbles._base.arrays import Bools, Bytes, Int64s, Ints, offsets_of, spans
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import copy_bytes

MISSING = np.iinfo(np.int64).min
"""In a column of integers: there is no value. It is written as a full stop."""

_DOT, _MINUS = b".-"
_HUNDRED, _MYRIAD = np.uint64(100), np.uint64(10_000)
_PAIRS = np.frombuffer(b"".join(b"%02d" % number for number in range(100)), np.uint8)  # Digits go two at a time.


def encode(text: str) -> bytes:
    """Names are UTF-8, and bytes that are not survive the round trip."""
    return text.encode("utf-8", "surrogateescape")


def decode(data: bytes | bytearray) -> str:
    return data.decode("utf-8", "surrogateescape")


def byte_array(data: bytes | bytearray) -> Bytes:
    """A writable array: a read-only one would make every kernel compile a second time."""
    return np.frombuffer(data if isinstance(data, bytearray) else bytearray(data), np.uint8)


class Text:
    """A column of strings with no Python object for each. Row i is `data[starts[i]:ends[i]]`."""

    __slots__ = ("data", "ends", "starts")

    def __init__(self, data: Bytes, starts: Int64s, ends: Int64s) -> None:
        self.data, self.starts, self.ends = data, starts, ends

    @classmethod
    def packed(cls, data: Bytes, offsets: Int64s) -> "Text":
        return cls(data, offsets[:-1], offsets[1:])

    @classmethod
    def of(cls, strings: Iterable[str]) -> "Text":
        return _packed([encode(string) for string in strings])

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, row: int) -> str:
        return decode(self.data[self.starts[row] : self.ends[row]].tobytes())

    def __iter__(self) -> Iterator[str]:
        packed = concat(self)
        data = packed.data.tobytes()
        return (decode(data[a:b]) for a, b in zip(packed.starts.tolist(), packed.ends.tolist(), strict=True))

    def __bytes__(self) -> bytes:
        """All rows, end to end."""
        return b"".join(self.pieces())

    def pieces(self) -> Iterator[bytes]:
        """The same bytes, perhaps a little at a time."""
        return (view.tobytes() for view in views(self))

    @property
    def lengths(self) -> Int64s:
        return self.ends - self.starts

    def take(self, rows: Ints | Bools | slice) -> "Text":
        """The chosen rows. No text is copied."""
        return Text(self.data, _gather(self.starts, rows), _gather(self.ends, rows))

    def only(self, kept: Bools) -> "Text":
        """The same rows, empty where `kept` is false."""
        return Text(self.data, self.starts, np.where(kept, self.ends, self.starts))


class LazyText(Text):
    """A column that is built whole only if its arrays are asked for."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        if name not in Text.__slots__:
            raise AttributeError(name)
        whole = self._build()
        Text.__init__(self, whole.data, whole.starts, whole.ends)
        return getattr(self, name)

    def _build(self) -> Text:
        raise NotImplementedError


class LongText(LazyText):
    """One row that may not fit in memory. It can be concatenated and written; any other use builds it whole."""

    __slots__ = ("_make", "whole")

    def __init__(self, make: Callable[[], Iterable[Text]], whole: Callable[[], Text] | None = None) -> None:
        self._make, self.whole = make, whole or self._build

    def _build(self) -> Text:
        data = byte_array(bytes(self))
        return Text.packed(data, np.array([0, len(data)], np.int64))

    def __len__(self) -> int:
        return 1


class Lists(LazyText):
    """Row i lists the items from `offsets[i]` to `offsets[i + 1]`. As text, they have commas between them.

    Items that `have_commas` lie end to end in their data, each before its comma, and no list of those is empty.
    """

    __slots__ = ("_have_commas", "items", "offsets")

    def __init__(self, items: "Column", offsets: Ints, have_commas: bool = False) -> None:
        self.items, self.offsets, self._have_commas = items, offsets, have_commas

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __reduce__(self) -> tuple[Any, ...]:
        return Lists, (self.items, self.offsets, self._have_commas)

    def take(self, rows: Ints | Bools | slice) -> "Lists":
        places, offsets = spans(self.offsets[:-1][rows], self.offsets[1:][rows])
        return Lists(self.items.take(places), offsets)

    def _build(self) -> Text:
        items, offsets = self.items, self.offsets
        if self._have_commas and isinstance(items, Text):
            return Text(items.data, items.starts[offsets[:-1]], items.ends[offsets[1:] - 1])
        return _rows_of(delimited([items], end=","), offsets, 1)


Column: TypeAlias = Text | NDArray[Any]
TextPart: TypeAlias = Column | str


def as_text(items: NDArray[Any], offsets: Int64s) -> Text:
    """Lists of numbers as the rows of a text, so that they can be hashed or gathered."""
    return Text.packed(items.view(np.uint8), items.itemsize * offsets)


def views(text: Text) -> Iterator[memoryview]:
    """As `pieces`, with no copy of rows that already lie end to end."""
    if isinstance(text, LongText):
        yield from (view for part in text._make() for view in views(part))
    elif len(text) and np.array_equal(text.starts[1:], text.ends[:-1]):
        yield text.data[text.starts[0] : text.ends[-1]].data
    else:
        yield concat(text).data.data


def concat(*parts: TextPart) -> Text:
    """Join columns of text or integers row by row. A string is repeated in each row."""
    if any(isinstance(part, LongText) for part in parts):
        texts = [
            Text.of([part]) if isinstance(part, str) else part if isinstance(part, Text) else concat(part)
            for part in parts
        ]
        return LongText(lambda: texts)
    return _assemble(parts, b"", b"", dots=False)


def delimited(columns: Sequence[TextPart], separator: str = "\t", end: str = "\n") -> Text:
    """The rows of a table. An empty cell, like a missing number, is a full stop."""
    return _assemble(columns, encode(separator), encode(end), dots=True)


def join(items: Column, offsets: Ints, separator: str) -> Text:
    """Row i joins the items from `offsets[i]` to `offsets[i + 1]`."""
    return _rows_of(concat(items, separator), offsets, len(encode(separator)))


def _rows_of(packed: Text, offsets: Ints, n_trailing: int) -> Text:
    bounds = np.append(packed.starts, len(packed.data))[offsets]
    return Text(packed.data, bounds[:-1], np.maximum(bounds[:-1], bounds[1:] - n_trailing))


def is_missing(column: Column) -> Bools:
    if isinstance(column, Text):
        return column.starts == column.ends
    return np.isnan(column) if column.dtype.kind == "f" else column == MISSING


def _gather(values: Int64s, rows: Ints | Bools | slice) -> Int64s:
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "iu":
        return values.take(rows)  # Several times as fast as indexing by narrow integers.
    return np.ascontiguousarray(values[rows])


def _printable(column: Column) -> Column:
    """Floats get six figures, unless they are whole. A batch has few distinct ones, so Python formats those."""
    if isinstance(column, Text):
        return column
    if column.dtype.kind != "f":
        return np.ascontiguousarray(column, np.int64)
    distinct, places = np.unique(column, return_inverse=True)
    return _packed(list(map(_float_text, distinct.tolist()))).take(places)


@lru_cache(1 << 14)
def _float_text(number: float) -> bytes:
    is_whole = abs(number) < 2**53 and number.is_integer()
    text = b"%.0f" % (number + 0.0) if is_whole else b"%.6g" % number  # The cache takes -0.0 for 0.0.
    return text.replace(b"nan", b".").replace(b"inf", b"1e999")


def _packed(rows: list[bytes]) -> Text:
    return Text.packed(byte_array(b"".join(rows)), offsets_of(np.fromiter(map(len, rows), np.int64, len(rows))))


def _assemble(parts: Sequence[TextPart], separator: bytes, end: bytes, dots: bool) -> Text:
    """Measure every row, then fill them a column at a time. Each column carries the fixed text that follows it."""
    columns: list[Column] = []
    fixed = [b""]
    for place, part in enumerate(parts, 1):
        if isinstance(part, str):
            fixed[-1] += encode(part)
        else:
            columns.append(_printable(part))
            fixed.append(b"")
        fixed[-1] += separator if place < len(parts) else end
    n_rows = len(columns[0])
    if any(len(column) != n_rows for column in columns):
        raise ValueError("columns differ in length")

    widths = np.full(n_rows, sum(map(len, fixed)), np.int64)
    for column in columns:
        if isinstance(column, Text):
            _measure_text(column.starts, column.ends, dots, widths)
        else:
            _measure_numbers(column, widths)
    offsets = offsets_of(widths)
    data, cursors = np.empty(offsets[-1], np.uint8), offsets[:-1].copy()
    if fixed[0]:
        _put_text(data, widths, widths, False, byte_array(fixed[0]), data, cursors)  # Follows empty rows.
    for column, suffix in zip(columns, fixed[1:], strict=True):
        if isinstance(column, Text):
            _put_text(column.data, column.starts, column.ends, dots, byte_array(suffix), data, cursors)
        else:
            _put_numbers(column, byte_array(suffix), data, cursors)
    return Text.packed(data, offsets)


@kernel
def _measure_text(starts: Int64s, ends: Int64s, dots: bool, widths: Int64s) -> None:
    least = 1 if dots else 0
    for row in range(len(widths)):
        widths[row] += max(ends[row] - starts[row], least)


@kernel(inner=True)
def _put_suffix(suffix: Bytes, data: Bytes, at: int) -> int:
    if len(suffix) == 1:
        data[at] = suffix[0]
    elif len(suffix) > 1:
        copy_bytes(data, at, suffix, 0, len(suffix))
    return at + len(suffix)


@kernel
def _put_text(
    source: Bytes, starts: Int64s, ends: Int64s, dots: bool, suffix: Bytes, data: Bytes, cursors: Int64s
) -> None:
    for row in range(len(cursors)):
        at, size = cursors[row], ends[row] - starts[row]
        if size == 1:
            data[at] = source[starts[row]]
        elif size > 1:
            copy_bytes(data, at, source, starts[row], ends[row])
        elif dots:
            data[at], size = _DOT, 1
        cursors[row] = _put_suffix(suffix, data, at + size)


@kernel(inner=True)
def _width(number: int) -> int:
    rest, width = np.uint64(abs(number)), 2 if number < 0 else 1
    while rest >= _MYRIAD:
        rest, width = rest // _MYRIAD, width + 4
    head = int(np.int64(rest))
    return width + (head >= 10) + (head >= 100) + (head >= 1000)


@kernel
def _measure_numbers(numbers: Int64s, widths: Int64s) -> None:
    for row in range(len(widths)):
        widths[row] += 1 if numbers[row] == MISSING else _width(numbers[row])


@kernel
def _put_numbers(numbers: Int64s, suffix: Bytes, data: Bytes, cursors: Int64s) -> None:
    for row in range(len(cursors)):
        at, number = cursors[row], numbers[row]
        if number == MISSING:
            data[at], end = _DOT, at + 1
        else:
            data[at], end = _MINUS, at + _width(number)
            rest, place = np.uint64(abs(number)), end
            while rest >= _HUNDRED:
                pair, rest, place = 2 * int(np.int64(rest % _HUNDRED)), rest // _HUNDRED, place - 2
                copy_bytes(data, place, _PAIRS, pair, pair + 2)
            pair = 2 * int(np.int64(rest))
            if pair >= 20:
                copy_bytes(data, place - 2, _PAIRS, pair, pair + 2)
            else:
                data[place - 1] = _PAIRS[pair + 1]
        cursors[row] = _put_suffix(suffix, data, end)
