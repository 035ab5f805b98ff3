"""Scan one chunk of GFA 1. A chunk knows nothing of the others, so chunks can be scanned on any thread.

A link may name a segment that comes later. Its two ends are therefore kept as text, in the form of a path's
steps, until every name is known.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import NONE, Bytes, Records, int32_record
from gfabubbles._jit import kernel
from gfabubbles.kernels.machine import copy_bytes, find_byte
from gfabubbles.kernels.text import byte_array

_TAB, _NEWLINE, _RETURN, _SPACE, _STAR, _PLUS, _MINUS, _ZERO, _NINE, _COLON = b"\t\n\r *+-09:"
_H, _S, _L, _P, _W, _J, _C, _N, _M, _I, _D, _X, _O, _R, _Z = b"HSLPWJCNMIDXORZ"
_EQUALS, _DOT, _LOWER_I = b"=.i"
_INDENTS = tuple(b" \t\xef\xbb\xbf")  # With the byte-order mark, which `cat` leaves where a second file starts.

MAX_LENGTH = 1 << 40
UNEVEN = -1  # As an overlap: it takes more bases from one segment than from the other.

# Why a line was refused. Zero is success.
SPACES, FEW_FIELDS, BAD_SEQUENCE, BAD_LENGTH, BAD_SIGN, BAD_OVERLAP, ZEROS, RETURNS, INDENT = range(1, 10)

# `length` is NONE if the line gives none. `n_bases` is how many the line spells out.
SEGMENT = np.dtype([(field, np.int64) for field in ("line", "name_size", "length", "n_bases")])
LINK = int32_record("line", "overlap")
OTHER = np.dtype([(field, np.int64) for field in ("line", "start", "end")])
PLACE = np.dtype([(field, np.int64) for field in ("segment", "name_start", "name_end", "offset", "rank")])
_FILLED = ("segments", "links", "others", "places", "names", "bases", "link_text")
TALLY = np.dtype([(field, np.int64) for field in (*_FILLED, "lines", "jumps", "containments", "half_placed")])


class Scan(NamedTuple):
    """What one chunk holds. Lines count from 0 within the chunk."""

    segments: Records
    links: Records
    others: Records  # H, P, W and J lines, which Python reads.
    places: Records  # The segments that have rGFA's three tags.
    names: Bytes
    bases: Bytes
    link_text: Bytes  # Each link as two steps, each followed by a tab.
    tally: Records  # One record: how much of each array is filled, and what else was seen.


def scan(data: bytearray, keep_sequences: bool) -> tuple[Scan, int]:
    """Scan up to the first bad line, which `tally["lines"]` then numbers. Returns why it is bad, or zero."""
    n_lines = np.count_nonzero(byte_array(data) == _NEWLINE)
    tables = (np.empty(n_lines, dtype) for dtype in (SEGMENT, LINK, OTHER, PLACE))
    texts = (np.empty(len(data), np.uint8) for _ in range(3))
    found = Scan._make((*tables, *texts, np.zeros(1, TALLY)))
    fault = _scan(byte_array(data), keep_sequences, found)
    sizes = found.tally[0]
    filled = (array[: sizes[field]] for field, array in zip(_FILLED, found, strict=False))
    return Scan._make((*filled, found.tally)), fault


@kernel(inner=True)
def _field_end(data: Bytes, at: int, end: int) -> int:
    """For short fields, where a loop beats `find_byte`."""
    while at < end and data[at] != _TAB:
        at += 1
    return at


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
    number, stop = _read_count(data, start + 5, end)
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
    name_end = _field_end(data, at, end)
    if name_end in (at, end):
        return FEW_FIELDS
    first_base = name_end + 1
    field_end = find_byte(data, _TAB, first_base, end)
    length = n_bases = field_end - first_base
    if n_bases == 0 or (n_bases == 1 and data[first_base] == _STAR):
        length, n_bases = NONE, 0
    elif not _copy_bases(data, first_base, field_end, found.bases, tally["bases"]):
        return BAD_SEQUENCE

    name_start = name_stop = offset = rank = NONE
    while field_end < end:
        tag, field_end = field_end + 1, _field_end(data, field_end + 1, end)
        if field_end - tag < 5 or data[tag + 2] != _COLON:
            continue
        if data[tag] == _L and data[tag + 1] == _N:
            declared = _integer_tag(data, tag, field_end)
            if declared == NONE or length not in (NONE, declared):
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

    copy_bytes(found.names, tally["names"], data, at, name_end)
    segment = found.segments[tally["segments"]]
    segment["line"], segment["name_size"] = tally["lines"], name_end - at
    segment["length"], segment["n_bases"] = length, n_bases
    tally["segments"] += 1
    tally["names"] += name_end - at
    tally["bases"] += n_bases if keep_sequences else 0
    return 0


@kernel(inner=True)
def _overlap(data: Bytes, at: int, end: int) -> tuple[int, bool]:
    """How many bases a CIGAR string shares, and whether it is one."""
    if at >= end or (at + 1 == end and data[at] == _STAR):
        return 0, True
    from_first = from_second = 0
    while at < end:
        count, at = _read_count(data, at, end)
        if count == NONE or at == end:
            return 0, False
        operation = data[at]
        if operation in (_M, _EQUALS, _X):
            from_first, from_second = from_first + count, from_second + count
        elif operation in (_D, _N):
            from_first += count
        elif operation in (_I, _S):
            from_second += count
        elif operation not in (_H, _P):
            return 0, False
        if max(from_first, from_second) >= 1 << 31:
            return 0, False
        at += 1
    return (from_first if from_first == from_second else UNEVEN), True


@kernel(inner=True)
def _link(data: Bytes, at: int, end: int, found: Scan) -> int:
    tally, text = found.tally[0], found.link_text
    size = tally["link_text"]
    for _ in range(2):
        start = at
        while at < end and data[at] != _TAB:
            text[size] = data[at]
            at, size = at + 1, size + 1
        if at == start or at + 1 >= end:
            return FEW_FIELDS
        sign = data[at + 1]
        if (sign != _PLUS and sign != _MINUS) or (at + 2 < end and data[at + 2] != _TAB):
            return BAD_SIGN
        text[size], text[size + 1] = sign, _TAB
        at, size = at + 3, size + 2
    overlap, is_valid = _overlap(data, at, _field_end(data, at, end))
    if not is_valid:
        return BAD_OVERLAP
    link = found.links[tally["links"]]
    link["line"], link["overlap"] = tally["lines"], overlap
    tally["links"] += 1
    tally["link_text"] = size
    return 0


@kernel(inner=True)
def _other_line(data: Bytes, start: int, end: int, found: Scan) -> int:
    """Any line but a segment or a link. One of an unknown type is passed over."""
    tally, kind = found.tally[0], data[start]
    at = start
    while at < end and data[at] in _INDENTS:
        at += 1
    if start < at < end - 1 and data[at] in (_S, _L, _P, _W) and data[at + 1] == _TAB:
        return INDENT
    if end <= start + 1:
        return FEW_FIELDS if kind in (_S, _L, _P, _W) else 0
    if data[start + 1] != _TAB:
        return SPACES if data[start + 1] == _SPACE and kind in (_S, _L, _P, _W, _H) else 0
    tally["jumps"] += kind == _J
    tally["containments"] += kind == _C
    if kind in (_H, _P, _W, _J):
        other = found.others[tally["others"]]
        other["line"], other["start"], other["end"] = tally["lines"], start, end
        tally["others"] += 1
    return 0


@kernel
def _scan(data: Bytes, keep_sequences: bool, found: Scan) -> int:
    tally, start = found.tally[0], 0
    # Either byte could hide lines inside another. Most chunks have none, and are searched once.
    first_zero, next_return = find_byte(data, 0, 0, len(data)), NONE
    while start < len(data):
        end = newline = find_byte(data, _NEWLINE, start, len(data))
        while end > start and (data[end - 1] == _RETURN or data[end - 1] == _SPACE):
            end -= 1
        if next_return < start:
            next_return = find_byte(data, _RETURN, start, len(data))
        if min(first_zero, next_return) < end:
            return ZEROS if first_zero < end else RETURNS
        kind, fault = data[start], 0
        has_fields = end > start + 1 and data[start + 1] == _TAB
        if kind == _S and has_fields:
            fault = _segment(data, start + 2, end, keep_sequences, found)
        elif kind == _L and has_fields:
            fault = _link(data, start + 2, end, found)
        else:
            fault = _other_line(data, start, end, found)
        if fault:
            return fault
        tally["lines"] += 1
        start = newline + 1
    return 0
