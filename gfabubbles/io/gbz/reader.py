"""Read GBZ: a small one at once, and a large one a few components at a time, when they are needed."""

import logging
from collections.abc import Sequence

import numpy as np

from gfabubbles._base.arrays import NONE, Int64s
from gfabubbles._base.stages import stage
from gfabubbles._base.text import Text
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.parts import Divisible, Loaded
from gfabubbles.graph.strings import numbers_of
from gfabubbles.io.gbz.archive import Archive, open_archive, reporting
from gfabubbles.io.gbz.loading import load_nodes
from gfabubbles.io.gbz.survey import survey
from gfabubbles.io.source import Source

_log = logging.getLogger(__name__)
LARGE = 1 << 20  # Nodes.


def read_gbz(source: Source, topology_only: bool, threads: int) -> Pangenome:
    with reporting(source.name):
        archive = open_archive(source, not topology_only)
        file, headers, samples = archive.file, archive.headers, archive.reference_samples
        if archive.n_nodes >= LARGE or archive.translation:
            bounds, translation_fits = survey(archive, threads)
            if not translation_fits:
                _log.warning("the GBZ's segment names do not fit its paths, so its node IDs are used as names")
                archive = archive._replace(translation=None)
            if archive.n_nodes >= LARGE and len(bounds) > 2:
                return Pangenome(file, None, headers, _Ranges(archive, bounds, threads), samples)
        whole = load_nodes(archive, np.array([0]), np.array([archive.n_nodes]), threads)
        return Pangenome(file, whole.graph, headers, whole.read_steps, samples, translation=whole.translation)


class _Ranges(Divisible):
    def __init__(self, archive: Archive, bounds: Int64s, threads: int) -> None:
        self._archive, self._bounds = archive, bounds
        first_nodes = np.maximum(archive.starts[2 * archive.number_of_path, 0], 0) >> 1
        super().__init__(
            np.diff(bounds), self._ranges_of(first_nodes).astype(np.int32), threads, archive.translation is not None
        )

    def read(self, components: Sequence[int] | None) -> Loaded:
        with stage("reading"), reporting(self._archive.file):
            return load_nodes(self._archive, *self._nodes_of(components), self.threads)

    def find(self, names: Text) -> tuple[Int64s, Int64s]:
        if self._archive.translation:
            with reporting(self._archive.file):
                rows, nodes = self._archive.translation.find(names)
            return rows, self._ranges_of(nodes)
        components = self.find_nodes(numbers_of(names))
        return np.flatnonzero(components != NONE), components[components != NONE]

    def find_nodes(self, ids: Int64s) -> Int64s:
        nodes = ids - self._archive.first_id
        return np.where((nodes >= 0) & (nodes < self._archive.n_nodes), self._ranges_of(nodes), NONE)

    def _ranges_of(self, nodes: Int64s) -> Int64s:
        return np.searchsorted(self._bounds, nodes, "right") - 1

    def _nodes_of(self, components: Sequence[int] | None) -> tuple[Int64s, Int64s]:
        """As few ranges as can be."""
        numbers = np.arange(len(self.sizes)) if components is None else np.array(components)
        is_apart = np.diff(numbers) > 1
        return self._bounds[numbers[np.append(True, is_apart)]], self._bounds[numbers[np.append(is_apart, True)] + 1]
