"""Columns of integers as compressed bytes."""

import struct
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bytes, Int64s, Records
from gfabubbles._base.jit import kernel
from gfabubbles.io.compression import zstd_module

# The size of an item, plus 16 for each of its planes that is left out; and the size of the compressed column.
_HEAD = struct.Struct("<BQ")


def pack(columns: Iterable[Records]) -> bytes:
    """Wide numbers are stored as differences, byte plane by byte plane, up to the last plane that is not all zero."""
    parts = []
    for column in columns:
        data, n_planes = column.reshape(-1), 1
        if data.itemsize > 1:
            changes = np.diff(data, prepend=data.dtype.type(0)).astype(f"<i{data.itemsize}", copy=False)
            unsigned = changes << 1 ^ changes >> 8 * data.itemsize - 1
            n_planes = (int(unsigned.view(f"<u{data.itemsize}").max(initial=1)).bit_length() + 7) // 8
            data = unsigned.view(np.uint8).reshape(-1, data.itemsize).T[:n_planes]
        packed = zstd_module().compress(data.tobytes(), level=1)
        parts += [_HEAD.pack(column.itemsize + 16 * (column.itemsize - n_planes), len(packed)), packed]
    return b"".join(parts)


class Packed(NamedTuple):
    """One column."""

    width: int
    n_planes: int
    data: bytes

    def unpacked(self) -> Records:
        """It is flat, and is bytes or signed integers."""
        planes = np.frombuffer(zstd_module().decompress(self.data), np.uint8)
        if self.width == 1:
            return planes.copy()
        values = np.empty(len(planes) // self.n_planes, np.int64)
        _add_up_changes(planes.reshape(self.n_planes, -1), values)
        return values.astype(f"i{self.width}", copy=False)


def packed_columns(data: bytes) -> list[Packed]:
    columns, at = [], 0
    while at < len(data):
        (layout, size), at = _HEAD.unpack_from(data, at), at + _HEAD.size
        n_left_out, width = divmod(layout, 16)
        columns.append(Packed(width, width - n_left_out, data[at : at + size]))
        at += size
    return columns


def unpack(data: bytes) -> list[Records]:
    return [column.unpacked() for column in packed_columns(data)]


@kernel
def _add_up_changes(planes: Bytes, column: Int64s) -> None:
    """The sum may wrap round, as the differences did."""
    for plane in range(len(planes) - 1, -1, -1):
        digits, is_highest = planes[plane], plane == len(planes) - 1
        for row in range(len(column)):
            column[row] = (0 if is_highest else column[row] << 8) | np.int64(digits[row])
    total = np.int64(0)
    for row in range(len(column)):
        unsigned = np.uint64(column[row])
        total += np.int64(unsigned >> np.uint64(1)) ^ -np.int64(unsigned & np.uint64(1))
        column[row] = total
