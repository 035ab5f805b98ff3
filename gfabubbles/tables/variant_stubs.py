"""Which sites of a query may have stubs, and for which haplotypes."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Records, even_slices, nones
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.tables import filters
from gfabubbles.tables.intervals import cut_at_origins, in_regions
from gfabubbles.tables.part import Part
from gfabubbles.tables.query import Query
from gfabubbles.topology.site_tree import SiteTree, nest
from gfabubbles.variants.edits import ANCHOR
from gfabubbles.variants.loci import MOST_CALLS, as_bits
from gfabubbles.variants.stubs import PIECES, Stubs, find_hosts, find_stubs


class Hosted(NamedTuple):
    hosts: Records  # As crossings, in the order of the reference.
    records: Int32s  # By host: its placed crossing if that is a record with calls, or NONE.
    stubs: Stubs
    is_needed: Bools  # By host: whether it has a stub that can change a variant or a call.


def stubs_of(part: Part, query: Query, is_kept: Bools, is_touched: Bools) -> Hosted:
    """Those of the outermost sites that are kept. No path is read unless one of them is missed."""
    plan, n_slots = part.plan, part.records.n_slots
    nothing = Hosted(np.empty(0, CROSSING), nones(0), Stubs.empty(), np.empty(0, np.bool_))
    if n_slots == 0 or part.graph.overlaps is not None:
        return nothing
    is_kept, longest = is_kept.copy(), min(query.pop_longer_than or np.inf, query.pop_ref_longer_than or np.inf)
    is_missed = _are_missed(part, is_touched)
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
    stubs = find_stubs(plan, labels, hosts, is_wanted)
    is_needed = np.isin(np.arange(len(hosts)), stubs.rows["host"]) & (records != NONE)
    is_needed[stubs.rows["host"][stubs.edits.rows["owner"] // PIECES]] = True
    return Hosted(hosts, records, stubs, is_needed)


def _are_missed(part: Part, is_touched: Bools) -> Bools:
    """By site: whether a piece of the reference begins or ends inside, or some haplotype does not cross it.

    Where the reference has fewer bases than an anchor, too little would be gained.
    """
    plan, tree, reference = part.plan, part.tree, part.plan.reference
    firsts = np.flatnonzero(~reference.linked)
    has_end = np.zeros(len(tree) + 1, np.bool_)
    has_end[tree.of_segment[reference.steps[np.append(firsts, firsts - 1)] >> 1]] = True
    is_long = np.zeros(len(tree), np.bool_)
    is_long[plan.crossings["site"][plan.crossings["end"] - plan.crossings["start"] >= ANCHOR]] = True
    is_short_of_some = part.alleles.n_haplotypes < plan.setting.cohort.n_genomes
    found: Bools = np.where(
        plan.first_crossing == NONE, tree.around(has_end[:-1]), is_long & is_touched & is_short_of_some
    )
    return found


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
