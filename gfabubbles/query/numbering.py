"""The numbers of a table's rows, when those of several parts of a graph are put together by their keys."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int64s, offsets_of


class RowCounts(NamedTuple):
    """Only one part has the rows with a key, and those keep their order."""

    keys: Int64s  # Ascending.
    first_rows: Int64s  # Beside those.

    @classmethod
    def of(cls, keys_by_part: Iterable[Int64s]) -> "RowCounts":
        found = (np.unique(keys, return_counts=True) for keys in keys_by_part)
        keys, counts = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(keys)
        return cls(keys[order], offsets_of(counts[order]))

    def numbers(self, keys: Int64s) -> Int64s:
        """For all the rows of one part."""
        order, numbers = np.argsort(keys, kind="stable"), np.empty(len(keys), np.int64)
        keys = keys[order]
        n_earlier = np.arange(len(keys)) - np.searchsorted(keys, keys)
        numbers[order] = self.first_rows[np.searchsorted(self.keys, keys)] + n_earlier
        return numbers
