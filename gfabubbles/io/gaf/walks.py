"""The steps of a GAF's paths, which may be segments, `>s1<s2`, stable intervals, `>chr1:5-8`, or a contig, `chr1`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, offsets_of, spans
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.model import Graph
from gfabubbles.graph.names import find_names
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.trace import trace
from gfabubbles.io.gaf.items import Items, Steps
from gfabubbles.io.gaf.lines import ANOTHER, Alignments
from gfabubbles.io.gaf.nodes import steps_of_nodes
from gfabubbles.io.gaf.stable import StableContigs
from gfabubbles.io.tabbed import TabbedLines, first_bytes


class AlignedWalks(NamedTuple):
    """Ragged: walk i has the rows from `offsets[i]` to `offsets[i + 1]`."""

    offsets: Int64s
    steps: Int32s
    ends: Int64s  # The position after each step.

    def spread(self, by_walk: NDArray[Any]) -> NDArray[Any]:
        """A walk's value beside each of its steps."""
        return np.repeat(by_walk, np.diff(self.offsets))

    def keeping(self, kept: Bools) -> "AlignedWalks":
        return AlignedWalks(offsets_of(kept.view(np.uint8))[self.offsets], self.steps[kept], self.ends[kept])


def read_walks(part: Pangenome, contigs: StableContigs, alignments: Alignments, as_nodes: bool) -> AlignedWalks:
    """The steps that hold aligned bases. Positions count along the path, from the start of the alignment."""
    graph, rows, on_path = part.graph, alignments.rows, alignments.on_path
    is_bare = ~np.isin(first_bytes(alignments.paths), list(b"<>"))
    _check_bare(contigs, rows.take(is_bare), alignments.paths.take(is_bare), on_path.length[is_bare])
    arrow, interval = Text.of(["", ">"]).take(is_bare.view(np.uint8)), concat(":", on_path.start, "-", on_path.end)
    items = Items.of(concat(arrow, alignments.paths, interval.only(is_bare)))
    if as_nodes and part.translation:
        offsets, steps, before, after = steps_of_nodes(part.translation, graph.lengths, rows, items)
    else:
        offsets, steps, before, after = _steps_of_names(graph, contigs, rows, items)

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


def _check_bare(contigs: StableContigs, rows: TabbedLines, names: Text, stated: Int64s) -> None:
    found = contigs.lengths(names)
    rows.refuse(found == NONE, "the graph has no contig '{}'" + ANOTHER, names)
    rows.refuse(found != stated, "{} has {} bases here, but {} in the graph" + ANOTHER, names, stated, found)


def _steps_of_names(graph: Graph, contigs: StableContigs, rows: TabbedLines, items: Items) -> Steps:
    bounds, names, is_back = items
    segments = find_names(graph.index, names)
    if not len(stable := np.flatnonzero(segments == NONE)):
        none = np.zeros(len(rows), np.int64)
        return Steps(bounds, 2 * segments + is_back, none, none)

    row = items.rows_of(stable)
    runs = contigs.runs(rows.take(row), names.take(stable))
    sizes, (lead, tail) = np.ones(len(names), np.int64), np.zeros((2, len(names)), np.int64)
    sizes[stable] = runs.stop - runs.first
    lead[stable], tail[stable] = np.where(is_back[stable], (runs.after, runs.before), (runs.before, runs.after))
    is_cut = (lead[stable] > 0) & (stable != bounds[row]) | (tail[stable] > 0) & (stable != bounds[row + 1] - 1)
    rows.take(row).refuse(is_cut, "the path leaves or enters '{}' inside a segment" + ANOTHER, names.take(stable))

    # Walked backwards, a run's places count down.
    places, _ = spans(*np.where(is_back[stable], (1 - runs.stop, 1 - runs.first), (runs.first, runs.stop)))
    steps = np.repeat(2 * segments, sizes)
    steps[steps < 0] = contigs.steps[np.abs(places)]
    steps ^= np.repeat(is_back, sizes)
    return Steps(offsets_of(sizes)[bounds], steps, lead[bounds[:-1]], tail[bounds[1:] - 1])
