"""Going through the parts of a graph that have intervals to lift."""

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeVar

import numpy as np

from gfabubbles._base.arrays import Bools, offsets_of, weighted_slices, where
from gfabubbles._base.text import Text
from gfabubbles.api.notices import warn_of
from gfabubbles.api.reading import Reader
from gfabubbles.columns.lifted import LiftedCells
from gfabubbles.graph.parts import Divisible
from gfabubbles.graph.setting import Setting
from gfabubbles.io.bed import Region
from gfabubbles.query.lifting.bases import spell_rows
from gfabubbles.query.lifting.copies import count_copies, count_passes
from gfabubbles.query.lifting.depth import Depth
from gfabubbles.query.lifting.intervals import Intervals, first_paths
from gfabubbles.query.lifting.lifter import MendedLine, lift_batches
from gfabubbles.query.lifting.rows import STATUS_NAMES, Lifted
from gfabubbles.query.lifting.sides import REFERENCE, Extents, Sides, Targets
from gfabubbles.query.lifting.windows import Windows, find_mending, suit_windows
from gfabubbles.query.regions import warn_of_outside
from gfabubbles.query.scope import QueryScope
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component, Product
from gfabubbles.store.store import Part
from gfabubbles.tracts.coverage import measure_coverage
from gfabubbles.tracts.finding import Tracts

Value = TypeVar("Value")
BASES_IN_A_BATCH = 1 << 24
BASES_AT_A_TIME = 1 << 27  # The paths are followed once for so many.
_ROW_COST = 64  # In bases.


@dataclass(frozen=True)
class Request:
    """Intervals that all go one way: by contig, and then as they were given."""

    sides: Sides
    intervals: Intervals
    may_start: Bools  # By interval: whether a batch may start with it.
    windows: Windows | None  # None if each part must be decomposed whole.
    scope: QueryScope


@dataclass(frozen=True)
class LiftReader:
    reader: Reader  # Its scope is that of all variants.
    targets: Targets

    @property
    def setting(self) -> Setting:
        return self.reader.setting

    def for_one_file(self) -> "LiftReader":
        return replace(self, reader=replace(self.reader, is_for_one_file=True))

    def requests(self, intervals: Intervals) -> list[Request]:
        """Those on the reference, and then those on haplotypes."""
        setting, found = self.setting, []
        is_reference = setting.pangenome.paths.chroms.any_alike(self.targets.of_path == REFERENCE)
        ranks = np.where(is_reference, setting.contigs.numbers, setting.pangenome.paths.chroms.codes)
        for is_back in (False, True):
            rows = np.flatnonzero(is_reference.take(intervals.paths) != is_back)
            if not len(rows):
                continue
            own, scope = (
                intervals.take(rows[np.argsort(ranks.take(intervals.paths[rows]), kind="stable")]),
                self.reader.scope,
            )
            windows = Windows.around(own) if not is_back and suit_windows(setting) else None
            scope = QueryScope(replace(scope.query, regions=(windows.regions(setting),))) if windows else scope
            sides = Sides.of(setting, self.targets, own, is_back)
            found.append(Request(sides, own, np.ones(len(rows), np.bool_), windows, scope))
        return found

    def parts(self, request: Request) -> list[Part]:
        """Each holds whole contigs of the sources. Those of the reference come in their order."""
        source, paths = self.setting.pangenome.read_steps, np.flatnonzero(request.sides.axis.sizes).astype(np.int32)
        if not isinstance(source, Divisible):
            return [None]
        if not request.sides.is_back:
            return list(source.parts(paths, self.setting.contigs.numbers[paths]))
        firsts, least = first_paths(self.setting)[paths], source.of_path.copy()
        np.minimum.at(least, firsts, source.of_path[paths])
        return list(source.parts(paths, least[firsts]))

    def cells(self, request: Request, has_bases: bool, counts: Counter[str]) -> Iterator[LiftedCells]:
        """With `has_bases`, a batch may have only some rows of a cell. `counts` gets the cells, by status."""
        summary, parts, store = Summary(), self.parts(request), self.reader.store
        parts = [None] if None in store.parts else parts
        is_done = all((kept := store.get(part, self.reader.scope)) and kept.variants for part in parts)
        windows = None if is_done else request.windows
        components = (replace(self.reader, scope=request.scope) if windows else self.reader).components(
            parts, Product.VARIANTS
        )
        for part in parts:
            component = next(components)
            lines = _mended(request.sides, windows, component)
            if windows and any(mending is None for _, mending in lines):  # They have proved too narrow.
                component = self.reader.component(part, Product.VARIANTS)
                lines = _mended(request.sides, None, component)
            assert component.tracts
            rows = self._rows_in(part, request.intervals)
            intervals = request.intervals.take(rows)
            _warn_of_those_outside(request.sides, intervals, component.tracts)
            batches = lift_batches(request.sides, intervals, request.may_start[rows], component.tracts, lines)
            yield from _cells(request.sides, intervals, component.tracts, _counting(batches, counts), has_bases)
            summary += Summary(coverage=measure_coverage(component.tracts))
            del component, lines, batches  # Their memory is needed for the next.
        warn_of(summary, self.setting)

    def _rows_in(self, part: Part, intervals: Intervals) -> Bools | slice:
        source = self.setting.pangenome.read_steps
        if part is None or not isinstance(source, Divisible):
            return slice(None)
        return np.isin(source.of_path[intervals.paths], part)


def _mended(sides: Sides, windows: Windows | None, component: Component) -> list[MendedLine]:
    assert component.tracts
    return [(line, windows and find_mending(sides, windows, component.tracts, line)) for line in component.variants]


def _counting(batches: Iterable[Lifted], counts: Counter[str]) -> Iterator[Lifted]:
    for lifted in batches:
        counts.update(dict(zip(STATUS_NAMES, np.bincount(lifted.statuses).tolist(), strict=False)))
        yield lifted


def _warn_of_those_outside(sides: Sides, intervals: Intervals, tracts: Tracts) -> None:
    """A graph often holds only pieces of a contig. An interval that meets none was counted from somewhere else."""
    pangenome = tracts.follower.plan.pangenome
    paths, held = pangenome.paths, pangenome.held(where(sides.axis.sizes > 0))
    lengths = tracts.lengths[held]
    lengths[lengths == 0] = pangenome.lengths(held[lengths == 0])
    pieces = Extents(held, paths.offsets[held], paths.offsets[held] + lengths)
    if len(outside := np.flatnonzero(~Depth.of(*sides.places(pieces)).meets(*sides.places(intervals)))):
        path, start, end = (int(column[outside[0]]) for column in intervals[:3])
        chrom, is_own = paths.chroms[path], paths.chroms.codes[held] == paths.chroms.codes[path]
        warn_of_outside(Region(chrom, start, end), len(outside), chrom, pieces.starts[is_own], pieces.ends[is_own])


def _cells(
    sides: Sides, intervals: Intervals, tracts: Tracts, batches: Iterable[Lifted], has_bases: bool
) -> Iterator[LiftedCells]:
    """Copies and bases are worked out when the first batch asks for them, for many batches at once."""
    setting, passes = tracts.follower.plan.setting, _once(partial(count_passes, sides, intervals, tracts))
    waiting, n_bases = list[LiftedCells](), 0
    for lifted in batches:
        copies = _once(partial(lambda lifted: count_copies(lifted, passes()), lifted))
        if not has_bases:
            yield LiftedCells(setting, lifted, lifted.rows, copies)
            continue
        sizes = lifted.rows["end"] - lifted.rows["start"] + _ROW_COST
        for some in weighted_slices(sizes, BASES_IN_A_BATCH):
            waiting.append(LiftedCells(setting, lifted, lifted.rows[some], copies))
            if (n_bases := n_bases + int(sizes[some].sum())) > BASES_AT_A_TIME:
                yield from _with_bases(sides, tracts, waiting)
                waiting, n_bases = [], 0
    yield from _with_bases(sides, tracts, waiting)


def _with_bases(sides: Sides, tracts: Tracts, batches: Sequence[LiftedCells]) -> Iterator[LiftedCells]:
    def spell() -> Text:
        rows = np.concatenate([cells.rows for cells in batches])
        *sources, is_reverse = map(np.concatenate, zip(*(cells.sources[:4] for cells in batches), strict=True))
        own = Extents(rows["path"].copy(), rows["start"], rows["end"])
        return spell_rows(sides, tracts, Extents(*sources), own, rows["is_reverse"] ^ is_reverse)

    bases, bounds = _once(spell), offsets_of(np.array([len(cells.rows) for cells in batches], np.int64)).tolist()
    for cells, some in zip(batches, map(slice, bounds, bounds[1:]), strict=True):
        own = partial(lambda some: bases().take(some), some)
        yield LiftedCells(cells.setting, cells.lifted, cells.rows, cells.copies, own)


def _once(make: Callable[[], Value]) -> Callable[[], Value]:
    """Threads that ask at the same time wait for one result."""
    lock, cached = threading.Lock(), cache(make)

    def get() -> Value:
        with lock:
            return cached()

    return get
