"""The filters that judge a site as a whole, wherever it is crossed, and the count of what they leave out."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools
from gfabubbles._base.groups import count
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.tables.allele_filters import pass_allele_filters
from gfabubbles.tables.intervals import cut_at_origins, in_regions
from gfabubbles.tables.part import Part, find_ids
from gfabubbles.tables.query import Query

WRITTEN, VARIANTS = "written", "variants"  # In an outcome: how many sites were written, and how many variants.
MARGIN = 100_000  # Around a region, of the sites whose variants may slide into it, or merge with those in it.


class Choice(NamedTuple):
    is_level: Bools  # By site: whether it counts as a level above those inside it.
    is_kept: Bools  # By site.
    is_row_kept: Bools  # By placed crossing. The copies of a repeat may differ in class.


def touched_sites(plan: Plan, query: Query) -> Bools:
    """The sites whose alleles a query may need, as far as that is known before any haplotype is looked at."""
    is_touched = plan.counted & _are_named(plan, query)
    if query.regions and not (query.all_paths or plan.setting.off_reference):
        rows, laps = cut_at_origins(plan, plan.crossings, query.flanks)
        crossed, is_near = plan.crossings[rows], np.zeros(len(plan.tree), np.bool_)
        if query.decompose:
            crossed = crossed.copy()
            is_popped = crossed["end"] - crossed["start"] > (query.pop_ref_longer_than or np.inf)
            crossed["start"] -= MARGIN
            crossed["end"] += MARGIN
            crossed, laps = crossed[~is_popped], laps[~is_popped]
        is_near[crossed["site"][in_regions(plan, query, crossed, laps)]] = True
        is_touched &= plan.tree.within(is_near) if query.decompose else is_near
    return is_touched if query.pop_longer_than is None else plan.tree.around(is_touched)


def choose_sites(part: Part, query: Query) -> Choice:
    alleles, is_level = part.alleles, part.plan.counted.copy()
    if query.needs_coordinates:
        part.setting.require_coordinates()
    if query.pop_longer_than is not None:
        is_level[alleles.site[alleles.length > query.pop_longer_than]] = False
    if query.pop_ref_longer_than is not None:
        is_level[part.placed["site"][part.placed["end"] - part.placed["start"] > query.pop_ref_longer_than]] = False

    is_kept = is_level & _are_named(part.plan, query)
    sites = part.placed["site"]
    if query.min_sv_length is None and query.classes is None and query.min_af is None:
        return Choice(is_level, is_kept, is_kept[sites])
    is_row_kept = pass_allele_filters(part, query, (is_kept & (alleles.count > 0))[sites])
    return Choice(is_level, count(sites[is_row_kept], len(is_kept)) > 0, is_row_kept)


def count_outcome(part: Part, choice: Choice, is_written: Bools, reasons: dict[str, Bools]) -> Counter[str]:
    """How many sites were WRITTEN, and each other under the first reason that applies: general ones, then `reasons`."""
    is_left, counts = ~is_written, Counter({WRITTEN: int(np.count_nonzero(is_written)), "filtered": 0})
    general = {
        "trivial": part.tree.is_trivial & (not part.setting.include_trivial),
        f"not {part.setting.kind}s": ~part.plan.counted,
        "filtered": ~choice.is_kept,
    }
    for reason, applies in (general | reasons).items():
        counts[reason] = int(np.count_nonzero(is_left & applies))
        is_left &= ~applies
    counts["filtered"] += int(np.count_nonzero(is_left))
    return counts


def _are_named(plan: Plan, query: Query) -> Bools:
    """By site: whether it is among those that the query asks for by ID."""

    def marked(ids: Sequence[str]) -> Bools:
        is_marked = np.zeros(len(plan.tree), np.bool_)
        is_marked[find_ids(plan.tree, ids)] = True
        return is_marked

    are_named = np.ones(len(plan.tree), np.bool_) if query.sites is None else plan.tree.within(marked(query.sites))
    for ids in query.lists:
        are_named &= marked(ids)
    return are_named
