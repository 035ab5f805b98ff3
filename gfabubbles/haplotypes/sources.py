"""Going through the paths once, so that each block can then be given its passes."""

import math
from collections.abc import Callable

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, nones
from gfabubbles._base.groups import count
from gfabubbles._base.stages import stage
from gfabubbles.graph.cohort import Cohort
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.bare import BareGraph
from gfabubbles.haplotypes.block import Crosser
from gfabubbles.haplotypes.following import Follower
from gfabubbles.haplotypes.passes import PassSource
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.haplotypes.stored import Encoded, Storer
from gfabubbles.haplotypes.swept_passes import SweptPasses
from gfabubbles.topology.blocks import LIGHT, Blocks, cut_into_blocks

BLOCK_STEPS = 1 << 23  # About what all the haplotypes take in a block, if each takes every segment.
SMALLEST_BLOCK, LARGEST_BLOCK = 1 << 11, 1 << 17  # In segments.
_BLOCK_OF_AN_INDEX = 1 << 10  # Little is asked of it, and that should take little memory.
_FEW = 32  # Under one site in so many.
WINDOW = 64  # Segments.
_REPEAT_COST = 8  # In segments, for each crossing of a repeated site by the reference.


def choose_blocks(plan: Plan, is_wanted: Bools | None = None) -> Blocks:
    """If few sites are wanted, as of a region, small blocks bring few others with them.

    Repeats off the reference are not known yet, so a cut may part their copies. It must not move with what is wanted.
    """
    size = max(BLOCK_STEPS // WINDOW // max(plan.setting.cohort.n_genomes, 1) * WINDOW, SMALLEST_BLOCK)
    are_few = is_wanted is not None and _FEW * np.count_nonzero(is_wanted) < np.count_nonzero(plan.counted)
    if plan.pangenome.path_starts is not None:
        size = _BLOCK_OF_AN_INDEX
    elif are_few and not plan.setting.off_reference:
        size = SMALLEST_BLOCK
    return cut_into_blocks(plan.tree, plan.inner, plan.is_repeated, min(size, LARGEST_BLOCK))


def _windows(plan: Plan) -> Blocks:
    """Each lies within a block, of whatever size."""
    return cut_into_blocks(plan.tree, plan.inner, plan.is_repeated, math.gcd(WINDOW, LARGEST_BLOCK, SMALLEST_BLOCK))


def slowest_first(plan: Plan, blocks: Blocks, numbers: Int32s) -> Int32s:
    """So that quick blocks are left to keep every thread busy to the end. Those of about one cost keep their order."""
    is_top, crossed = plan.tree.parent == NONE, plan.crossings["site"]
    costs = np.bincount(blocks.of_site[:-1][is_top], plan.tree.n_segments[is_top], len(blocks.outer))
    costs += _REPEAT_COST * count(blocks.of_site[crossed[plan.is_repeated[crossed]]], len(costs))
    return numbers[np.argsort(-(costs[numbers] // LIGHT), kind="stable")]


@stage("following haplotypes")
def gather_passes(
    follower: Follower,
    cohort: Cohort,
    is_wanted: Bools,
    *,
    with_positions: bool,
    lists_all: bool = True,
    graph_walks: BareGraph | None = None,
    also: Callable[[Traces], None] | None = None,
) -> Crosser:
    """For the wanted blocks. With positions, each pass has one carrier, and knows where on that path it lies.

    Unless it `lists_all`, a pass may only count most of its carriers. `also` is shown every path, on any thread.
    """
    plan, blocks, tree = follower.plan, follower.blocks, follower.plan.tree
    paths = plan.pangenome.held(cohort.paths[cohort.n_reference :])
    may_merge = len(paths) > 0 and not (with_positions or follower.runs)
    windows = _windows(plan) if may_merge else blocks
    storer = Storer(tree.nesting, blocks, windows, is_wanted, cohort, keeps_ends=with_positions)

    def encode(traces: Traces) -> tuple[list[Encoded], Int32s]:
        if also:
            also(traces)
        traces = plan.opened(traces)
        if graph_walks:
            graph_walks.avoid(traces)
        return storer.encode(traces), traces.paths if len(traces.hops) else traces.paths[:0]

    storer.add(storer.encode(plan.reference))
    hopped = [nones(0)]
    for encoded, some in follower.follow(encode, paths, is_wanted if with_positions else None):
        storer.add(encoded)
        hopped.append(some)
    sources: list[PassSource] = [storer.finish()]
    if follower.runs and not with_positions:
        sources.append(SweptPasses.of(follower.runs, tree.graph, cohort, np.concatenate(hopped), lists_all))
    labels = np.where(np.append(plan.counted, False), blocks.of_site, np.int32(NONE))
    roots = np.append(np.where(tree.parent == NONE, tree.chain, np.int32(NONE)), np.int32(NONE))
    tree.inherit(roots)
    swept = follower.runs.block if follower.runs else nones(0)
    return Crosser(
        tree=tree.nesting,
        blocks=blocks,
        labels=labels,
        root_chain=roots,
        cohort=cohort,
        sources=sources,
        runs=follower.runs,
        has_hops=count(blocks.outer[swept][blocks.outer[swept] != swept], len(blocks.outer)) > 0,
        threads=plan.pangenome.threads,
        graph_walks=graph_walks,
        off_reference=plan.setting.off_reference,
    )
