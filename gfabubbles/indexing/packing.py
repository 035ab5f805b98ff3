"""Columns of integers as compressed bytes."""

import struct
from collections.abc import Iterable

import numpy as np

from gfabubbles._base.arrays import Bytes, Int64s, Records
from gfabubbles._base.jit import kernel
from gfabubbles.io.compression import zstd_module

_HEAD = struct.Struct("<BQ")  # The size of an item, and of the compressed column.


def pack(columns: Iterable[Records]) -> bytes:
    """Wide numbers are stored as differences, byte plane by byte plane, since most planes are then all zero."""
    parts = []
    for column in columns:
        data = column.reshape(-1)
        if data.itemsize > 1:
            changes = np.diff(data, prepend=data.dtype.type(0)).astype(f"<i{data.itemsize}", copy=False)
            unsigned = changes << 1 ^ changes >> 8 * data.itemsize - 1
            data = unsigned.view(np.uint8).reshape(-1, data.itemsize).T
        packed = zstd_module().compress(data.tobytes(), level=1)
        parts += [_HEAD.pack(column.itemsize, len(packed)), packed]
    return b"".join(parts)


def unpack(data: bytes) -> list[Records]:
    """Each column is flat, and is bytes or signed integers."""
    columns, at = list[Records](), 0
    while at < len(data):
        (width, size), at = _HEAD.unpack_from(data, at), at + _HEAD.size
        planes, at = np.frombuffer(zstd_module().decompress(data[at : at + size]), np.uint8), at + size
        if width == 1:
            columns.append(planes.copy())
            continue
        _add_up_changes(planes.reshape(width, -1), values := np.empty(len(planes) // width, np.int64))
        columns.append(values.astype(f"i{width}", copy=False))
    return columns


@kernel
def _add_up_changes(planes: Bytes, column: Int64s) -> None:
    """The sum may wrap round, as the differences did."""
    total = np.int64(0)
    for row in range(len(column)):
        unsigned = np.uint64(0)
        for plane in range(len(planes)):
            unsigned |= np.uint64(planes[plane, row]) << np.uint64(8 * plane)
        total += np.int64(unsigned >> np.uint64(1)) ^ -np.int64(unsigned & np.uint64(1))
        column[row] = total
