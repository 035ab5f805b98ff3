"""Sharing lines out among the components of a graph that is read by parts. A line lies where its first step does."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s
from gfabubbles._base.hashing import intern
from gfabubbles._base.spill import Spill
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.parts import Divisible
from gfabubbles.graph.paths import Paths
from gfabubbles.graph.strings import choose, numbers_of, partition, stack, tail
from gfabubbles.io.gaf.lines import Alignments
from gfabubbles.io.gaf.naming import cactus_as_pansn
from gfabubbles.io.gaf.readings import Reading, Readings
from gfabubbles.io.tabbed import Numbering, first_bytes

_BITS = 40  # Of a position.
Lines = tuple[Readings, Int64s, Alignments]  # A batch, with its numbers.


class Share(NamedTuple):
    """Lines of one file in one component, if they are read in this way."""

    readings: Readings
    reading: Reading
    numbers: Int64s
    alignments: Alignments


class _Kept(NamedTuple):
    readings: Readings
    numbers: Int64s
    fetch: Callable[[], Alignments]
    first_items: Text


def share_out(pangenome: Pangenome, batches: Iterable[Lines]) -> Iterator[tuple[int, Pangenome, Iterator[Share]]]:
    """Each component that has lines, as a part. A graph that is whole counts as one, and its lines need not wait."""
    if not isinstance(source := pangenome.read_steps, Divisible):
        every = (Share(readings, way, numbers, own) for readings, numbers, own in batches for way in readings.left)
        yield 0, pangenome, every
        return
    spill = Spill()
    kept = [_Kept(readings, numbers, spill.keep(own), _first_items(own)) for readings, numbers, own in batches]
    items = stack(Text.of([]), *(batch.first_items for batch in kept))
    ways = {reading.as_nodes for batch in kept for reading in batch.readings.left}
    of_line = {
        as_nodes: source.find_nodes(numbers_of(items)) if as_nodes else _by_names(source, pangenome.paths, items)
        for as_nodes in ways
    }
    # A line that lies nowhere is refused in the first.
    of_line = {as_nodes: np.maximum(components, 0) for as_nodes, components in of_line.items()}

    def shares(component: int) -> Iterator[Share]:
        for readings, numbers, fetch, _ in kept:
            for reading in readings.left:
                if (is_own := of_line[reading.as_nodes][numbers] == component).any():
                    yield Share(readings, reading, numbers[is_own], fetch().take(is_own))

    for component in sorted({number for components in of_line.values() for number in np.unique(components).tolist()}):
        yield component, pangenome.part((component,)), shares(component)


def _first_items(alignments: Alignments) -> Text:
    """The name of a segment, or a stable interval."""
    paths, (_, start, end) = alignments.paths, alignments.on_path
    items = partition(partition(tail(paths, np.ones(len(paths), np.int64)), ">")[0], "<")[0]
    is_bare = ~np.isin(first_bytes(paths), list(b"<>"))
    return concat(choose(is_bare, concat(paths.only(is_bare), ":", start, "-", end), items))


def _by_names(source: Divisible, paths: Paths, items: Text) -> Int64s:
    distinct, places = intern(items)
    pieces = _pieces_with(paths, distinct)
    found = np.where(pieces == NONE, NONE, source.of_path[pieces]).astype(np.int64)
    rows, components = source.find(distinct)
    found[rows] = components
    return found[places]


def _pieces_with(paths: Paths, intervals: Text) -> Int32s:
    """The path in which each starts, if it is an interval and the graph has its contig. Else any, or NONE."""
    (names, ranges), numbers = partition(intervals, ":", last=True), Numbering()
    n_contigs = len(numbers.add(paths.chroms.distinct))
    contigs = numbers.add(names)
    contigs = np.where(contigs < n_contigs, contigs, numbers.add(cactus_as_pansn(names))).astype(np.int64)
    keys = (paths.chroms.codes.astype(np.int64) << _BITS) + paths.offsets
    order, starts = np.argsort(keys), numbers_of(partition(ranges, "-")[0])
    return np.append(NONE, order)[np.searchsorted(keys[order], (contigs << _BITS) + starts, "right")].astype(np.int32)
