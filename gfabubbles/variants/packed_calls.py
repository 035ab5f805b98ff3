"""A record's calls as *planes* of two bits for each slot. With two alleles it needs one plane, and most have two.

Byte j of a plane has slot j of each quarter of the row, so that the processor takes many bytes at a time.
"""

import numpy as np

from gfabubbles._base.arrays import Bytes, Int32s, Int64s
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import copy_bytes

CONFLICT = -2  # The least call. NONE is the next, and then come the alleles.


def new_row(n_slots: int) -> Int32s:
    """Of four equal quarters."""
    return np.empty(-(-n_slots // 4) * 4, np.int32)


def most_bytes(row: Int32s, most_alleles: int) -> int:
    return len(row) // 4 * (((most_alleles - 1 - CONFLICT).bit_length() + 1) // 2)


def unpack_calls(data: Bytes, starts: Int64s, sizes: Int32s, n_slots: int, repeated: Int32s) -> Int32s:
    """A row for each range of the data: a call for each slot, and then again for those that are `repeated`."""
    table = np.empty((len(starts), n_slots + len(repeated)), np.int32)
    if n_slots:
        _unpack(data, starts, sizes, repeated, new_row(n_slots), table)
    return table


@kernel(inner=True)
def pack_row(row: Int32s, n_alleles: int, data: Bytes, at: int) -> int:
    """Returns where it ends in `data`."""
    size, shift = len(row) // 4, np.int32(0)
    first, second, third, fourth = row[:size], row[size:], row[2 * size :], row[3 * size :]
    while (n_alleles - 1 - CONFLICT) >> shift:
        plane = data[at : at + size]
        for j in range(size):
            low = _bits(first[j], shift) | _bits(second[j], shift) << 2
            plane[j] = low | _bits(third[j], shift) << 4 | _bits(fourth[j], shift) << 6
        at, shift = at + size, np.int32(shift + 2)
    return at


@kernel(inner=True)
def _bits(call: int, shift: np.int32) -> np.int32:
    return np.int32(np.int32(call - CONFLICT) >> shift & 3)


@kernel
def _unpack(data: Bytes, starts: Int64s, sizes: Int32s, repeated: Int32s, row: Int32s, table: Int32s) -> None:
    size, n_slots = len(row) // 4, table.shape[1] - len(repeated)
    for k in range(len(starts)):
        for j in range(len(row)):
            row[j] = CONFLICT
        for number in range(sizes[k] // size):
            plane, unit = data[starts[k] + number * size :], np.int32(1 << 2 * number)
            for quarter in range(4):
                calls = row[quarter * size :]
                for j in range(size):
                    calls[j] += np.int32(plane[j] >> 2 * quarter & 3) * unit
        copy_bytes(table[k], 0, row, 0, n_slots)
        for j in range(len(repeated)):
            table[k, n_slots + j] = row[repeated[j]]
