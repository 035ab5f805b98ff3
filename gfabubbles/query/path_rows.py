"""Rows on the haplotypes' own paths."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from gfabubbles._base.arrays import Int32s
from gfabubbles.graph.roles import Role
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.haplotypes.visits import SomeVisits, Visits
from gfabubbles.query.filters import Choice, choose_sites, sites_in_regions, sum_up
from gfabubbles.query.listed_sites import ListedSites
from gfabubbles.query.query import Query
from gfabubbles.query.rows import Rows, cut_rows, nested_rows, numbered, sort_rows, to_max_level
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component


def call_rows(listed: ListedSites, visits: SomeVisits) -> Rows:
    """A row for each visit, with the level and the parent that the table of sites has."""
    sites, places = visits.crossings["site"].copy(), np.arange(len(visits.crossings), dtype=np.int32)
    rows = Rows.of(visits.crossings, sites, places, listed.level[sites].astype(np.int32), listed.named_parent[sites])
    return cut_rows(listed.component, listed.query, rows._replace(alleles=visits.alleles, copies=visits.copies))


def choose_on_all_paths(component: Component, query: Query) -> Choice:
    """A region chooses sites, which then have all their rows."""
    choice = choose_sites(component, query)
    return (
        choice._replace(is_kept=choice.is_kept & sites_in_regions(component.plan, query)) if query.regions else choice
    )


def paths_with_rows(plan: Plan) -> Int32s:
    """By contig. An assembly's alignments pass again the pieces of an rGFA that came from it, so those have none."""
    paths = plan.setting.contigs.paths
    is_covered = (paths.roles == Role.RGFA) & paths.chroms.any_alike(paths.roles == Role.ALIGNMENT)
    return plan.pangenome.held(paths.indices[~is_covered])


def rows_on_all_paths(
    component: Component, query: Query, choice: Choice, paths: Int32s, visits: Visits
) -> Generator[Rows, None, Summary]:
    """Some whole contigs at a time, sorted as those of the reference are."""
    n_rows = np.zeros(len(component.tree), np.int32)
    for some in visits.by_path(paths, component.setting.contigs.numbers[paths]):
        rows = nested_rows(some.crossings, choice.is_level[some.crossings["site"]], component.tree.n_closed)
        rows = cut_rows(component, query, to_max_level(query, rows.take(choice.is_kept[rows.site])))
        yield numbered(sort_rows(component, query, rows), n_rows)
    return replace(sum_up(component, choice, n_rows > 0, {}), is_on_all_paths=True)
