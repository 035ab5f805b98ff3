"""How many intervals lie over each place of an axis."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Ints, offsets_of, spans


def union(*places: Int64s) -> Int64s:
    """Each of them ascends, so a stable sort has only to merge them."""
    merged = np.sort(np.concatenate(places), kind="stable")
    return merged[np.diff(merged, prepend=-1) != 0]


class Axis(NamedTuple):
    """Contigs end to end, with room between them, each as far as it is needed. Each target has a copy of the axis."""

    offsets: Int64s  # By path, as is the next.
    sizes: Int64s
    size: int

    @classmethod
    def of(cls, firsts: Int32s, paths: Int32s, ends: Int64s) -> "Axis":
        """Long enough for intervals on these paths. `firsts` has the first path of each path's contig."""
        sizes = np.zeros(len(firsts), np.int64)
        np.maximum.at(sizes, paths, ends)
        offsets = offsets_of(sizes + 1)
        return cls(offsets[firsts], sizes[firsts], int(offsets[-1]))

    def places(self, paths: Ints, positions: Int64s, targets: Ints | int = 0) -> Int64s:
        return np.int64(self.size) * targets + self.offsets.take(paths) + positions.clip(0, self.sizes.take(paths))


class Depth(NamedTuple):
    """It has each value from its place to the next, and 0 before the first. Neighbouring values differ."""

    places: Int64s
    values: Int64s  # One more, for that 0.

    @classmethod
    def of(cls, starts: Int64s, ends: Int64s, weights: Ints | int = 1) -> "Depth":
        changes = np.broadcast_to(weights, len(starts)).astype(np.int64)
        return cls._of_changes(np.append(starts, ends), np.append(changes, -changes))

    @classmethod
    def total(cls, parts: Sequence["Depth"]) -> "Depth":
        nothing = np.empty(0, np.int64)
        places = np.concatenate([nothing, *(part.places for part in parts)])
        return cls._of_changes(places, np.concatenate([nothing, *(np.diff(part.values) for part in parts)]))

    @classmethod
    def _of_changes(cls, places: Int64s, changes: Int64s) -> "Depth":
        order = np.argsort(places, kind="stable")
        places, is_last = places[order], np.diff(places[order], append=-1) != 0
        return cls.compact(places[is_last], np.cumsum(changes[order])[is_last])

    @classmethod
    def compact(cls, places: Int64s, values: Ints) -> "Depth":
        """From a value for each place."""
        is_new = np.diff(values, prepend=0) != 0
        return cls(places[is_new], np.append(0, values[is_new]))

    def at(self, places: Int64s) -> Int64s:
        return self.values.take(np.searchsorted(self.places, places, "right"))

    def flattened(self) -> "Depth":
        """1 wherever there is any interval."""
        return Depth.compact(self.places, (self.values[1:] > 0).astype(np.int64))

    def over(self, starts: Int64s, ends: Int64s) -> tuple[Int64s, Bools]:
        """For each interval: the value at its start, and whether that holds to its end."""
        firsts = np.searchsorted(self.places, starts, "right")
        stops = self.places.take(firsts, mode="clip") if len(self.places) else ends
        return self.values.take(firsts), (firsts == len(self.places)) | (stops >= ends)

    def covers(self, starts: Int64s, ends: Int64s) -> Bools:
        """It must be flattened."""
        values, is_even = self.over(starts, ends)
        return is_even & (values > 0)

    def meets(self, starts: Int64s, ends: Int64s) -> Bools:
        values, is_even = self.over(starts, ends)
        return ~is_even | (values > 0)

    def within(self, starts: Int64s, ends: Int64s) -> "Depth":
        """On an axis that has just these intervals, end to end."""
        firsts, offsets = np.searchsorted(self.places, starts, "right"), offsets_of(ends - starts)
        pieces, bounds = spans(firsts, np.searchsorted(self.places, ends) + 1)
        rows = np.repeat(np.arange(len(starts)), np.diff(bounds))
        places = self.places.take(pieces - 1, mode="clip") if len(self.places) else starts.copy()
        places[bounds[:-1]] = starts
        return Depth.compact(places + (offsets[:-1] - starts)[rows], self.values[pieces])
