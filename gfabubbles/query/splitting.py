"""A graph cut into a sub-graph for each reference contig, a part of it at a time."""

from collections.abc import Iterator

import numpy as np

from gfabubbles._base.arrays import NONE, renumbering
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.parts import Divisible
from gfabubbles.graph.paths import Paths
from gfabubbles.query.selection import Selection, select_contigs
from gfabubbles.query.subgraph import subgraph_text
from gfabubbles.store.store import Part

_Chroms = tuple[str, ...]


class Splitter:
    """`contigs` has those of each sub-graph. What has no reference is one last sub-graph, with none."""

    def __init__(self, pangenome: Pangenome, reference: Paths) -> None:
        self._pangenome, self._reference, source = pangenome, reference, pangenome.read_steps
        self._last: dict[Part, tuple[Pangenome, Selection, list[_Chroms]]] = {}
        parts: list[Part] = [None]
        unplaced: list[int] = []
        if isinstance(source, Divisible):
            parts = [*(placed := source.parts(reference.indices, reference.chroms.codes))]
            unplaced = [number for part in source.parts_beside(placed) for number in part]

        self._wanted = {part: set(self._select(part)[2]) for part in parts}
        if isinstance(source, Divisible):  # One part must have all of the last sub-graph.
            for part, wanted in self._wanted.items():
                unplaced += part if part and () in wanted else ()
                wanted.discard(())
            if unplaced:
                self._wanted.setdefault(tuple(sorted(unplaced)), set()).add(())

        rank = {chrom: number for number, chrom in enumerate(dict.fromkeys(path.chrom for path in reference))}
        every = (chroms for wanted in self._wanted.values() for chroms in wanted)
        self.contigs = sorted(every, key=lambda chroms: rank[chroms[0]] if chroms else len(rank))

    def texts(self) -> Iterator[tuple[int, bytes]]:
        """Pairs of a sub-graph and its next piece of text."""
        number_of = {chroms: number for number, chroms in enumerate(self.contigs)}
        for part, wanted in self._wanted.items():
            pangenome, selection, contigs = self._select(part)
            numbers = np.array([number_of[chroms] if chroms in wanted else NONE for chroms in contigs])
            selection = selection._replace(part=renumbering(numbers != NONE)[selection.part])
            kept = numbers[numbers != NONE].tolist()
            yield from ((kept[own], text) for own, text in subgraph_text(pangenome, selection))
            del pangenome, selection  # Their memory is needed for the next.

    def _select(self, part: Part) -> tuple[Pangenome, Selection, list[_Chroms]]:
        if part not in self._last:
            self._last.clear()
            pangenome = self._pangenome.part(part)
            selection, contigs = select_contigs(
                pangenome, pangenome.paths.take(pangenome.held(self._reference.indices))
            )
            self._last[part] = pangenome, selection, list(map(tuple, contigs))
        return self._last[part]
