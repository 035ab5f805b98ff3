"""Tab-separated text as columns, some megabytes at a time: what GAF, GFF3 and GTF have in common."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int32s, Int64s, Ints
from gfabubbles._base.errors import DataError
from gfabubbles._base.hashing import intern
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import find_byte, find_near
from gfabubbles._base.text import Text, byte_array, encode
from gfabubbles.io.compression import BadArchive, Stream
from gfabubbles.io.source import STANDARD_INPUT, FileSource

CHUNK_SIZE = 1 << 22
_TAB, _NEWLINE, _SPACE, _QUOTE, _HASH = b'\t\n "#'


@dataclass(frozen=True)
class TabbedLines:
    """Lines that are neither blank nor comments. A field has no spaces around it, and one that is absent is empty."""

    file: str
    lines: Int64s  # Their numbers, from 1.
    fields: tuple[Text, ...]  # The last has all the rest of the line.

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Ints | Bools) -> "TabbedLines":
        return replace(self, lines=self.lines[rows], fields=tuple(field.take(rows) for field in self.fields))

    def refuse(self, is_bad: Bools, cause: str, *shown: Text | Ints) -> None:
        """Stop at the first bad row. Each `{}` of `cause` is its entry in one of `shown`."""
        if is_bad.any():
            row = int(is_bad.argmax())
            entries = (column[row][:60] if isinstance(column, Text) else f"{column[row]:,}" for column in shown)
            raise DataError(cause.format(*entries), self.file, int(self.lines[row]))


class Numbering:
    """Numbers strings in the order that they first come, through many columns."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def add(self, strings: Text) -> Int32s:
        distinct, places = intern(strings)
        return np.array([self._numbers.setdefault(each, len(self._numbers)) for each in distinct], np.int32)[places]


class Lines(NamedTuple):
    """Whole lines, each of which ends in a newline alone."""

    file: str
    first: int  # Its number.
    size: int
    text: bytearray

    def split(self, n_fields: int) -> TabbedLines:
        data, lines = byte_array(self.text), np.empty(self.size, np.int64)
        starts, ends = np.empty((2, n_fields, self.size), np.int64)
        size = _split_lines(data, lines, starts, ends)
        fields = tuple(Text(data, starts[i, :size], ends[i, :size]) for i in range(n_fields))
        return TabbedLines(self.file, self.first + lines[:size], fields)


def read_lines(file: str, threads: int) -> Iterator[Lines]:
    """The file may be compressed."""
    name, line = STANDARD_INPUT if file == "-" else file, 1
    try:
        text = _open_text(FileSource(file, threads))
        while run := text.read(CHUNK_SIZE) + text.readline():
            data = bytearray(encode(run if run.endswith("\n") else run + "\n"))
            size = int(np.count_nonzero(byte_array(data) == _NEWLINE))
            yield Lines(name, line, size, data)
            line += size
    except DataError as error:
        if not isinstance(error.__cause__, BadArchive):
            raise
        raise DataError(f"at or after this line, {str(error).removeprefix(f'{name}: ')}", name, line) from error


class _Bytes(Stream):
    def __init__(self, source: FileSource) -> None:
        self._source = source

    def readinto(self, buffer: Any) -> int:
        return self._source.read_into(memoryview(buffer))


def _open_text(source: FileSource) -> io.TextIOWrapper:
    if b"\0" in source.head:
        raise DataError("it is not UTF-8 text; save it as tab-separated text, in UTF-8", source.name)
    source.expect_text()
    return io.TextIOWrapper(io.BufferedReader(_Bytes(source)), encoding="utf-8-sig", errors="surrogateescape")


def first_bytes(text: Text) -> Bytes:
    """Zero for an empty row."""
    return text.data.take(text.starts, mode="clip") * (text.lengths > 0)


def values_of(pairs: Text, separator: str, *keys: str) -> Text:
    """In lists such as `a=1;b=2`, what follows the first of `keys`, such as `b=`, to have a value. Else nothing.

    After a key that ends in a space, as in GTF, values may be in quotes.
    """
    found = Text(pairs.data, pairs.starts.copy(), pairs.starts.copy())
    for key in keys:
        _find_values(
            pairs.data, pairs.starts, pairs.ends, ord(separator), byte_array(encode(key)), found.starts, found.ends
        )
    return found


@kernel(inner=True)
def _trim(data: Bytes, start: int, end: int) -> tuple[int, int]:
    while start < end and data[start] <= _SPACE:
        start += 1
    while start < end and data[end - 1] <= _SPACE:
        end -= 1
    return start, end


@kernel
def _split_lines(data: Bytes, lines: Int64s, starts: Int64s, ends: Int64s) -> int:
    size = at = 0
    for line in range(len(lines)):
        end = find_byte(data, _NEWLINE, at, len(data))
        first, last = _trim(data, at, end)
        if first < last and data[first] != _HASH:
            for field in range(len(starts)):
                stop = end if field == len(starts) - 1 else find_near(data, _TAB, at, end)
                starts[field, size], ends[field, size] = _trim(data, at, stop)
                at = min(stop + 1, end)
            lines[size] = line
            size += 1
        at = end + 1
    return size


@kernel
def _find_values(
    data: Bytes, starts: Int64s, ends: Int64s, separator: int, key: Bytes, found_starts: Int64s, found_ends: Int64s
) -> None:
    """Fill in the rows that have no value yet."""
    has_quotes = key[len(key) - 1] == _SPACE
    for row in range(len(starts)):
        at, end = starts[row], ends[row]
        while at < end and found_starts[row] == found_ends[row]:
            stop = find_near(data, separator, at, end)
            opening = find_near(data, _QUOTE, at, stop) if has_quotes else stop
            if opening < stop:
                stop = find_near(data, separator, find_near(data, _QUOTE, opening + 1, end), end)
            first, last = _trim(data, at, stop)
            n_same, most = 0, min(len(key), last - first)
            while n_same < most and data[first + n_same] == key[n_same]:
                n_same += 1
            if n_same == len(key):
                first, last = _trim(data, first + n_same, last)
                if has_quotes and last - first > 1 and data[first] == _QUOTE:
                    first, last = first + 1, find_near(data, _QUOTE, first + 1, last)
                found_starts[row], found_ends[row] = first, last
            at = stop + 1
