"""Finding the tracts of all haplotypes. Each path is looked at once. What it shares with others comes later."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, Records, nones, offsets_of, where
from gfabubbles.graph.batches import Batch
from gfabubbles.graph.roles import Role
from gfabubbles.graph.trace import Traces, lay_out
from gfabubbles.haplotypes.circles import least
from gfabubbles.haplotypes.following import Follower
from gfabubbles.haplotypes.plan import Plan, are_circles
from gfabubbles.tracts.anchors import are_at_ends, find_runs
from gfabubbles.tracts.backbone import FIRST_SEAM, Backbone
from gfabubbles.tracts.chaining import chain_runs
from gfabubbles.tracts.ends import settle_ends, split_around_moved
from gfabubbles.tracts.insertions import find_insertions
from gfabubbles.tracts.spans import REGULAR, SPAN, TRACT, Found, trace_tracts

Result = TypeVar("Result")
_NONE_INSERTED = np.empty((0, 3), np.int64)


class Tracts(NamedTuple):
    """By carrier, and then along its path. Where the reference has genotypes, each of its pieces is a tract too."""

    backbone: Backbone
    rows: Records
    spans: Records
    follower: Follower
    needs_steps: Bools | None  # How the paths were followed, and so how their steps are counted. So is the next.
    is_whole: Bools  # By path.
    lengths: Int64s  # By path; 0 if it was not followed.

    def follow_again(
        self, function: Callable[[Traces, Traces], Result], paths: Int32s, needs_steps: Bools | None = None
    ) -> Iterator[Result]:
        """`function` is given the paths as tracts have them, and then with their own positions.

        If other blocks than at first are said to need steps, the steps are no longer counted as tracts count them.
        """
        needs_steps = self.needs_steps if needs_steps is None else needs_steps
        plan = self.follower.plan

        def apply(traces: Traces) -> Result:
            return function(*_prepared(plan, self.backbone, traces))

        yield from self.follower.follow(apply, paths[~self.is_whole[paths]], needs_steps)
        yield from plan.pangenome.map_batches(apply, paths[self.is_whole[paths]])


class TractFinder:
    def __init__(self, follower: Follower, backbone: Backbone, needs_steps: Bools | None) -> None:
        self._follower, self._backbone, self._needs_steps = follower, backbone, needs_steps
        self._plan, self._found = follower.plan, list[Found]()
        self._is_whole = np.zeros(len(self._plan.pangenome.paths), np.bool_)
        self._has_hopped, self._lengths = np.zeros_like(self._is_whole), np.zeros(len(self._is_whole), np.int64)

    def add(self, traces: Traces, inserted: Int64s = _NONE_INSERTED) -> None:
        """Any thread may call this."""
        self._lengths[traces.paths], self._has_hopped[traces.paths] = traces.lengths, len(traces.hops) > 0
        is_circle = are_circles(self._plan.setting, self._plan.tree, traces)
        cohort, (traces, _) = self._plan.setting.cohort, _prepared(self._plan, self._backbone, traces)
        runs = find_runs(self._backbone, traces, inserted)
        if not len(runs):
            return
        chains = chain_runs(self._backbone, runs, are_at_ends(runs, traces) & is_circle[runs["path"]])
        tracts, spans = trace_tracts(self._backbone, traces, chains)
        rows = tracts["carrier"].copy()
        is_kept = (cohort.slot[cohort.place[traces.paths]] != NONE) & ~self._must_be_whole(traces, tracts, spans)
        for table, of_row in ((tracts, rows), (spans, rows[spans["tract"]])):
            table["first"] -= traces.offsets[of_row]
            table["last"] -= traces.offsets[of_row]
        tracts["carrier"] = cohort.place[traces.paths[rows]]
        self._found.append(_taken(Found(tracts, spans), where(is_kept[rows])))

    def _must_be_whole(self, traces: Traces, tracts: Records, spans: Records) -> Bools:
        """By path: whether it hops anywhere but in a regular span, or before or after all its tracts."""
        is_whole, hops = np.zeros(len(traces.paths), np.bool_), np.flatnonzero(traces.hops)
        if len(hops):
            regular, rows = spans[spans["kind"] == REGULAR], np.searchsorted(traces.offsets, hops, "right") - 1
            is_regular = np.searchsorted(regular["first"], hops) > np.searchsorted(regular["last"], hops)
            after = np.searchsorted(tracts["last"], hops).clip(max=len(tracts) - 1)
            before = (np.searchsorted(tracts["first"], hops) - 1).clip(0)
            is_amid = (tracts["carrier"][before] == rows) & (tracts["first"][before] < hops)
            is_amid &= (tracts["carrier"][after] == rows) & (tracts["last"][after] >= hops)
            is_whole[rows[~is_regular & (is_amid | (self._backbone.place[traces.steps[hops] >> 1] != NONE))]] = True
            self._is_whole[traces.paths[is_whole]] = True
        return is_whole

    def finish(self) -> Tracts:
        plan, backbone, cohort = self._plan, self._backbone, self._plan.setting.cohort
        self._is_whole[backbone.paths[~backbone.is_leading]] = True
        list(plan.pangenome.map_batches(self.add, where(self._is_whole)))
        found = _by_carrier([_of_reference(plan, backbone), *self._found])
        if len(inserted := find_insertions(backbone, cohort, split_around_moved(backbone, cohort, found))):
            paths = np.unique(inserted[:, 0]).astype(np.int32)
            self._found = [_taken(found, where(~np.isin(cohort.paths[found.tracts["carrier"]], paths)))]
            self._is_whole[paths] = True
            list(plan.pangenome.map_batches(partial(self.add, inserted=inserted), paths))
            found = _by_carrier(self._found)
        tracts, spans = settle_ends(plan, backbone, split_around_moved(backbone, cohort, found))
        # A path that could not hop may be able to where more blocks need steps, but its hops were never checked.
        is_whole = self._is_whole | ~self._has_hopped
        return Tracts(backbone, tracts, spans, self._follower, self._needs_steps, is_whole, self._lengths)


def _by_carrier(parts: Sequence[Found]) -> Found:
    tracts, spans = (np.concatenate(tables) for tables in zip(*parts, strict=True))
    firsts = offsets_of(np.array([len(part.tracts) for part in parts]))[:-1]
    spans["tract"] += np.repeat(firsts, [len(part.spans) for part in parts])
    return _taken(Found(tracts, spans), np.argsort(tracts["carrier"], kind="stable"))


def _prepared(plan: Plan, backbone: Backbone, traces: Traces) -> tuple[Traces, Traces]:
    """A circle is opened where the reference's is, if it passes there. An alignment counts the bases of its walk."""
    if plan.setting.has_circles:
        depths = np.where(backbone.place <= FIRST_SEAM, NONE - 1, plan.tree.of_segment).astype(np.int64)
        ties = np.where(backbone.place >= 0, backbone.place, plan.tree.graph.name_rank + np.int64(len(backbone.steps)))
        traces = plan.opened(traces, partial(least, (depths << 32) + ties))
    if plan.pangenome.paths.roles[traces.paths[0]] != Role.ALIGNMENT:
        return traces, traces
    return lay_out(plan.tree.graph, Batch(traces.paths, traces.offsets, traces.steps)), traces


def _taken(found: Found, rows: Ints) -> Found:
    numbers = nones(len(found.tracts))
    numbers[rows] = np.arange(len(rows))
    spans = found.spans[numbers[found.spans["tract"]] != NONE]
    spans["tract"] = numbers[spans["tract"]]
    return Found(found.tracts[rows], spans[np.argsort(spans["tract"], kind="stable")])


def _of_reference(plan: Plan, backbone: Backbone) -> Found:
    cohort = plan.setting.cohort
    pieces = np.flatnonzero((cohort.slot[cohort.place[backbone.paths]] != NONE) & backbone.is_leading)
    tracts = np.zeros(len(pieces), TRACT)
    tracts["low"], tracts["high"] = backbone.bounds[pieces], backbone.bounds[pieces + 1] - 1
    tracts["carrier"] = cohort.place[backbone.paths[pieces]]
    return Found(tracts, np.empty(0, SPAN))
