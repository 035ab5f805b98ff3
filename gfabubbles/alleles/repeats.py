"""Cut paths down to the repeats that they pass, so that nothing else is lined up, and each distinct part only once."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, nones
from gfabubbles._base.hashing import first_equal
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import as_text
from gfabubbles.algorithms.lineup import bisect

FLANK = 50  # A repeat ends where this many steps in a row are not repeated.


class Crossings(NamedTuple):
    """Of sites that the reference crosses several times, in the order of entry."""

    site: Int32s
    entered: Int32s
    left: Int32s
    of_stretch: Int64s  # Where those of each stretch of a path start, and then where the last end.


class Repeats(NamedTuple):
    """The reference's repeats with their flanks. All the crossings of one site, its *records*, lie in one repeat."""

    repeated: Int32s  # The segments that the reference passes several times, sorted.
    steps: Int32s
    is_anchor: Bools  # By place: whether the step is neither repeated nor in a record.
    records: Crossings
    entered_at: Int32s  # By place: the record that starts there, or NONE.
    keys: Int64s  # Site and entry of each record, sorted.
    by_key: Int64s
    starts: Int64s  # By repeat, with its own flanks. Those of a neighbour, which not every block has, would sway ties.
    ends: Int64s
    of_record: Int32s
    walls: Int64s  # Where stretches meet that share no site, and both ends. No line-up reaches across one.


class Parts(NamedTuple):
    """What haplotypes do in repeats. Equal parts are listed once, and their crossings share its steps."""

    steps: Int32s
    starts: Int64s
    ends: Int64s
    repeat: Int32s  # Ascending.
    crossings: Crossings


class _Ranges(NamedTuple):
    starts: Int64s
    ends: Int64s
    firsts: Int64s  # Range k has the crossings from `firsts[k]` to `firsts[k + 1]`.


def find_repeats(steps: Int32s, offsets: Int64s, records: Crossings) -> Repeats:
    segments = np.sort(steps >> 1)
    repeated = segments[1:][segments[1:] == segments[:-1]]
    steps, offsets, records = _cut_down(
        steps, _Ranges(offsets[:-1], offsets[1:], records.of_stretch), repeated, records
    )
    site, entered, left, size = records.site.astype(np.int64), records.entered, records.left, len(steps)
    # An allele that only one copy has is no anchor, since haplotypes have it in other copies too.
    is_anchor = np.cumsum(np.bincount(entered, minlength=size) - np.bincount(left, minlength=size)) == 0
    is_anchor[is_anchor] = ~np.isin(steps[is_anchor] >> 1, repeated, kind="sort")
    entered_at, by_key = nones(size), np.argsort(site, kind="stable")
    entered_at[entered] = np.arange(len(entered))
    keys = (site << 32 | entered)[by_key]

    last_records = by_key[np.searchsorted(keys, (site + 1) << 32) - 1]
    reached, n_anchors = np.maximum.accumulate(left[last_records]), np.cumsum(is_anchor)
    next_start = offsets[np.searchsorted(offsets, entered[1:], "right") - 1]
    is_wall = reached[:-1] < next_start
    is_cut = is_wall | (n_anchors[entered[1:]] - n_anchors[reached[:-1]] >= FLANK)
    starts = np.append(0, np.where(is_wall, next_start, reached[:-1])[is_cut])
    ends = np.append(np.where(is_wall, next_start, entered[1:])[is_cut], size)
    _fit_to_flanks(steps, repeated, entered[np.append(True, is_cut)], reached[np.append(is_cut, True)], starts, ends)
    of_record, walls = np.cumsum(np.append(False, is_cut), dtype=np.int32), np.r_[0, next_start[is_wall], size]
    return Repeats(repeated, steps, is_anchor, records, entered_at, keys, by_key, starts, ends, of_record, walls)


def cut_into_parts(repeats: Repeats, steps: Int32s, offsets: Int64s, crossings: Crossings) -> Parts:
    """Cut stretches of haplotypes where they pass from one repeat to another."""
    sites = repeats.records.site
    of_site = np.zeros(np.ptp(sites) + 1, np.int32)
    of_site[sites - sites.min()] = repeats.of_record
    of_crossing = of_site.take(crossings.site - sites.min(), mode="clip")
    ranges = _Ranges(*np.empty((3, len(of_crossing) + 1), np.int64))
    size = _split(offsets.astype(np.int64), crossings, of_crossing, ranges)
    ranges = _Ranges(ranges.starts[:size], ranges.ends[:size], ranges.firsts[: size + 1])
    steps, offsets, crossings = _cut_down(steps, ranges, repeats.repeated, crossings)

    repeat = of_crossing[ranges.firsts[:-1]]
    same = first_equal(as_text(steps, offsets), repeat)
    shifts = np.repeat((offsets[same] - offsets[:-1]).astype(np.int32), np.diff(ranges.firsts))
    crossings = crossings._replace(entered=crossings.entered + shifts, left=crossings.left + shifts)
    distinct = np.unique(same)
    distinct = distinct[np.argsort(repeat[distinct], kind="stable")]
    return Parts(steps, offsets[distinct], offsets[distinct + 1], repeat[distinct], crossings)


def _cut_down(
    steps: Int32s, ranges: _Ranges, repeated: Int32s, crossings: Crossings
) -> tuple[Int32s, Int64s, Crossings]:
    """The repeats and flanks in each range, their offsets, and the crossings at their places among those steps."""
    ranges = _Ranges(*(column.astype(np.int64) for column in ranges))
    kept, offsets = np.empty(np.sum(ranges.ends - ranges.starts), np.int32), np.zeros(len(ranges.firsts), np.int64)
    crossings = crossings._replace(entered=crossings.entered.copy(), left=crossings.left.copy())
    _copy_repeats(np.ascontiguousarray(steps), ranges, repeated, crossings, kept, offsets)
    return kept[: offsets[-1]], offsets, crossings


@kernel(inner=True)
def _end_of_flank(steps: Int32s, repeated: Int32s, at: int, limit: int, direction: int) -> int:
    n_single = 0
    while (limit - at) * direction > 0 and n_single < FLANK:
        found = bisect(repeated, 0, len(repeated), steps[at] >> 1)
        n_single = 0 if found < len(repeated) and repeated[found] == steps[at] >> 1 else n_single + 1
        at += direction
    return at


@kernel
def _fit_to_flanks(
    steps: Int32s, repeated: Int32s, entered: Int32s, left: Int32s, starts: Int64s, ends: Int64s
) -> None:
    """Each range comes as wide as it may be, around the records from `entered` to `left`."""
    for k in range(len(starts)):
        starts[k] = _end_of_flank(steps, repeated, entered[k] - 1, starts[k] - 1, -1) + 1
        ends[k] = _end_of_flank(steps, repeated, left[k] + 1, ends[k], 1)


@kernel
def _split(offsets: Int64s, crossings: Crossings, repeats: Int32s, ranges: _Ranges) -> int:
    """Neighbouring ranges both get the steps between their crossings. Returns how many there are."""
    size = 0
    for k in range(len(offsets) - 1):
        first, reached = crossings.of_stretch[k], offsets[k]
        for c in range(first, crossings.of_stretch[k + 1]):
            if c == first or (crossings.entered[c] >= reached and repeats[c] != repeats[ranges.firsts[size - 1]]):
                if c != first:
                    ranges.ends[size - 1] = crossings.entered[c] + 1
                ranges.starts[size], ranges.ends[size], ranges.firsts[size] = reached, offsets[k + 1], c
                size += 1
            reached = max(reached, crossings.left[c])
    ranges.firsts[size] = len(repeats)
    return size


@kernel
def _copy_repeats(
    steps: Int32s, ranges: _Ranges, repeated: Int32s, crossings: Crossings, kept: Int32s, offsets: Int64s
) -> None:
    """Steps before `done` have been copied or skipped."""
    entered, left, size = crossings.entered, crossings.left, 0
    for k in range(len(ranges.starts)):
        done, last = ranges.starts[k], ranges.firsts[k + 1] - 1
        for c in range(ranges.firsts[k], last + 1):
            done = _end_of_flank(steps, repeated, entered[c] - 1, done - 1, -1) + 1 if entered[c] > done else done
            stop, following = max(done, left[c] + 1), entered[c + 1] if c < last else ranges.ends[k]
            entered[c], left[c] = entered[c] + size - done, left[c] + size - done
            for at in range(done, _end_of_flank(steps, repeated, stop, following, 1)):
                kept[size], size, done = steps[at], size + 1, at + 1
        offsets[k + 1] = size
