"""A graph that can be read a *part* at a time: a few whole components, such as a chromosome."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, offsets_of
from gfabubbles.graph.batches import ReadSteps
from gfabubbles.graph.model import Graph

PART_SIZE = 1 << 18  # Smaller components are taken several at a time, up to about this many segments.


class Divisible(ABC):
    """A reader of steps that can also give its graph by *components*, each of which may hold several real ones."""

    sizes: Int64s  # By component, in segments.
    of_path: Int32s  # The component of each path.
    threads: int

    def __call__(self, path: int) -> Int32s:
        raise TypeError("only a part has steps")

    @abstractmethod
    def load(self, components: Sequence[int] | None) -> tuple[Graph, ReadSteps]:
        """These, which ascend, or all. The last part is kept until the next is loaded."""

    @abstractmethod
    def find(self, name: str) -> int:
        """The only component that may have a segment of this name, or NONE."""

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
