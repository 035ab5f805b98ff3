"""Where a line of GFA ends, what its type is, and where its fields lie: the same for reading and for editing."""

import numpy as np

from gfabubbles._base.arrays import Bytes, Int64s
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import find_near
from gfabubbles._base.text import Text, byte_array

_TAB, _NEWLINE, _RETURN, _SPACE = b"\t\n\r "


@kernel(inner=True)
def read_line(data: Bytes, start: int) -> tuple[int, int, int]:
    """The letter of its type, or zero if it has no fields; where it stops, less trailing spaces; and its newline."""
    end = newline = find_near(data, _NEWLINE, start, len(data))
    while end > start and (data[end - 1] == _RETURN or data[end - 1] == _SPACE):
        end -= 1
    return (data[start] if end > start + 1 and data[start + 1] == _TAB else 0), end, newline


@kernel(inner=True)
def field_end(data: Bytes, at: int, end: int, n_fields: int) -> int:
    """From the start of a line or from a tab: where so many more fields end, or `end` if they are not all there."""
    for _ in range(n_fields):
        at = find_near(data, _TAB, min(at + 1, end), end)
    return at


def split_lines(block: bytes) -> tuple[Text, Int64s, Bytes]:
    """Whole lines, with their line ends; and the `end` and the type that `read_line` gives each."""
    data, size = byte_array(block), block.count(b"\n")
    offsets, ends, kinds = np.zeros(size + 1, np.int64), np.empty(size, np.int64), np.empty(size, np.uint8)
    _split_lines(data, offsets, ends, kinds)
    return Text.packed(data, offsets), ends, kinds


def field_ends(data: Bytes, places: Int64s, ends: Int64s, n_fields: Int64s | int) -> Int64s:
    """`field_end` for many lines."""
    places = places.copy()
    _pass_fields(data, ends, np.full(len(ends), n_fields, np.int64), places)
    return places


@kernel
def _split_lines(data: Bytes, offsets: Int64s, ends: Int64s, kinds: Bytes) -> None:
    for line in range(len(ends)):
        kinds[line], ends[line], newline = read_line(data, offsets[line])
        offsets[line + 1] = newline + 1


@kernel
def _pass_fields(data: Bytes, ends: Int64s, n_fields: Int64s, places: Int64s) -> None:
    for line in range(len(ends)):
        places[line] = field_end(data, places[line], ends[line], n_fields[line])
