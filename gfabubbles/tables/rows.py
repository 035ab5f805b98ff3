"""Which rows a table has, and in what order. A row is a site, perhaps with one crossing of it.

Once a function has given all its rows, it adds to `outcome` how many sites it wrote, and why it left out the others.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, Records, even_slices, nones, where
from gfabubbles._base.groups import count
from gfabubbles._base.jit import kernel
from gfabubbles.graph.roles import Role
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.crossings import Wanted, concatenate, cross
from gfabubbles.tables.filters import Choice, choose_sites, count_outcome
from gfabubbles.tables.intervals import contig_spans, cut_at_origins, in_regions
from gfabubbles.tables.part import Part
from gfabubbles.tables.query import Query
from gfabubbles.topology.site_tree import nest

_WINDOW = 1 << 16  # Rows that are looked at together.


class Rows(NamedTuple):
    crossings: Records  # The table that `crossing` points into.
    walks: Int32s  # Beside that, or empty.
    site: Int32s
    crossing: Int32s  # NONE if the row has no place.
    level: Int32s
    parent: Int32s  # A site, or NONE.
    repeat: Int32s  # How many earlier rows of the table have the same site.
    lap: Bools  # Whether it lies past the origin of a circle.

    @classmethod
    def of(
        cls, crossings: Records, walks: Int32s, site: Int32s, crossing: Int32s, level: Int32s, parent: Int32s
    ) -> "Rows":
        return cls(crossings, walks, site, crossing, level, parent, np.zeros_like(site), np.zeros(len(site), np.bool_))

    @property
    def crossed(self) -> Records:
        return self.crossings.take(self.crossing)

    def take(self, rows: Ints | Bools | slice) -> "Rows":
        if isinstance(rows, np.ndarray) and rows.dtype == np.bool_ and rows.all():
            return self
        return Rows._make([self.crossings, self.walks, *(column[rows] for column in self[2:])])


def interval_rows(part: Part, query: Query, outcome: Counter[str]) -> Iterator[Rows]:
    """A row for each placed crossing, or each crossing by any path, sorted by contig, start, level and ID."""
    choice, n_rows = choose_sites(part, query), np.zeros(len(part.tree), np.int32)
    is_level = choice.is_level[part.placed["site"]]
    for rows in _rows_of_all_paths(part, choice) if query.all_paths else [placed_rows(part, is_level)]:
        rows = sort_rows(part, query, to_regions(part, query, _filtered(query, choice, rows, not query.all_paths)))
        yield _numbered(rows, n_rows)
    reasons = {} if query.all_paths else {"off the reference": part.first_crossing == NONE}
    outcome.update(count_outcome(part, choice, n_rows > 0, reasons))


def site_rows(part: Part, query: Query, outcome: Counter[str]) -> Iterator[Rows]:
    """A row for each site: first those that are placed, each at its first crossing, and then the rest."""
    choice, sites = choose_sites(part, query), part.placed["site"].copy()
    if query.regions:
        part.setting.require_coordinates()
    parent, level = nest(part.tree.parent, choice.is_level)
    placed = Rows.of(part.placed, part.walks, sites, np.arange(len(sites), dtype=np.int32), level[sites], parent[sites])
    n_rows = np.zeros_like(level)
    placed = _numbered(to_regions(part, query, _filtered(query, choice, placed, True)), n_rows)
    yield sort_rows(part, query, placed.take(placed.repeat == 0))
    if not query.regions:
        rest = where(part.first_crossing == NONE)
        rows = Rows.of(part.placed, part.walks, rest, nones(len(rest)), level[rest], parent[rest])
        yield _numbered(_filtered(query, choice, rows, False), n_rows)
    outcome.update(count_outcome(part, choice, n_rows > 0, {}))


def call_rows(part: Part, query: Query, outcome: Counter[str]) -> Iterator[Rows]:
    """The reference, and then the chosen samples by name: each path's crossings of the sites of `site_rows`."""
    cohort = part.setting.cohort
    for _, rows in crossings_by_path(part, query, outcome, cohort.paths[: cohort.n_haplotype_paths]):
        yield _cut(part, query, rows)


def crossings_by_path(part: Part, query: Query, outcome: Counter[str], paths: Int32s) -> Iterator[tuple[Int32s, Rows]]:
    """Some of these paths of the cohort at a time, with their rows in the order that they are entered."""
    is_kept, level, parent = np.zeros(len(part.tree), np.bool_), nones(len(part.tree)), nones(len(part.tree))
    for rows in site_rows(part, query, outcome):
        is_kept[rows.site], level[rows.site], parent[rows.site] = True, rows.level, rows.parent
    wanted = Wanted.of(part.plan.counted & part.is_computed[part.blocks.of_site[:-1]])

    def rows_of(traces: Traces) -> tuple[Int32s, Rows]:
        crossings = cross(part.tree.nesting, wanted, traces)
        carriers, kept = part.setting.cohort.place[crossings["path"]], where(is_kept[crossings["site"]])
        walks, sites = part.path_walks.walks(carriers, part.blocks.of_site[crossings["site"]]), crossings["site"][kept]
        return traces.paths, Rows.of(crossings, walks, sites, kept, level[sites], parent[sites])

    return part.plan.follow(rows_of, paths)


def placed_rows(part: Part, is_level: Bools) -> Rows:
    """A row for each placed crossing. Its level counts the crossings marked `is_level` that hold it.

    Off the reference, where one path need not cross a site's ancestors, it counts those with such a crossing.
    """
    rows, first = _nested_rows(part.placed, part.walks, is_level), part.n_on_reference
    if len(off := rows.site[first:]):
        parent, level = nest(part.tree.parent, count(rows.site[is_level], len(part.tree)) > 0)
        rows.parent[first:], rows.level[first:] = parent[off], level[off]
    return rows


def to_max_level(query: Query, rows: Rows) -> Rows:
    return rows if query.max_level is None else rows.take(rows.level <= query.max_level)


def to_regions(part: Part, query: Query, rows: Rows) -> Rows:
    """Cut at the origins of circles, and then only those in the query's regions."""
    rows = _cut(part, query, rows)
    return rows.take(in_regions(part.plan, query, rows.crossed, rows.lap)) if query.regions else rows


def sort_rows(part: Part, query: Query, rows: Rows, starts: Int64s | None = None) -> Rows:
    """By contig, start, level and ID. The starts are those of the intervals, unless given."""

    def keys(some: slice) -> tuple[Int32s, Int64s, Int32s]:
        crossed = rows.crossings.take(rows.crossing[some])
        found = contig_spans(part.plan, crossed, rows.lap[some], query.flanks)[0] if starts is None else starts[some]
        return part.setting.contigs.numbers.take(crossed["path"]), found, rows.level[some]

    def ascends(some: slice) -> bool:
        by_contig, by_start, by_level = (np.diff(key) for key in keys(slice(some.start, some.stop + 1)))
        return bool(((by_contig > 0) | (by_contig == 0) & ((by_start > 0) | (by_start == 0) & (by_level > 0))).all())

    if all(map(ascends, even_slices(len(rows.site), _WINDOW))):
        return rows  # One path, or pieces that do not overlap, give their rows in order.
    first, last = (2 * part.graph.name_rank[steps >> 1] + (steps & 1) for steps in part.boundaries(rows.site))
    return rows.take(np.lexsort((last, first, *reversed(keys(slice(None))))))


def _rows_of_all_paths(part: Part, choice: Choice) -> Iterator[Rows]:
    """Some whole contigs at a time."""
    contigs, wanted, waiting = part.setting.contigs, Wanted.of(part.plan.counted), list[Records]()

    def rows_of(tables: list[Records]) -> Rows:
        crossings = concatenate(tables)
        return _nested_rows(crossings, nones(0), choice.is_level[crossings["site"]])

    roles = contigs.paths.roles  # An assembly's alignments pass again the pieces of an rGFA that came from it.
    is_covered = (roles == Role.RGFA) & contigs.paths.chroms.any_alike(roles == Role.ALIGNMENT)
    paths, n_done = part.plan.pangenome.held(contigs.paths.indices[~is_covered]), 0
    goes_on = np.diff(contigs.numbers[paths], append=NONE) == 0
    for size, table in part.plan.follow(
        lambda traces: (len(traces.paths), cross(part.tree.nesting, wanted, traces)), paths
    ):
        waiting.append(table)
        n_done += size
        if not goes_on[n_done - 1]:
            yield rows_of(waiting)
            waiting = []


def _cut(part: Part, query: Query, rows: Rows) -> Rows:
    if not part.setting.has_circles:
        return rows
    places, laps = cut_at_origins(part.plan, rows.crossed, query.flanks)
    return rows.take(places)._replace(lap=laps)


def _numbered(rows: Rows, n_rows: Int32s) -> Rows:
    _count_repeats(rows.site, n_rows, rows.repeat)
    return rows


def _nested_rows(crossings: Records, walks: Int32s, is_level: Bools) -> Rows:
    sites, (holder, level) = crossings["site"].copy(), nest(crossings["holder"].copy(), is_level)
    parents = np.append(sites, nones(1))[holder]
    return Rows.of(crossings, walks, sites, np.arange(len(sites), dtype=np.int32), level, parents)


def _filtered(query: Query, choice: Choice, rows: Rows, is_placed: bool) -> Rows:
    return to_max_level(query, rows.take(choice.is_row_kept[rows.crossing] if is_placed else choice.is_kept[rows.site]))


@kernel
def _count_repeats(sites: Int32s, n_rows: Int32s, repeat: Int32s) -> None:
    for i in range(len(sites)):
        repeat[i] = n_rows[sites[i]]
        n_rows[sites[i]] += 1
