"""Which genes each record of an annotation belongs to. A transcript may have several."""

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, spans


def topmost(n_records: int, children: Int32s, parents: Int32s) -> tuple[Int32s, Int32s]:
    """Each record, in order, with each ancestor that has no parent, or else with itself.

    A record on or under a circle of parents is also paired with one of that circle.
    """
    roots = np.setdiff1d(np.arange(n_records), children)
    below, above = _distinct(np.append(children, roots), np.append(parents, roots))
    for _ in range(n_records.bit_length()):  # Each turn doubles how far up a record points.
        if np.isin(above, roots).all():
            break
        rows, pairs = rows_with(below, above)
        below, above = _distinct(below[rows], above[pairs])
    return below, above


def rows_with(ascending: Int32s, keys: Int32s) -> tuple[Int64s, Int64s]:
    """The place of each key, beside that of each entry which equals it."""
    places, offsets = spans(np.searchsorted(ascending, keys), np.searchsorted(ascending, keys, "right"))
    return np.repeat(np.arange(len(keys)), np.diff(offsets)), places


def _distinct(firsts: Int32s, seconds: Int32s) -> tuple[Int32s, Int32s]:
    pairs = np.unique(firsts.astype(np.int64) << 32 | seconds)
    return (pairs >> 32).astype(np.int32), pairs.astype(np.int32)
