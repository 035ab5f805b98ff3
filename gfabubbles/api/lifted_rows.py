"""Going through the parts of a graph that have intervals to lift."""

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TypeVar

import numpy as np

from gfabubbles._base.arrays import offsets_of, weighted_slices, where
from gfabubbles._base.text import Text
from gfabubbles.api.notices import warn_of
from gfabubbles.api.reading import Reader
from gfabubbles.columns.lifted import LiftedCells
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.io.bed import Region
from gfabubbles.query.lifting.bases import spell_rows
from gfabubbles.query.lifting.copies import count_copies, count_passes
from gfabubbles.query.lifting.depth import Depth
from gfabubbles.query.lifting.intervals import Intervals
from gfabubbles.query.lifting.lifter import MendedLine, lift_batches
from gfabubbles.query.lifting.request import Request, Share, share_out
from gfabubbles.query.lifting.rows import STATUS_NAMES, LiftedBatch
from gfabubbles.query.lifting.sides import Extents, Sides
from gfabubbles.query.lifting.vicinities import Vicinities, find_mending
from gfabubbles.query.regions import warn_of_outside
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component, Product
from gfabubbles.tracts.coverage import measure_coverage
from gfabubbles.tracts.finding import Tracts

Value = TypeVar("Value")
BASES_IN_A_BATCH = 1 << 24
BASES_AT_A_TIME = 1 << 27  # The paths are followed once for so many.
_ROW_COST = 64  # In bases.


def read_lifted(reader: Reader, request: Request, has_bases: bool, counts: Counter[str]) -> Iterator[LiftedCells]:
    """The reader's scope is that of all variants. `counts` gets the cells, by status.

    With `has_bases`, a batch may have only some rows of a cell.
    """
    summary, store, sides = Summary(), reader.store, request.sides
    shares: list[Share] = [(None, slice(None))] if None in store.parts else share_out(reader.setting, request)
    is_done = all((kept := store.get(part, reader.scope)) and kept.variants for part, _ in shares)
    vicinities = None if is_done else request.vicinities
    narrow = replace(reader, scope=request.scope) if vicinities else reader
    components = narrow.components([part for part, _ in shares], Product.VARIANTS)
    for part, rows in shares:
        component, intervals = next(components), request.intervals.take(rows)
        lines = _mended(sides, vicinities, component)
        if vicinities and any(mending is None for _, mending in lines):  # They have proved too narrow.
            component = reader.component(part, Product.VARIANTS)
            lines = _mended(sides, None, component)
        assert component.tracts
        _warn_of_those_outside(sides, intervals, component.plan.pangenome)
        batches = lift_batches(sides, intervals, request.may_start[rows], component.tracts, lines)
        yield from _cells(sides, intervals, component.tracts, _counting(batches, counts), has_bases)
        summary += Summary(coverage=measure_coverage(component.tracts))
        del component, lines, batches  # Their memory is needed for the next.
    warn_of(summary, reader.setting)


def _mended(sides: Sides, vicinities: Vicinities | None, component: Component) -> list[MendedLine]:
    assert component.tracts
    return [
        (line, vicinities and find_mending(sides, vicinities, component.tracts, line)) for line in component.variants
    ]


def _counting(batches: Iterable[LiftedBatch], counts: Counter[str]) -> Iterator[LiftedBatch]:
    for lifted in batches:
        counts.update(dict(zip(STATUS_NAMES, np.bincount(lifted.statuses).tolist(), strict=False)))
        yield lifted


def _warn_of_those_outside(sides: Sides, intervals: Intervals, pangenome: Pangenome) -> None:
    """A graph often holds only pieces of a contig. An interval that meets none was counted from somewhere else."""
    paths = pangenome.paths
    held = where(np.isin(paths.chroms.codes, paths.chroms.codes[intervals.paths]))
    pieces = Extents(held, paths.offsets[held], paths.offsets[held] + pangenome.lengths(held))
    if len(outside := np.flatnonzero(~Depth.of(*sides.places(pieces)).meets(*sides.places(intervals)))):
        path, start, end = (int(column[outside[0]]) for column in intervals[:3])
        chrom, is_own = paths.chroms[path], paths.chroms.codes[held] == paths.chroms.codes[path]
        warn_of_outside(Region(chrom, start, end), len(outside), chrom, pieces.starts[is_own], pieces.ends[is_own])


def _cells(
    sides: Sides, intervals: Intervals, tracts: Tracts, batches: Iterable[LiftedBatch], has_bases: bool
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
