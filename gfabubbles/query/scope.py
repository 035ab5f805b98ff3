"""Which parts of a graph a query needs, and which of their sites, as far as that is known before any allele is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gfabubbles._base.arrays import Bools, Int64s, Records
from gfabubbles._base.groups import count
from gfabubbles.alleles.alleles import Alleles
from gfabubbles.graph.escape import unescape
from gfabubbles.graph.model import split_id
from gfabubbles.graph.parts import Divisible
from gfabubbles.graph.setting import Setting
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.query.filters import popped_sites, sites_in_regions
from gfabubbles.query.intervals import cut_at_origins, in_regions
from gfabubbles.query.named_sites import named_extents, named_sites
from gfabubbles.query.query import Query
from gfabubbles.query.regions import paths_in
from gfabubbles.query.windows import window_with, windows_over
from gfabubbles.store.store import Part

MARGIN = 100_000  # Around a region, of the sites whose variants may slide into it, or merge with those in it.


@dataclass(frozen=True)
class QueryScope:
    query: Query

    @property
    def is_for_variants(self) -> bool:
        return self.query.decompose

    @property
    def margin(self) -> int | None:
        """Around what is asked for, of all that it depends on. None if that has no bound."""
        query = self.query
        return None if not query.regions and query.sites is None else MARGIN if query.decompose else 0

    def sites(self, plan: Plan) -> Bools:
        query = self.query
        if query.decompose and (query.regions or query.sites is not None):
            is_touched = count(plan.crossings["site"][self.is_near(plan, plan.crossings)], len(plan.tree)) > 0
        else:
            is_touched = plan.counted & named_sites(plan, query)
        if query.regions and (query.all_paths or plan.setting.off_reference):
            is_touched = plan.tree.around(is_touched & sites_in_regions(plan, query))
        elif query.regions and not query.decompose:
            is_touched &= count(plan.crossings["site"][_in_regions(plan, query, plan.crossings)], len(plan.tree)) > 0
        return is_touched if query.pop_longer_than is None else plan.tree.around(is_touched)

    def is_near(self, plan: Plan, extents: Records) -> Bools:
        query, is_near = self.query, np.ones(len(extents), np.bool_)
        if not query.regions and query.sites is None:
            return is_near
        wider = extents.copy()
        wider["start"] -= MARGIN
        wider["end"] += MARGIN
        if query.regions:
            is_near &= _in_regions(plan, query, wider)
        if query.sites is not None:
            is_near &= _meet(wider, named_extents(plan, query.sites))
        return is_near

    def popped(self, plan: Plan, alleles: Alleles | None) -> Bools:
        return popped_sites(self.query, plan.crossings, alleles, len(plan.tree))


def parts_for(setting: Setting, query: Query, *, of_every_path: bool, margin: int | None = None) -> list[Part]:
    """In the order of the reference's contigs. With `of_every_path`, those that it does not reach come last.

    They may be windows of an index if nothing matters beyond `margin` bases from what the query asks for.
    """
    if ids := [text for some in (query.sites or (), *query.lists) for text in some]:
        return [part_with(setting, [name for text in ids for name, _ in split_id(text)], margin)]
    if margin is not None and (windows := windows_over(setting, query.regions, margin, not of_every_path)) is not None:
        return list(windows)
    source = setting.pangenome.whole().read_steps
    if not isinstance(source, Divisible):
        return [None]
    reference = setting.reference.indices
    parts = source.parts(reference, setting.contigs.numbers[reference])
    if of_every_path:
        parts += source.parts_beside(parts)
    for regions in query.regions:
        needed = set(source.of_path[paths_in(setting.contigs.paths, regions)].tolist())
        parts = [some for part in parts if (some := tuple(number for number in part if number in needed))]
    return list(parts)


def one_part_for(setting: Setting, query: Query, margin: int) -> Part:
    """All that `parts_for` gives, as one. Windows cannot be joined, so several give way to their components."""
    parts = parts_for(setting, query, of_every_path=False, margin=margin)
    if len(parts) != 1 and not (parts and isinstance(parts[0], tuple)):
        parts = parts_for(setting, query, of_every_path=False)
    return parts[0] if len(parts) == 1 else tuple(sorted(number for part in parts for number in part or ()))


def part_with(setting: Setting, labels: Sequence[str], margin: int | None = 0) -> Part:
    """One that has all these segments, if the graph does. `margin` is as for `parts_for`."""
    if margin is not None and (window := window_with(setting, labels, margin)):
        return window
    source = setting.pangenome.whole().read_steps
    if not isinstance(source, Divisible):
        return None
    return source.part_with(map(unescape, labels))


def _in_regions(plan: Plan, query: Query, extents: Records) -> Bools:
    """On either side of an origin."""
    rows, laps = cut_at_origins(plan, extents, query.flanks)
    is_near = np.zeros(len(extents), np.bool_)
    is_near[np.arange(len(extents))[rows][in_regions(plan, query, extents[rows], laps)]] = True
    return is_near


def _meet(extents: Records, others: Records) -> Bools:
    def keys(rows: Records, side: str) -> Int64s:
        return (rows["path"].astype(np.int64) << 42) + rows[side]

    order = np.argsort(keys(others, "start"))
    reached = np.append(-2 * MARGIN, np.maximum.accumulate(keys(others, "end")[order]))
    return reached[np.searchsorted(keys(others, "start")[order], keys(extents, "end"), "right")] >= keys(
        extents, "start"
    )
