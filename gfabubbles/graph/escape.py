"""The one escape that makes a name safe in an ID, a tag, a VCF field, a CSV cell and JSON: percent-encoding."""

from urllib.parse import unquote

import numpy as np

from gfabubbles._arrays import Bools, Bytes, Int64s
from gfabubbles._jit import kernel
from gfabubbles.kernels.text import Text, byte_array

_UNSAFE = np.zeros(256, np.bool_)
_UNSAFE[[*range(ord(" ") + 1), 127, *b",;=%<>\"'\\"]] = True
_HEX = byte_array(b"0123456789ABCDEF")
_PERCENT = ord("%")


def escape(names: Text) -> Text:
    n_unsafe = _count_unsafe(names.data, names.starts, names.ends, _UNSAFE)
    if n_unsafe == 0:
        return names
    data, offsets = np.empty(int(names.lengths.sum()) + 2 * n_unsafe, np.uint8), np.zeros(len(names) + 1, np.int64)
    _escape(names.data, names.starts, names.ends, _UNSAFE, _HEX, data, offsets)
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
    source: Bytes, starts: Int64s, ends: Int64s, unsafe: Bools, digits: Bytes, data: Bytes, offsets: Int64s
) -> None:
    size = 0
    for row in range(len(starts)):
        for at in range(starts[row], ends[row]):
            byte = source[at]
            if unsafe[byte]:
                data[size], data[size + 1], data[size + 2] = _PERCENT, digits[byte >> 4], digits[byte & 15]
                size += 3
            else:
                data[size] = byte
                size += 1
        offsets[row + 1] = size
