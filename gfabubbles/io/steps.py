"""Turn the text of steps, `1+,2-` or `>1<2`, into numbers.

Neighbouring steps mostly have numbers of one length. So after each step, an inner loop takes all those that do. It
knows where the next one starts before it has read this one, so the processor can work on several at once.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import read_eight_digits
from gfabubbles._base.text import Text, concat, decode
from gfabubbles.graph.names import NameIndex, find_hashed, find_names, find_number, read_digits

_PLUS, _MINUS, _FORWARD, _REVERSE, _ZERO = b"+-><0"
COMMA, TAB = b",\t"
ARROWS = 0  # In place of a separator: the steps of a W line.

More = tuple[NameIndex, int] | None
"""Names that are no segments, but that a step may have; and the number that the first of them takes."""


class BadStep(Exception):
    """A step is malformed, or names no segment. The caller knows the file and the line."""

    def __init__(self, cause: str, number: int) -> None:
        super().__init__(cause)
        self.number = number


class _Unlisted(NamedTuple):
    """The names that are not in the index's array of numbers, to be hashed together afterwards."""

    steps: Int64s
    starts: Int64s
    ends: Int64s


def parse_steps(index: NameIndex, text: Bytes, separator: int, more: More = None) -> Int32s:
    """`text` holds whole steps. A last separator is optional."""
    most = len(text) // 2 + 1
    steps = np.empty(most, np.int32)
    unlisted = _Unlisted._make(np.empty((3, most), np.int64))
    if separator == ARROWS:
        n_steps, n_unlisted, stop = _split_at_arrows(index, text, steps, unlisted)
    else:
        n_steps, n_unlisted, stop = _split_at_signs(index, text, separator, steps, unlisted)
    places, starts, ends = (column[:n_unlisted] for column in unlisted)
    names = Text(text, starts, ends)
    segments = find_hashed(index, names)
    if more is not None:
        others = find_names(more[0], names)
        segments = np.where(others == NONE, segments, others + more[1])
    if n_unlisted and segments.min() == NONE:
        first = int(segments.argmin())
        name = names[first]
        if separator == COMMA and "," in name:
            raise BadStep(f"step '{name.partition(',')[0][:60]}' has no sign; end it with + or -", int(places[first]))
        raise BadStep(f"there is no segment '{name[:60]}'; add its S line", int(places[first]))
    if stop < len(text):
        rest = decode(text[stop : stop + 30].tobytes())
        raise BadStep(f"'{rest}' is not a step, such as {'>1 or <1' if separator == ARROWS else '1+ or 1-'}", n_steps)
    steps[places] += 2 * segments
    return steps[:n_steps]


def parse_walks(index: NameIndex, texts: Text, separator: int, more: More = None) -> tuple[Int64s, Int32s]:
    """The offsets and the steps of many walks, none of them empty. A `BadStep` does not tell which is at fault."""
    packed = concat(texts, "" if separator == ARROWS else chr(separator))
    data, steps = packed.data, parse_steps(index, packed.data, separator, more)
    if separator == ARROWS:
        starts = np.flatnonzero((data == _FORWARD) | (data == _REVERSE))
    else:
        is_sign = (data[:-2] == _PLUS) | (data[:-2] == _MINUS)
        starts = np.append(0, 2 + np.flatnonzero(is_sign & (data[1:-1] == separator)))
    firsts = np.searchsorted(starts, packed.starts)
    if len(starts) != len(steps) or firsts[-1] == len(steps) or (starts[firsts] != packed.starts).any():
        raise BadStep("a step runs from one walk into the next", 0)
    return np.append(firsts, len(steps)), steps


@kernel(inner=True)
def _listed_segment(index: NameIndex, text: Bytes, start: int, n_digits: int) -> int:
    """The segment whose number has just these digits, eight at most, or NONE. Eight bytes must exist."""
    number, count = read_eight_digits(text, start)
    return find_number(index, number) if count == n_digits and text[np.uintp(start)] != _ZERO else NONE


@kernel
def _split_at_signs(
    index: NameIndex, text: Bytes, separator: int, steps: Int32s, unlisted: _Unlisted
) -> tuple[int, int, int]:
    # A name may hold signs and commas, but never a sign and then a separator.
    n_steps = n_unlisted = start = 0
    while start < len(text):
        number, digits_end = read_digits(text, start, len(text))
        sign = max(digits_end, start + 1)
        while sign < len(text) and not (
            (text[sign] == _PLUS or text[sign] == _MINUS) and (sign + 1 == len(text) or text[sign + 1] == separator)
        ):
            sign += 1
        if sign >= len(text):
            break
        segment = find_number(index, number) if sign == digits_end else NONE
        if segment == NONE:
            unlisted.steps[n_unlisted], unlisted.starts[n_unlisted], unlisted.ends[n_unlisted] = n_steps, start, sign
            n_unlisted, segment = n_unlisted + 1, 0
        steps[n_steps] = 2 * segment + (text[sign] == _MINUS)
        n_digits, n_steps, start = sign - start, n_steps + 1, sign + 2
        while n_digits <= 8 and start + 10 <= len(text) and text[np.uintp(start + n_digits + 1)] == separator:
            segment, mark = _listed_segment(index, text, start, n_digits), text[np.uintp(start + n_digits)]
            if segment == NONE or ((mark != _PLUS) & (mark != _MINUS)):
                break
            steps[np.uintp(n_steps)] = 2 * segment + (mark == _MINUS)
            n_steps, start = n_steps + 1, start + n_digits + 2
    return n_steps, n_unlisted, start


@kernel
def _split_at_arrows(index: NameIndex, text: Bytes, steps: Int32s, unlisted: _Unlisted) -> tuple[int, int, int]:
    n_steps = n_unlisted = arrow = 0
    while arrow < len(text) and (text[arrow] == _FORWARD or text[arrow] == _REVERSE):
        start = arrow + 1
        number, digits_end = read_digits(text, start, len(text))
        end = digits_end
        while end < len(text) and text[end] != _FORWARD and text[end] != _REVERSE:
            end += 1
        if end == start:
            break
        segment = find_number(index, number) if end == digits_end else NONE
        if segment == NONE:
            unlisted.steps[n_unlisted], unlisted.starts[n_unlisted], unlisted.ends[n_unlisted] = n_steps, start, end
            n_unlisted, segment = n_unlisted + 1, 0
        steps[n_steps] = 2 * segment + (text[arrow] == _REVERSE)
        n_digits, n_steps, arrow = end - start, n_steps + 1, end
        while n_digits <= 8 and arrow + 10 <= len(text):
            segment, mark = _listed_segment(index, text, arrow + 1, n_digits), text[np.uintp(arrow + 1 + n_digits)]
            if segment == NONE or ((mark != _FORWARD) & (mark != _REVERSE)):
                break
            steps[np.uintp(n_steps)] = 2 * segment + (text[np.uintp(arrow)] == _REVERSE)
            n_steps, arrow = n_steps + 1, arrow + 1 + n_digits
    return n_steps, n_unlisted, arrow
