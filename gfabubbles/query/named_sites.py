"""The sites that a query asks for by ID. Until the open sites are known, an ID that is no site may be one of those."""

from collections.abc import Sequence

import numpy as np

from gfabubbles._base.arrays import Bools, Records
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.query.query import Query
from gfabubbles.topology.shapes import OPEN


def named_sites(plan: Plan, query: Query) -> Bools:
    """By site."""
    are_named = np.ones(len(plan.tree), np.bool_) if query.sites is None else with_those_inside(plan, query.sites)
    for ids in query.lists:
        are_named &= with_those_inside(plan, ids) if query.decompose else _marked(plan, ids)
    return are_named


def with_those_inside(plan: Plan, ids: Sequence[str]) -> Bools:
    is_marked, crossings = _marked(plan, ids), plan.crossings
    for low, high in _open_ranges(plan, ids):
        some = crossings[np.searchsorted(crossings["entered"], low) : np.searchsorted(crossings["entered"], high)]
        is_marked[some["site"][some["left"] <= high]] = True
    return plan.tree.within(is_marked)


def named_extents(plan: Plan, ids: Sequence[str]) -> Records:
    """Where the reference crosses these sites, with the `path`, `start` and `end` of a crossing."""
    reference, (lows, highs) = plan.reference, np.array(_open_ranges(plan, ids), np.int64).reshape(-1, 2).T
    extents = np.zeros(len(lows), CROSSING)
    extents["path"] = reference.paths[np.searchsorted(reference.offsets, lows, "right") - 1]
    extents["start"], extents["end"] = reference.ends[lows], reference.ends[highs]
    return np.concatenate(
        [plan.crossings[with_those_inside(plan, ids)[plan.crossings["site"]]], extents], dtype=CROSSING
    )


def _marked(plan: Plan, ids: Sequence[str]) -> Bools:
    is_marked = np.zeros(len(plan.tree) + 1, np.bool_)
    is_marked[plan.tree.sites_between(*plan.tree.graph.parse_ids(ids).T)] = True
    return is_marked[:-1]


def _open_ranges(plan: Plan, ids: Sequence[str]) -> list[tuple[int, int]]:
    """The first and last of the reference's steps for each ID that is none of the tree's."""
    steps = plan.tree.graph.parse_ids(ids)
    is_open = np.append(plan.tree.shape, OPEN)[plan.tree.sites_between(*steps.T)] == OPEN
    places = (np.flatnonzero(np.isin(plan.reference.steps >> 1, pair >> 1)) for pair in steps[is_open])
    return [(int(found[0]), int(found[-1])) for found in places if len(found)]
