"""Whole columns, made from the batches of a table. Text becomes arrays of objects, and integers keep `MISSING`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfabubbles import MISSING, Text

Batch = Mapping[str, Any]
Columns = dict[str, NDArray[Any]]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

SV_LENGTH = 50


def numbered(batches: Iterable[Batch], first: int = 0) -> Iterator[tuple[Integers, Batch]]:
    """Each batch, after the numbers of its rows."""
    for batch in batches:
        rows = np.arange(first, first := first + len(batch["start"]))
        yield rows, batch


def distinct(column: Text) -> tuple[list[str], Integers]:
    """Strings, and which one each row holds. Rows that share their bytes share an entry, so few are decoded."""
    keys = column.starts * (len(column.data) + 1) + column.ends
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return list(column.take(first)), inverse


def strings(column: Text, dtype: type = object) -> NDArray[Any]:
    names, of_row = distinct(column)
    return np.array(names, dtype)[of_row]


def take(batch: Batch, names: Iterable[str], rows: Mask) -> Columns:
    def values(column: Any) -> NDArray[Any]:
        if isinstance(column, Text):
            return strings(column.take(rows))
        return column[rows].astype(np.int64) if column.dtype.kind == "i" else column[rows]

    return {name: values(batch[name]) for name in names}


def select(columns: Columns, rows: Integers | Mask) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def stack(parts: Sequence[Columns], names: Iterable[str]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts] or [np.zeros(0, np.int64)]) for name in names}


def split_lists(lists: Iterable[str], separator: str = ",") -> tuple[list[str], Integers]:
    """The items of all the lists end to end, and how many each has."""
    texts = list(lists)
    counts = np.array([text.count(separator) + bool(text) for text in texts], np.int64)
    return separator.join(filter(None, texts)).split(separator) if counts.any() else [], counts


def unsigned(sv_lengths: Integers) -> Integers:
    """-1 where there is no value."""
    return np.where(sv_lengths == MISSING, -1, np.abs(sv_lengths))


def sizes(rows: Batch) -> Integers:
    """How large a change each row is: its SV size, else the spread of its alleles' lengths, else its segments.

    A variant with no size, such as a breakend, ranks among the SVs.
    """
    if "size" in rows:
        return np.where(rows["size"] == MISSING, SV_LENGTH, np.abs(rows["size"]))
    spread = np.where(rows["max_length"] == MISSING, rows["n_segments"], rows["max_length"] - rows["min_length"])
    return np.where(rows["svlen"] == MISSING, np.maximum(spread, 0), np.abs(rows["svlen"]))
