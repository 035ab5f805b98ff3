"""Choose the chain on which each component is rooted, and so which snarls are sites.

If the reference passes a bridge, the root is the line through the first and the last that it passes. Otherwise it
is the line or ring with most reference bases, then most bases; but never a ring inside an ultrabubble, which would
turn that ultrabubble inside out.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, int64_record, nones, where
from gfabubbles._base.jit import kernel
from gfabubbles._base.stages import stage
from gfabubbles._base.threads import both, side_by_side
from gfabubbles.algorithms.cuts import Cuts
from gfabubbles.graph.model import Graph
from gfabubbles.topology.cactus import Cactus, Weights, outweighs
from gfabubbles.topology.outermost import outermost_segments
from gfabubbles.topology.shapes import ULTRABUBBLE
from gfabubbles.topology.site_tree import SiteTree, build_site_tree
from gfabubbles.topology.snarls import find_cuts

_ANCHOR = 1 << 60  # Outweighs any number of bases, so the heaviest line holds both anchors.

# The bridges that one reference contig passes in one component.
_SPAN = int64_record("contig", "first", "last", "bases")


@stage("nesting sites")
def find_sites(graph: Graph, find_cuts: Callable[[Graph], Cuts], reference: Iterable[tuple[int, Int32s]]) -> SiteTree:
    """`reference` gives the number of a contig and the steps of a piece of it, by contig and then by offset."""
    pieces: list[tuple[int, Int32s]] = []

    def follow_reference() -> None:
        _ = graph.adjacency
        pieces.extend(reference)

    cuts = both(lambda: find_cuts(graph), follow_reference, graph.threads)
    weigh = partial(_weigh_segments, graph, cuts, pieces)
    cactus, weights = side_by_side(partial(Cactus, graph, cuts), weigh, graph.threads)
    component, n_components = graph.components

    roots = _ends_of_heaviest_lines(graph, cactus, weights)
    partner = _partners(cuts, cactus, weights, roots)

    # That tree holds every ultrabubble, so it tells which rings may be roots. None outweighs an anchored line.
    major, minor = cactus.line_weights(n_components)
    if ((major < _ANCHOR)[component] & (cuts.mate[::2] != NONE)).any():
        tree = build_site_tree(graph, partner)
        is_allowed = np.append(tree.shape != ULTRABUBBLE, True)[tree.of_segment]
        ring_roots = roots.copy()
        _prefer_rings(cuts, weights, component, is_allowed, major, minor, nones(n_components), ring_roots)
        if (ring_roots == roots).all():
            return tree
        del tree
        partner = _partners(cuts, cactus, weights, ring_roots)
    del cuts, weigh, weights, cactus
    return build_site_tree(graph, partner)


@stage("nesting sites")
def find_any_sites(graph: Graph) -> SiteTree:
    """A tree with every ultrabubble, sooner: its other sites depend on the order of the file."""
    cuts = both(lambda: find_cuts(graph), lambda: graph.adjacency, graph.threads)
    weights = Weights(graph.lengths, graph.lengths, np.arange(graph.n_segments, dtype=np.int32))
    cactus = Cactus(graph, cuts)
    partner = _partners(cuts, cactus, weights, _ends_of_heaviest_lines(graph, cactus, weights))
    del cuts, weights, cactus
    return build_site_tree(graph, partner)


def _ends_of_heaviest_lines(graph: Graph, cactus: Cactus, weights: Weights) -> Int32s:
    """A side in each component. Where there is no line, it is of a segment inside no ultrabubble."""
    component, n_components = graph.components
    starts = nones(n_components)
    _find_first_names(component, weights.rank, starts)
    cactus.hang(2 * starts, weights)  # From anywhere, the heaviest line leads to an end of the heaviest of all.
    roots = cactus.far_ends(n_components)
    bridgeless = where(roots == NONE)
    roots[bridgeless] = 2 * outermost_segments(graph, starts[bridgeless])
    return roots


def _partners(cuts: Cuts, cactus: Cactus, weights: Weights, root_sides: Int32s) -> Int32s:
    cactus.hang(root_sides, weights)
    partner = cactus.partners()
    on_ring = root_sides[cuts.mate[root_sides] != NONE]  # A root ring is closed: it has a site at the root too.
    partner[on_ring], partner[cuts.mate[on_ring]] = cuts.mate[on_ring], on_ring
    return partner


def _weigh_segments(graph: Graph, cuts: Cuts, reference: Iterable[tuple[int, Int32s]]) -> Weights:
    """Weigh by reference bases. In each component, the contig with most bases on bridges sets two anchors."""
    component, n_components = graph.components
    major = np.zeros(graph.n_segments, np.int64)
    current, best = (np.full(n_components, NONE, _SPAN) for _ in range(2))
    for contig, steps in reference:
        _follow_reference(contig, steps, graph.lengths, cuts.is_bridge, component, major, current, best)
    best = best[best["contig"] != NONE]
    major[best["first"]] += _ANCHOR
    major[best["last"]] += _ANCHOR
    return Weights(major, graph.lengths, graph.name_rank)


@kernel
def _follow_reference(
    contig: int,
    steps: Int32s,
    lengths: Int64s,
    is_bridge: Bools,
    component: Int32s,
    major: Int64s,
    current: Records,
    best: Records,
) -> None:
    for i in range(len(steps)):
        segment = steps[i] >> 1
        major[segment] = lengths[segment]
        if is_bridge[segment]:
            span, leader = current[component[segment]], best[component[segment]]
            if span["contig"] != contig:
                span["contig"], span["first"], span["bases"] = contig, segment, 0
            span["last"] = segment
            span["bases"] += lengths[segment]
            if leader["contig"] == contig or span["bases"] > leader["bases"]:
                best[component[segment]] = span


@kernel
def _find_first_names(component: Int32s, rank: Int32s, first: Int32s) -> None:
    for segment in range(len(component)):
        if first[component[segment]] == NONE or rank[segment] < rank[first[component[segment]]]:
            first[component[segment]] = segment


@kernel
def _prefer_rings(
    cuts: Cuts,
    weights: Weights,
    component: Int32s,
    is_allowed: Bools,
    best_major: Int64s,
    best_minor: Int64s,
    best_rank: Int32s,
    roots: Int32s,
) -> None:
    """Move each root to the heaviest allowed ring, if that outweighs its line. Clears `is_allowed` as it goes."""
    for first in range(len(component)):
        if cuts.mate[2 * first] == NONE or not is_allowed[first]:
            continue
        major, minor, rank, side = 0, 0, weights.rank[first], 2 * first
        while True:
            segment = side >> 1
            is_allowed[segment] = False
            major, minor = major + weights.major[segment], minor + weights.minor[segment]
            rank, side = min(rank, weights.rank[segment]), cuts.mate[side ^ 1]
            if side == 2 * first:
                break
        k = component[first]
        if outweighs(major, minor, rank, best_major[k], best_minor[k], best_rank[k]):
            best_major[k], best_minor[k], best_rank[k], roots[k] = major, minor, rank, side
