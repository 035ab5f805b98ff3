"""The steps of bridges, and the bases between joined tracts. Only the paths that have any are followed again."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Ints, nones, offsets_of, where
from gfabubbles._base.arrays import spans as ranges
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.hashing import intern
from gfabubbles._base.text import Text, as_text, concat
from gfabubbles.graph.spelling import spell_between
from gfabubbles.graph.strings import stack
from gfabubbles.graph.trace import Traces
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.spans import JOINED, REGULAR


class Bridges(NamedTuple):
    """The distinct *walks* from one place to another, read along the reference, with the steps at both places."""

    low: Int32s  # By walk, sorted, as is the next.
    high: Int32s
    steps: Int32s
    offsets: Int64s
    tract: Int32s  # By bridge, as is the next.
    walk: Int32s
    between: Text  # By tract: what its path spells since the tract before, if those two are joined.


class _Some(NamedTuple):
    spans: Int64s
    same_as: Int32s  # Beside those: a row of `walks`.
    walks: Text
    joined: Int64s
    between: Text


def gather_bridges(tracts: Tracts, is_wanted: Bools) -> Bridges:
    """`is_wanted` is by span."""
    rows, plan = tracts.rows, tracts.follower.plan
    path_of = plan.setting.cohort.paths[rows["carrier"]]
    wanted = np.flatnonzero(is_wanted & (tracts.spans["kind"] != REGULAR))
    joined = np.flatnonzero(rows["join"] == JOINED)
    spans_of, joined_of = (
        group(path_of[some], len(tracts.is_whole)) for some in (tracts.spans["tract"][wanted], joined)
    )

    def gather(traces: Traces, _: Traces) -> _Some:
        places, starts = members_of(spans_of, traces)
        own = tracts.spans[wanted[places]]
        steps, offsets = oriented(
            traces.steps, starts + own["first"], starts + own["last"], rows["is_reverse"][own["tract"]] != 0
        )
        steps[offsets[:-1]] = tracts.backbone.steps[own["low"]]
        steps[offsets[1:] - 1] = tracts.backbone.steps[own["high"]]
        walks, same_as = intern(as_text(steps, offsets))
        joins, starts = members_of(joined_of, traces)
        before, after = rows[joined[joins] - 1], rows[joined[joins]]
        between, offsets = ranges(starts + before["last"], starts + np.maximum(after["first"], before["last"] + 1) + 1)
        text = spell_between(
            plan.tree.graph, traces.steps.take(between, mode="clip"), offsets, np.zeros(len(joins), np.bool_)
        )
        text = Text(text.data, text.starts, text.starts + (after["start"] - before["end"]).clip(0, text.lengths))
        return _Some(wanted[places], same_as, concat(walks), joined[joins], text)

    paths = where((np.diff(spans_of.offsets) > 0) | (np.diff(joined_of.offsets) > 0))
    nothing = np.empty(0, np.int64)
    found = [_Some(nothing, nones(0), Text.of([]), nothing, Text.of([])), *tracts.follow_again(gather, paths)]
    firsts = offsets_of(np.array([len(some.walks) for some in found]))
    own = tracts.spans[np.concatenate([some.spans for some in found])]
    walks, numbers = intern(stack(*(some.walks for some in found)))
    numbers = numbers[np.concatenate([first + some.same_as for first, some in zip(firsts, found, strict=False)])]
    distinct, walk = np.unique(np.column_stack([own["low"], own["high"], numbers]), axis=0, return_inverse=True)
    packed, of_tract = concat(walks.take(distinct[:, 2])), np.zeros(len(rows), np.int64)
    of_tract[np.concatenate([some.joined for some in found])] = 1 + np.arange(len(joined))
    return Bridges(
        low=distinct[:, 0].copy(),
        high=distinct[:, 1].copy(),
        steps=packed.data.view(np.int32),
        offsets=offsets_of(packed.lengths // 4),
        tract=own["tract"].copy(),
        walk=walk.reshape(-1).astype(np.int32),
        between=stack(Text.of([""]), *(some.between for some in found)).take(of_tract),
    )


def members_of(by_path: Groups, traces: Traces) -> tuple[Int32s, Int64s]:
    """Those of the paths in these traces, and where the steps of each one's path start."""
    places, offsets = ranges(by_path.offsets[traces.paths], by_path.offsets[traces.paths + 1])
    return by_path.members[places], np.repeat(traces.offsets[:-1], np.diff(offsets))


def oriented(steps: Int32s, firsts: Ints, lasts: Ints, is_reverse: Bools) -> tuple[Int32s, Int64s]:
    """The walks from each first step to its last, some of them from their other ends."""
    places, offsets = ranges(firsts, lasts + 1)
    is_turned = np.repeat(is_reverse, np.diff(offsets))
    places[is_turned] = np.repeat(firsts + lasts, np.diff(offsets))[is_turned] - places[is_turned]
    return steps[places] ^ is_turned, offsets
