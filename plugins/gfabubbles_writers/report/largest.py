"""Which rows the table has, if it has no room for all."""

import numpy as np

from gfabubbles_writers.report.columns import Batch, Columns, Mask, select, sizes, stack, take

MOST_ROWS = 1_000_000


class Largest:
    """The `MOST_ROWS` largest rows of those offered, in their order; of equals, the first."""

    def __init__(self, names: list[str]) -> None:
        self._names, self._n_held, self._size_to_beat = names, 0, -1
        self._parts: list[Columns] = []

    def offer(self, batch: Batch, is_offered: Mask | bool = True) -> None:
        is_taken = is_offered & (sizes(batch) > self._size_to_beat)
        if is_taken.any():
            self._parts.append(take(batch, self._names, is_taken))
            self._n_held += int(np.count_nonzero(is_taken))
        if self._n_held > 2 * MOST_ROWS:
            self._parts, self._n_held = [self.rows()], MOST_ROWS
            self._size_to_beat = int(sizes(self._parts[0]).min())

    def rows(self) -> Columns:
        held = stack(self._parts, self._names)
        if self._n_held <= MOST_ROWS:
            return held
        return select(held, np.sort(np.argsort(-sizes(held), kind="stable")[:MOST_ROWS]))
