"""Which rows a table has, and in what order. A row is a site, perhaps with one crossing of it."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, Records, even_slices, nones, where
from gfabubbles._base.groups import count
from gfabubbles._base.jit import kernel
from gfabubbles.query.filters import choose_sites, sum_up
from gfabubbles.query.intervals import contig_spans, cut_at_origins, in_regions
from gfabubbles.query.query import Query
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component
from gfabubbles.topology.site_tree import nest

_WINDOW = 1 << 16  # Rows that are looked at together.


class Rows(NamedTuple):
    crossings: Records  # The table that `crossing` points into.
    alleles: Int32s  # Beside that, or empty: numbers within each site. So is the next.
    copies: Int32s
    site: Int32s
    crossing: Int32s  # NONE if the row has no place.
    level: Int32s
    parent: Int32s  # A site, or NONE.
    repeat: Int32s  # How many earlier rows of the table have the same site.
    lap: Bools  # Whether it lies past the origin of a circle.

    @classmethod
    def of(cls, crossings: Records, site: Int32s, crossing: Int32s, level: Int32s, parent: Int32s) -> "Rows":
        return cls(
            crossings,
            nones(0),
            nones(0),
            site,
            crossing,
            level,
            parent,
            np.zeros_like(site),
            np.zeros(len(site), np.bool_),
        )

    @property
    def crossed(self) -> Records:
        return self.crossings.take(self.crossing)

    def take(self, rows: Ints | Bools | slice) -> "Rows":
        if isinstance(rows, np.ndarray) and rows.dtype == np.bool_ and rows.all():
            return self
        return Rows._make([*self[:3], *(column[rows] for column in self[3:])])


def interval_rows(component: Component, query: Query) -> Generator[Rows, None, Summary]:
    """A row for each placed crossing, sorted by contig, start, level and ID."""
    choice, n_rows = choose_sites(component, query), np.zeros(len(component.tree), np.int32)
    rows = placed_rows(component, choice.is_level[component.placed["site"]])
    rows = to_regions(component, query, to_max_level(query, rows.take(choice.is_row_kept)))
    yield numbered(sort_rows(component, query, rows), n_rows)
    return sum_up(component, choice, n_rows > 0, {"off the reference": component.first_crossing == NONE})


def site_rows(component: Component, query: Query) -> Generator[Rows, None, Summary]:
    """A row for each site: first those that are placed, each at its first crossing, and then the rest by component."""
    choice = choose_sites(component, query)
    if query.regions:
        component.setting.require_coordinates()
    (parent, level), n_rows = nest(component.tree.parent, choice.is_level), np.zeros(len(component.tree), np.int32)
    placed = placed_rows(component, choice.is_level[component.placed["site"]])
    placed = numbered(to_regions(component, query, to_max_level(query, placed.take(choice.is_row_kept))), n_rows)
    yield sort_rows(component, query, placed.take(placed.repeat == 0))
    if not query.regions:
        rest = where((component.first_crossing == NONE) & choice.is_kept)
        rest = rest[component.graph.by_component(component.tree.first[rest] >> 1)] if len(rest) else rest
        rows = Rows.of(component.placed, rest, nones(len(rest)), level[rest], parent[rest])
        yield numbered(to_max_level(query, rows), n_rows)
    return sum_up(component, choice, n_rows > 0, {})


def row_order(component: Component, sites: Int32s, crossings: Int32s) -> Int64s:
    """For some of the `site_rows` of a part: keys by which they go among those of other parts."""
    setting, is_placed = component.setting, crossings != NONE
    keys = len(setting.pangenome.paths) + component.plan.pangenome.placing.places_of(component.tree.first[sites] >> 1)
    by_path = setting.contigs.ranks if setting.off_reference else setting.contigs.numbers
    keys[is_placed] = by_path[component.placed["path"][crossings[is_placed]]]
    return keys


def placed_rows(component: Component, is_level: Bools) -> Rows:
    """A row for each placed crossing. Its level counts the crossings marked `is_level` that hold it.

    Off the reference, where one path need not cross a site's ancestors, it counts those with such a crossing.
    """
    rows, first = nested_rows(component.placed, is_level, component.tree.n_closed), component.n_on_reference
    if len(off := rows.site[first:]):
        parent, level = nest(component.tree.parent, count(rows.site[is_level], len(component.tree)) > 0)
        rows.parent[first:], rows.level[first:] = parent[off], level[off]
    return rows


def to_max_level(query: Query, rows: Rows) -> Rows:
    return rows if query.max_level is None else rows.take(rows.level <= query.max_level)


def to_regions(component: Component, query: Query, rows: Rows) -> Rows:
    """Cut at the origins of circles, and then only those in the query's regions."""
    rows = cut_rows(component, query, rows)
    return rows.take(in_regions(component.plan, query, rows.crossed, rows.lap)) if query.regions else rows


def sort_rows(component: Component, query: Query, rows: Rows, starts: Int64s | None = None) -> Rows:
    """By contig, start, level and ID. The starts are those of the intervals, unless given."""

    def keys(some: slice) -> tuple[Int32s, Int64s, Int32s]:
        crossed = rows.crossings.take(rows.crossing[some])
        found = (
            contig_spans(component.plan, crossed, rows.lap[some], query.flanks)[0] if starts is None else starts[some]
        )
        return component.setting.contigs.numbers.take(crossed["path"]), found, rows.level[some]

    def ascends(some: slice) -> bool:
        by_contig, by_start, by_level = (np.diff(key) for key in keys(slice(some.start, some.stop + 1)))
        return bool(((by_contig > 0) | (by_contig == 0) & ((by_start > 0) | (by_start == 0) & (by_level > 0))).all())

    if all(map(ascends, even_slices(len(rows.site), _WINDOW))):
        return rows  # One path, or pieces that do not overlap, give their rows in order.
    first, last = (
        2 * component.graph.name_rank[steps >> 1] + (steps & 1) for steps in component.plan.boundaries(rows.site)
    )
    return rows.take(np.lexsort((last, first, *reversed(keys(slice(None))))))


def cut_rows(component: Component, query: Query, rows: Rows) -> Rows:
    if not component.setting.has_circles:
        return rows
    places, laps = cut_at_origins(component.plan, rows.crossed, query.flanks)
    return rows.take(places)._replace(lap=laps)


def numbered(rows: Rows, n_rows: Int32s) -> Rows:
    _count_repeats(rows.site, n_rows, rows.repeat)
    return rows


def nested_rows(crossings: Records, is_level: Bools, n_closed: int) -> Rows:
    sites, (holder, level) = crossings["site"].copy(), nest(crossings["holder"].copy(), is_level)
    if (is_open := is_level & (sites >= n_closed)).any():
        _add_open_levels(crossings, is_open, np.empty(np.count_nonzero(is_open), np.int32), holder, level)
    parents = np.append(sites, nones(1))[holder]
    return Rows.of(crossings, sites, np.arange(len(sites), dtype=np.int32), level, parents)


@kernel
def _count_repeats(sites: Int32s, n_rows: Int32s, repeat: Int32s) -> None:
    for i in range(len(sites)):
        repeat[i] = n_rows[sites[i]]
        n_rows[sites[i]] += 1


@kernel
def _add_open_levels(crossings: Records, is_open: Bools, around: Int32s, holder: Int32s, level: Int32s) -> None:
    """`around` lists the open crossings that have been entered and not left, in order."""
    size = 0
    for i in range(len(crossings)):
        row, n_kept = crossings[i], 0
        for k in range(size):
            other = crossings[around[k]]
            if other["path"] == row["path"] and other["end"] >= row["start"]:
                around[n_kept], n_kept = around[k], n_kept + 1
                if other["end"] >= row["end"]:
                    level[i], holder[i] = level[i] + 1, max(holder[i], around[n_kept - 1])
        size = n_kept
        if is_open[i]:
            around[size], size = i, size + 1
