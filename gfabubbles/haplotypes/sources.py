"""Going through the paths once, so that each block can then be given its passes."""

import math

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, nones
from gfabubbles._base.groups import count
from gfabubbles._base.stages import stage
from gfabubbles._base.threads import side_by_side
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.block import Crosser
from gfabubbles.haplotypes.passes import Source
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.haplotypes.stored import Encoded, Storer
from gfabubbles.io.gbz.paths import GbwtPaths
from gfabubbles.topology.blocks import LIGHT, Blocks, cut_into_blocks

BLOCK_STEPS = 1 << 21  # About what all the haplotypes take in a block, if each takes every segment.
SMALLEST_BLOCK, LARGEST_BLOCK = 1 << 11, 1 << 17  # In segments.
WINDOW = 64  # Segments.
_REPEAT_COST = 8  # In segments, for each crossing of a repeated site by the reference.


def choose_blocks(plan: Plan, largest: int | None = None) -> Blocks:
    """With `largest`, smaller ones that each lie within a block."""
    size = BLOCK_STEPS // WINDOW // max(plan.setting.cohort.n_genomes, 1) * WINDOW
    size = math.gcd(min(max(size, SMALLEST_BLOCK), LARGEST_BLOCK), largest or 0)
    return cut_into_blocks(plan.tree, plan.inner, plan.is_repeated, size)


def slowest_first(plan: Plan, blocks: Blocks, numbers: Int32s) -> Int32s:
    """So that quick blocks are left to keep every thread busy to the end. Those of about one cost keep their order."""
    is_top, crossed = plan.tree.parent == NONE, plan.crossings["site"]
    costs = np.bincount(blocks.of_site[:-1][is_top], plan.tree.n_segments[is_top], len(blocks.outer))
    costs += _REPEAT_COST * count(blocks.of_site[crossed[plan.is_repeated[crossed]]], len(costs))
    return numbers[np.argsort(-(costs[numbers] // LIGHT), kind="stable")]


@stage("following haplotypes")
def gather_passes(
    plan: Plan, blocks: Blocks, is_wanted: Bools, in_order: bool, only_counts: bool, lists_all: bool
) -> Crosser:
    """For the wanted blocks. With `in_order`, each path's crossings come one by one, in the order that it has them.

    With `only_counts`, a pass need not list all its carriers.
    """
    setting, tree, cohort, read_steps = plan.setting, plan.tree, plan.setting.cohort, plan.pangenome.read_steps
    paths = plan.pangenome.held(cohort.paths[cohort.n_reference :])
    may_merge = len(paths) > 0 and not (in_order or setting.off_reference)
    has_runs = may_merge and isinstance(read_steps, GbwtPaths) and not setting.has_circles

    def store_reference() -> Storer:
        windows = choose_blocks(plan, WINDOW) if may_merge and not has_runs else blocks
        storer = Storer(tree.nesting, blocks, windows, is_wanted, cohort, keeps_ends=setting.off_reference)
        storer.add(storer.encode(plan.reference))
        return storer

    def encode(traces: Traces) -> list[Encoded]:
        if bare:
            bare.avoid(traces)
        return storer.encode(traces)

    if setting.is_bare:
        from gfabubbles.haplotypes.bare import bare_graph  # Only a graph without haplotypes needs it.

        storer, bare = side_by_side(
            store_reference, lambda: bare_graph(tree, blocks.place, plan.reference, lists_all), tree.graph.threads
        )
    else:
        storer, bare = store_reference(), None
    sources = list[Source]()
    if has_runs and isinstance(read_steps, GbwtPaths):
        from gfabubbles.haplotypes.runs import follow_runs  # Only a GBZ needs it.

        place = nones(len(cohort.place))
        place[paths] = cohort.place[paths]
        runs, paths = follow_runs(read_steps.gbwt, tree, blocks, plan.is_repeated, place, storer)
        stored_whole = np.append(np.arange(cohort.n_reference, dtype=np.int32), cohort.place[paths])
        sources.append(runs.only_counting(cohort, stored_whole, len(is_wanted)) if only_counts else runs)
    for batch in plan.follow(encode, paths):
        storer.add(batch)
    stored = storer.finish()
    labels = np.where(np.append(plan.counted, False), blocks.of_site, np.int32(NONE))
    roots = np.append(np.where(tree.parent == NONE, tree.chain, np.int32(NONE)), np.int32(NONE))
    tree.inherit(roots)
    return Crosser(tree.nesting, blocks, labels, roots, cohort, [stored, *sources], bare, setting.off_reference)
