"""Where a graph is cut into tiles.

A *cut* is a top-level segment that alone joins all before it on the reference to all after it. It lies in the tiles on
both its sides. A tile may also start with a piece of the reference that nothing joins to the earlier ones.

A window may end only at a *calm* cut: each path passes it once at most, and each haplotype that does so follows the
reference there. The window then has the same sites, tracts and variants as the whole graph has in that stretch.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, nones, offsets_of, where
from gfabubbles.algorithms.union_find import connect
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.topology.blocks import Blocks
from gfabubbles.tracts.backbone import LEAST_TRACT, Backbone
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.spans import REGULAR


class Tiling(NamedTuple):
    places: Int64s  # By tile: the reference's first step in it.
    cuts: Int32s  # By tile: that step if it is a cut, or NONE.
    of_side: Int32s  # The tile that has the links of each side, or NONE.


def cut_into_tiles(plan: Plan, backbone: Backbone, blocks: Blocks, size: int) -> Tiling:
    """The cuts are sought at the ends of these blocks, and pieces start a tile once in `size` steps."""
    graph, steps = plan.tree.graph, backbone.steps
    is_cut, starts_piece = np.zeros(len(steps), np.bool_), np.zeros(len(steps), np.bool_)
    is_cut[_ends_of_blocks(plan, backbone, blocks)] = True
    firsts = backbone.bounds[:-1]
    starts_piece[firsts[np.diff(firsts // size, prepend=NONE) != 0]] = True

    # Without the candidates, the graph falls into regions. A candidate is no cut if a region has steps on both sides.
    is_inner = np.ones(graph.n_segments, np.bool_)
    is_inner[steps[is_cut] >> 1] = False
    of_junction, n_regions = connect(graph.junctions.size, graph.junctions.of[np.repeat(is_inner, 2)])
    regions, slots = of_junction[graph.junctions.of], np.cumsum(is_cut | starts_piece, dtype=np.int32) - 1
    least, most = np.full(n_regions, len(steps), np.int32), nones(n_regions)
    for sides, own in ((steps, slots - is_cut), (steps ^ 1, slots)):
        np.minimum.at(least, regions[sides], own)
        np.maximum.at(most, regions[sides], own)
    places = np.flatnonzero(is_cut | starts_piece)
    is_kept = _depths(least[most != NONE] + 1, most[most != NONE] + 1, np.arange(len(places))) == 0
    tiles, places = np.append(np.cumsum(is_kept, dtype=np.int32) - 1, np.int32(NONE)), places[is_kept]
    return Tiling(places, np.where(is_cut[places], steps[places], np.int32(NONE)), tiles[most][regions])


def are_calm(tiling: Tiling, tracts: Tracts, n_passing: Ints) -> Bools:
    """By tile, as far as tracts tell. `n_passing` counts the haplotypes' paths that pass its cut."""
    backbone, crossings, spans = tracts.backbone, tracts.follower.plan.crossings, tracts.spans
    line = line_of(backbone)
    cuts = line[tiling.places]
    rows = tracts.rows[tracts.rows["carrier"] >= tracts.follower.plan.setting.cohort.n_reference]
    n_through = _depths(line[rows["low"]] + LEAST_TRACT, line[rows["high"] + 1] - LEAST_TRACT, cuts)

    # What a long deletion is depends on the tracts within twice its length.
    bridges = spans[spans["kind"] != REGULAR]
    lows, highs = line[bridges["low"] + 1], line[bridges["high"]]
    reach = LEAST_TRACT + 2 * np.maximum(highs - lows, 0)
    n_near = _depths(lows - reach, highs + reach, cuts)
    knots = crossings[~(backbone.is_unit & backbone.is_opaque[0, crossings["entered"]])]
    n_near += _depths(line[knots["entered"] + 1] - LEAST_TRACT, line[knots["left"]] + LEAST_TRACT, cuts)
    return (tiling.cuts == NONE) | ((n_through == n_passing) & (n_near == 0))


def line_of(backbone: Backbone) -> Int64s:
    """By place: how many of the reference's bases come before it."""
    return offsets_of(backbone.lengths[backbone.steps >> 1])


def _ends_of_blocks(plan: Plan, backbone: Backbone, blocks: Blocks) -> Int32s:
    """The places between two blocks of one chain, where that lies on a single contig and amid a piece of it."""
    tree, (components, n_components) = plan.tree, plan.tree.graph.components
    n_top = int(np.count_nonzero(tree.parent == NONE))
    sites = where((np.diff(blocks.of_site[:n_top]) != 0) & (np.diff(tree.chain[:n_top]) == 0))
    places = backbone.place[tree.last[sites] >> 1]
    places = places[places >= 0]
    places = places[~backbone.starts_piece[places] & ~backbone.starts_piece[places + 1]]
    of_piece = components[backbone.steps[backbone.bounds[:-1]] >> 1]
    contigs = nones(n_components)
    contigs[of_piece] = backbone.contigs
    is_shared = np.zeros(n_components, np.bool_)
    is_shared[of_piece[contigs[of_piece] != backbone.contigs]] = True
    return places[~is_shared[components[backbone.steps[places] >> 1]]]


def _depths(starts: Ints, ends: Ints, points: Ints) -> Int64s:
    """How many of these intervals hold each point."""
    is_full = starts < ends
    return np.searchsorted(np.sort(starts[is_full]), points, "right") - np.searchsorted(
        np.sort(ends[is_full]), points, "right"
    )
