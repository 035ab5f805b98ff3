"""Numbers of varying length: seven bits to a byte, low bits first. No number has a zero byte."""

import numpy as np

from gfabubbles._base.arrays import Bytes, Int64s
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel

LONGEST = 10  # In bytes.


def pack_rows(table: Int64s, offsets: Int64s) -> tuple[Bytes, Int64s]:
    """Each run of rows, as the differences from row to row. Also returns where each run's bytes start."""
    data, bounds = roomy(LONGEST * table.size, np.uint8), np.zeros(len(offsets), np.int64)
    _pack(table, offsets, data, bounds)
    return data[: bounds[-1]], bounds


def unpack_rows(data: Bytes, offsets: Int64s, n_columns: int) -> Int64s:
    """From the bytes of some runs, end to end."""
    table = np.empty((offsets[-1], n_columns), np.int64)
    _unpack(data, offsets, table)
    return table


@kernel(inner=True)
def put_number(data: Bytes, at: int, number: int) -> int:
    """The lowest bit is the sign, so that small numbers of either sign are short."""
    bits = ((number << 1) ^ (number >> 63)) + 1
    while bits > 127:
        data[np.uintp(at)], bits, at = bits & 127 | 128, bits >> 7, at + 1
    data[np.uintp(at)] = bits
    return at + 1


@kernel(inner=True)
def get_number(data: Bytes, at: int) -> tuple[int, int]:
    bits, shift = int(np.int64(data[np.uintp(at)])) & 127, 7
    while data[np.uintp(at)] > 127:
        at += 1
        bits, shift = bits | (int(np.int64(data[at])) & 127) << shift, shift + 7
    bits -= 1
    return (bits >> 1) ^ -(bits & 1), at + 1


@kernel
def _pack(table: Int64s, offsets: Int64s, data: Bytes, bounds: Int64s) -> None:
    at = 0
    for run in range(len(offsets) - 1):
        for row in range(offsets[run], offsets[run + 1]):
            for column in range(table.shape[1]):
                at = put_number(
                    data, at, int(table[row, column] - (table[row - 1, column] if row > offsets[run] else 0))
                )
        bounds[run + 1] = at


@kernel
def _unpack(data: Bytes, offsets: Int64s, table: Int64s) -> None:
    at = 0
    for run in range(len(offsets) - 1):
        for row in range(offsets[run], offsets[run + 1]):
            for column in range(table.shape[1]):
                change, at = get_number(data, at)
                table[row, column] = change + (table[row - 1, column] if row > offsets[run] else 0)
