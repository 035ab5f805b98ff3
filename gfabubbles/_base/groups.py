"""Counting sort: the indices of an array, grouped by its values."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int32s
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import prefetch

_AHEAD = 16  # Loop turns between asking for memory and needing it.


class Groups(NamedTuple):
    """Ragged lists. Group g is `members[offsets[g]:offsets[g + 1]]`."""

    offsets: Int32s
    members: Int32s

    def of(self, number: int) -> Int32s:
        return self.members[self.offsets[number] : self.offsets[number + 1]]


def group(keys: Int32s, n_groups: int) -> Groups:
    """For each key below `n_groups`, the indices that hold it, in order. Negative keys are left out."""
    offsets = np.zeros(n_groups + 2, np.int32)
    members = np.empty(len(keys), np.int32)
    # Counts go two places up, so that offsets[key + 1] is first the key's cursor, and ends as the next key's start.
    _count(keys, offsets[2:])
    _group(keys, offsets, members)
    return Groups(offsets[:-1], members[: offsets[-1]])


def neighbours(ends: Int32s, n_vertices: int) -> Groups:
    """An arc each way for each edge of an undirected graph, in no useful order."""
    offsets, heads = np.zeros(n_vertices + 1, np.int32), np.empty(len(ends), np.int32)
    np.cumsum(count(ends, n_vertices), out=offsets[:-1])
    offsets[-1] = len(ends)
    _place_from_the_back(ends, offsets, heads)
    return Groups(offsets, heads)


def count(keys: Int32s, n_groups: int) -> Int32s:
    """How often each key below `n_groups` occurs. Negative keys are left out."""
    counts = np.zeros(n_groups, np.int32)
    _count(keys, counts)
    return counts


@kernel
def _place_from_the_back(ends: Int32s, cursor: Int32s, heads: Int32s) -> None:
    for end in range(len(ends)):
        prefetch(cursor, ends[min(end + 2 * _AHEAD, len(ends) - 1)])
        prefetch(heads, cursor[ends[min(end + _AHEAD, len(ends) - 1)]] - 1)
        cursor[ends[end]] -= 1
        heads[cursor[ends[end]]] = ends[end ^ 1]


@kernel
def _count(keys: Int32s, counts: Int32s) -> None:
    for i in range(len(keys)):
        prefetch(counts, keys[min(i + 2 * _AHEAD, len(keys) - 1)])
        if keys[i] >= 0:
            counts[keys[i]] += 1


@kernel
def _group(keys: Int32s, offsets: Int32s, members: Int32s) -> None:
    for i in range(2, len(offsets)):
        offsets[i] += offsets[i - 1]
    for i in range(len(keys)):
        prefetch(offsets, keys[min(i + 2 * _AHEAD, len(keys) - 1)] + 1)
        prefetch(members, offsets[max(keys[min(i + _AHEAD, len(keys) - 1)], 0) + 1])
        if keys[i] >= 0:
            members[offsets[keys[i] + 1]] = i
            offsets[keys[i] + 1] += 1
