"""How many copies of an interval a target has: the median, over its bases, of how often the target passes each.

A base is passed with its segment, or with another allele of the same length of a small site that holds it, and it is
passed at least as often as tracts align it. A segment is *plain* if the reference passes it once, and no unit around it
is other than an ultrabubble. A regular span passes such a segment once or never, as its alignment tells, so those steps
are not looked at, and a GBWT may hop over them.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, nones, offsets_of, spans, where
from gfabubbles._base.stages import stage
from gfabubbles._base.text import MISSING
from gfabubbles.alleles.classes import STRUCTURAL
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.crossings import Wanted, cross
from gfabubbles.query.lifting.depth import Depth, union
from gfabubbles.query.lifting.intervals import Intervals
from gfabubbles.query.lifting.rows import UNKNOWN, LiftedBatch
from gfabubbles.query.lifting.sides import REFERENCE, Extents, Sides
from gfabubbles.query.lifting.vicinities import segments_under
from gfabubbles.topology.shapes import ULTRABUBBLE
from gfabubbles.tracts.backbone import REPEATED
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.spans import REGULAR

_PLAIN = 1 << 30  # The weight of a pass over a plain segment, so that one number counts those and the others apart.


class Passes(NamedTuple):
    """On the axis, for each target."""

    counted: Depth  # The passes that are looked at, with their weights.
    regular: Depth  # The regular spans.


class _Visits(NamedTuple):
    """Passes over *things*. One is a segment, or a small site with the length of an allele."""

    things: Int64s
    extents: Extents
    is_plain: Bools

    def take(self, rows: Int64s | Bools) -> "_Visits":
        return _Visits(self.things[rows], Extents._make(column[rows] for column in self.extents), self.is_plain[rows])


@stage("counting copies")
def count_passes(sides: Sides, intervals: Intervals, tracts: Tracts) -> Passes:
    asked, finder = Depth.of(*sides.places(intervals)).flattened(), _VisitFinder(tracts)
    others = tracts.follower.plan.pangenome.held(where(sides.targets.of_path > REFERENCE))

    def within_intervals(visits: _Visits) -> _Visits:
        kept = visits.take(asked.meets(*sides.places(visits.extents)))
        return kept.take(np.argsort(kept.things, kind="stable"))

    if sides.is_back:
        is_any = np.ones(finder.n_segments, np.bool_)
        reference = finder.of_reference(is_any)

        def of_sources(traces: Traces, own: Traces) -> list[Depth]:
            sources = within_intervals(finder.of_haplotypes(traces, own, is_any))
            return _matched(sides, finder, sources._replace(is_plain=np.zeros_like(sources.is_plain)), reference)

        found = list(tracts.follow_again(of_sources, others[sides.axis.sizes[others] > 0]))
        return Passes(_greater(found), Depth.total([]))

    is_asked = segments_under(tracts, Extents(*intervals[:3]))
    reference = finder.of_reference(is_asked)
    sources = within_intervals(reference)

    def of_targets(traces: Traces, own: Traces) -> list[Depth]:
        return _matched(sides, finder, sources, finder.of_haplotypes(traces, own, is_asked))

    found = [_matched(sides, finder, sources, reference), *tracts.follow_again(of_targets, others)]
    return Passes(_greater(found), _regular_spans(sides, tracts))


def count_copies(lifted: LiftedBatch, passes: Passes) -> Int64s:
    """By cell. In most, nothing varies but whether the one tract aligns a base."""
    starts, ends = lifted.sides.places_of_cells(lifted.intervals)
    counted, is_even = passes.counted.over(starts, ends)
    plain, regular = np.flatnonzero(counted >= _PLAIN), np.zeros(len(starts), np.int64)
    regular[plain], is_regular_even = passes.regular.over(starts[plain], ends[plain])
    is_even[plain] &= is_regular_even
    is_aligned = 2 * lifted.rows["n_aligned"].take(lifted.offsets[:-1]) > ends - starts
    copies = np.where(lifted.statuses == UNKNOWN, MISSING, _n_passes(is_aligned.astype(np.int64), counted, regular))
    cells = np.flatnonzero((lifted.statuses != UNKNOWN) & ~(is_even & (np.diff(lifted.offsets) == 1)))
    if len(cells):
        copies[cells] = _medians(lifted.depth(cells), passes, starts[cells], ends[cells])
    return copies


def _n_passes(aligned: Int64s, counted: Int64s, regular: Int64s) -> Int64s:
    return np.maximum(aligned, np.where(counted < _PLAIN, counted, counted // _PLAIN + np.minimum(regular, aligned)))


def _medians(aligned: Depth, passes: Passes, starts: Int64s, ends: Int64s) -> Int64s:
    """`aligned` has these cells end to end. Of two values in the middle, the lower is the median."""
    depths = aligned, passes.counted.within(starts, ends), passes.regular.within(starts, ends)
    bounds = offsets_of(ends - starts)
    places = union(bounds, *(depth.places for depth in depths))
    values = _n_passes(*(depth.at(places[:-1]) for depth in depths))
    order = np.lexsort((values, np.searchsorted(bounds, places[:-1], "right")))
    middles = np.searchsorted(np.cumsum(np.diff(places)[order]), bounds[:-1] + (ends - starts - 1) // 2, "right")
    return values[order[middles]]


class _VisitFinder:
    def __init__(self, tracts: Tracts) -> None:
        self._tracts, self._plan = tracts, tracts.follower.plan
        tree, crossings = self._plan.tree, self._plan.crossings
        self.n_segments, sizes = tree.graph.n_segments, crossings["end"] - crossings["start"]
        self._is_small = np.zeros(len(tree), np.bool_)
        self._is_small[crossings["site"][(sizes > 0) & (sizes < STRUCTURAL)]] = True
        self._is_small &= ~tree.around(np.isin(np.arange(len(tree)), tree.parent[self._is_small]))  # The innermost.
        self._small_sites = Wanted.of(self._is_small)
        tangled, units = nones(len(tree) + 1), crossings["site"][tracts.backbone.is_unit]
        tangled[units[tree.shape[units] != ULTRABUBBLE]] = 1
        tree.inherit(tangled)
        self._is_plain = (tangled == NONE)[tree.of_segment] & (tracts.backbone.place != REPEATED)
        self._is_plain_site = np.zeros(len(tree), np.bool_)
        self._is_plain_site[units] = tangled[units] == NONE
        regular = tracts.spans[tracts.spans["kind"] == REGULAR]
        paths = self._plan.setting.cohort.paths[tracts.rows["carrier"][regular["tract"]]].astype(np.int64) << 32
        self._regular_steps = Depth.of(paths + regular["first"], paths + regular["last"] + 1)

    def of_reference(self, is_wanted: Bools) -> _Visits:
        """`is_wanted` is by segment. A seam is one pass, though it has two steps."""
        traces, crossings = self._plan.reference, self._plan.crossings
        is_kept = is_wanted.take(traces.steps >> 1)
        n_before = offsets_of(is_kept.view(np.uint8))
        has_wanted = n_before[crossings["left"]] > n_before[crossings["entered"] + 1]
        crossings = crossings[self._is_small[crossings["site"]] & has_wanted]
        is_kept[self._tracts.backbone.seams[:, 0]] = False
        return self._visits(traces, np.flatnonzero(is_kept), crossings)[0]

    def of_haplotypes(self, traces: Traces, own: Traces, is_wanted: Bools) -> _Visits:
        """Without the plain ones of regular spans. `own` is as for `Tracts.follow_again`."""
        steps = np.flatnonzero(is_wanted.take(traces.steps >> 1))
        visits, keys = self._visits(own, steps, cross(self._plan.tree.nesting, self._small_sites, own))
        return visits.take(~visits.is_plain | (self._regular_steps.at(keys) == 0))

    def _visits(self, traces: Traces, steps: Int64s, crossings: Records) -> tuple[_Visits, Int64s]:
        """And for each its path, with its first step on that in the lower 32 bits."""
        setting, sizes = self._plan.setting, crossings["end"] - crossings["start"]
        crossings, sizes = crossings[(sizes > 0) & (sizes < STRUCTURAL)], sizes[(sizes > 0) & (sizes < STRUCTURAL)]
        segments, sites, ends = traces.steps[steps] >> 1, crossings["site"].astype(np.int64), traces.ends[steps]
        starts = np.where(traces.linked[steps], traces.ends[steps - 1], ends - self._plan.tree.graph.lengths[segments])

        things = np.append(segments, self.n_segments + STRUCTURAL * sites + sizes)
        is_plain = np.append(self._is_plain[segments], self._is_plain_site[sites])
        starts, ends = np.append(starts, crossings["start"]), np.append(ends, crossings["end"])
        steps = np.append(steps, crossings["entered"])
        rows = np.searchsorted(traces.offsets, steps, "right") - 1
        paths, firsts = traces.paths[rows], traces.offsets[rows]
        keys, shifts = (paths.astype(np.int64) << 32) + steps - firsts, setting.contigs.offsets[paths]
        if not setting.has_circles:
            return _Visits(things, Extents(paths, starts + shifts, ends + shifts), is_plain), keys
        origins = setting.origins(paths)
        is_kept = traces.ends[steps] - traces.ends[firsts] < origins  # A circle ends with the step that it starts with.
        shifts = shifts - origins * (starts >= origins)
        return _Visits(things, Extents(paths, starts + shifts, ends + shifts), is_plain).take(is_kept), keys[is_kept]


def _matched(sides: Sides, finder: _VisitFinder, sources: _Visits, passes: _Visits) -> list[Depth]:
    """For segments, and for sites: each pass lies over the `sources` with its thing. Those are sorted by thing."""
    targets: Int32s = sides.targets.of_path[passes.extents.paths]
    keys, counts = np.unique(passes.things * sides.n_targets + targets, return_counts=True)
    things, owners = np.divmod(keys, sides.n_targets)
    rows, offsets = spans(*(np.searchsorted(sources.things, things, side) for side in ("left", "right")))
    met, sizes = sources.take(rows), np.diff(offsets)
    starts, ends = sides.places(met.extents, np.repeat(owners, sizes))
    weights, is_site = np.repeat(counts, sizes) * np.where(met.is_plain, _PLAIN, 1), met.things >= finder.n_segments
    return [Depth.of(starts[kept], ends[kept], weights[kept]) for kept in (~is_site, is_site)]


def _greater(found: list[list[Depth]]) -> Depth:
    """Of all passes over segments, and all over sites."""
    of_segments, of_sites = (Depth.total([pair[kind] for pair in found]) for kind in range(2))
    places = union(of_segments.places, of_sites.places)
    return Depth.compact(places, np.maximum(of_segments.at(places), of_sites.at(places)))


def _regular_spans(sides: Sides, tracts: Tracts) -> Depth:
    backbone, setting = tracts.backbone, tracts.follower.plan.setting
    regular = tracts.spans[tracts.spans["kind"] == REGULAR]
    targets = sides.targets.of_path[setting.cohort.paths[tracts.rows["carrier"][regular["tract"]]]]
    paths = backbone.paths[backbone.pieces_of(regular["low"])]
    return sides.depth_on_paths(
        setting, Extents(paths, backbone.starts(regular["low"]), backbone.ends[regular["high"]]), targets
    )
