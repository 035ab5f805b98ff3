"""Read GBZ: a small one at once, and a large one a few components at a time, when they are needed."""

import threading
from typing import Any

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, even_slices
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
            return Pangenome(file, _UnreadGraph(ranges, threads), headers, ranges, samples)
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
        self._archive, self._bounds, self._threads, self._lock = archive, bounds, threads, threading.Lock()
        self._whole: Loaded | None = None
        self._last: dict[bytes, Loaded] = {}
        first_nodes = np.maximum(archive.starts[2 * archive.number_of_path, 0], 0) >> 1
        self.sizes, self.of_path = np.diff(bounds), (np.searchsorted(bounds, first_nodes, "right") - 1).astype(np.int32)

    def __call__(self, path: int) -> Int32s:
        return self.whole().paths(path)

    def whole(self) -> Loaded:
        with self._lock, reporting(self._archive.file):
            self._whole = self._whole or stage("reading")(_load_whole)(self._archive, self._threads)
            return self._whole

    def load(self, components: Int32s | None) -> tuple[Graph, ReadSteps]:
        if components is None:
            return self.whole()[:2]
        with self._lock:
            if (key := components.tobytes()) not in self._last:
                self._last.clear()
                is_apart = np.diff(components) > 1
                firsts = self._bounds[components[np.append(True, is_apart)]]
                stops = self._bounds[components[np.append(is_apart, True)] + 1]
                with stage("reading"), reporting(self._archive.file):
                    self._last[key] = load_nodes(self._archive, firsts, stops, self._threads)
            return self._last[key][:2]

    def find(self, name: str) -> int:
        node = int(name) - self._archive.first_id if name.isascii() and name.isdigit() and len(name) < 19 else NONE
        return int(np.searchsorted(self._bounds, node, "right")) - 1 if node < self._archive.n_nodes else NONE


class _UnreadGraph(Graph):
    """The whole graph, which is loaded only if its arrays are asked for."""

    def __init__(self, ranges: _Ranges, threads: int) -> None:
        self._ranges, self.threads = ranges, threads
        self.has_sequences = True  # Each part is checked again when it is spelled.

    def __getattr__(self, name: str) -> Any:
        if name not in ("names", "index", "lengths", "links", "sequences"):
            raise AttributeError(name)
        return getattr(self._ranges.whole().graph, name)
