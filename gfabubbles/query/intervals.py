"""The interval of a crossing as it is written: with or without flanks, on its path or on its contig.

On a circle, positions past the origin go on from the path's length. A row shows one *lap* of its crossing, 0 or 1.
"""

import numpy as np

from gfabubbles._base.arrays import Bools, Int64s, Records
from gfabubbles._base.groups import group
from gfabubbles._base.jit import kernel
from gfabubbles.graph.spelling import largest_overlap
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.query.query import Query
from gfabubbles.topology.nesting import Nesting, boundaries


def cut_at_origins(plan: Plan, crossed: Records, flanks: bool) -> tuple[Int64s | slice, Bools]:
    """A row for each crossing, or two if it spans an origin: the place of each in `crossed`, and its lap."""
    if not plan.setting.has_circles:
        return slice(None), np.zeros(len(crossed), np.bool_)
    (starts, ends), origins = _unrolled(plan, crossed, flanks), plan.setting.origins(crossed["path"])
    places = np.repeat(np.arange(len(crossed)), 1 + ((starts < origins) & (origins < ends)))
    return places, (origins < ends)[places] & (np.diff(places, append=-1) != 0)


def path_spans(plan: Plan, crossed: Records, laps: Bools, flanks: bool) -> tuple[Int64s, Int64s]:
    """From the start of each path."""
    starts, ends = _unrolled(plan, crossed, flanks)
    if flanks or plan.setting.has_circles:  # An alignment may cover only a part of a flank.
        lengths = plan.pangenome.lengths(crossed["path"])
        return (starts - laps * lengths).clip(0, lengths), (ends - laps * lengths).clip(0, lengths)
    return starts, ends


def contig_spans(plan: Plan, crossed: Records, laps: Bools, flanks: bool) -> tuple[Int64s, Int64s]:
    starts, ends = path_spans(plan, crossed, laps, flanks)
    offsets = plan.setting.contigs.offsets[crossed["path"]]
    return starts + offsets, ends + offsets


def in_regions(plan: Plan, query: Query, crossed: Records, laps: Bools) -> Bools:
    contigs, (starts, ends) = plan.setting.contigs, contig_spans(plan, crossed, laps, query.flanks)
    own_starts, own_ends = contig_spans(plan, crossed, laps, False) if query.flanks else (starts, ends)
    offsets, members = group(contigs.numbers[crossed["path"]], len(contigs.chroms))
    is_kept = np.ones(len(crossed), np.bool_)
    for contig in np.flatnonzero(np.diff(offsets)):
        here = members[offsets[contig] : offsets[contig + 1]]
        changed = own_starts[here], own_ends[here]
        for regions in query.regions:
            is_kept[here] &= regions.overlap(contigs.chroms[contig], starts[here], ends[here], changed)
    return is_kept


def _unrolled(plan: Plan, crossed: Records, flanks: bool) -> tuple[Int64s, Int64s]:
    starts, ends = crossed["start"].copy(), crossed["end"].copy()
    if flanks:
        _add_flanks(plan.tree.nesting, np.ascontiguousarray(crossed), starts, ends)
    return starts, ends


@kernel
def _add_flanks(tree: Nesting, crossed: Records, starts: Int64s, ends: Int64s) -> None:
    for i in range(len(crossed)):
        before, after = boundaries(tree, crossed[i]["site"], crossed[i]["is_reverse"])
        starts[i] -= tree.lengths[before >> 1]
        ends[i] += tree.lengths[after >> 1] - largest_overlap(tree.adjacency, after)
