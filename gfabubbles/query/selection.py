"""Which segments and links go into which sub-graph: a site, a region, or each reference contig's components."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, nones, renumbering
from gfabubbles._base.errors import DataError
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.union_find import connect
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Path, indices_of
from gfabubbles.graph.trace import Trace, Traces
from gfabubbles.haplotypes.crossings import Wanted, cross
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.query.regions import Regions
from gfabubbles.topology.nesting import Nesting, way_out
from gfabubbles.topology.site_tree import SiteTree
from gfabubbles.topology.snarls import find_cuts


class Selection(NamedTuple):
    part: Int32s  # By segment: its sub-graph, or NONE.
    is_open: Bools  # By side: whether its links may be kept. A link is, if both its sides are open in one part.


def select_sites(plan: Plan, sites: Int32s, context: int) -> Selection:
    """Each site, and its neighbours in its chain for `context` bases each way."""
    tree, graph = plan.tree, plan.tree.graph
    sites, open_sites = sites[sites < tree.n_closed], sites[sites >= tree.n_closed]
    is_taken = np.isin(np.arange(len(tree)), sites)
    if context:
        crossings = plan.crossings
        widths = np.append(np.maximum(crossings["end"] - crossings["start"], 0), 0)[plan.first_crossing]
        for site in sites.tolist():
            _widen(tree.nesting, site, context, widths, is_taken)
    selection = _whole_sites(tree, is_taken, np.zeros(graph.n_segments, np.bool_), False)
    for crossing in plan.crossings[plan.first_crossing[open_sites]]:
        _add_open_site(plan, crossing, context, selection)
    return selection


def _add_open_site(plan: Plan, crossing: Records, context: int, selection: Selection) -> None:
    """The segments of its alleles, and those of the reference for `context` bases beyond its boundaries."""
    traces, low, high = plan.reference, int(crossing["entered"]), int(crossing["left"])
    row = int(np.searchsorted(traces.offsets, low, "right")) - 1
    (steps, ends, _), first = traces.row(row), int(traces.offsets[row])
    start = ends[low - first] - plan.tree.graph.lengths[steps[low - first] >> 1] - context
    steps = steps[np.searchsorted(ends, start, "right") : np.searchsorted(ends, ends[high - first] + context) + 1]
    inner = np.append(plan.tree.segments_in(np.array([crossing["site"]]))[0], steps[1:-1] >> 1)
    selection.part[inner] = selection.part[steps >> 1] = 0
    selection.is_open[np.concatenate([2 * inner, 2 * inner + 1, [steps[0] ^ 1, steps[-1]]])] = True


def select_regions(plan: Plan, regions: Regions, context: int) -> Selection:
    """The reference's segments within `context` bases of the regions, and each top-level site that reaches there."""
    plan.setting.require_coordinates()
    tree, lengths, every_site = plan.tree, plan.tree.graph.lengths, Wanted.of(np.ones(len(plan.tree), np.bool_))

    def near(path: Path, trace: Trace) -> tuple[Int32s, Int32s]:
        """The segments that the path passes there, and the sites that it crosses."""
        alone = Traces(np.array([path.index], np.int32), np.array([0, len(trace.steps)]), *trace)
        segments, crossings = trace.steps >> 1, cross(tree.nesting, every_site, alone)
        before, after = path.offset - context, path.offset + context
        is_passed = regions.overlap(path.chrom, trace.ends - lengths[segments] + before, trace.ends + after)
        is_crossed = regions.overlap(path.chrom, crossings["start"] + before, crossings["end"] + after)
        return segments[is_passed], crossings["site"][is_crossed]

    is_near, is_taken = np.zeros(len(lengths), np.bool_), np.zeros(len(tree) + 1, np.bool_)
    for segments, sites in plan.pangenome.map_traces(near, plan.pangenome.paths.take(plan.reference.paths)):
        is_near[segments] = is_taken[tree.of_segment[segments]] = is_taken[sites] = True
    if not is_near.any():
        raise DataError("the reference has no base there; `gfabubbles paths` gives its offsets and lengths")
    is_taken = tree.around(is_taken[:-1])
    _take_tangled_ends(tree, is_taken, is_near)
    return _whole_sites(tree, is_taken, is_near, True)


def select_contigs(pangenome: Pangenome, reference: Sequence[Path]) -> tuple[Selection, list[list[str]]]:
    """Components that share a reference contig stay together. Also returns each part's contigs.

    Components without a reference form one last part.
    """
    component, n_components = pangenome.graph.components
    numbers = {chrom: number for number, chrom in enumerate(dict.fromkeys(path.chrom for path in reference))}

    paths, contig_of_path = indices_of(reference), nones(len(pangenome.paths))
    contig_of_path[paths] = [numbers[path.chrom] for path in reference]

    def passed(traces: Traces) -> Int32s:
        """For each linked piece of a path: its contig, and its component, which are numbered after the contigs."""
        firsts = np.flatnonzero(~traces.linked)
        contigs = contig_of_path[traces.paths[np.searchsorted(traces.offsets, firsts, "right") - 1]]
        return np.column_stack([contigs, len(numbers) + component[traces.steps[firsts] >> 1]]).ravel()

    groups, n_groups = connect(len(numbers) + n_components, *pangenome.map_batches(passed, paths))
    of_contig, of_component = groups[: len(numbers)], groups[len(numbers) :]
    is_part = np.isin(np.arange(n_groups), of_contig) & np.isin(np.arange(n_groups), of_component)
    part_of_group = renumbering(is_part)
    contigs: list[list[str]] = [[] for _ in range(np.count_nonzero(is_part))]
    for chrom, part in zip(numbers, part_of_group[of_contig], strict=True):
        if part != NONE:
            contigs[part].append(chrom)
    parts = part_of_group[of_component]
    if (parts == NONE).any():
        parts[parts == NONE] = len(contigs)
        contigs.append([])
    return Selection(parts[component], np.ones(pangenome.graph.n_sides, np.bool_)), contigs


def _whole_sites(tree: SiteTree, sites: Bools, segments: Bools, keeps_top_links: bool) -> Selection:
    """Links inside any other site are left out, even between two of the segments, so that no site comes in part."""
    is_inside = np.append(tree.within(sites), False)
    is_kept = segments | is_inside[tree.of_segment] | is_inside[tree.bounded_by].reshape(-1, 2).any(axis=1)
    is_inside[NONE] = keeps_top_links
    return Selection(np.where(is_kept, 0, NONE).astype(np.int32), is_inside[_sites_by_side(tree)])


def _sites_by_side(tree: SiteTree) -> Int32s:
    return tree.nesting.sites_of(np.arange(tree.graph.n_sides, dtype=np.int32))


def _take_tangled_ends(tree: SiteTree, sites: Bools, segments: Bools) -> None:
    """What lies beyond a component's last bridge is in no site. A part of it would show false ones, so take it all."""
    graph = tree.graph
    is_loose = (_sites_by_side(tree) == NONE) & (np.diff(graph.adjacency.offsets) > 0)
    if not is_loose.any():
        return
    is_bridge, junctions = find_cuts(graph).is_bridge, graph.junctions
    tangles = connect(junctions.size, junctions.of.reshape(-1, 2)[~is_bridge].ravel()).of[junctions.of]  # By side.
    is_taken = np.isin(tangles, np.intersect1d(tangles[is_loose], tangles[::2][segments & ~is_bridge]))
    sites |= is_taken[tree.last]
    segments |= is_taken[::2] | is_taken[1::2]


@kernel
def _widen(tree: Nesting, site: int, context: int, widths: Int64s, is_taken: Bools) -> None:
    """Take sites along the chain, both ways. If it ends too soon, take the parent and go on from there."""
    first, last, parent, bounded_by, lengths = tree.first, tree.last, tree.parent, tree.bounded_by, tree.lengths
    while context > 0 and site != NONE:
        shortfall = 0
        for way in range(2):
            outer, wanted = last[site] ^ 1 if way else first[site], context
            while wanted > 0 and bounded_by[outer] != NONE and bounded_by[outer] != site:
                beside = bounded_by[outer]
                outer = way_out(tree, beside, outer ^ 1) ^ 1
                is_taken[beside] = True
                wanted -= widths[beside] + lengths[outer >> 1]
            shortfall = max(shortfall, wanted)
        site = parent[site] if shortfall > 0 else NONE
        if site != NONE:
            is_taken[site] = True
            context = shortfall - min(lengths[first[site] >> 1], lengths[last[site] >> 1])
