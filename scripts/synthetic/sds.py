"""The structures that a GBZ is made of, in the layout of simple-sds."""

import math
from collections.abc import Iterator

import numpy as np
from numba import njit

from synthetic.chromosome import ONE


def words(*numbers: int) -> bytes:
    return np.array(numbers, np.uint64).tobytes()


def padded(*parts: np.ndarray) -> Iterator[bytes | np.ndarray]:
    size = sum(map(len, parts))
    yield from (words(size), *parts, bytes(-size % 8))


@njit(cache=True)
def _pack(values, width):
    packed, mask = np.zeros((len(values) * width + 63) // 64 + 1, np.uint64), (1 << width) - 1
    for i in range(len(values)):
        word, bit, value = i * width >> 6, np.uint64(i * width & 63), np.uint64(values[i] & mask)
        packed[word] |= value << bit
        packed[word + 1] |= value >> ONE >> (np.uint64(63) - bit)
    return packed[:-1]


@njit(cache=True)
def _unary(values, width, n_bits):
    bits = np.zeros((n_bits + 63) // 64, np.uint64)
    for i in range(len(values)):
        place = (values[i] >> width) + i
        bits[place >> 6] |= ONE << np.uint64(place & 63)
    return bits


def int_vector(values: np.ndarray, width: int) -> Iterator[bytes | np.ndarray]:
    packed = _pack(values, width)
    yield from (words(len(values), width, len(values) * width, len(packed)), packed)


def sparse(values: np.ndarray, universe: int) -> Iterator[bytes | np.ndarray]:
    width = max(1, round(math.log2(universe * math.log(2) / len(values)))) if len(values) else 1
    n_bits = len(values) + -(-universe >> width)
    high = _unary(values, width, n_bits)
    yield from (words(universe, len(values), n_bits, len(high)), high, words(0, 0, 0), *int_vector(values, width))


def coded_strings(starts: np.ndarray, alphabet: np.ndarray, codes: np.ndarray) -> Iterator[bytes | np.ndarray]:
    yield from sparse(starts, int(starts[-1]) + 1 if len(starts) else 0)
    yield from (*padded(alphabet), *int_vector(codes, max(1, (len(alphabet) - 1).bit_length())))


def strings(texts: list[str]) -> Iterator[bytes | np.ndarray]:
    alphabet, codes = np.unique(np.frombuffer("".join(texts).encode(), np.uint8), return_inverse=True)
    return coded_strings(np.cumsum([0, *map(len, texts)])[:-1], alphabet, codes)


def dictionary(texts: list[str]) -> Iterator[bytes | np.ndarray]:
    yield from (*strings(texts), *int_vector(np.argsort(texts), max(1, (len(texts) - 1).bit_length())))
