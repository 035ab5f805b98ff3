"""Which parts of a graph a query needs, and which of their sites, as far as that is known before any allele is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, where
from gfabubbles.graph.escape import unescape
from gfabubbles.graph.model import split_id
from gfabubbles.graph.parts import Divisible
from gfabubbles.graph.setting import Setting
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.query.filters import choose_sites, named_sites, sites_in_regions
from gfabubbles.query.intervals import cut_at_origins, in_regions
from gfabubbles.query.query import Query
from gfabubbles.query.regions import paths_in
from gfabubbles.query.rows import placed_rows
from gfabubbles.store.component import Component
from gfabubbles.store.store import Part

MARGIN = 100_000  # Around a region, of the sites whose variants may slide into it, or merge with those in it.


@dataclass(frozen=True)
class QueryScope:
    query: Query

    @property
    def is_for_variants(self) -> bool:
        return self.query.decompose

    def sites(self, plan: Plan) -> Bools:
        query = self.query
        is_touched = plan.counted & named_sites(plan, query)
        if query.regions and (query.all_paths or plan.setting.off_reference):
            return plan.tree.around(is_touched & sites_in_regions(plan, query))
        if query.regions:
            is_touched &= _near_regions(plan, query)
        return is_touched if query.pop_longer_than is None else plan.tree.around(is_touched)

    def records(self, component: Component) -> Int32s:
        """Those that plain VCF would write, if only the filters on site and level were given."""
        query = self.query
        is_kept = choose_sites(component, replace(query, min_sv_length=None, classes=None, min_af=None)).is_kept
        is_chosen = (component.records.rows["count"] > 1) & (is_kept & self.sites(component.plan))[
            component.placed["site"]
        ]
        if query.max_level is not None:
            is_chosen &= placed_rows(component, is_chosen).level <= query.max_level
        return where(is_chosen)


def parts_for(setting: Setting, query: Query, *, of_every_path: bool) -> list[Part]:
    """In the order of the reference's contigs. With `of_every_path`, those that it does not reach come last."""
    source = setting.pangenome.read_steps
    if ids := [text for some in (query.sites or (), *query.lists) for text in some]:
        return [part_with(setting, [name for text in ids for name, _ in split_id(text)])]
    if not isinstance(source, Divisible):
        return [None]
    reference = setting.reference.indices
    parts = source.parts(reference, setting.contigs.numbers[reference])
    if of_every_path:
        rest = where(~np.isin(source.of_path, [number for part in parts for number in part]))
        parts += source.parts(rest, source.of_path[rest])
    for regions in query.regions:
        needed = set(source.of_path[paths_in(setting.contigs.paths, regions)].tolist())
        parts = [some for part in parts if (some := tuple(number for number in part if number in needed))]
    return list(parts)


def part_with(setting: Setting, labels: Sequence[str]) -> Part:
    """One that has all these segments, if the graph does."""
    source = setting.pangenome.read_steps
    if not isinstance(source, Divisible):
        return None
    return tuple(sorted({max(source.find(unescape(label)), 0) for label in labels}))


def _near_regions(plan: Plan, query: Query) -> Bools:
    rows, laps = cut_at_origins(plan, plan.crossings, query.flanks)
    crossed, is_near = plan.crossings[rows], np.zeros(len(plan.tree), np.bool_)
    if query.decompose:
        crossed = crossed.copy()
        is_popped = crossed["end"] - crossed["start"] > (query.pop_ref_longer_than or np.inf)
        crossed["start"] -= MARGIN
        crossed["end"] += MARGIN
        crossed, laps = crossed[~is_popped], laps[~is_popped]
    is_near[crossed["site"][in_regions(plan, query, crossed, laps)]] = True
    return plan.tree.within(is_near) if query.decompose else is_near
