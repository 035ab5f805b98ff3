"""Read GBZ: a small one at once, and a large one a few components at a time, when they are needed."""

import threading
from collections.abc import Sequence

import numpy as np

from gfabubbles._base.arrays import NONE, Int64s, even_slices
from gfabubbles._base.stages import stage
from gfabubbles._base.threads import ordered_map
from gfabubbles.graph.batches import ReadSteps
from gfabubbles.graph.model import Graph
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.parts import Divisible
from gfabubbles.io.gbz.archive import Archive, open_archive, reporting
from gfabubbles.io.gbz.gbwt import find_reach
from gfabubbles.io.gbz.loading import Loaded, load_nodes
from gfabubbles.io.source import Source

LARGE = 1 << 20  # Nodes.
_WINDOW = 1 << 18


def read_gbz(source: Source, topology_only: bool, threads: int) -> Pangenome:
    with reporting(source.name):
        archive = open_archive(source, not topology_only)
        file, headers, samples = archive.file, archive.headers, archive.reference_samples
        may_divide = archive.n_nodes >= LARGE and archive.translation is None and not topology_only
        if may_divide and len(bounds := closed_ranges(archive, threads)) > 2:
            ranges = _Ranges(archive, bounds, threads)
            return Pangenome(file, None, headers, ranges, samples)
        graph, paths, translation = _load_whole(archive, threads)
        return Pangenome(file, graph, headers, paths, samples, translation=translation)


def _load_whole(archive: Archive, threads: int) -> Loaded:
    return load_nodes(archive, np.array([0]), np.array([archive.n_nodes]), threads)


def closed_ranges(archive: Archive, threads: int) -> Int64s:
    """The bounds of the shortest ranges of nodes that no edge leaves. Each is one component, or several entwined."""

    def scan(nodes: slice) -> tuple[Int64s, int]:
        """The nodes in use that no earlier one of these reaches, and the last that any does."""
        offsets = archive.offsets.bounds(2 * nodes.start + 1, 2 * nodes.stop + 1)
        data, reach = archive.records.bytes(int(offsets[0]), int(offsets[-1])), np.full(len(offsets) // 2 + 1, NONE)
        find_reach(data, offsets - offsets[0], 2 * archive.first_id, reach[1:])
        numbers, furthest = np.arange(nodes.start, nodes.stop), np.maximum.accumulate(reach)
        return numbers[(reach[1:] != NONE) & (furthest[:-1] < numbers)], int(furthest[-1])

    firsts, reached = [], NONE
    for found, furthest in ordered_map(scan, even_slices(archive.n_nodes, _WINDOW), threads, spare=threads):
        firsts.append(found[found > reached])
        reached = max(reached, furthest)
    return np.concatenate([[0], np.concatenate(firsts)[1:], [archive.n_nodes]])


class _Ranges(Divisible):
    def __init__(self, archive: Archive, bounds: Int64s, threads: int) -> None:
        self._archive, self._bounds, self.threads, self._lock = archive, bounds, threads, threading.Lock()
        self._last: dict[Sequence[int] | None, Loaded] = {}
        first_nodes = np.maximum(archive.starts[2 * archive.number_of_path, 0], 0) >> 1
        self.sizes, self.of_path = np.diff(bounds), (np.searchsorted(bounds, first_nodes, "right") - 1).astype(np.int32)

    def load(self, components: Sequence[int] | None) -> tuple[Graph, ReadSteps]:
        with self._lock:
            if components not in self._last:
                self._last.clear()
                with stage("reading"), reporting(self._archive.file):
                    self._last[components] = load_nodes(self._archive, *self._nodes_of(components), self.threads)
            return self._last[components][:2]

    def _nodes_of(self, components: Sequence[int] | None) -> tuple[Int64s, Int64s]:
        """As few ranges as can be."""
        numbers = np.arange(len(self.sizes)) if components is None else np.array(components)
        is_apart = np.diff(numbers) > 1
        return self._bounds[numbers[np.append(True, is_apart)]], self._bounds[numbers[np.append(is_apart, True)] + 1]

    def find(self, name: str) -> int:
        node = int(name) - self._archive.first_id if name.isascii() and name.isdigit() and len(name) < 19 else NONE
        return int(np.searchsorted(self._bounds, node, "right")) - 1 if node < self._archive.n_nodes else NONE
