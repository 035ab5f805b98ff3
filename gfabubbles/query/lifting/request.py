"""Intervals that all go one way, and the parts of the graph that they need."""

from dataclasses import dataclass, replace

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, where
from gfabubbles.graph.parts import Divisible
from gfabubbles.graph.setting import Setting
from gfabubbles.indexing.indexed import Indexed
from gfabubbles.query.lifting.intervals import LANE, Intervals, first_paths
from gfabubbles.query.lifting.sides import REFERENCE, Sides, Targets
from gfabubbles.query.lifting.vicinities import Vicinities, suit_vicinities
from gfabubbles.query.scope import QueryScope
from gfabubbles.query.windows import windows_over
from gfabubbles.store.store import Part

Share = tuple[Part, Bools | slice]
"""A part, and the intervals that are lifted in it."""


@dataclass(frozen=True)
class Request:
    sides: Sides
    intervals: Intervals  # By contig, then start.
    may_start: Bools  # By interval: whether a batch may start with it.
    vicinities: Vicinities | None  # None if each part must be decomposed whole.
    scope: QueryScope  # Of those.


def make_requests(
    setting: Setting, targets: Targets, scope: QueryScope, intervals: Intervals, leaders: Int64s | None = None
) -> list[Request]:
    """One for the intervals on the reference, and one for those on haplotypes. `scope` is that of all variants.

    With `leaders`, each interval stays after that one, which holds it, and in its batch.
    """
    chroms, found = setting.pangenome.paths.chroms, []
    is_reference = chroms.any_alike(targets.of_path == REFERENCE)
    keys = np.where(is_reference, setting.contigs.numbers, chroms.codes).astype(np.int64).take(intervals.paths) * LANE
    leaders = intervals.numbers if leaders is None else leaders
    keys = (keys + intervals.starts).take(leaders)
    for is_back in (False, True):
        rows = np.flatnonzero(is_reference.take(intervals.paths) != is_back)
        if len(rows):
            rows = rows[np.argsort(keys[rows], kind="stable")]
            own = intervals.take(rows)
            request = Request(Sides.of(setting, targets, own, is_back), own, leaders[rows] == rows, None, scope)
            if not is_back and suit_vicinities(setting):
                around = Vicinities.around(own)
                narrow = QueryScope(replace(scope.query, regions=(around.regions(setting),)))
                request = replace(request, vicinities=around, scope=narrow)
            found.append(request)
    return found


def share_out(setting: Setting, request: Request) -> list[Share]:
    """Intervals on the reference keep their order."""
    if shares := _among_windows(setting, request):
        return shares
    source, paths = setting.pangenome.whole().read_steps, where(request.sides.axis.sizes > 0)
    if not isinstance(source, Divisible):
        return [(None, slice(None))]
    contigs = setting.contigs.numbers[paths]
    if request.sides.is_back:  # Each goes with the first component that it has a piece in.
        firsts, least = first_paths(setting)[paths], source.of_path.copy()
        np.minimum.at(least, firsts, source.of_path[paths])
        contigs = least[firsts]
    components = source.of_path[request.intervals.paths]
    return [(part, np.isin(components, part)) for part in source.parts(paths, contigs)]


def _among_windows(setting: Setting, request: Request) -> list[Share]:
    """Those of an index, if one serves. A vicinity goes to the last that starts before its end."""
    indexed, margin = setting.pangenome, request.scope.margin
    if not isinstance(indexed, Indexed) or request.vicinities is None or margin is None:
        return []
    windows = windows_over(setting, request.scope.query.regions, margin, True) or []

    def keys(paths: Int32s, positions: Int64s) -> Int64s:
        return setting.contigs.numbers[paths].astype(np.int64) * LANE + positions

    extents = indexed.index.directory.extents
    places = keys(extents["path"], extents["start"] + setting.contigs.offsets[extents["path"]])
    if not windows or (np.diff(places) < 0).any():  # With -C, contigs may sort otherwise than they do in the index.
        return []
    starts = places[np.searchsorted(extents["tile"], [window.start for window in windows])]
    ends = np.sort(keys(request.vicinities.extents.paths, request.vicinities.extents.ends))
    own_ends = ends[np.searchsorted(ends, keys(request.intervals.paths, request.intervals.ends))]
    numbers = (np.searchsorted(starts, own_ends) - 1).clip(0)
    bounds = np.searchsorted(numbers, np.arange(len(windows) + 1)).tolist()
    return [(window, slice(a, b)) for window, a, b in zip(windows, bounds, bounds[1:], strict=False) if a < b]
