"""The one place where steps become positions."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s
from gfabubbles._base.jit import kernel
from gfabubbles.graph.adjacency import Adjacency, find_link, onward_bit
from gfabubbles.graph.batches import Batch
from gfabubbles.graph.model import Graph

_NO_HOPS = np.empty(0, np.bool_)


class Trace(NamedTuple):
    """A path laid out. Each step spells its segment less the overlap with the step before."""

    steps: Int32s
    ends: Int64s  # How many bases the path has spelled once it leaves each step.
    linked: Bools  # Whether a link leads to each step from the one before. False starts a piece.

    @property
    def length(self) -> int:
        return int(self.ends[-1]) if len(self.ends) else 0


class Traces(NamedTuple):
    """Several paths laid out, end to end. Each starts with a step that is not `linked`, and counts `ends` from 0."""

    paths: Int32s
    offsets: Int64s  # Where each path starts in the other columns, and then where the last ends.
    steps: Int32s
    ends: Int64s
    linked: Bools
    hops: Bools = _NO_HOPS  # Whether the path comes to each step over sites that are left out. Empty if it never can.

    @property
    def lengths(self) -> Int64s:
        lengths, has_steps = np.zeros(len(self.paths), np.int64), np.diff(self.offsets) > 0
        lengths[has_steps] = self.ends[self.offsets[1:][has_steps] - 1]
        return lengths

    def row(self, number: int) -> Trace:
        """A view of one path."""
        some = slice(self.offsets[number], self.offsets[number + 1])
        return Trace(self.steps[some], self.ends[some], self.linked[some])


class Joins(NamedTuple):
    """What a P line says of how its steps meet."""

    after_jumps: Int64s  # The steps that follow a `;`.
    gaps: Int64s  # How many bases each of those jumps passes over; NONE if that is unknown.
    n_shared: int | None  # The sum of the line's own overlaps, if it states any.


def trace(graph: Graph, steps: Int32s) -> Trace:
    return lay_out(graph, Batch.of(np.zeros(1, np.int32), [steps])).row(0)


def lay_out(graph: Graph, batch: Batch) -> Traces:
    size = len(batch.steps)
    traces = Traces(batch.paths, batch.offsets, batch.steps, np.empty(size, np.int64), np.empty(size, np.bool_))
    _lay_out(graph.adjacency, graph.onward, graph.lengths, traces)
    return traces if batch.ends is None else traces._replace(ends=batch.ends)


def add_jumps(graph: Graph, path: Trace, joins: Joins) -> None:
    """In place. A jump takes no link, even where there is one, so it gets back any overlap that was taken off."""
    if len(at := joins.after_jumps):
        ends, shifts = path.ends, np.zeros(len(path.steps), np.int64)
        shifts[at] = ends[at - 1] + np.maximum(joins.gaps, 0) + graph.lengths[path.steps[at] >> 1] - ends[at]
        ends += np.cumsum(shifts)
        path.linked[at] = False


def turn_round(graph: Graph, path: Trace) -> None:
    """In place: the same path from its other end."""
    path.ends[:] = (path.length - path.ends + graph.lengths[path.steps >> 1])[::-1]
    path.steps[:] = path.steps[::-1] ^ 1
    path.linked[1:] = path.linked[:0:-1].copy()


def closes(graph: Graph, traces: Traces) -> Bools:
    """By path: whether a link leads from its last step to its first."""
    is_closed = np.empty(len(traces.paths), np.bool_)
    _find_closed(graph.adjacency, traces.offsets, traces.steps, is_closed)
    return is_closed


@kernel
def _lay_out(adjacency: Adjacency, onward: Bytes, lengths: Int64s, traces: Traces) -> None:
    for path in range(len(traces.paths)):
        first, stop, position = traces.offsets[path], traces.offsets[path + 1], 0
        steps, ends, linked = traces.steps[first:stop], traces.ends[first:stop], traces.linked[first:stop]
        for i in range(len(steps)):
            is_linked = i > 0 and onward[np.uint32(steps[i - 1])] & onward_bit(steps[i - 1], steps[i]) != 0
            if i > 0 and not is_linked:
                link = find_link(adjacency, steps[i - 1] ^ 1, steps[i])
                is_linked = link != NONE
                position -= adjacency.overlaps[link] if is_linked and len(adjacency.overlaps) else 0
            position += lengths[np.uint32(steps[i] >> 1)]
            ends[i], linked[i] = position, is_linked


@kernel
def _find_closed(adjacency: Adjacency, offsets: Int64s, steps: Int32s, is_closed: Bools) -> None:
    for path in range(len(is_closed)):
        first, last = offsets[path], offsets[path + 1] - 1
        is_closed[path] = first <= last and find_link(adjacency, steps[last] ^ 1, steps[first]) != NONE
