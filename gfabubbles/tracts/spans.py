"""From chains to tracts: how far each reaches, and the *spans* that it is made of.

Over a *regular* span the haplotype has the reference's steps, or its allele of each unit. A *bridge* is any other way
from one step that it shares with the reference to the next. Where a tract has no span, it has the reference's steps.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Records
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.lineup import bisect
from gfabubbles.graph.trace import Traces
from gfabubbles.tracts.backbone import Backbone, next_pass, start_of
from gfabubbles.tracts.chaining import Chains, is_inverted_in_place

# `first` and `last` are steps of the haplotype, and `low` and `high` places. `start` and `end` are on its path.
_EXTENT = [("start", np.int64), ("end", np.int64)] + [(field, np.int32) for field in ("first", "last", "low", "high")]
# `join` is how the haplotype comes to it from the tract before. `carrier` is its path's place in the cohort.
# `floor` is the least position of the reference's path at which one of its differences may start.
_ON_REFERENCE = [(field, np.int64) for field in ("reference_start", "reference_end", "floor")]
TRACT = np.dtype(
    _EXTENT + _ON_REFERENCE + [(field, np.int32) for field in ("carrier", "is_reverse", "join", "n_inversions")],
    align=True,
)
UNJOINED, JOINED, INTO_INVERSION, OUT_OF_INVERSION = range(4)
# A span's `start` and `end` leave out its two outer steps. A bridge is LOOSE if one of those is no anchor.
SPAN = np.dtype([*_EXTENT, ("tract", np.int32), ("kind", np.int32)], align=True)
REGULAR, ANCHORED, LOOSE = range(3)

_LONG_GAP = 50  # A change of length that sets the runs beyond it apart.
_TRUSTED = 24  # Bases of anchors between two long gaps.
_MOST_LOSS = 20_000  # An extension ends once it has lost so much more than it has gained.
_MOST_SKIPPED = 4096  # Steps of the haplotype in one difference of an extension.


class Found(NamedTuple):
    """Tracts in the order of their paths' steps, and the spans of each in that order too."""

    tracts: Records
    spans: Records


def trace_tracts(backbone: Backbone, traces: Traces, chains: Chains) -> Found:
    """`carrier` is still a row of the traces, and steps are counted through all of those."""
    heads, size = np.flatnonzero(chains.nodes["is_alive"]), len(chains.runs)
    found = Found(np.empty(len(heads), TRACT), np.empty(2 * size + 2 * len(heads) + 1, SPAN))
    _outline(traces, chains, heads, found.tracts)
    _extend_all(backbone, traces, found.tracts)
    scratch = np.empty((2, size), np.int32), np.empty((size + 1, 3), np.int64)
    return found._replace(spans=found.spans[: _list_spans(backbone, traces, chains, heads, *scratch, found)])


@kernel(inner=True)
def _goes_on(traces: Traces, i: int) -> bool:
    return traces.linked[i] or (len(traces.hops) > 0 and traces.hops[i])


@kernel
def _outline(traces: Traces, chains: Chains, heads: Int64s, tracts: Records) -> None:
    """Each tract from its first anchor to its last."""
    for k in range(len(heads)):
        run, node, tract = chains.runs[heads[k]], chains.nodes[heads[k]], tracts[k]
        tract["first"], tract["last"] = run["first"], chains.runs[node["tail"]]["last"]
        tract["low"], tract["high"], tract["n_inversions"] = node["low"], node["high"], node["n_inversions"]
        tract["carrier"], tract["is_reverse"], tract["join"] = run["path"], run["is_reverse"], JOINED if k else UNJOINED
        for i in range(tracts[k - 1]["last"] + 1 if k else 0, run["first"] + 1 if k else 0):
            if not _goes_on(traces, i):
                tract["join"] = UNJOINED
                break
        if is_inverted_in_place(chains, node["before"]):
            tract["join"] = OUT_OF_INVERSION
        elif is_inverted_in_place(chains, heads[k]):
            tract["join"] = INTO_INVERSION


@kernel(inner=True)
def _extension(backbone: Backbone, traces: Traces, i: int, place: int, limit: int, is_reverse: bool) -> tuple[int, int]:
    """How far a tract goes on through repeats from its step i, towards step `limit`: the last step, and its place.

    It always takes the nearest match. Matched bases gain, and a difference loses all but one of its longer side.
    """
    way, lengths = 1 if limit > i else -1, backbone.lengths
    is_down = is_reverse != (way < 0)
    piece = bisect(backbone.bounds, 0, len(backbone.bounds), place + 1)
    lowest, highest = backbone.bounds[piece - 1], backbone.bounds[piece] - 1
    best, best_place, best_score, score = i, place, 0, 0
    while score > best_score - _MOST_LOSS:
        skipped, least, onward, onward_place, k = 0, _MOST_LOSS, NONE, NONE, i + way
        while k != limit and skipped < least and abs(k - i) < _MOST_SKIPPED and traces.linked[k + (way < 0)]:
            found = next_pass(backbone, traces.steps[k] ^ (way < 0), place, is_down)
            if lowest <= found <= highest:
                lost = max(skipped, start_of(backbone, max(found, place)) - backbone.ends[min(found, place)])
                if lost < least:
                    least, onward, onward_place = lost, k, found
            skipped, k = skipped + lengths[traces.steps[k] >> 1], k + way
        if onward == NONE:
            break
        i, place, score = onward, onward_place, score - max(least - 1, 0) + lengths[traces.steps[onward] >> 1]
        if score >= best_score:
            best, best_place, best_score = i, place, score
    return best, best_place


@kernel(inner=True)
def _extend(backbone: Backbone, traces: Traces, tract: Records, limit: int) -> None:
    is_onward, is_reverse = limit > tract["last"], tract["is_reverse"] != 0
    i = int(tract["last"] if is_onward else tract["first"])
    place = int(tract["high"] if is_onward != is_reverse else tract["low"])
    i, place = _extension(backbone, traces, i, place, limit, is_reverse)
    tract["first"], tract["last"] = min(tract["first"], i), max(tract["last"], i)
    tract["low"], tract["high"] = min(tract["low"], place), max(tract["high"], place)


@kernel
def _extend_all(backbone: Backbone, traces: Traces, tracts: Records) -> None:
    """Of two that compete for the steps between them, the lower on the reference wins, however the path runs."""
    for k in range(len(tracts) + 1):
        before, tract = tracts[max(k - 1, 0)], tracts[min(k, len(tracts) - 1)]
        if k == len(tracts) or tract["join"] == UNJOINED:
            if k > 0:
                _extend(backbone, traces, before, int(traces.offsets[before["carrier"] + 1]))
            if k < len(tracts):
                _extend(backbone, traces, tract, int(traces.offsets[tract["carrier"]] - 1))
        elif tract["join"] == JOINED and before["last"] < tract["first"]:
            leaves_at = before["low"] if before["is_reverse"] else before["high"]
            is_before_first = leaves_at < (tract["high"] if tract["is_reverse"] else tract["low"])
            for is_before in (is_before_first, not is_before_first):
                _extend(
                    backbone,
                    traces,
                    before if is_before else tract,
                    int(tract["first"] if is_before else before["last"]),
                )


@kernel(inner=True)
def _group_runs(chains: Chains, head: int, groups: Int32s) -> int:
    """The first and last run of each regular span. One goes on through a unit if the tract has both its boundaries."""
    runs, size, run, tried = chains.runs, 0, head, NONE
    while run != NONE:
        groups[0, size] = run
        while runs[run]["until"] > tried and not runs[run]["is_in_unit"]:
            tried, other = runs[run]["until"], int(chains.next_run[run])
            while other != NONE and runs[other]["last"] < tried:
                other = int(chains.next_run[other])
            if other != NONE and runs[other]["first"] <= tried:
                run = other
        groups[1, size], size, run = run, size + 1, int(chains.next_run[run])
    return size


@kernel(inner=True)
def _gain(backbone: Backbone, traces: Traces, before: Records, after: Records) -> int:
    """How many more bases than the reference the haplotype has between two runs."""
    low, high = (after["high"], before["low"]) if before["is_reverse"] else (before["high"], after["low"])
    own = (
        traces.ends[after["first"]] - backbone.lengths[traces.steps[after["first"]] >> 1] - traces.ends[before["last"]]
    )
    return own - (start_of(backbone, int(high)) - backbone.ends[low])


@kernel(inner=True)
def _bases_found(backbone: Backbone, traces: Traces, a: Records, b: Records, c: Records, d: Records) -> int:
    """The bases of the haplotype between runs a and b that the reference has between runs c and d."""
    is_reverse, total = a["is_reverse"] != 0, 0
    near, far = (c["low"], d["high"]) if is_reverse else (c["high"], d["low"])
    for i in range(a["last"] + 1, b["first"]):
        found = next_pass(backbone, traces.steps[i], int(near), is_reverse)
        total += backbone.lengths[traces.steps[i] >> 1] * (min(near, far) < found < max(near, far))
    return total


@kernel(inner=True)
def _drop_misleading(backbone: Backbone, traces: Traces, runs: Records, groups: Int32s, size: int, gaps: Int64s) -> int:
    """Drop the groups between two long gaps if they are few bases, or fewer than could be matched across them.

    In a tandem repeat, an allele that only one copy has is an anchor even if the haplotype has it in another copy.
    `gaps` is a stack of the long gaps so far: the group after each, its gain, and the bases of groups up to the next.
    """
    n_kept, height = 1, 0
    for k in range(1, size):
        after, gain = runs[groups[0, k]], _gain(backbone, traces, runs[groups[1, n_kept - 1]], runs[groups[0, k]])
        while height and abs(gain) >= _LONG_GAP:
            first, earlier, weight = gaps[height - 1, 0], gaps[height - 1, 1], gaps[height - 1, 2]
            before, entry, last = runs[groups[1, first - 1]], runs[groups[0, first]], runs[groups[1, n_kept - 1]]
            most = _TRUSTED
            if earlier > weight < -gain:
                most = max(most, _bases_found(backbone, traces, before, entry, last, after))
            elif gain > weight < -earlier:
                most = max(most, _bases_found(backbone, traces, last, after, before, entry))
            if weight >= most:
                break
            n_kept, height, gain = first, height - 1, _gain(backbone, traces, before, after)
        if abs(gain) >= _LONG_GAP:
            gaps[height, 0], gaps[height, 1], gaps[height, 2], height = n_kept, gain, 0, height + 1
        if height:
            last = runs[groups[1, k]]
            low, high = min(after["low"], last["low"]), max(after["high"], last["high"])
            gaps[height - 1, 2] += backbone.ends[high] - start_of(backbone, low)
        groups[0, n_kept], groups[1, n_kept], n_kept = groups[0, k], groups[1, k], n_kept + 1
    return n_kept


@kernel(inner=True)
def _put_span(
    backbone: Backbone, traces: Traces, first: int, last: int, near: int, far: int, kind: int, span: Records
) -> int:
    """Returns 1 if it is to be kept: it takes a link, and is no bridge that has just the reference's steps."""
    span["first"] = first
    span["last"] = last
    span["low"] = min(near, far)
    span["high"] = max(near, far)
    span["kind"] = kind
    span["start"], span["end"] = traces.ends[first], traces.ends[last] - backbone.lengths[traces.steps[last] >> 1]
    if kind == REGULAR or last - first != abs(far - near):
        return int(first < last)
    for k in range(1, last - first):
        if traces.steps[first + k] != (backbone.steps[near + k] if near < far else backbone.steps[near - k] ^ 1):
            return 1
    return 0


@kernel
def _list_spans(
    backbone: Backbone, traces: Traces, chains: Chains, heads: Int64s, groups: Int32s, gaps: Int64s, found: Found
) -> int:
    """Go from each step that the tract shares with the reference to the next: to a group, through it, and on."""
    runs, size = chains.runs, 0
    for k in range(len(heads)):
        tract, is_reverse = found.tracts[k], found.tracts[k]["is_reverse"] != 0
        tract["start"] = traces.ends[tract["first"]] - backbone.lengths[traces.steps[tract["first"]] >> 1]
        tract["end"] = traces.ends[tract["last"]]
        n_groups = _drop_misleading(backbone, traces, runs, groups, _group_runs(chains, heads[k], groups), gaps)
        i, place = int(tract["first"]), int(tract["high"] if is_reverse else tract["low"])
        for stop in range(2 * n_groups + 1):
            if stop == 2 * n_groups:
                onward, far, kind = int(tract["last"]), int(tract["low"] if is_reverse else tract["high"]), LOOSE
            else:
                run, is_through = runs[groups[stop & 1, stop >> 1]], stop & 1 == 1
                onward = int(run["last"] if is_through else run["first"])
                far = int(run["high"] if is_through != is_reverse else run["low"])
                kind = REGULAR if is_through else ANCHORED if stop else LOOSE
            found.spans[size]["tract"] = k
            size += _put_span(backbone, traces, i, onward, place, far, kind, found.spans[size])
            i, place = onward, far
    return size
