"""Stable coordinates, such as `chr1:5-8`: which steps they are, by the graph's rGFA tags or its paths."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, offsets_of
from gfabubbles._base.growing import Growing
from gfabubbles._base.text import Text
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.strings import numbers_of, partition
from gfabubbles.io.gaf.lines import ANOTHER
from gfabubbles.io.gaf.naming import cactus_as_pansn
from gfabubbles.io.tabbed import Numbering, TabbedLines


class Runs(NamedTuple):
    """For each interval: the places in `steps` that it touches, and the bases of those that it leaves out."""

    first: Int64s
    stop: Int64s
    before: Int64s
    after: Int64s


class StableContigs:
    """The graph's contigs, end to end on one axis. Each is put there when it is first named."""

    def __init__(self, pangenome: Pangenome, whole: Pangenome) -> None:
        """Only the pieces in `pangenome` have their steps there. It is a part of `whole`, or all of it."""
        self._pangenome, self._whole, self._numbers = pangenome, whole, Numbering()
        self._numbers.add(chroms := pangenome.paths.chroms.distinct)
        self._origins, self._lengths = np.full((2, len(chroms) + 1), NONE)  # The last serves all unknown names.
        self._steps, self._ends = Growing(np.int32), Growing(np.int64)
        self._size = 0

    @property
    def steps(self) -> Int32s:
        return self._steps.array

    def lengths(self, names: Text) -> Int64s:
        """NONE for a contig that the graph lacks."""
        return self._lengths[self._load(names)]

    def runs(self, rows: TabbedLines, intervals: Text) -> Runs:
        names, ranges = partition(intervals, ":", last=True)
        start, end = map(numbers_of, partition(ranges, "-"))
        rows.refuse((start == NONE) | (start >= end), "the graph has no segment '{}'" + ANOTHER, intervals)
        contigs, cause = self._load(names), "the graph has no stretch '{}'" + ANOTHER
        rows.refuse(end > self._lengths[contigs], cause, intervals)

        start, end, ends = self._origins[contigs] + start, self._origins[contigs] + end, self._ends.array
        first, last = np.searchsorted(ends, start, "right"), np.searchsorted(ends, end)
        rows.refuse(np.maximum(first, last) == len(ends), cause, intervals)
        first_length, last_length = self._pangenome.graph.lengths[self.steps[[first, last]] >> 1]
        before, after = start - (ends[first] - first_length), ends[last] - end
        rows.refuse((before < 0) | (after >= last_length) | (last < first), cause, intervals)
        return Runs(first, last + 1, before, after)

    def _load(self, names: Text) -> Int32s:
        """The number of each, once it is on the axis."""
        pangenome, paths, unknown = self._pangenome, self._pangenome.paths, len(self._origins) - 1
        contigs = np.minimum(self._numbers.add(names), unknown)
        if (is_unknown := contigs == unknown).any():  # Cactus renames the contigs of its graph, but not of its GAF.
            contigs[is_unknown] = np.minimum(self._numbers.add(cactus_as_pansn(names.take(is_unknown))), unknown)
        is_new = np.zeros(len(self._origins), np.bool_)
        is_new[contigs] = self._origins[contigs] == NONE
        pieces = paths.take(is_new[paths.chroms.codes])
        pieces = pieces.sorted_by(pieces.chroms.codes)

        np.maximum.at(self._lengths, pieces.chroms.codes, pieces.offsets + self._whole.lengths(pieces.indices))
        new = np.unique(pieces.chroms.codes)
        bounds = self._size + offsets_of(self._lengths[new])
        self._origins[new], self._size = bounds[:-1], bounds[-1]
        for traces in pangenome.map_batches(lambda traces: traces, pangenome.held(pieces.indices)):
            shifts = self._origins[paths.chroms.codes[traces.paths]] + paths.offsets[traces.paths]
            self._steps.extend(traces.steps)
            self._ends.extend(traces.ends + np.repeat(shifts, np.diff(traces.offsets)))
        return contigs
