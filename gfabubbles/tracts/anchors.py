"""A haplotype as *runs* of anchors. Within a run it takes the reference's steps, or crosses a unit.

So a pass along a chain of small sites is one run, however long. A *leg* is a stretch of a path within which runs may be
chained. It ends where the path is not linked, and where the reference itself ends and starts again.
"""

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int64s, Records, int32_record
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles.graph.trace import Traces
from gfabubbles.tracts.backbone import FIRST_SEAM, REPEATED, Backbone, piece_of

# `first` and `last` are steps of the traces, and `low` and `high` places. `path` is a row of the traces, and `leg` the
# first step of the leg. If the run ends in a unit that the path crosses, `until` is the step that leaves that unit.
RUN = int32_record("path", "leg", "piece", "first", "last", "low", "high", "is_reverse", "until", "is_in_unit")


def find_runs(backbone: Backbone, traces: Traces, inserted: Int64s) -> Records:
    """In the order of the paths' steps. A row of `inserted` is a path, and places that are not its anchors."""
    runs = _scanned(backbone, traces, inserted[:0], 1024 + 16 * len(traces.paths) + len(traces.steps) // 32)
    rows, of_path = np.nonzero(traces.paths[:, None] == inserted[:, 0])
    twice = np.concatenate([_passed_twice(runs, traces), np.column_stack([rows, inserted[of_path, 1:]])])
    return _scanned(backbone, traces, twice[np.argsort(twice[:, 0])], 2 * len(runs)) if len(twice) else runs


def by_reference(runs: Records) -> Int64s:
    """Only the two ends of a circle can be equal. Each then lies on the side from which its path meets the other."""
    firsts = np.where(runs["is_reverse"], runs["first"], -runs["first"])
    return np.lexsort((firsts, runs["high"], runs["path"].astype(np.int64) << 32 | runs["low"]))


def are_at_ends(runs: Records, traces: Traces) -> Bools:
    """By run: whether it has the first or the last step of its path."""
    return (runs["first"] == traces.offsets[runs["path"]]) | (runs["last"] == traces.offsets[runs["path"] + 1] - 1)


def _scanned(backbone: Backbone, traces: Traces, twice: Int64s, room: int) -> Records:
    is_twice, runs = np.zeros(len(backbone.steps) if len(twice) else 0, np.bool_), roomy(room + 1, RUN)
    size = _scan(backbone, traces, twice, is_twice, runs)
    return runs[:size] if size <= room else _scanned(backbone, traces, twice, size)


def _passed_twice(runs: Records, traces: Traces) -> Int64s:
    """Rows of a path, and the first and last of some places that two of its runs have. They do not overlap."""
    runs = runs[by_reference(runs)]
    paths = runs["path"].astype(np.int64)
    lows, highs = paths << 32 | runs["low"], paths << 32 | runs["high"]
    ends = np.minimum(highs[1:], np.maximum.accumulate(highs)[:-1])
    starts = np.maximum(lows[1:], np.append(0, np.maximum.accumulate(ends)[:-1] + 1)[: len(ends)])
    # A circle starts and ends with one step, which is an anchor both times.
    firsts, lasts = traces.offsets[paths[1:]], traces.offsets[paths[1:] + 1] - 1
    is_end = are_at_ends(runs, traces)
    is_opening = (lows[1:] == ends) & (traces.steps[firsts] == traces.steps[lasts]) & is_end[1:] & is_end[:-1]
    return np.column_stack([paths[1:], starts & 0xFFFFFFFF, ends & 0xFFFFFFFF])[(starts <= ends) & ~is_opening]


@kernel(inner=True)
def _is_anchor(is_twice: Bools, place: int) -> bool:
    return place >= 0 and not (len(is_twice) and is_twice[place])


@kernel(inner=True)
def _way_out(traces: Traces, i: int, stop: int, last_step: int) -> int:
    """Where the path leaves the unit that step i leads into; else the complement of where it turns back or breaks."""
    steps, back = traces.steps, traces.steps[i] ^ 1
    for k in range(i + 1, stop):
        step = steps[np.uintp(k)]
        if not traces.linked[np.uintp(k)] or step == back:
            return ~k
        if step == last_step:
            return k
    return ~stop


@kernel(inner=True)
def _run_from(
    backbone: Backbone, traces: Traces, is_twice: Bools, i: int, place: int, stop: int, until: int, doubt: int
) -> tuple[int, int, int, int]:
    """Follow a run to its last step and place. Also returns the new `until` and `doubt`.

    Before step `doubt` the path is in a unit that it does not cross, and there no way out is sought again.
    """
    is_reverse = int(traces.steps[i] != backbone.steps[place])
    unit_end, is_opaque, has_hops = backbone.unit_end[is_reverse], backbone.is_opaque[is_reverse], len(traces.hops) > 0
    while i + 1 < stop:
        if has_hops and traces.hops[i + 1]:
            if not _is_anchor(is_twice, backbone.place[traces.steps[i + 1] >> 1]):
                break
            i, place = i + 1, int(backbone.place[traces.steps[i + 1] >> 1])
            continue
        far = int(unit_end[np.uintp(place)])
        if i >= doubt and _is_anchor(is_twice, far) and (is_opaque[np.uintp(place)] or i >= until):
            k = _way_out(traces, i, stop, backbone.steps[np.uintp(far)] ^ is_reverse)
            if k >= 0 and is_opaque[np.uintp(place)]:
                i, place = k, far
                continue
            until, doubt = (k, doubt) if k >= 0 else (until, ~k)
        onward = place + 1 - 2 * is_reverse
        if backbone.starts_piece[max(place, onward)] or not traces.linked[i + 1]:
            break
        if traces.steps[i + 1] != backbone.steps[onward] ^ is_reverse:
            break
        if backbone.place[backbone.steps[onward] >> 1] == REPEATED or not _is_anchor(is_twice, onward):
            break
        i, place = i + 1, onward
    return i, place, until, doubt


@kernel(inner=True)
def _goes_on_from_an_end(backbone: Backbone, before: Records, run: Records) -> bool:
    """Whether the path goes straight from the end of a piece to the start of one, on the same contig."""
    left, right = (run, before) if run["is_reverse"] else (before, run)
    return (
        run["first"] <= before["last"] + 1
        and run["is_reverse"] == before["is_reverse"]
        and backbone.contigs[run["piece"]] == backbone.contigs[before["piece"]]
        and backbone.starts_piece[left["high"] + 1]
        and backbone.starts_piece[right["low"]]
    )


@kernel(inner=True)
def _mark(twice: Int64s, row: int, path: int, is_twice: Bools, value: bool) -> int:
    while row < len(twice) and twice[row, 0] == path:
        for place in range(twice[row, 1], twice[row, 2] + 1):
            is_twice[place] = value
        row += 1
    return row


@kernel
def _scan(backbone: Backbone, traces: Traces, twice: Int64s, is_twice: Bools, runs: Records) -> int:
    """Returns how many runs there are. Those for which there is no room all go in the last row.

    A seam is met twice: it ends a run at one of its places, and starts the next at the other.
    """
    size = row = 0
    for path in range(len(traces.paths)):
        i, stop, leg, until, doubt, has_arrived = traces.offsets[path], traces.offsets[path + 1], NONE, 0, 0, False
        _mark(twice, row, path, is_twice, True)
        while i < stop:
            step, starts_leg = traces.steps[i], not (traces.linked[i] or (len(traces.hops) > 0 and traces.hops[i]))
            place, leg = int(backbone.place[step >> 1]), i if starts_leg else leg
            if place <= FIRST_SEAM:
                seam = backbone.seams[FIRST_SEAM - place]
                place = int(seam[int(step != backbone.steps[seam[0]]) ^ int(has_arrived or starts_leg)])
            if not _is_anchor(is_twice, place):
                i, has_arrived = i + 1, False
                continue
            run, is_in_unit = runs[min(size, len(runs) - 1)], i < until
            last, far, until, doubt = _run_from(backbone, traces, is_twice, i, place, stop, until, doubt)
            run["path"], run["piece"], run["first"], run["last"] = path, piece_of(backbone, place), i, last
            run["low"], run["high"], run["is_reverse"] = min(place, far), max(place, far), step != backbone.steps[place]
            run["until"], run["is_in_unit"] = until if last < until else NONE, is_in_unit and last < until
            if (
                0 < size < len(runs)
                and runs[size - 1]["leg"] == leg
                and _goes_on_from_an_end(backbone, runs[size - 1], run)
            ):
                leg = i
            run["leg"], size = leg, size + 1
            is_at_seam = (
                backbone.place[traces.steps[last] >> 1] <= FIRST_SEAM and last + 1 < stop and traces.linked[last + 1]
            )
            has_arrived = is_at_seam and not (last == i and (has_arrived or starts_leg))
            i = last if has_arrived else last + 1
        row = _mark(twice, row, path, is_twice, False)
    return size
