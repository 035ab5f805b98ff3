"""A graph that can be read a *part* at a time: a few whole components, such as a chromosome."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, Ints, offsets_of, weighted_slices
from gfabubbles._base.text import Text
from gfabubbles.graph.batches import ReadSteps, StoredPaths, WithStored
from gfabubbles.graph.model import Graph
from gfabubbles.graph.names import find_names
from gfabubbles.graph.translation import Translation

PART_SIZE = 1 << 18  # Smaller components are taken several at a time, up to about this many segments.


class Placing(NamedTuple):
    """Where a part lies in its file. It is some *runs* of segments, and no other part has a segment inside a run."""

    first_segments: Int64s  # By run.
    places: Int64s  # By run: a number that ascends along the file.

    @classmethod
    def of_whole(cls) -> "Placing":
        return cls(np.zeros(1, np.int64), np.zeros(1, np.int64))

    def runs_of(self, segments: Ints) -> Int64s:
        return np.searchsorted(self.first_segments, segments, "right") - 1

    def places_of(self, segments: Ints) -> Int64s:
        return self.places[self.runs_of(segments)]


class Loaded(NamedTuple):
    graph: Graph
    read_steps: ReadSteps
    translation: Translation | None
    placing: Placing


class Divisible(ABC):
    """A reader of steps that can also give its graph by *components*, each of which may hold several real ones.

    They are numbered along the file.
    """

    def __init__(self, sizes: Int64s, of_path: Int32s, threads: int, has_translation: bool) -> None:
        """`sizes` are by component, and no less than its segments. `of_path` is the component of each path."""
        self.sizes, self.of_path, self.threads, self.has_translation = sizes, of_path, threads, has_translation
        self._lock, self._last = threading.Lock(), dict[Sequence[int] | None, Loaded]()
        self._found: dict[frozenset[str], tuple[int, ...]] = {}

    def __call__(self, path: int) -> Int32s:
        raise TypeError("only a part has steps")

    @abstractmethod
    def read(self, components: Sequence[int] | None) -> Loaded:
        """These, which ascend, or all. Several threads may read at once."""

    @abstractmethod
    def find(self, names: Text) -> tuple[Int64s, Int64s]:
        """For each segment that may have one of these names, which differ: the row of that name, and its component."""

    @abstractmethod
    def find_nodes(self, ids: Int64s) -> Int64s:
        """The component of each node, or NONE."""

    def load(self, components: Sequence[int] | None) -> Loaded:
        """As `read`, but the last part is kept until the next is loaded."""
        with self._lock:
            if components not in self._last:
                self._last.clear()
                self._last[components] = self.read(components)
            return self._last[components]

    def part_with(self, names: Iterable[str]) -> tuple[int, ...]:
        """One that has all the segments of these names."""
        if (wanted := frozenset(names)) not in self._found:
            self._found = {wanted: tuple(np.unique(self.find(Text.of(wanted))[1]).tolist()) or (0,)}
        return self._found[wanted]

    def parts_beside(self, parts: Iterable[Sequence[int]] = ()) -> list[tuple[int, ...]]:
        """The components that none of these parts has, as parts, along the file."""
        rest = np.setdiff1d(np.arange(len(self.sizes)), [number for part in parts for number in part])
        return [tuple(rest[some].tolist()) for some in weighted_slices(self.sizes[rest], PART_SIZE)]

    def parts(self, paths: Int32s, contigs: Int32s) -> list[tuple[int, ...]]:
        """The components of these paths, as parts that hold whole contigs, in the order of the contigs' numbers."""
        if len(paths) == 0:
            return []
        components, places = np.unique(self.of_path[paths], return_inverse=True)
        first, last = np.full(len(components), contigs.max()), np.zeros(len(components), np.int64)
        np.minimum.at(first, places, contigs)
        np.maximum.at(last, places, contigs)
        order = np.argsort(first, kind="stable")
        may_start = np.append(True, np.maximum.accumulate(last[order])[:-1] < first[order][1:])
        before = offsets_of(self.sizes[components[order]])[:-1]
        part = np.maximum.accumulate(np.where(may_start, before // PART_SIZE, 0))
        return [tuple(sorted(some.tolist())) for some in np.split(components[order], np.flatnonzero(np.diff(part)) + 1)]


class DivisibleWithStored(Divisible):
    """As `WithStored`. The steps of a stored path count from the first segment of its component."""

    def __init__(self, source: Divisible, stored: StoredPaths, components: Int32s, first_names: Text) -> None:
        """`components` is by stored path, and `first_names` by component."""
        super().__init__(source.sizes, np.append(source.of_path, components), source.threads, source.has_translation)
        self._source, self._stored, self._first_names = source, stored, first_names

    def read(self, components: Sequence[int] | None) -> Loaded:
        loaded, first = self._source.read(components), len(self._source.of_path)
        shifts = 2 * find_names(loaded.graph.index, self._first_names)[self.of_path[first:]]
        return loaded._replace(read_steps=WithStored(loaded.read_steps, first, self._stored._replace(shifts=shifts)))

    def find(self, names: Text) -> tuple[Int64s, Int64s]:
        return self._source.find(names)

    def find_nodes(self, ids: Int64s) -> Int64s:
        return self._source.find_nodes(ids)
