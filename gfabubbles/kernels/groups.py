"""Counting sort: the indices of an array, grouped by its values."""

from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import Int32s
from gfabubbles._jit import kernel


class Groups(NamedTuple):
    """Ragged lists. Group g is `members[offsets[g]:offsets[g + 1]]`."""

    offsets: Int32s
    members: Int32s


def group(keys: Int32s, n_groups: int) -> Groups:
    """For each key below `n_groups`, the indices that hold it, in order. Negative keys are left out."""
    offsets = np.zeros(n_groups + 2, np.int32)
    members = np.empty(len(keys), np.int32)
    _group(keys, offsets, members)
    return Groups(offsets[:-1], members[: offsets[-1]])


def count(keys: Int32s, n_groups: int) -> Int32s:
    """How often each key below `n_groups` occurs. Negative keys are left out."""
    counts = np.zeros(n_groups, np.int32)
    _count(keys, counts)
    return counts


@kernel
def _count(keys: Int32s, counts: Int32s) -> None:
    for i in range(len(keys)):
        if keys[i] >= 0:
            counts[keys[i]] += 1


@kernel
def _group(keys: Int32s, offsets: Int32s, members: Int32s) -> None:
    # Counts go two places up, so that offsets[key + 1] is first the key's cursor, and ends as the next key's start.
    for i in range(len(keys)):
        if keys[i] >= 0:
            offsets[keys[i] + 2] += 1
    for i in range(2, len(offsets)):
        offsets[i] += offsets[i - 1]
    for i in range(len(keys)):
        if keys[i] >= 0:
            members[offsets[keys[i] + 1]] = i
            offsets[keys[i] + 1] += 1
