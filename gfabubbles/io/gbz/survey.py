"""One look at every record of a GBZ, which tells where it can be cut."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int64s, even_slices
from gfabubbles._base.threads import ordered_map
from gfabubbles.io.gbz.archive import Archive
from gfabubbles.io.gbz.gbwt import find_reach

WINDOW = 1 << 17  # Nodes.


class Survey(NamedTuple):
    bounds: Int64s  # Of the shortest ranges of nodes that no edge leaves. Each is one component, or several entwined.
    translation_fits: bool  # Whether paths pass the segments whole. True if there is no translation.


class _Window(NamedTuple):
    firsts: Int64s  # The nodes in use that no earlier one of the window reaches.
    furthest: int  # The last node that any reaches.
    translation_fits: bool


def survey(archive: Archive, threads: int) -> Survey:
    firsts, reached, fits, windows = [], NONE, True, even_slices(archive.n_nodes, WINDOW)
    for window in ordered_map(lambda nodes: _scan(archive, nodes), windows, threads, spare=threads):
        firsts.append(window.firsts[window.firsts > reached])
        reached, fits = max(reached, window.furthest), fits and window.translation_fits
    return Survey(np.concatenate([[0], np.concatenate(firsts)[1:], [archive.n_nodes]]), fits)


def _scan(archive: Archive, nodes: slice) -> _Window:
    size, offsets = nodes.stop - nodes.start, archive.offsets.bounds(2 * nodes.start + 1, 2 * nodes.stop + 1)
    data = archive.records.bytes(int(offsets[0]), int(offsets[-1]))
    reach, goes_straight = np.full(size + 1, NONE), np.empty(2 * size, np.bool_)
    find_reach(data, offsets - offsets[0], 2 * (archive.first_id + nodes.start), reach[1:], goes_straight)
    is_used, furthest = reach[1:] != NONE, np.maximum.accumulate(reach)
    firsts = nodes.start + np.flatnonzero(is_used & (furthest[:-1] < np.arange(size)))
    fits = not archive.translation or archive.translation.fits(nodes, is_used, goes_straight)
    return _Window(firsts, nodes.start + int(furthest[-1]), fits)
