"""Scan one chunk of GFA 1. A chunk knows nothing of the others, so chunks can be scanned on any thread.

A link may name a segment that comes later. Its two ends are therefore kept as they are named, in the form of a path's
steps, until every name is known.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Records, int64_record
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import append_bytes, find_byte, find_near
from gfabubbles._base.text import byte_array
from gfabubbles.graph.names import read_digits
from gfabubbles.io.gfa.syntax import read_line

_TAB, _NEWLINE, _RETURN, _SPACE, _STAR, _PLUS, _MINUS, _ZERO, _NINE, _COLON = b"\t\n\r *+-09:"
_H, _S, _L, _P, _W, _J, _C, _N, _M, _I, _D, _X, _O, _Q, _R, _Z = b"HSLPWJCNMIDXOQRZ"
_EQUALS, _DOT, _LOWER_I, _HASH, _COMMA, _FORWARD, _REVERSE = b"=.i#,><"
_INDENTS = tuple(b" \t\xef\xbb\xbf")  # With the byte-order mark, which `cat` leaves where a second file starts.

MAX_LENGTH = 1 << 40
UNEVEN = -1  # As an overlap: it takes more bases from one segment than from the other.

# Why a line was refused. Zero is success.
SPACES, FEW_FIELDS, BAD_SEQUENCE, BAD_LENGTH, BAD_SIGN, BAD_OVERLAP, LONG_OVERLAP, ZEROS, RETURNS, INDENT = range(1, 11)
_NO_NUMBER = 11  # No fault of the file: the chunk's links must be kept as text.
_MAX_NUMBER = 1 << 30

# `length` is NONE if the line gives none. The ends are places in the scan's `names` and `bases`.
SEGMENT = int64_record("length", "name_end", "bases_end")
OTHER = int64_record("line", "start", "end")
PLACE = int64_record("segment", "name_start", "name_end", "offset", "rank")
_FILLED = ("lines", "segments", "links", "others", "places", "link_steps", "link_text", "names", "bases")
# `counted` is how many segments are named by the number that counting up from the first name gives.
_SEEN = ("jumps", "containments", "half_placed", "strange_walks", "first_number", "counted")
TALLY = int64_record(*_FILLED, *_SEEN)


class Scan(NamedTuple):
    """What one chunk holds. Lines count from 0 within the chunk."""

    kinds: Bytes  # By line: its type's letter, or zero if it has no fields.
    segments: Records
    overlaps: Int32s  # By link.
    others: Records  # H, J, P, W, Z and Q lines, which are read elsewhere.
    places: Records  # The segments that have rGFA's three tags.
    link_steps: Int32s  # Each link as two steps, with numbers for names. Empty if any name is no small number.
    link_text: Bytes  # In that case, the text of those steps, each followed by a tab.
    names: Bytes
    bases: Bytes
    tally: Records  # One record: how much of each array is filled, and what else was seen.


def scan(data: bytearray, keep_sequences: bool) -> tuple[Scan, int]:
    """Scan up to the first bad line, which `tally["lines"]` then numbers. Returns why it is bad, or zero."""
    n_lines = np.count_nonzero(byte_array(data) == _NEWLINE)
    tables = (np.empty(n_lines, dtype) for dtype in (np.uint8, SEGMENT, np.int32, OTHER, PLACE))
    texts = (np.empty(len(data), np.uint8) for _ in range(3))
    found = Scan._make((*tables, np.empty(2 * n_lines, np.int32), *texts, np.zeros(1, TALLY)))
    if (fault := _scan(byte_array(data), keep_sequences, True, found)) == _NO_NUMBER:
        found.tally[:] = 0
        fault = _scan(byte_array(data), keep_sequences, False, found)
    sizes = found.tally[0]
    arrays: tuple[Records, ...] = found
    filled = (array[: sizes[field]] for field, array in zip(_FILLED, arrays, strict=False))
    return Scan._make((*filled, found.tally)), fault


@kernel(inner=True)
def _read_count(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """The number at `at`, or NONE if there is none or it is absurd, and where it stops."""
    number, start = 0, at
    while at < end and _ZERO <= data[at] <= _NINE and number <= MAX_LENGTH:
        number = 10 * number + (int(data[at]) - _ZERO)
        at += 1
    return (number if at > start and number <= MAX_LENGTH else NONE), at


@kernel(inner=True)
def _integer_tag(data: Bytes, start: int, end: int) -> int:
    """The value of a tag such as `LN:i:5`, or NONE if it is not a count."""
    number, stop = _read_count(data, start + 5 + (data[start + 5] == _PLUS), end)
    return number if data[start + 3] == _LOWER_I and stop == end else NONE


@kernel(inner=True)
def _copy_bases(data: Bytes, start: int, end: int, bases: Bytes, at: int) -> bool:
    """Copy a sequence in upper case. False if it holds anything but letters, `=` and `.`."""
    source, target, is_valid = data[start:end], bases[at : at + end - start], True
    for i in range(len(source)):
        upper = source[i] & 0xDF
        is_letter = (upper >= 0x41) & (upper <= 0x5A)
        is_valid &= is_letter | (source[i] == _EQUALS) | (source[i] == _DOT)
        target[i] = upper if is_letter else source[i]
    return is_valid


@kernel(inner=True)
def _segment(data: Bytes, at: int, end: int, keep_sequences: bool, found: Scan) -> int:
    tally = found.tally[0]
    name_end = find_near(data, _TAB, at, end)
    if name_end == at or name_end == end:
        return FEW_FIELDS
    first_base = name_end + 1
    field_end = find_near(data, _TAB, first_base, end)
    length = n_bases = field_end - first_base
    if n_bases == 0 or (n_bases == 1 and data[first_base] == _STAR):
        length, n_bases = NONE, 0
    elif not _copy_bases(data, first_base, field_end, found.bases, tally["bases"]):
        return BAD_SEQUENCE

    name_start = name_stop = offset = rank = NONE
    while field_end < end:
        tag, field_end = field_end + 1, find_near(data, _TAB, field_end + 1, end)
        if field_end - tag < 5 or data[tag + 2] != _COLON:
            continue
        if data[tag] == _L and data[tag + 1] == _N:
            declared = _integer_tag(data, tag, field_end)
            if declared == NONE or (length != NONE and length != declared):
                return BAD_LENGTH
            length = declared
        elif data[tag] == _S and data[tag + 1] == _N and data[tag + 3] == _Z:
            name_start, name_stop = tag + 5, field_end
        elif data[tag] == _S and data[tag + 1] == _O:
            offset = _integer_tag(data, tag, field_end)
        elif data[tag] == _S and data[tag + 1] == _R:
            rank = _integer_tag(data, tag, field_end)
    if name_start < name_stop and offset != NONE and rank != NONE:
        place = found.places[tally["places"]]
        place["segment"], place["name_start"], place["name_end"] = tally["segments"], name_start, name_stop
        place["offset"], place["rank"] = offset, rank
        tally["places"] += 1
    elif name_start != NONE:
        tally["half_placed"] += 1

    number, stop = read_digits(data, at, len(data))
    if tally["segments"] == 0:
        tally["first_number"] = number
    tally["counted"] += stop == name_end and number != NONE and number == tally["first_number"] + tally["segments"]
    append_bytes(found.names, tally["names"], data, at, name_end)
    tally["names"] += name_end - at
    tally["bases"] += n_bases if keep_sequences else 0
    segment = found.segments[tally["segments"]]
    segment["length"], segment["name_end"], segment["bases_end"] = length, tally["names"], tally["bases"]
    tally["segments"] += 1
    return 0


@kernel(inner=True)
def _overlap(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """How many bases a CIGAR string shares, and why it is refused, or zero."""
    if (
        at >= end
        or (at + 1 == end and data[at] == _STAR)
        or (at + 2 == end and data[at] == _ZERO and data[at + 1] == _M)
    ):
        return 0, 0
    from_first = from_second = 0
    while at < end:
        has_digit = _ZERO <= data[at] <= _NINE
        count, at = _read_count(data, at, end)
        if count == NONE or at == end:
            return 0, LONG_OVERLAP if has_digit and count == NONE else BAD_OVERLAP
        operation = data[at]
        if operation in (_M, _EQUALS, _X):
            from_first, from_second = from_first + count, from_second + count
        elif operation in (_D, _N):
            from_first += count
        elif operation in (_I, _S):
            from_second += count
        elif operation not in (_H, _P):
            return 0, BAD_OVERLAP
        if max(from_first, from_second) >= 1 << 31:
            return 0, LONG_OVERLAP
        at += 1
    return (from_first if from_first == from_second else UNEVEN), 0


@kernel(inner=True)
def _link(data: Bytes, at: int, end: int, as_numbers: bool, found: Scan) -> int:
    tally = found.tally[0]
    for _ in range(2):
        if as_numbers:
            number, name_end = read_digits(data, at, len(data))
            if not 0 <= number < _MAX_NUMBER or data[name_end] != _TAB:
                return _NO_NUMBER
        else:
            number, name_end = NONE, find_near(data, _TAB, at, end)
        if name_end <= at or name_end + 1 >= end:
            return FEW_FIELDS
        sign = data[name_end + 1]
        if (sign != _PLUS and sign != _MINUS) or (name_end + 2 < end and data[name_end + 2] != _TAB):
            return BAD_SIGN
        if as_numbers:
            found.link_steps[tally["link_steps"]] = 2 * number + (sign == _MINUS)
            tally["link_steps"] += 1
        else:
            append_bytes(found.link_text, tally["link_text"], data, at, name_end)
            tally["link_text"] += name_end - at + 2
            found.link_text[tally["link_text"] - 2], found.link_text[tally["link_text"] - 1] = sign, _TAB
        at = min(name_end + 3, end)
    overlap, fault = _overlap(data, at, find_near(data, _TAB, at, end))
    if fault:
        return fault
    found.overlaps[tally["links"]] = overlap
    tally["links"] += 1
    return 0


@kernel(inner=True)
def _has_steps(data: Bytes, start: int, end: int) -> bool:
    """Whether a line seems to hold a walk: `>1>2` as a field, `1+,2+`, or the `1+ 2+` of GFA2."""
    found = False
    for at in range(start, end - 1):
        byte, after = data[at], data[at + 1]
        found |= (byte == _TAB) & ((after == _FORWARD) | (after == _REVERSE))
        found |= ((byte == _PLUS) | (byte == _MINUS)) & ((after == _COMMA) | (after == _SPACE))
    return found


@kernel(inner=True)
def _other_line(data: Bytes, start: int, end: int, found: Scan) -> int:
    """Any line but a segment or a link. One of an unknown type is passed over."""
    tally, kind = found.tally[0], data[start]
    at = start
    while at < end and data[at] in _INDENTS:
        at += 1
    if start < at < end - 1 and data[at] in (_S, _L, _P, _W, _Z, _Q) and data[at + 1] == _TAB:
        return INDENT
    if end <= start + 1:
        return FEW_FIELDS if kind in (_S, _L, _P, _W, _Z, _Q) else 0
    if data[start + 1] != _TAB:
        return SPACES if data[start + 1] == _SPACE and kind in (_S, _L, _P, _W, _Z, _Q, _H) else 0
    tally["jumps"] += kind == _J
    tally["containments"] += kind == _C
    if kind in (_H, _J, _P, _W, _Z, _Q):
        other = found.others[tally["others"]]
        other["line"], other["start"], other["end"] = tally["lines"], start, end
        tally["others"] += 1
    elif kind != _HASH and kind != _C:
        tally["strange_walks"] += _has_steps(data, start, end)
    return 0


@kernel
def _scan(data: Bytes, keep_sequences: bool, as_numbers: bool, found: Scan) -> int:
    tally, start = found.tally[0], 0
    # Either byte could hide lines inside another. Most chunks have none, and are searched once.
    first_zero, next_return = find_byte(data, 0, 0, len(data)), NONE
    while start < len(data):
        kind, end, newline = read_line(data, start)
        if next_return < start:
            next_return = find_byte(data, _RETURN, start, len(data))
        if min(first_zero, next_return) < end:
            return ZEROS if first_zero < end else RETURNS
        if kind == _S:
            fault = _segment(data, start + 2, end, keep_sequences, found)
        elif kind == _L:
            fault = _link(data, start + 2, end, as_numbers, found)
        else:
            fault = _other_line(data, start, end, found)
        if fault:
            return fault
        found.kinds[tally["lines"]] = kind
        tally["lines"] += 1
        start = newline + 1
    return 0
