"""Which rows a table has, and in what order. A row is a site, perhaps with one crossing of it."""

import itertools
import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import NONE, Bools, Int32s, Int64s, Ints, Records, nones, where
from gfabubbles._jit import kernel
from gfabubbles.finders.site_tree import nest
from gfabubbles.graph.adjacency import Adjacency
from gfabubbles.graph.paths import Path
from gfabubbles.kernels.groups import group
from gfabubbles.sites.crossings import largest_overlap
from gfabubbles.sites.survey import Survey

_log = logging.getLogger(__name__)


class Rows(NamedTuple):
    crossings: Records  # The table that `crossing` points into.
    site: Int32s
    crossing: Int32s  # NONE if the row has no place.
    level: Int32s
    parent: Int32s  # A site, or NONE.
    repeat: Int32s  # How many earlier rows of the table have the same site.

    @classmethod
    def of(cls, crossings: Records, site: Int32s, crossing: Int32s, level: Int32s, parent: Int32s) -> "Rows":
        return cls(crossings, site, crossing, level, parent, np.zeros_like(site))

    def take(self, rows: Ints | Bools | slice) -> "Rows":
        return Rows(self.crossings, *(column[rows] for column in self[1:]))


def interval_rows(survey: Survey) -> Iterator[Rows]:
    """A row for each crossing by a shown path, sorted by contig, start, level and ID."""
    n_rows = np.zeros(len(survey.tree), np.int32)
    if survey.options.all_paths:
        for _, paths in itertools.groupby(survey.shown_paths, survey.chrom):
            pieces = list(paths)
            yield _numbered(crossing_rows(survey, survey.crossings_of(pieces), pieces), n_rows)
        return
    yield _numbered(crossing_rows(survey, survey.reference_crossings, survey.shown_paths), n_rows)
    if n_left_out := np.count_nonzero(survey.chosen & (survey.first_crossing == NONE)):
        _log.info("left out %s sites that the reference does not cross; tsv lists them", f"{n_left_out:,}")


def crossing_rows(survey: Survey, crossings: Records, paths: Sequence[Path]) -> Rows:
    """`paths` are those of `crossings`, in the order of the output."""
    sites = crossings["site"].copy()
    holder, level = nest(crossings["holder"].copy(), np.ones(len(sites), np.bool_))
    rows = Rows.of(crossings, sites, np.arange(len(sites), dtype=np.int32), level, np.append(sites, nones(1))[holder])
    return _sorted(survey, _in_regions(survey, rows.take(_passes(survey, sites, level)), paths), paths)


def site_rows(survey: Survey) -> Iterator[Rows]:
    """A row for each site: first those that the reference crosses, each at its first crossing, and then the rest."""
    parent, level = nest(survey.tree.parent, survey.counted)
    is_kept = _passes(survey, np.arange(len(level), dtype=np.int32), level)
    crossings = survey.reference_crossings
    if survey.regions:
        survey.require_coordinates()
    crossing = where(is_kept[crossings["site"]])
    sites = crossings["site"][crossing]
    paths = sorted(survey.reference.paths, key=survey.output_order)
    placed = _in_regions(survey, Rows.of(crossings, sites, crossing, level[sites], parent[sites]), paths)
    placed = _numbered(placed, np.zeros_like(level))
    yield _sorted(survey, placed.take(placed.repeat == 0), paths)
    if not survey.regions:
        rest = where(is_kept & (survey.first_crossing == NONE))
        yield Rows.of(crossings, rest, nones(len(rest)), level[rest], parent[rest])


def path_spans(survey: Survey, crossed: Records, flanks: bool) -> tuple[Int64s, Int64s]:
    """The intervals of crossings, from the start of their paths."""
    starts, ends = crossed["start"].copy(), crossed["end"].copy()
    if flanks:
        tree, graph = survey.tree, survey.graph
        _add_flanks(crossed, tree.first, tree.last, graph.lengths, graph.adjacency, starts, ends)
    return starts, ends


def contig_spans(survey: Survey, crossed: Records) -> tuple[Int64s, Int64s]:
    """The intervals of crossings as they are written."""
    starts, ends = path_spans(survey, crossed, survey.options.flanks)
    offsets = survey.path_offsets[crossed["path"]]
    return starts + offsets, ends + offsets


def _numbered(rows: Rows, n_rows: Int32s) -> Rows:
    _count_repeats(rows.site, n_rows, rows.repeat)
    return rows


def _passes(survey: Survey, sites: Int32s, level: Int32s) -> Bools:
    max_level = survey.options.max_level
    return survey.chosen[sites] if max_level is None else survey.chosen[sites] & (level <= max_level)


def _contig_numbers(survey: Survey, crossed: Records, paths: Sequence[Path]) -> tuple[Int32s, list[str]]:
    numbers: dict[str, int] = {}
    of_path = np.empty(len(survey.pangenome.paths), np.int32)
    for path in paths:
        of_path[path.index] = numbers.setdefault(path.chrom, len(numbers))
    return of_path[crossed["path"]], list(numbers)


def _in_regions(survey: Survey, rows: Rows, paths: Sequence[Path]) -> Rows:
    if survey.regions is None:
        return rows
    crossed = rows.crossings.take(rows.crossing)
    starts, ends = contig_spans(survey, crossed)
    contig, chroms = _contig_numbers(survey, crossed, paths)
    offsets, members = group(contig, len(chroms))
    is_kept = np.empty(len(contig), np.bool_)
    for number, chrom in enumerate(chroms):
        here = members[offsets[number] : offsets[number + 1]]
        is_kept[here] = survey.regions.overlap(chrom, starts[here], ends[here])
    return rows.take(is_kept)


def _sorted(survey: Survey, rows: Rows, paths: Sequence[Path]) -> Rows:
    crossed = rows.crossings.take(rows.crossing)
    contig, _ = _contig_numbers(survey, crossed, paths)
    starts, ends = contig_spans(survey, crossed)
    by_contig, by_start, by_level = (np.diff(key) for key in (contig, starts, rows.level))
    if ((by_contig > 0) | (by_contig == 0) & ((by_start > 0) | (by_start == 0) & (by_level > 0))).all():
        return rows  # One path, or pieces that do not overlap, give their rows in order.
    first, last = (2 * survey.graph.name_rank[steps >> 1] + (steps & 1) for steps in survey.boundaries(rows.site))
    return rows.take(np.lexsort((ends, last, first, rows.level, starts, contig)))


@kernel
def _count_repeats(sites: Int32s, n_rows: Int32s, repeat: Int32s) -> None:
    for i in range(len(sites)):
        repeat[i] = n_rows[sites[i]]
        n_rows[sites[i]] += 1


@kernel
def _add_flanks(
    crossed: Records, first: Int32s, last: Int32s, lengths: Int64s, adjacency: Adjacency, starts: Int64s, ends: Int64s
) -> None:
    for i in range(len(crossed)):
        before, after = first[crossed[i]["site"]], last[crossed[i]["site"]]
        if crossed[i]["is_reverse"]:
            before, after = after ^ 1, before ^ 1
        starts[i] -= lengths[before >> 1]
        ends[i] += lengths[after >> 1] - largest_overlap(adjacency, after)
