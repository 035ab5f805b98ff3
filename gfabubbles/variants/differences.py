"""Where an allele differs from the reference, as far as that can be told without aligning bases.

The steps of the two walks are lined up, and what lies between the shared ones is lined up again on the other strand,
to find inversions. Long stretches that share no step are cut into words, which then serve as steps in the same way.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, offsets_of
from gfabubbles._base.hashing import intern
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text, concat
from gfabubbles.algorithms.lineup import BREAK, WalkRanges, line_up_many
from gfabubbles.alleles.classes import STRUCTURAL
from gfabubbles.variants.edits import (
    ANCHOR,
    EDIT,
    FENCE,
    INVERSION,
    LEAST_RUN,
    LONG_INVERSION,
    PLAIN,
    Edits,
    mirrored,
    shorter_side,
    stacked,
    trimmed,
    with_gaps_marked,
)

_CONTEXT = 4  # A cut between words goes by so many bases on each side, and beats so many places on each side.


class WalkPairs(NamedTuple):
    """For each of some edits, a walk that spells its old bases and one that spells its new."""

    lengths: Int64s  # By segment.
    bases: WalkRanges
    others: WalkRanges


def differences(reference: Bytes, alleles: Edits, pairs: WalkPairs | None, origins: Int64s) -> Edits:
    """Smaller edits that do the same as `alleles`, sorted by owner and place. Without `pairs`, only bases count.

    `origins` has, by owner, the place of its circle's origin.
    """
    parts, unsettled = [], alleles
    if pairs is not None:
        unsettled = stacked(_refine(reference, alleles, pairs, origins, BREAK))
    while len(unsettled.rows):
        unsettled = trimmed(reference, unsettled)
        is_long = (unsettled.rows["kind"] == PLAIN) & (shorter_side(unsettled.rows) >= STRUCTURAL)
        parts.append(unsettled.take(~is_long))
        if not is_long.any():
            break
        long = unsettled.take(is_long)
        settled, unsettled = _refine(reference, long, _as_words(reference, long), origins, ANCHOR)
        parts.append(trimmed(reference, settled))
    found = with_gaps_marked(reference, stacked(parts or [alleles]))
    rows = found.rows
    order = np.lexsort((rows["end"], rows["start"], rows["owner"]))
    return found.take(order[((rows["start"] < rows["end"]) | (rows["new_start"] < rows["new_end"]))[order]])


def _refine(reference: Bytes, edits: Edits, pairs: WalkPairs, origins: Int64s, break_cost: int) -> tuple[Edits, Edits]:
    """The differences that hold no inversion, and the parts of those that do."""
    rows, left = _unshared(edits.rows, pairs, break_cost)
    parts, is_kept = [Edits(rows[:0], edits.data)], np.ones(len(rows), np.bool_)
    groups = _close_groups(rows)
    rows["owner"] = edits.rows["owner"][rows["owner"]]

    def split(firsts: Int64s, lasts: Int64s) -> None:
        inner = _unshared(*_turned(rows, left, firsts, lasts), break_cost)[0]
        bounds = np.searchsorted(inner["owner"], np.arange(len(firsts) + 1))
        for k in np.flatnonzero(np.diff(bounds) > 1):
            some = slice(firsts[k], lasts[k] + 1)
            found = _split_at_inversion(reference, edits.data, rows[some], inner[bounds[k] : bounds[k + 1]], origins)
            parts.extend(found)
            is_kept[some] = not found

    split(*groups)
    split(*2 * [np.flatnonzero(is_kept & (shorter_side(rows) >= LEAST_RUN))])
    return Edits(rows, edits.data).take(is_kept), stacked(parts)


def _close_groups(rows: Records) -> tuple[Int64s, Int64s]:
    """The first and last of each run of long differences with less between them than they hold.

    They may be one inversion that has an inverted repeat in it, whose copies line up on either strand.
    """
    long = np.flatnonzero(shorter_side(rows) >= STRUCTURAL)
    left, right = rows[long[:-1]], rows[long[1:]]
    is_close = (left["owner"] == right["owner"]) & (
        right["start"] - left["end"] < shorter_side(left) + shorter_side(right)
    )
    edges = long[np.flatnonzero(np.diff(is_close, prepend=False, append=False))]
    return edges[::2], edges[1::2]


def _turned(rows: Records, pairs: WalkPairs, firsts: Int64s, lasts: Int64s) -> tuple[Records, WalkPairs]:
    """Each run of rows as one, with its new side on the other strand. There, places in the data are negative."""
    (lengths, bases, others), turned = pairs, rows.take(firsts)
    turned["end"], turned["new_start"] = rows["end"][lasts], -rows["new_end"][lasts]
    turned["new_end"] = -rows["new_start"][firsts]
    n = len(others.steps)
    mirror = WalkRanges(others.steps[::-1] ^ 1, n - others.ends[lasts], n - others.starts[firsts])
    return turned, WalkPairs(lengths, WalkRanges(bases.steps, bases.starts[firsts], bases.ends[lasts]), mirror)


def _unshared(edits: Records, pairs: WalkPairs, break_cost: int) -> tuple[Records, WalkPairs]:
    """What lies before, between and after the shared runs of each pair, even if nothing. The owner is the pair."""
    places = line_up_many(pairs.lengths, pairs.bases, pairs.others, break_cost)
    most = np.count_nonzero(places != NONE) + len(edits)
    rows, ranges = np.empty(most, EDIT), np.empty((4, most), np.int64)
    size = _list_unshared(edits, pairs, places, rows, ranges)
    bases = WalkRanges(pairs.bases.steps, *ranges[:2, :size])
    others = WalkRanges(pairs.others.steps, *ranges[2:, :size])
    return rows[:size], WalkPairs(pairs.lengths, bases, others)


def _split_at_inversion(reference: Bytes, data: Bytes, outer: Records, inner: Records, origins: Int64s) -> list[Edits]:
    """An inversion and what flanks it, or nothing. `outer` and `inner` are what a stretch lacks on each strand."""
    (owner, first, _, new_first, _, _), (_, _, last, _, new_last, _) = outer[0].tolist(), outer[-1].tolist()
    start, end, new_start, new_end = inner[0]["end"], inner[-1]["start"], -inner[-1]["new_start"], -inner[0]["new_end"]
    n_forward, n_reverse = ((rows["start"][1:] - rows["end"][:-1]).sum() for rows in (outer, inner))
    if n_reverse <= max(n_forward, min(end - start, new_end - new_start) // 4):
        return []
    before = _extension(reference[first:start][::-1], mirrored(data[new_end:new_last])[::-1])
    after = _extension(reference[end:last], mirrored(data[new_first:new_start]))
    start, end, new_start, new_end = start - before, end + after, new_start - after, new_end + before

    inside, middle = [], list[tuple[int, ...]]()
    if end - start >= STRUCTURAL and not start <= origins[owner] < end:  # Its two parts could not be inverted apart.
        rows = inner.copy()
        rows["owner"] = owner
        rows["new_start"] += new_end
        rows["new_end"] += new_end
        rows[0]["start"], rows[0]["new_start"] = start, 0
        rows[-1]["end"], rows[-1]["new_end"] = end, new_end - new_start
        inside = [Edits(rows, mirrored(data[new_start:new_end]))]
        middle = [(start, end, 0, 0, LONG_INVERSION), (end - 1, end, 0, 0, FENCE)]
    else:
        is_near = start - first == new_last - new_end < LEAST_RUN and last - end == new_start - new_first < LEAST_RUN
        if is_near and last - first < STRUCTURAL:
            start, end, new_start, new_end = first, last, new_first, new_last  # It has a SNP near an end.
        core = trimmed(reference, Edits(np.array([(owner, start, end, new_start, new_end, PLAIN)], EDIT), data)).rows
        if shorter_side(core)[0] < max(LEAST_RUN, min(STRUCTURAL, (last - first) // 2, (new_last - new_first) // 2)):
            return []
        middle = [(*core[0].tolist()[1:-1], INVERSION)]
    flanked = [(first, start, new_first, new_start, PLAIN), *middle, (end, last, new_end, new_last, PLAIN)]
    return [Edits(np.array([(owner, *row) for row in flanked], EDIT), data), *inside]


def _extension(first: Bytes, second: Bytes) -> int:
    """How far two sequences agree, through mismatches that are made up for."""
    size = min(len(first), len(second))
    return int(np.append(0, np.where(first[:size] == second[:size], 1, -3).cumsum()).argmax())


def _as_words(reference: Bytes, edits: Edits) -> WalkPairs:
    """Both sides of each edit as walks over words. The cuts depend on the bases nearby, and not on the strand."""
    old, new = concat(edits.old(reference)), concat(edits.new)
    bases, bounds = np.append(old.data, new.data), offsets_of(np.append(old.lengths, new.lengths))
    is_cut = np.zeros(len(bases) + 1, np.bool_)
    is_cut[bounds] = True
    _cut(bases, bounds, np.empty(len(bases), np.int32), is_cut)
    cuts = np.flatnonzero(is_cut)
    starts, ends, twice = cuts[:-1], cuts[1:], 2 * len(bases)
    words, numbers = intern(
        Text(np.append(bases, mirrored(bases)), np.r_[starts, twice - ends], np.r_[ends, twice - starts])
    )
    forward, reverse = numbers.reshape(2, -1)
    steps = 2 * np.minimum(forward, reverse) + (reverse < forward)
    offsets, n = np.searchsorted(cuts, bounds), len(old)
    return WalkPairs(
        words.lengths,
        WalkRanges(steps, offsets[:n], offsets[1 : n + 1]),
        WalkRanges(steps, offsets[n:-1], offsets[n + 1 :]),
    )


@kernel
def _cut(bases: Bytes, bounds: Int64s, hashes: Int32s, is_cut: Bools) -> None:
    """Cut where the bases on both sides hash to less than they do anywhere near."""
    for row in range(len(bounds) - 1):
        forward = reverse = 0
        for at in range(bounds[row], bounds[row + 1]):
            code = int(bases[at]) >> 1 & 3  # A, C, T and G are 0 to 3.
            forward, reverse = (forward << 2 | code) & 0xFFFF, reverse >> 2 | (code ^ 2) << 14
            hashes[at] = min(forward, reverse) * 0x9E3779B1 >> 8 & 0xFFFFFF
        for cut in range(bounds[row] + 2 * _CONTEXT, bounds[row + 1] - 2 * _CONTEXT + 1):
            own, n_lower = cut + _CONTEXT - 1, 0
            for at in range(own - _CONTEXT, own + _CONTEXT + 1):
                n_lower += hashes[at] <= hashes[own]
            is_cut[cut] = n_lower == 1


@kernel
def _list_unshared(edits: Records, pairs: WalkPairs, places: Int32s, rows: Records, ranges: Int64s) -> int:
    lengths, bases, others = pairs
    size = 0
    for pair in range(len(edits)):
        # The steps before `i` and `j` are dealt with. They spell up to `at` and `new_at`.
        i, j, at, new_at = bases.starts[pair], others.starts[pair], edits[pair]["start"], edits[pair]["new_start"]
        is_last = False
        while not is_last:
            row = rows[size]
            row["owner"], row["kind"], row["start"], row["new_start"] = pair, PLAIN, at, new_at
            ranges[0, size], ranges[2, size] = i, j
            while j < others.ends[pair] and places[j] == NONE:
                new_at, j = new_at + lengths[others.steps[j] >> 1], j + 1
            is_last = j == others.ends[pair]
            while i < (bases.ends[pair] if is_last else places[j]):
                at, i = at + lengths[bases.steps[i] >> 1], i + 1
            row["end"], row["new_end"], ranges[1, size], ranges[3, size] = at, new_at, i, j
            while j < others.ends[pair] and places[j] == i:
                length = lengths[bases.steps[i] >> 1]
                at, new_at, i, j = at + length, new_at + length, i + 1, j + 1
            size += 1
    return size
