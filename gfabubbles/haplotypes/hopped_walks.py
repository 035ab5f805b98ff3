"""The walks of paths that hop inside a site. Each hop is filled with pieces, so that no path is expanded for it.

A stretch is swept once, a *window* of a few sites at a time, and each distinct way through a window is a piece of the
catalogue. A piece has its window's last boundary, unless that ends the stretch.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Records, int32_record, nones, offsets_of, weighted_slices
from gfabubbles._base.growing import Growing, Reusable, roomy
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import copy_bytes
from gfabubbles._base.threads import ordered_map
from gfabubbles.haplotypes.cataloguing import Cataloguer, reverse_tokens
from gfabubbles.haplotypes.runs import GbwtRuns, Stretches
from gfabubbles.haplotypes.sweeps import Scratch, Sweeper, new_scratch, sweep, write_way

WINDOW = 32  # In steps for each visitor of a stretch, boundaries counted twice.
_HOP = int32_record("place", "stretch", "visit", "is_reverse")  # `place` is that of the step that it leads to.


class _Pieces(NamedTuple):
    steps: Int32s
    offsets: Int64s
    taken: Int32s  # A row for each visit to the stretch's start, with its piece in each window.


class HopFiller:
    """For one catalogue."""

    def __init__(self, runs: GbwtRuns, cataloguer: Cataloguer, threads: int) -> None:
        self._runs, self._cataloguer, self._threads, self._tokens = runs, cataloguer, threads, Growing(np.int32)
        self._first_token, self._n_windows = np.zeros((2, len(runs.block)), np.int64)  # By stretch, once it is swept.

    def identify(self, steps: Int32s, found: Records, paths: Int32s) -> Int32s:
        """As `Cataloguer.identify`. `paths` has the path of each stretch of steps."""
        hops, numbers = roomy(len(steps), _HOP), self._runs.sweeper.gbwt.number_of_path
        numbers = np.where(paths < len(numbers), numbers.take(paths, mode="clip"), np.int32(NONE))
        hops = hops[: _find_hops(self._runs.sweeper, self._runs.stretches, steps, found, numbers, hops)]
        if not len(hops):
            return self._cataloguer.identify(steps, found)
        self._add_stretches(np.unique(hops["stretch"]))
        sizes = self._n_windows[hops["stretch"]]
        tokens, firsts = np.empty(len(steps) + sizes.sum(), np.int32), self._first_token[hops["stretch"]]
        _fill(steps, hops, firsts + sizes * hops["visit"], sizes, self._tokens.array, tokens)
        shifts, found = offsets_of(sizes), found.copy()
        for field in ("entered", "left"):
            found[field] += shifts[np.searchsorted(hops["place"], found[field], "right")]
        return self._cataloguer.identify(tokens, found)

    def _add_stretches(self, stretches: Int32s) -> None:
        new = stretches[self._n_windows[stretches] == 0].tolist()
        for stretch, pieces in zip(new, ordered_map(self._pieces_of, new, self._threads, spare=2), strict=True):
            first = self._cataloguer.add_pieces(pieces.steps, pieces.offsets)
            self._first_token[stretch], self._n_windows[stretch] = self._tokens.size, pieces.taken.shape[1]
            self._tokens.extend(~(2 * (first + pieces.taken.ravel())))

    def _pieces_of(self, stretch: int) -> _Pieces:
        sweeper, stretches, _ = self._runs
        n_visits = self._runs.visits_of_sites(slice(stretch, stretch + 1))
        n_ports = stretches.ports[2 * stretch + 1] - stretches.ports[2 * stretch]
        bounds = np.array([0, *(some.stop for some in weighted_slices(n_visits, WINDOW * n_ports))])
        most, no_labels = int(np.add.reduceat(n_visits, bounds[:-1]).max()), nones(len(sweeper.gbwt.start_of))
        taken, room = np.zeros((n_ports, len(bounds) - 1), np.int32), int(n_visits.sum()) + 1
        pieces = _Pieces(roomy(room, np.int32), roomy(room, np.int64), taken)
        scratch = new_scratch(sweeper.gbwt, most, no_labels, Reusable(), with_ways=True)
        size = _list_pieces(sweeper, stretches.first_site[stretch] + bounds, scratch, pieces)
        return pieces._replace(offsets=pieces.offsets[: size + 1])


@kernel(inner=True)
def _visit_of(stretches: Stretches, stretch: int, sequence: int) -> int:
    """At the start of a stretch, or NONE."""
    for port in range(stretches.ports[2 * stretch], stretches.ports[2 * stretch + 1]):
        if stretches.sequence[port] == sequence:
            return port - stretches.ports[2 * stretch]
    return NONE


@kernel
def _find_hops(
    sweeper: Sweeper, stretches: Stretches, steps: Int32s, found: Records, numbers: Int32s, hops: Records
) -> int:
    """Those within the outermost crossings. `numbers` are the paths' in the GBWT, or NONE.

    A path that did not hop may take a link from end to end of a stretch. If it has named a port, that does no harm.
    """
    tree, size = sweeper.tree, 0
    for crossing in found:
        if crossing["holder"] != NONE or numbers[crossing["stretch"]] == NONE:
            continue
        for place in range(crossing["entered"] + 1, crossing["left"] + 1):
            before, step = int(steps[place - 1]), int(steps[place])
            stretch = stretches.of_site[tree.bounded_by[before ^ 1]]
            if stretch == NONE:
                continue
            start, end = int(tree.first[stretches.first_site[stretch]]), int(tree.last[stretches.last_site[stretch]])
            is_reverse = before != start
            if (before, step) != ((end ^ 1, start ^ 1) if is_reverse else (start, end)):
                continue
            visit = _visit_of(stretches, stretch, 2 * numbers[crossing["stretch"]] + is_reverse)
            if visit != NONE:
                hop, size = hops[size], size + 1
                hop["place"], hop["stretch"], hop["visit"], hop["is_reverse"] = place, stretch, visit, is_reverse
    return size


@kernel
def _fill(steps: Int32s, hops: Records, starts: Int64s, sizes: Int64s, of_hops: Int32s, tokens: Int32s) -> None:
    size = n_done = 0
    for k in range(len(hops)):
        copy_bytes(tokens, size, steps, n_done, int(hops[k]["place"]))
        size, n_done = size + hops[k]["place"] - n_done, int(hops[k]["place"])
        copy_bytes(tokens, size, of_hops, starts[k], starts[k] + sizes[k])
        if hops[k]["is_reverse"]:
            reverse_tokens(tokens[size:], sizes[k])
        size += sizes[k]
    copy_bytes(tokens, size, steps, n_done, len(steps))


@kernel
def _list_pieces(sweeper: Sweeper, bounds: Int64s, scratch: Scratch, pieces: _Pieces) -> int:
    """`bounds` has the first site of each window, and then the end. Returns how many pieces there are.

    A way is written over the last step of the piece before it, which is then put back.
    """
    steps, offsets, home, size = pieces.steps, pieces.offsets, 0, 0
    offsets[0] = 1
    for visit in range(len(pieces.taken)):
        scratch.labels[visit] = visit
    for window in range(len(bounds) - 1):
        first, last = int(sweeper.tree.first[bounds[window]]), int(sweeper.tree.last[bounds[window + 1] - 1])
        home = place = sweep(sweeper, first, last, home, 0, scratch).home
        while place < home + sweeper.gbwt.n_visits[last]:
            number = int(scratch.way_at[place])
            way = scratch.ways[number]
            if way["n_steps"] > 0:
                end, kept = offsets[size] + way["n_steps"] - 1, steps[offsets[size] - 1]
                write_way(scratch.ways, number, steps, end)
                steps[offsets[size] - 1], offsets[size + 1] = kept, end - (window + 2 == len(bounds))
                for label in scratch.labels[place : place + way["n_visits"]]:
                    if label != NONE:
                        pieces.taken[label, window] = size
                size += 1
            place += way["n_visits"]
    return size
