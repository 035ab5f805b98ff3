"""A chromosome as a table with a row for each segment, in topological order.

The set of rows that a haplotype visits tells its walk. To leave that order, a row may be a *twin*: it has no bases, and
stands for an earlier row's segment. Both rows lie between two *guards*, which have just the same visitors.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

ACGT = np.frombuffer(b"ACGT", np.uint8)
ONE = np.uint64(1)
SPARE = 4000  # More segments than one site can add.


class Chromosome(NamedTuple):
    name: str
    visits: np.ndarray  # By row, a bit for each haplotype. Haplotype 0 is the reference.
    offsets: np.ndarray  # Of each row in `codes`, and then the end.
    codes: np.ndarray  # Bases, as 0 to 3.
    pieces: np.ndarray  # Each is a haplotype, its first row, its last row, and whether it is stored reversed.
    twins: np.ndarray  # Each is the earlier row, the twin, and whether the twin reads the segment backwards.
    ids: np.ndarray  # By row, ascending, counted from the chromosome's start.

    @property
    def n_ids(self) -> int:
        return int(self.ids[-1]) + 1

    def path_names(self, number: int) -> Iterator[tuple[str, int, str]]:
        """Sample, haplotype and contig."""
        for i, h in enumerate(self.pieces[:, 0].tolist()):
            yield (f"HG{(h + 1) // 2:05}", 2 - h % 2, f"c{number}_{i}") if h else ("CHM13", 0, self.name)


@njit(cache=True, inline="always")
def next_row(visits, v, h, direction):
    v += direction
    while not visits[v, h >> 6] >> np.uint64(h & 63) & ONE:
        v += direction
    return v


@njit(cache=True)
def count_bits(row):
    count = 0
    for word in row:
        while word:
            word, count = word & (word - ONE), count + 1
    return count
