"""The one escape that makes a name safe in an ID, a tag, a VCF field, a CSV cell and JSON: percent-encoding."""

import re
from urllib.parse import unquote

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int64s
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Column, Text, byte_array, concat

_UNSAFE = np.zeros(256, np.bool_)
_UNSAFE[[*range(ord(" ") + 1), 127, *b",;=%<>\"'\\"]] = True
_UNSAFE_IN_CONTIG = _UNSAFE.copy()
_UNSAFE_IN_CONTIG[list(b"()[]{}`")] = True
# A line that starts so is a header or a comment to tabix or bedtools, and is dropped in silence. VCF forbids `*`.
_NO_CONTIG = re.compile(rb"\n(?:[#!*+@-]|track|browser|visibility|chrom$)", re.IGNORECASE | re.MULTILINE)
# A spreadsheet takes these for a formula, or drops the quote. A strand and a list of numbers are harmless.
_NO_TEXT = re.compile(rb"""\n(?:[=@"']|[+-](?!(?:[0-9.]+(?:,-?[0-9.]+)*)?$))""", re.MULTILINE)
_LEAST_LENGTH = np.full(256, np.iinfo(np.int64).max)  # By first byte, of a cell that `_NO_TEXT` may match.
_LEAST_LENGTH[list(b"=@\"'")], _LEAST_LENGTH[list(b"+-")] = 1, 2
_HEX = byte_array(b"0123456789ABCDEF")


def escape(names: Text) -> Text:
    return replace_bytes(names, _UNSAFE, b"%")


def escape_contigs(names: Text) -> Text:
    """Names that both VCF and BED can hold. If all are such already, `names` itself is returned."""
    return _escape_first(replace_bytes(names, _UNSAFE_IN_CONTIG, b"%"), np.arange(len(names)), _NO_CONTIG)


def escape_cells(cells: Column) -> Column:
    """Cells that stay text in a spreadsheet."""
    if not isinstance(cells, Text) or not len(cells.data):
        return cells
    rows = np.flatnonzero(cells.lengths >= _LEAST_LENGTH.take(cells.data.take(cells.starts, mode="clip")))
    return _escape_first(cells, rows, _NO_TEXT) if len(rows) else cells


def _escape_first(text: Text, rows: Int64s, pattern: re.Pattern[bytes]) -> Text:
    """Escape the first byte of those of `rows` that `pattern` matches, from the newline that is put before each."""
    lines = concat("\n", text.take(rows))
    rows = rows[np.isin(lines.starts, [match.start() for match in pattern.finditer(lines.data.tobytes())])]
    if not len(rows):
        return text
    rests = text.starts.copy()
    rests[rows] += 1
    firsts = replace_bytes(Text(text.data, text.starts, rests), np.ones(256, np.bool_), b"%")
    return concat(firsts, Text(text.data, rests, text.ends))


def replace_bytes(text: Text, unsafe: Bools, prefix: bytes) -> Text:
    """Write each byte that `unsafe` marks as `prefix` and two hexadecimal digits."""
    n_unsafe = _count_unsafe(text.data, text.starts, text.ends, unsafe)
    if n_unsafe == 0:
        return text
    data = np.empty(int(text.lengths.sum()) + (len(prefix) + 1) * n_unsafe, np.uint8)
    offsets = np.zeros(len(text) + 1, np.int64)
    _escape(text.data, text.starts, text.ends, unsafe, byte_array(prefix), _HEX, data, offsets)
    return Text.packed(data, offsets)


def unescape(name: str) -> str:
    return unquote(name, errors="surrogateescape")


@kernel
def _count_unsafe(data: Bytes, starts: Int64s, ends: Int64s, unsafe: Bools) -> int:
    count = 0
    for row in range(len(starts)):
        for at in range(starts[row], ends[row]):
            count += unsafe[data[at]]
    return count


@kernel
def _escape(
    source: Bytes,
    starts: Int64s,
    ends: Int64s,
    unsafe: Bools,
    prefix: Bytes,
    digits: Bytes,
    data: Bytes,
    offsets: Int64s,
) -> None:
    size = 0
    for row in range(len(starts)):
        for at in range(starts[row], ends[row]):
            byte = source[at]
            if unsafe[byte]:
                for k in range(len(prefix)):
                    data[size + k] = prefix[k]
                size += len(prefix) + 2
                data[size - 2], data[size - 1] = digits[byte >> 4], digits[byte & 15]
            else:
                data[size] = byte
                size += 1
        offsets[row + 1] = size
