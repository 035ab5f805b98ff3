"""The filters that judge a site as a whole, wherever it is crossed, and the count of what they leave out."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Records
from gfabubbles._base.groups import count
from gfabubbles.alleles.alleles import Alleles
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.crossings import Wanted, cross
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.query.allele_filters import pass_allele_filters
from gfabubbles.query.intervals import cut_at_origins, in_regions
from gfabubbles.query.named_sites import named_sites
from gfabubbles.query.query import Query
from gfabubbles.query.regions import paths_in
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component
from gfabubbles.topology.shapes import OPEN


class Choice(NamedTuple):
    is_level: Bools  # By site: whether it counts as a level above those inside it.
    is_kept: Bools  # By site.
    is_row_kept: Bools  # By placed crossing. The copies of a repeat may differ in class.


def sites_in_regions(plan: Plan, query: Query) -> Bools:
    """By site: whether any path has a row for it in the query's regions."""
    is_near = np.zeros(len(plan.tree), np.bool_)

    def near(traces: Traces) -> Int32s:
        crossings = cross(plan.tree.nesting, Wanted.of(plan.counted), plan.opened(traces))
        rows, laps = cut_at_origins(plan, crossings, query.flanks)
        return crossings["site"][rows][in_regions(plan, query, crossings[rows], laps)]

    paths = plan.pangenome.held(paths_in(plan.setting.contigs.paths, query.regions[0]))
    for sites in plan.pangenome.map_batches(near, paths):
        is_near[sites] = True
    own = plan.crossings[plan.crossings["site"] >= plan.tree.n_closed]  # An open site goes by the reference alone.
    rows, laps = cut_at_origins(plan, own, query.flanks)
    is_near[own["site"][rows][in_regions(plan, query, own[rows], laps)]] = True
    return is_near


def popped_sites(query: Query, placed: Records, alleles: Alleles | None, n_sites: int) -> Bools:
    is_popped = np.zeros(n_sites, np.bool_)
    if alleles and query.pop_longer_than is not None:
        sites = alleles.site[alleles.length > query.pop_longer_than]
        is_popped[sites[sites < n_sites]] = True
    if query.pop_ref_longer_than is not None:
        is_popped[placed["site"][placed["end"] - placed["start"] > query.pop_ref_longer_than]] = True
    return is_popped


def choose_sites(component: Component, query: Query) -> Choice:
    alleles, plan, tree = component.alleles, component.plan, component.tree
    if query.needs_coordinates:
        component.setting.require_coordinates()
    for ids in (query.sites or (), *query.lists):
        tree.find_ids(ids)
    is_level = plan.counted & ~popped_sites(query, component.placed, alleles, len(tree))
    # An open site stays, however long: it may be all that shows an SV.
    is_kept = (is_level | (tree.shape == OPEN)) & named_sites(plan, query)
    sites = component.placed["site"]
    if query.min_sv_length is None and query.classes is None and query.min_af is None:
        return Choice(is_level, is_kept, is_kept[sites])
    is_row_kept = pass_allele_filters(component, query, (is_kept & (alleles.count > 0))[sites])
    return Choice(is_level, count(sites[is_row_kept], len(is_kept)) > 0, is_row_kept)


def sum_up(component: Component, choice: Choice, is_written: Bools, reasons: dict[str, Bools]) -> Summary:
    """How many sites were written, and each other under the first reason that applies: general ones, then `reasons`."""
    is_left, counts = ~is_written, Counter({"filtered": 0})
    general = {
        "trivial": component.tree.is_trivial & (not component.setting.include_trivial),
        f"not {component.setting.kind}s": ~component.plan.counted,
        "filtered": ~choice.is_kept,
    }
    for reason, applies in (general | reasons).items():
        counts[reason] = int(np.count_nonzero(is_left & applies))
        is_left &= ~applies
    counts["filtered"] += int(np.count_nonzero(is_left))
    return Summary(n_sites=int(np.count_nonzero(is_written)), left_out=counts)
