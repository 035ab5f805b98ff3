"""Which sites of a query may have stubs, and for which haplotypes."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Records, even_slices, nones
from gfabubbles.graph.roles import Role
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.tables import filters
from gfabubbles.tables.intervals import cut_at_origins, in_regions
from gfabubbles.tables.part import Part
from gfabubbles.tables.query import Query
from gfabubbles.topology.site_tree import SiteTree, nest
from gfabubbles.variants.edits import ANCHOR
from gfabubbles.variants.loci import MOST_CALLS, as_bits
from gfabubbles.variants.stubs import PIECES, Stubs, find_ends, find_hosts, find_stubs


class Hosted(NamedTuple):
    hosts: Records  # As crossings, in the order of the reference.
    records: Int32s  # By host: its placed crossing if that is a record with calls, or NONE.
    stubs: Stubs
    is_needed: Bools  # By host: whether it has a stub that can change a variant or a call.


def stubs_of(part: Part, query: Query, is_kept: Bools, is_touched: Bools) -> Hosted:
    """Those of the outermost sites that are kept. No path is read unless some path ends inside one."""
    plan, n_slots = part.plan, part.records.n_slots
    nothing = Hosted(np.empty(0, CROSSING), nones(0), Stubs.empty(), np.empty(0, np.bool_))
    if n_slots == 0 or part.graph.overlaps is not None:
        return nothing
    is_kept, longest = is_kept.copy(), min(query.pop_longer_than or np.inf, query.pop_ref_longer_than or np.inf)
    cohort = plan.setting.cohort
    is_whole = plan.pangenome.paths.roles[cohort.paths] != Role.ALIGNMENT  # That has only a part of its end steps.
    paths = plan.pangenome.held(cohort.paths[(cohort.slot != NONE) & is_whole])
    ending, segments = find_ends(plan, paths)
    is_missed = _are_missed(plan, segments, is_touched)
    if not is_missed.any():
        return nothing
    while True:
        is_chosen = is_kept & (nest(part.tree.parent, is_kept)[0] == NONE) & is_missed
        if not is_chosen.any():
            return nothing
        hosts = find_hosts(plan, labels := _labels(part.tree, is_chosen))
        if not (is_popped := hosts["end"] - hosts["start"] > longest).any():
            break
        is_kept[hosts["site"][is_popped]] = False

    crossings = plan.first_crossing[hosts["site"]]
    is_near = (crossings != NONE) | _are_near(part, query, hosts)
    hosts, crossings = hosts[is_near], crossings[is_near]
    records = np.where(np.append(part.records.rows["count"], 0)[crossings] > 1, crossings, np.int32(NONE))
    is_wanted, called = as_bits(np.ones((1, n_slots), np.bool_)).repeat(len(hosts), 0), np.flatnonzero(records != NONE)
    for some in even_slices(len(called), max(1, MOST_CALLS // n_slots)):
        is_wanted[called[some]] = as_bits(part.records.calls(records[called[some]]) == NONE)
    if not (has_any := is_wanted.any(axis=1)).any():
        return nothing
    hosts, records, is_wanted = hosts[has_any], records[has_any], is_wanted[has_any]
    if (records != NONE).all():  # Else only their steps tell which haplotypes cross.
        paths = paths[np.isin(paths, ending[np.isin(labels[segments], hosts["site"])])]
    stubs = find_stubs(plan, labels, hosts, is_wanted, paths)
    is_needed = np.isin(np.arange(len(hosts)), stubs.rows["host"]) & (records != NONE)
    is_needed[stubs.rows["host"][stubs.edits.rows["owner"] // PIECES]] = True
    return Hosted(hosts, records, stubs, is_needed)


def _are_missed(plan: Plan, segments: Int32s, is_touched: Bools) -> Bools:
    """By site: whether the reference begins or ends inside, or crosses it and one of these segments is inside.

    Where it crosses in fewer bases than an anchor, too little would be gained.
    """
    tree, reference = plan.tree, plan.reference

    def holding(segments: Int32s) -> Bools:
        is_marked = np.zeros(len(tree) + 1, np.bool_)
        is_marked[tree.of_segment[segments]] = True
        return tree.around(is_marked[:-1])

    firsts, is_long = np.flatnonzero(~reference.linked), np.zeros(len(tree), np.bool_)
    is_long[plan.crossings["site"][plan.crossings["end"] - plan.crossings["start"] >= ANCHOR]] = True
    is_open = holding(reference.steps[np.append(firsts, firsts - 1)] >> 1) & (plan.first_crossing == NONE)
    return is_open | (is_long & is_touched & holding(segments))


def _labels(tree: SiteTree, is_chosen: Bools) -> Int32s:
    """By segment: the chosen site that holds it, or NONE."""
    sites = np.append(np.where(is_chosen, np.arange(len(tree)), NONE), NONE).astype(np.int32)
    tree.inherit(sites)
    return sites[tree.of_segment]


def _are_near(part: Part, query: Query, hosts: Records) -> Bools:
    """To the regions, as `touched_sites` has it for crossings."""
    rows, laps = cut_at_origins(part.plan, hosts, False)
    widened, is_near = hosts[rows].copy(), np.zeros(len(hosts), np.bool_)
    widened["start"] -= filters.MARGIN
    widened["end"] += filters.MARGIN
    is_near[np.arange(len(hosts))[rows][in_regions(part.plan, query, widened, laps)]] = True
    return is_near
