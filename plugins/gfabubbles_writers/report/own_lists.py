"""The alleles of the rows that have a list of their own: those in a repeat, and those that take in inner sites."""

from collections.abc import Iterator

import numpy as np

from gfabubbles import MISSING
from gfabubbles_writers.report.columns import Batch, Columns, Integers, Mask, select, split_lists, stack

LIST_COLUMNS = ("row", "site", "is_copy", "number", "class", "svlen", "n_carriers")


def read_own_lists(batch: Batch, row_numbers: Integers, is_wanted: Mask | bool = True) -> Iterator[Columns]:
    """An entry for each allele, row by row. One without a `number` stands for alleles that are not listed."""
    rows = np.flatnonzero(is_wanted & (batch["row_alleles"].lengths > 0))
    if not len(rows):
        return
    items, counts = split_lists(batch["row_classes"].take(rows))
    entries = {
        "place": np.repeat(rows, counts),
        "number": _integers(batch, "row_alleles", rows),
        "class": np.array(["" if item == "." else item for item in items], object),
        "svlen": _integers(batch, "row_svlens", rows),
        "n_carriers": _integers(batch, "row_counts", rows),
    }
    ends, is_partial = np.cumsum(counts), counts < batch["n_alleles"][rows]
    remainders = [
        _remainder(batch, row, select(entries, np.arange(end - count, end)))
        for row, end, count in zip(rows[is_partial], ends[is_partial], counts[is_partial], strict=True)
    ]
    entries = stack([entries, *remainders], entries)
    entries = select(entries, np.argsort(entries["place"], kind="stable"))
    places = entries.pop("place")
    is_copy = np.isin(places, places[entries["n_carriers"] != MISSING])
    yield entries | {"row": row_numbers[places], "site": batch["site"][places], "is_copy": is_copy}


def _integers(batch: Batch, name: str, rows: Integers) -> Integers:
    items, _ = split_lists(batch[name].take(rows))
    return np.array([MISSING if item == "." else int(item) for item in items], np.int64)


def _remainder(batch: Batch, row: int, listed: Columns) -> Columns:
    """What the row's `class` and `svlen` owe to alleles of other copies that are too many to list."""
    pairs = [(name, MISSING) for name in batch["class"][row].split(",") if name and name not in listed["class"]]
    if batch["svlen"][row] not in listed["svlen"]:
        pairs.append(("", batch["svlen"][row]))
    unknown = np.full(len(pairs), MISSING)
    return {
        "place": np.full(len(pairs), row),
        "number": unknown,
        "class": np.array([name for name, _ in pairs], object),
        "svlen": np.array([svlen for _, svlen in pairs], np.int64),
        "n_carriers": unknown,
    }
