"""Lifting the intervals of one component, a batch at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int64s, Records, offsets_of, weighted_slices
from gfabubbles._base.threads import ordered_map
from gfabubbles.graph.setting import NO_ORIGIN
from gfabubbles.query.lifting.depth import Depth
from gfabubbles.query.lifting.gaps import blocks_after, find_gaps
from gfabubbles.query.lifting.hits import Group, Hits, find_hits
from gfabubbles.query.lifting.intervals import Intervals
from gfabubbles.query.lifting.known import known_on_haplotypes, known_on_reference
from gfabubbles.query.lifting.rows import LiftedBatch, make_rows
from gfabubbles.query.lifting.sides import Sides
from gfabubbles.query.lifting.vicinities import Mending
from gfabubbles.tracts.finding import Tracts
from gfabubbles.variants.alignments import ALIGNMENT, Alignments, align_tracts
from gfabubbles.variants.decomposed import DecomposedLine
from gfabubbles.variants.gapless import BLOCK

CELLS_IN_A_BATCH = 1 << 16
CELLS_AT_A_TIME = 1 << 21  # If the alignments are too many to keep, they are made again for so many cells.
GROUPS_KEPT = 128
_BASES_IN_A_CELL = 1 << 15  # A long interval counts for several, since it has many holes.

MakeGroup = Callable[[], Group]
MendedLine = tuple[DecomposedLine, Mending | None]


def lift_batches(
    sides: Sides,
    intervals: Intervals,
    may_start: Bools,
    tracts: Tracts,
    lines: Sequence[MendedLine],
) -> Iterator[LiftedBatch]:
    """In order. `may_start` is by interval: whether a batch may start with it."""
    threads, tasks, known = tracts.follower.plan.pangenome.threads, list[MakeGroup](), list[Depth]()
    if not sides.is_back:
        pieces = _pieces_of_reference(tracts)
        tasks.append(partial(Group.of, sides, pieces, np.zeros(len(pieces.blocks), np.bool_)))
        known.append(Depth.of(*sides.places(sides.on_sources(pieces.rows))))
        known += (known_on_reference(sides, tracts, line) for line, _ in lines)
    tasks += (task for line, mending in lines for task in _groups(sides, tracts, line, mending))
    weights = sides.n_targets * (1 + intervals.lengths // _BASES_IN_A_CELL)
    if len(tasks) <= GROUPS_KEPT:
        groups = list(ordered_map(lambda make: make(), tasks, threads))
        outline = _Outline.of(sides, [group.alignments.rows for group in groups], known)

        def lift(some: Intervals) -> LiftedBatch:
            places = sides.places(some)
            return outline.rows(some, {k: find_hits(sides, some, places, groups[k]) for k in outline.groups_near(some)})

        yield from ordered_map(lift, map(intervals.take, _slices(weights, may_start, CELLS_IN_A_BATCH)), threads)
    else:
        yield from _lift_without_keeping(sides, intervals, may_start, weights, tasks, known, threads)


class _Outline(NamedTuple):
    """The alignments of all groups, without their blocks."""

    sides: Sides
    alignments: Records
    offsets: Int64s  # By group.
    known: Depth

    @classmethod
    def of(cls, sides: Sides, tables: Sequence[Records], on_reference: Sequence[Depth]) -> "_Outline":
        rows = np.concatenate([np.empty(0, ALIGNMENT), *tables])
        known = known_on_haplotypes(sides, rows) if sides.is_back else Depth.total(on_reference)
        return cls(sides, rows, offsets_of(np.array([len(table) for table in tables], np.int64)), known.flattened())

    def groups_near(self, intervals: Intervals) -> list[int]:
        starts, ends = self.sides.places(intervals)
        lows, highs = self.sides.places(self.sides.on_sources(self.alignments))
        n_near = offsets_of((lows < ends.max()) & (highs > starts.min()))[self.offsets]
        return np.flatnonzero(np.diff(n_near)).tolist()

    def rows(self, intervals: Intervals, by_group: Mapping[int, Hits]) -> LiftedBatch:
        for number, hits in by_group.items():
            hits.rows["alignment"] += self.offsets[number]
        return make_rows(self.sides, intervals, Hits.joined(list(by_group.values())), self.alignments, self.known)


def _lift_without_keeping(
    sides: Sides,
    intervals: Intervals,
    may_start: Bools,
    weights: Int64s,
    tasks: Sequence[MakeGroup],
    known: Sequence[Depth],
    threads: int,
) -> Iterator[LiftedBatch]:
    """Each group is made for the first intervals, and again for any later ones that lie near it."""

    def search(some: Intervals, places: tuple[Int64s, Int64s], number: int) -> tuple[Hits, Records]:
        group = tasks[number]()
        return find_hits(sides, some, places, group), group.alignments.rows.copy()

    outline = None
    for rows in _slices(weights, may_start, CELLS_AT_A_TIME):
        some = intervals.take(rows)
        numbers = range(len(tasks)) if outline is None else outline.groups_near(some)
        found = list(ordered_map(partial(search, some, sides.places(some)), numbers, threads, spare=threads))
        outline = outline or _Outline.of(sides, [table for _, table in found], known)
        lifted = outline.rows(some, {number: hits for number, (hits, _) in zip(numbers, found, strict=True)})
        del found
        yield from lifted.in_batches(_slices(weights[rows], may_start[rows], CELLS_IN_A_BATCH))


def _slices(weights: Int64s, may_start: Bools, most: int) -> list[slice]:
    bounds = np.flatnonzero(np.append(may_start, True))
    runs = weighted_slices(np.diff(offsets_of(weights)[bounds]), most)
    return [slice(int(bounds[run.start]), int(bounds[run.stop])) for run in runs]


def _groups(sides: Sides, tracts: Tracts, line: DecomposedLine, mending: Mending | None) -> Iterator[MakeGroup]:
    paths = tracts.follower.plan.setting.cohort.paths[line.tracts["carrier"]]
    if not sides.is_back:
        paths = tracts.backbone.paths[line.laid.pieces_at(line.tracts["start"])]
    is_wanted = (sides.axis.sizes[paths] > 0) & (mending.is_wanted if mending else True)
    if not is_wanted.any():
        return iter(())
    gaps = find_gaps(tracts, line, sides.is_back)

    def make(align: Callable[[], Alignments]) -> Group:
        alignments = align()
        return Group.of(sides, alignments, blocks_after(gaps, alignments))

    return (partial(make, align) for align in align_tracts(tracts, line, is_wanted, mending.mend if mending else None))


def _pieces_of_reference(tracts: Tracts) -> Alignments:
    """Each aligned to itself."""
    backbone, setting = tracts.backbone, tracts.follower.plan.setting
    starts, ends = backbone.starts(backbone.bounds[:-1]), backbone.ends[backbone.bounds[1:] - 1]
    origins, offsets = setting.origins(backbone.paths), setting.contigs.offsets[backbone.paths]
    is_circle = origins != NO_ORIGIN
    is_kept = ~is_circle | (np.diff(backbone.paths, prepend=NONE) != 0)
    rows, blocks = np.zeros(len(starts), ALIGNMENT), np.zeros(len(starts), BLOCK)
    rows["start"] = rows["reference_start"] = np.where(is_circle, 0, starts) + offsets
    rows["end"] = rows["reference_end"] = np.where(is_circle, origins, ends) + offsets
    rows["path"] = rows["reference_path"] = backbone.paths
    rows["tract"], blocks["size"], blocks["is_match"] = NONE, rows["end"] - rows["start"], True
    return Alignments(rows[is_kept], np.arange(np.count_nonzero(is_kept) + 1), blocks[is_kept])
