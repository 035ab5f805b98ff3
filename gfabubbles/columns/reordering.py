"""Rows that come a component at a time, put in the order that they have in the whole graph."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from gfabubbles._base.arrays import NONE, Int64s
from gfabubbles._base.spill import Spill
from gfabubbles._base.text import Column, Lists, LongText, Text, concat


def in_order(batches: Iterable[tuple[Int64s | None, Mapping[str, Column]]]) -> Iterator[Mapping[str, Column]]:
    """Each batch comes with a key for each row. Rows with one key keep their order, and all wait in a spill.

    A batch without keys comes before those, at once.
    """
    spill, kept, runs = Spill(), list[Callable[[], dict[str, Column]]](), [np.empty((0, 4), np.int64)]
    for keys, batch in batches:
        if keys is None:
            yield batch
            del batch  # The next may be of another part, and need its memory.
            continue
        number = len(kept)
        kept.append(spill.keep({name: _packed(column) for name, column in batch.items()}))
        bounds = np.flatnonzero(np.diff(keys, prepend=NONE, append=NONE))
        runs.append(np.column_stack(np.broadcast_arrays(keys[bounds[:-1]], number, bounds[:-1], bounds[1:])))
        del batch
    table = np.concatenate(runs)
    _, numbers, starts, stops = table[np.argsort(table[:, 0], kind="stable")].T
    is_first = np.append(True, (np.diff(numbers) != 0) | (starts[1:] != stops[:-1]))[: len(table)]
    fetch = functools.lru_cache(64)(lambda number: kept[number]())
    for number, start, stop in zip(numbers[is_first], starts[is_first], stops[np.roll(is_first, -1)], strict=True):
        yield {
            name: column.take(slice(start, stop)) if isinstance(column, Text) else column[start:stop]
            for name, column in fetch(number).items()
        }


def _packed(column: Column) -> Column:
    """Without the text that it shares with others."""
    if isinstance(column, LongText):
        return _packed(column.whole())
    if isinstance(column, Lists):
        return Lists(_packed(column.items), column.offsets)
    return concat(column) if isinstance(column, Text) else column
