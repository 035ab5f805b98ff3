"""Pieces of a contig of the reference that overlap, as `odgi extract` gives them for nested sites."""

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, spans
from gfabubbles.graph.trace import Traces


def without_overlaps(traces: Traces, contigs: Int32s, offsets: Int64s, site_of_segment: Int32s) -> Traces:
    """Where two pieces have the same steps at the same bases, the second takes over at the outermost of those.

    No crossing holds that step, so none is lost. `contigs` and `offsets` are by path, and the paths are sorted by them.
    """
    reaches, is_same = offsets + traces.lengths, np.diff(contigs) == 0
    if not (is_same & (offsets[1:] < reaches[:-1])).any():
        return traces
    firsts, stops, held = traces.offsets[:-1].copy(), traces.offsets[1:].copy(), 0
    for row in range(1, len(contigs)):
        own, other = traces.row(row), traces.row(held)
        if contigs[row] == contigs[held] and len(own.steps) and offsets[row] < reaches[held]:
            at = int(np.searchsorted(other.ends, own.ends[0] + offsets[row] - offsets[held]))
            size = min(len(other.steps) - at, len(own.steps))
            is_same_bases = np.array_equal(other.ends[at : at + size] + offsets[held], own.ends[:size] + offsets[row])
            if size and is_same_bases and np.array_equal(other.steps[at : at + size], own.steps[:size]):
                if size == len(own.steps):
                    stops[row] = firsts[row]
                    continue
                least = max(firsts[held] - traces.offsets[held] - at, 0)
                cut = least + int(site_of_segment[own.steps[least:size] >> 1].argmin())  # Parents come first.
                stops[held], firsts[row] = traces.offsets[held] + at + cut + 1, firsts[row] + cut
        held = row if contigs[row] != contigs[held] or reaches[row] > reaches[held] else held
    places, bounds = spans(firsts, stops)
    linked = traces.linked[places]
    linked[bounds[:-1][firsts < stops]] = False
    return Traces(traces.paths, bounds, traces.steps[places], traces.ends[places], linked)
