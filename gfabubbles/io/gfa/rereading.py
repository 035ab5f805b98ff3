"""Go through a graph's GFA text, to edit it: short lines in blocks, and each long path line as a stream."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int64s, Ints
from gfabubbles._base.text import Text
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.strings import remove_prefix
from gfabubbles.io.chunks import BYTE_ORDER_MARK
from gfabubbles.io.gfa.path_lines import SITE_PATH
from gfabubbles.io.gfa.syntax import field_ends, split_lines

JOINS = list(b"LJC")  # The lines that start with a segment, a sign, a segment and a sign.
_TAB = ord("\t")
_PATH = re.compile(rb"(?!%b)[PWZ]\t" % SITE_PATH)
_N_FIELDS = {ord("P"): 4, ord("W"): 7, ord("Z"): 7}  # Before any tag.


class Lines(NamedTuple):
    """Whole lines."""

    number: int  # Of the first line in the text.
    first_segment: int  # How many S lines came before, or NONE if that is unknown.
    text: Text  # With their line ends.
    ends: Int64s  # Where each stops, without its line end, which takes in trailing spaces.
    kinds: Bytes  # The letter of each line's type, or zero.

    @property
    def segments(self) -> slice:
        return slice(self.first_segment, self.first_segment + int(np.count_nonzero(self.kinds == ord("S"))))

    def paths(self) -> tuple[Int64s, Int64s, Bools]:
        """The lines that are paths, where the fields of each end and its tags start, and whether it lacks a field."""
        n_fields = np.zeros(len(self.kinds), np.int64)
        for kind, number in _N_FIELDS.items():
            n_fields[self.kinds == kind] = number
        rows = np.flatnonzero((n_fields > 0) & ~remove_prefix(self.text, SITE_PATH.decode())[1])
        data, ends = self.text.data, self.ends[rows]
        last_tabs = field_ends(data, self.text.starts[rows], ends, n_fields[rows] - 1)
        return rows, field_ends(data, last_tabs, ends, 1), last_tabs == ends

    def fields(self, rows: Ints, count: int) -> Iterator[Text]:
        """The first few after the type. One that a line lacks is empty."""
        data, tabs, ends = self.text.data, self.text.starts[rows] + 1, self.ends[rows]
        for _ in range(count):
            starts, tabs = np.minimum(tabs + 1, ends), field_ends(data, tabs, ends, 1)
            yield Text(data, starts, tabs)


class PathLine:
    """A P, W or Z line that goes on into the next piece of the text. Read `fields` and then `rest`, or neither."""

    def __init__(self, number: int, cursor: "_Cursor") -> None:
        self.number, self._cursor = number, cursor
        self.is_walk = cursor.held[cursor.at] != ord("P")
        self.n_missing = _N_FIELDS[cursor.held[cursor.at]]  # The fields before the tags that are yet to come.
        self.fields = self._fields()
        self._spaces = b""  # Held back, since they may belong to the line end.
        self._rest: bytes | None = None

    def _fields(self) -> Iterator[bytes]:
        while True:
            for piece in self._cursor.until(b"\t\r\n"):
                text = (self._spaces + piece).rstrip(b" ")
                self._spaces = b" " * (len(self._spaces) + len(piece) - len(text))
                yield text
            self.n_missing -= 1
            if self._cursor.held[self._cursor.at] != _TAB:
                return
            spaces, self._spaces = self._spaces, b""
            yield spaces
            if self.n_missing == 0:
                return
            yield self._cursor.take(1)

    def rest(self) -> bytes:
        """The tags, each after its tab, and the line end."""
        if self._rest is None:
            for _ in self.fields:
                pass
            self._rest = self._spaces + b"".join(self._cursor.until(b"\n")) + self._cursor.take(1)
        return self._rest


class Records:
    """Iterate once. Every line comes with a line end, even if the last had none, and without a byte order mark."""

    def __init__(self, pangenome: Pangenome, text: Iterator[bytes]) -> None:
        self.paths = pangenome.declared_paths
        """Those that have a line, in order."""
        self.newline = b""
        """How the first line ends. This and the next are known once the last line has come."""
        self.lacks_last_newline = False
        self._cursor = _Cursor(self._completed(text))
        self._cursor.need(len(BYTE_ORDER_MARK))
        self.mark = self._cursor.take(len(BYTE_ORDER_MARK)) if self._cursor.held.startswith(BYTE_ORDER_MARK) else b""

    def __iter__(self) -> Iterator[Lines | PathLine]:
        cursor, number, n_segments = self._cursor, 1, 0
        while cursor.need(len(SITE_PATH)):
            if _PATH.match(cursor.held, cursor.at) and cursor.held.find(b"\n", cursor.at) < 0:
                line = PathLine(number, cursor)
                yield line
                line.rest()
                number += 1
            else:
                lines = Lines(number, n_segments, *split_lines(cursor.take_lines()))
                number, n_segments = number + len(lines.kinds), lines.segments.stop
                yield lines

    def _completed(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        last_byte = b""
        for piece in pieces:
            if not self.newline and (end := piece.find(b"\n")) >= 0:
                self.newline = b"\r\n" if (last_byte + piece[:end]).endswith(b"\r") else b"\n"
            last_byte = piece[-1:] or last_byte
            yield piece
        self.newline = self.newline or b"\n"
        if last_byte != b"\n":
            self.lacks_last_newline = True
            yield self.newline


class _Cursor:
    """A place in a text that comes in pieces and ends with a newline."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self.held, self.at = pieces, b"", 0

    def need(self, size: int) -> bool:
        """Hold `size` bytes, or all that are left. False at the end."""
        while len(self.held) - self.at < size and (piece := next(self._pieces, None)) is not None:
            self.held, self.at = self.held[self.at :] + piece, 0
        return self.at < len(self.held)

    def take(self, size: int) -> bytes:
        self.at += size
        return self.held[self.at - size : self.at]

    def until(self, stops: bytes) -> Iterator[bytes]:
        """All up to the first of these bytes, which is then held."""
        while self.need(1):
            end = len(self.held)
            for stop in stops[::-1]:
                if (found := self.held.find(stop, self.at, end)) >= 0:
                    end = found
            yield self.take(end - self.at)
            if end < len(self.held):
                return

    def take_lines(self) -> bytes:
        """The whole lines that are held; at least one."""
        end = self.held.rfind(b"\n", self.at) + 1
        if not end:
            return b"".join(self.until(b"\n")) + self.take(1)
        return self.take(end - self.at)
