"""A circular path as a line that misses none of its crossings."""

from collections.abc import Callable

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, offsets_of, spans
from gfabubbles.graph.trace import Traces

FindCut = Callable[[Int32s], int]
"""Given a circle's steps, the place of the one to start at."""


def outermost(site_of_segment: Int32s, steps: Int32s) -> int:
    """No crossing holds that step, since sites are numbered parents first."""
    return int(site_of_segment[steps >> 1].argmin())


def least(keys: Int64s, steps: Int32s) -> int:
    """`keys` are by segment. The least may start several laps: what they pass decides, not where the file starts."""
    own = keys[steps >> 1]
    first = own.argmin()
    starts = np.flatnonzero(own == own[first])
    return int(starts[np.add.reduceat(np.roll(own, -first), starts - first).argmax()])


def open_circles(traces: Traces, is_circle: Bools, find_cut: FindCut) -> Traces:
    """Start each circle at its cut, and go on round to that step again.

    Positions past the origin go on from the path's length, so a crossing of the origin has that length inside it.
    """
    if not is_circle.any():
        return traces
    firsts, stops = traces.offsets[:-1], traces.offsets[1:]
    cuts = firsts.copy()
    for row in np.flatnonzero(is_circle).tolist():
        cuts[row] += find_cut(traces.row(row).steps)
    second_laps = np.where(is_circle, cuts + 1, firsts)
    places, laps = spans(np.column_stack([cuts, firsts]).ravel(), np.column_stack([stops, second_laps]).ravel())
    shifts = np.column_stack([np.zeros_like(cuts), traces.lengths]).ravel()
    ends, linked = traces.ends[places] + np.repeat(shifts, np.diff(laps)), traces.linked[places]
    linked[laps[:-1:2][is_circle]], linked[laps[1::2][is_circle]] = False, True
    return Traces(traces.paths, offsets_of(stops - firsts + is_circle), traces.steps[places], ends, linked)
