"""Where the steps of paths come from, and how short paths come many to a batch."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, offsets_of, spans, weighted_slices
from gfabubbles._base.threads import ordered_map

BATCH_STEPS = 1 << 19
PATH_COST = 32  # What a path weighs beside its steps, so that a batch of empty ones ends too.


class Batch(NamedTuple):
    """The steps of some paths, end to end."""

    paths: Int32s
    offsets: Int64s
    steps: Int32s
    ends: Int64s | None = None  # As in a `Trace`, if they are given and not to be worked out.

    @classmethod
    def of(cls, paths: Int32s, walks: Sequence[Int32s]) -> "Batch":
        offsets = offsets_of(np.array([len(walk) for walk in walks], np.int64))
        return cls(paths, offsets, walks[0] if len(walks) == 1 else np.concatenate(walks))


ReadSteps = Callable[[int], Int32s]
Task = Callable[[], Batch]


class StepSource(ABC):
    """A `ReadSteps` that can also read many paths at once."""

    @abstractmethod
    def tasks(self, paths: Int32s, threads: int) -> Iterator[Task]:
        """These paths, in order. Any thread may run a task."""

    def __call__(self, path: int) -> Int32s:
        return next(self.tasks(np.array([path], np.int32), 1))().steps


def tasks_of(source: ReadSteps, paths: Int32s, threads: int) -> Iterator[Task]:
    if isinstance(source, StepSource):
        yield from source.tasks(paths, threads)
        return
    # Only reading a path tells its size, so these are read first, and then gathered.
    walks, weight = [], 0
    for stop, walk in enumerate(ordered_map(source, paths.tolist(), min(threads, max(len(paths), 1))), 1):
        walks.append(walk)
        weight += len(walk) + PATH_COST
        if weight >= BATCH_STEPS or stop == len(paths):
            yield partial(Batch.of, paths[stop - len(walks) : stop], walks)
            walks, weight = [], 0


class StoredPaths(NamedTuple):
    """As in a `Batch`."""

    offsets: Int64s
    steps: Int32s
    ends: Int64s | None = None
    shifts: Int32s | None = None  # By path: what is to be added to its steps.


@dataclass(frozen=True, eq=False)
class WithStored(StepSource):
    """The paths of `source`, followed by some that are held in memory."""

    source: ReadSteps
    first: int  # The number of the first that is held.
    stored: StoredPaths

    def tasks(self, paths: Int32s, threads: int) -> Iterator[Task]:
        for run in np.split(paths, np.flatnonzero(np.diff(paths >= self.first)) + 1):
            if len(run) == 0 or run[0] < self.first:
                yield from tasks_of(self.source, run, threads)
            else:
                sizes = self.stored.offsets[run - self.first + 1] - self.stored.offsets[run - self.first]
                yield from (partial(self._take, run[some]) for some in weighted_slices(sizes + PATH_COST, BATCH_STEPS))

    def _take(self, paths: Int32s) -> Batch:
        (bounds, steps, ends, shifts), rows = self.stored, paths - self.first
        places, offsets = spans(bounds[rows], bounds[rows + 1])
        steps = steps[places] if shifts is None else steps[places] + np.repeat(shifts[rows], np.diff(offsets))
        return Batch(paths, offsets, steps, None if ends is None else ends[places])
