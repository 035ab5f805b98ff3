"""Sets of haplotypes, or of lanes, as rows of bits. A row is whole words, to be combined a word at a time."""

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int64s, Ints, Records
from gfabubbles._base.jit import kernel

_POWER_BY_REMAINDER = np.zeros(67, np.int64)
_POWER_BY_REMAINDER[[pow(2, power, 67) for power in range(64)]] = np.arange(64)


def as_bits(marks: Bools) -> Bytes:
    bits = np.zeros((len(marks), -(-marks.shape[1] // 64) * 8), np.uint8)
    bits[:, : -(-marks.shape[1] // 8)] = np.packbits(marks, axis=1)
    return bits


def words(bits: Bytes) -> Records:
    return bits.view(np.uint64)


def any_of(bits: Bytes, rows: Ints, starts: Ints) -> Bytes:
    """The union of each run of `rows`. None is empty."""
    if bits.shape[1] == 0:
        return np.empty((len(starts), 0), np.uint8)
    return np.bitwise_or.reduceat(words(bits).take(rows, axis=0), starts).view(np.uint8)


def weigh_bits(bits: Bytes, weights: Int64s) -> Int64s:
    """By row: the sum of the weights of its slots."""
    totals = np.zeros(len(bits), np.int64)
    for power in range(int(weights.max(initial=0)).bit_length()):
        having = bits & as_bits(weights[None] >> power & 1 == 1)
        totals += np.bitwise_count(words(having)).sum(axis=1, dtype=np.int64) << power
    return totals


@kernel(inner=True)
def has_bit(row: Bytes, number: int) -> bool:
    return row[number >> 3] & 128 >> (number & 7) != 0


@kernel(inner=True)
def put_bit(row: Bytes, number: int, value: bool) -> None:
    row[number >> 3] = row[number >> 3] & (255 ^ 128 >> (number & 7)) | (128 * value) >> (number & 7)


@kernel(inner=True)
def lowest_bit(word: np.uint64) -> int:
    """Its number, counted from the least. Each power of two leaves another remainder by 67."""
    return int(_POWER_BY_REMAINDER[(word ^ word & word - np.uint64(1)) % np.uint64(67)])
