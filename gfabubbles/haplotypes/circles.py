"""A circular path as a line that misses none of its crossings."""

import numpy as np

from gfabubbles._base.arrays import Bools, Ints, offsets_of, spans
from gfabubbles.graph.trace import Traces


def open_circles(traces: Traces, is_circle: Bools, site_of_segment: Ints) -> Traces:
    """Start each circle at its outermost step, which no crossing holds, and go on round to that step again.

    Positions past the origin go on from the path's length, so a crossing of the origin has that length inside it.
    """
    if not is_circle.any():
        return traces
    firsts, stops = traces.offsets[:-1], traces.offsets[1:]
    cuts = firsts.copy()
    for row in np.flatnonzero(is_circle).tolist():
        cuts[row] += site_of_segment[traces.row(row).steps >> 1].argmin()  # Sites are numbered parents first.
    second_laps = np.where(is_circle, cuts + 1, firsts)
    places, laps = spans(np.column_stack([cuts, firsts]).ravel(), np.column_stack([stops, second_laps]).ravel())
    shifts = np.column_stack([np.zeros_like(cuts), traces.lengths]).ravel()
    ends, linked = traces.ends[places] + np.repeat(shifts, np.diff(laps)), traces.linked[places]
    linked[laps[:-1:2][is_circle]], linked[laps[1::2][is_circle]] = False, True
    return Traces(traces.paths, offsets_of(stops - firsts + is_circle), traces.steps[places], ends, linked)
