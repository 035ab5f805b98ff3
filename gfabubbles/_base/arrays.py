"""Names for the array types. Indices of segments, sides and links are int32; positions and offsets are int64."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Int32s: TypeAlias = NDArray[np.int32]
Int64s: TypeAlias = NDArray[np.int64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Records: TypeAlias = NDArray[Any]

NONE = -1
"""In an array of indices: there is none."""


def nones(size: int) -> Int32s:
    return np.full(size, NONE, np.int32)


def where(mask: Bools) -> Int32s:
    """The indices at which `mask` holds."""
    return np.flatnonzero(mask).astype(np.int32)


def offsets_of(sizes: Ints) -> Int64s:
    """Where each of a run of ragged items starts, and then where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def renumbering(kept: Bools) -> Int32s:
    """Each index's new value once only `kept` remain. One entry past the end maps NONE to NONE."""
    numbers = nones(len(kept) + 1)
    numbers[:-1][kept] = np.arange(np.count_nonzero(kept), dtype=np.int32)
    return numbers


def spans(starts: Ints, ends: Ints) -> tuple[Int64s, Int64s]:
    """The indices of each range from a start to its end, end to end, and the offsets at which the ranges start."""
    sizes = ends - starts
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes), offsets


def even_slices(size: int, most: int) -> Iterator[slice]:
    """Cut a sequence into slices of `most` items, and a last one."""
    return (slice(start, min(start + most, size)) for start in range(0, size, most))


def weighted_slices(weights: Ints, most: int) -> Iterator[slice]:
    """Cut a sequence into slices that weigh no more than `most`, or hold one item."""
    totals, start = offsets_of(weights), 0
    while start < len(weights):
        stop = max(start + 1, int(np.searchsorted(totals, totals[start] + most, "right")) - 1)
        yield slice(start, stop)
        start = stop


def whole_items(records: Records) -> Records:
    """A view in which NumPy copies a record at once, and not field by field."""
    return records.view(f"V{records.itemsize}")


def joined_records(parts: Iterable[Records], dtype: np.dtype[Any]) -> Records:
    """As `np.concatenate`, a record at once. There need be no part."""
    return np.concatenate([whole_items(part) for part in (np.empty(0, dtype), *parts)]).view(dtype)


def int64_record(*fields: str) -> np.dtype[Any]:
    return np.dtype([(field, np.int64) for field in fields])


def int32_record(*fields: str) -> np.dtype[Any]:
    """A struct of int32 fields, for values that a kernel reads together: one cache line serves them all."""
    return np.dtype([(field, np.int32) for field in fields], align=True)
