"""The segments and links of a tile, and the graph of a window. They keep the order that they have in the file."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s, Ints, offsets_of, where
from gfabubbles._base.groups import group
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.model import Graph
from gfabubbles.graph.names import index_names
from gfabubbles.graph.strings import numbers_of, remove_prefix
from gfabubbles.indexing.cuts import Tiling


class GraphTile(NamedTuple):
    """Segments and links have the numbers that they had in the part that was indexed."""

    segments: Int32s
    name_sizes: Int32s
    names: Bytes
    lengths: Int64s
    bases: Bytes
    link_numbers: Int32s
    links: Int32s

    @property
    def name_text(self) -> Text:
        return ragged(self.names, self.name_sizes)


class GraphCutter:
    def __init__(self, graph: Graph, tiling: Tiling) -> None:
        self._graph, n_tiles = graph, len(tiling.cuts)
        self._sides, self._links = group(tiling.of_side, n_tiles), group(tiling.of_side[graph.links[::2]], n_tiles)

    def tile(self, number: int) -> GraphTile:
        graph, segments, links = self._graph, self._sides.of(number) >> 1, self._links.of(number)
        segments = segments[np.diff(segments, prepend=NONE) != 0]
        assert graph.sequences is not None
        names = concat(graph.names.take(segments))
        return GraphTile(
            segments=segments,
            name_sizes=names.lengths.astype(np.int32),
            names=names.data,
            lengths=graph.lengths[segments],
            bases=concat(graph.sequences.take(segments)).data,
            link_numbers=links,
            links=graph.links.reshape(-1, 2)[links].reshape(-1),
        )


class Renumbering(NamedTuple):
    """From the segments of some tiles, end to end, to those of their window."""

    segments: Int32s  # Their old numbers, ascending.
    rows: Int64s  # Beside those: where each first comes in the tiles.

    @classmethod
    def of(cls, tiles: Sequence[GraphTile]) -> "Renumbering":
        return cls(*np.unique(np.concatenate([tile.segments for tile in tiles]), return_index=True))

    def inner_steps(self, steps: Int32s) -> Int32s:
        first = 2 * self.segments[0]
        table = np.empty((self.segments[-1] - self.segments[0] + 1, 2), np.int32)
        table[self.segments - self.segments[0]] = np.arange(2 * len(self.segments)).reshape(-1, 2)
        return table.reshape(-1)[steps - first]

    def any_steps(self, steps: Int32s) -> Int32s:
        """NONE for those outside."""
        found, places = np.full(len(steps), NONE, np.int32), where(np.isin(steps >> 1, self.segments))
        found[places] = self.inner_steps(steps[places])
        return found


def join_graph(tiles: Sequence[GraphTile], renumbering: Renumbering, threads: int) -> Graph:
    every = GraphTile._make(map(np.concatenate, zip(*tiles, strict=True)))
    names, bases = (
        concat(text.take(renumbering.rows)) for text in (every.name_text, ragged(every.bases, every.lengths))
    )
    links = renumbering.inner_steps(every.links.reshape(-1, 2)[np.argsort(every.link_numbers)].reshape(-1))
    return Graph(names, index_names(names)[0], bases.lengths, links, sequences=bases, threads=threads)


def name_numbers(names: Text) -> Int64s:
    """What helps to find a segment's tile: the number in `12` or `s12`, and else NONE."""
    return numbers_of(remove_prefix(names, "s")[0])


def ragged(data: Bytes, sizes: Ints) -> Text:
    return Text.packed(data, offsets_of(sizes))
