"""Columns of integers as compressed bytes."""

import struct
from collections.abc import Iterable

import numpy as np

from gfabubbles._base.arrays import Records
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
        unsigned = np.column_stack(list(planes.reshape(width, -1))).view(f"<u{width}").reshape(-1)
        changes = (unsigned >> 1 ^ -(unsigned & 1)).view(f"<i{width}")
        columns.append(np.cumsum(changes, dtype=f"i{width}"))
    return columns
