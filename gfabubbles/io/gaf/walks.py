"""The steps of a GAF's paths, which may be segments, `>s1<s2`, stable intervals, `>chr1:5-8`, or a contig, `chr1`."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, offsets_of, spans
from gfabubbles._base.errors import DataError
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.names import find_names
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.trace import trace
from gfabubbles.io.gaf.items import Items, Steps
from gfabubbles.io.gaf.lines import ANOTHER, Alignments
from gfabubbles.io.gaf.nodes import steps_of_nodes
from gfabubbles.io.gaf.stable import StableContigs
from gfabubbles.io.tabbed import TabbedLines, first_bytes

_Reading = Callable[[TabbedLines, Items], Steps]


class AlignedWalks(NamedTuple):
    """Ragged: walk i has the rows from `offsets[i]` to `offsets[i + 1]`."""

    offsets: Int64s
    steps: Int32s
    ends: Int64s  # The position after each step.

    def spread(self, by_walk: NDArray[Any]) -> NDArray[Any]:
        """A walk's value beside each of its steps."""
        return np.repeat(by_walk, np.diff(self.offsets))

    def equals(self, other: "AlignedWalks") -> bool:
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in self._fields)

    def keeping(self, kept: Bools) -> "AlignedWalks":
        return AlignedWalks(offsets_of(kept.view(np.uint8))[self.offsets], self.steps[kept], self.ends[kept])


class WalkReader:
    """For one file. On a GBZ with a translation it may name segments or nodes, and only trying both tells which."""

    def __init__(self, pangenome: Pangenome, contigs: StableContigs) -> None:
        self._graph, self._contigs = pangenome.graph, contigs
        self._readings: list[_Reading] = [self._steps]
        if pangenome.translation:
            self._readings.append(partial(steps_of_nodes, pangenome.translation, self._graph.lengths))

    def __call__(self, alignments: Alignments) -> AlignedWalks:
        """The steps that hold aligned bases. Positions count along the path, from the start of the alignment."""
        found, errors = {}, []
        for reading in self._readings:
            try:
                found[reading] = self._walks(alignments, reading)
            except DataError as error:
                errors.append(error)
        if not found:
            raise errors[0] if len(errors) == 1 else DataError(f"{errors[0]} Nor do its node IDs fit: {errors[1]}")
        self._readings, (walks, *others) = list(found), found.values()
        if others and not walks.equals(others[0]):
            cause = "its paths fit both the GBZ's segment names and its node IDs; give the graph as GFA, which"
            raise DataError(f"{cause} for node IDs is: vg convert -f --no-translation", alignments.rows.file)
        return walks

    def _walks(self, alignments: Alignments, reading: _Reading) -> AlignedWalks:
        graph, rows, on_path = self._graph, alignments.rows, alignments.on_path
        is_bare = ~np.isin(first_bytes(alignments.paths), list(b"<>"))
        self._check_bare(rows.take(is_bare), alignments.paths.take(is_bare), on_path.length[is_bare])
        arrow, interval = Text.of(["", ">"]).take(is_bare.view(np.uint8)), concat(":", on_path.start, "-", on_path.end)
        offsets, steps, before, after = reading(rows, Items.of(concat(arrow, alignments.paths, interval.only(is_bare))))

        _, ends, linked = trace(graph, steps)
        firsts = offsets[:-1]
        linked[firsts] = True
        if not linked.all():
            at = int(linked.argmin())
            link = graph.id_text(steps[at - 1 : at], steps[at : at + 1]).take(np.zeros(len(rows), np.int64))
            rows.refuse(offsets[1:] > at, "the graph has no link {}" + ANOTHER, link)
        origins = ends[firsts] - graph.lengths[steps[firsts] >> 1] + before
        found, stated = ends[offsets[1:] - 1] - after - origins, np.where(is_bare, on_path.size, on_path.length)
        rows.refuse(found != stated, "the path has {} bases here, but {} in the graph" + ANOTHER, stated, found)

        walks = AlignedWalks(offsets, steps, ends)
        ends -= walks.spread(origins + np.where(is_bare, 0, on_path.start))
        return walks.keeping((ends > 0) & (ends - graph.lengths[steps >> 1] < walks.spread(on_path.size)))

    def _check_bare(self, rows: TabbedLines, names: Text, stated: Int64s) -> None:
        found = self._contigs.lengths(names)
        rows.refuse(found == NONE, "the graph has no contig '{}'" + ANOTHER, names)
        rows.refuse(found != stated, "{} has {} bases here, but {} in the graph" + ANOTHER, names, stated, found)

    def _steps(self, rows: TabbedLines, items: Items) -> Steps:
        bounds, names, is_back = items
        segments = find_names(self._graph.index, names)
        if not len(stable := np.flatnonzero(segments == NONE)):
            none = np.zeros(len(rows), np.int64)
            return Steps(bounds, 2 * segments + is_back, none, none)

        row = items.rows_of(stable)
        runs = self._contigs.runs(rows.take(row), names.take(stable))
        sizes, (lead, tail) = np.ones(len(names), np.int64), np.zeros((2, len(names)), np.int64)
        sizes[stable] = runs.stop - runs.first
        lead[stable], tail[stable] = np.where(is_back[stable], (runs.after, runs.before), (runs.before, runs.after))
        is_cut = (lead[stable] > 0) & (stable != bounds[row]) | (tail[stable] > 0) & (stable != bounds[row + 1] - 1)
        rows.take(row).refuse(is_cut, "the path leaves or enters '{}' inside a segment" + ANOTHER, names.take(stable))

        # Walked backwards, a run's places count down.
        places, _ = spans(*np.where(is_back[stable], (1 - runs.stop, 1 - runs.first), (runs.first, runs.stop)))
        steps = np.repeat(2 * segments, sizes)
        steps[steps < 0] = self._contigs.steps[np.abs(places)]
        steps ^= np.repeat(is_back, sizes)
        return Steps(offsets_of(sizes)[bounds], steps, lead[bounds[:-1]], tail[bounds[1:] - 1])
