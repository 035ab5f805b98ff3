"""The maximal walks of a graph, found a part at a time."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from gfabubbles._base.spill import Spill
from gfabubbles._base.text import encode
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.store.store import Part
from gfabubbles.topology.walks.digraph import cyclic_part
from gfabubbles.topology.walks.lengths import tally, unitig_lengths, walk_lengths
from gfabubbles.topology.walks.maximal import maximal_walks
from gfabubbles.topology.walks.strands import FoundWalks


class _Found(NamedTuple):
    walks: Callable[[], FoundWalks]
    counts: Counter[str]
    names: list[tuple[int, bytes]]  # The first and the last, in a form that sorts as names do.


class WalksByPart:
    """Walks are sorted by names. So if those do not ascend from each part to the next, the graph is one part."""

    def __init__(self, pangenome: Pangenome, multi: bool, close: bool) -> None:
        self._pangenome, spill = pangenome, Spill()

        def find(part: Pangenome) -> _Found:
            graph, digraph = part.graph, cyclic_part(part.graph, close)
            outside, walks = digraph.outside(), maximal_walks(digraph, multi)
            counts = Counter(walks=walks.size, segments=graph.n_segments, segments_outside=len(outside))
            counts.update(bases=int(graph.lengths.sum()), bases_outside=int(graph.lengths[outside].sum()))
            names = [encode(graph.names[step >> 1]) for step in (*digraph.steps[:1], *digraph.steps[-1:])]
            kept = (lambda: walks) if pangenome.loaded else spill.keep(walks)
            return _Found(kept, counts, [(len(name), name) for name in names])

        parts: list[Part] = [*pangenome.parts_along_file()]
        found = list(pangenome.map_parts(find))
        if any(earlier.names[-1] >= later.names[0] for earlier, later in pairwise(found)):
            parts, found = [None], [find(pangenome.part(None))]
        self._found = dict(zip(parts, found, strict=True))
        self.counts = sum((each.counts for each in found), Counter[str]())

    def __iter__(self) -> Iterator[tuple[Pangenome, FoundWalks, int]]:
        """Each part, its walks, and how many the earlier parts have."""
        n_before = 0
        for part, found in self._found.items():
            yield self._pangenome.part(part), found.walks(), n_before
            n_before += found.counts["walks"]

    def lengths(self) -> tuple[Counter[int], Counter[int]]:
        """How many walks have each length, and how many unitigs."""
        of_walks, of_unitigs = Counter[int](), Counter[int]()
        for part, walks, _ in self:
            of_walks += tally(walk_lengths(part.graph, walks))
            of_unitigs += tally(unitig_lengths(part.graph))
        return of_walks, of_unitigs
