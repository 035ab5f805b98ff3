"""Line up two walks: their common subsequence that holds most bases, less a cost for each break.

A *run* is a stretch of steps that follow one another in both walks, and a *break* lies between two runs. Only
*matches*, the pairs of places that hold one step, are looked at, so walks that repeat little take near linear time.
The result is exact up to `MOST_MATCHES`. Beyond, each step tries only its matches near a guide.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, Records, nones
from gfabubbles._base.jit import kernel

BREAK = 10  # In bases. An aligner charges about 5 for a substitution, and 25 to open a long gap.
MOST_MATCHES = 1 << 22  # For a pair of walks, beside `_MATCHES_PER_STEP`.
_MATCHES_PER_STEP = 4
_WORD = 32  # So many steps in a row are seldom shared by chance, even in a repeat. A power of two.

# A run: the best score up to its end, the places of its last match, and the run before it or NONE.
_RUN = np.dtype([("score", np.int64), ("in_base", np.int32), ("in_other", np.int32), ("before", np.int32)], align=True)
_SCORED = np.dtype([("score", np.int64), ("run", np.int64)])


class WalkRanges(NamedTuple):
    """Walk k is `steps[starts[k]:ends[k]]`."""

    steps: Int32s
    starts: Int64s
    ends: Int64s


class _Index(NamedTuple):
    """Where a base takes each step. A step is known by its first place."""

    buckets: Int32s  # A hash table of steps, chained by `next_in_bucket`.
    next_in_bucket: Int32s
    offsets: Int32s  # By step, into `places`.
    places: Int32s
    rank: Int32s  # By place: where it stands in `places`.


class _Scratch(NamedTuple):
    first: Int32s  # Step j of the other walk tries `places[first[j]:last[j]]`.
    last: Int32s
    diagonals: Records  # The best score up to the latest match on each, and the run before that match's own.
    tree: Records  # A Fenwick tree over the base, of the best run that ends before a place. Scores are left zero.
    runs: Records


def line_up(lengths: Int64s, base: Int32s, other: Int32s) -> Int32s:
    """For each step of `other`, its place in `base` or NONE. The places ascend. `lengths` is by segment."""
    return line_up_many(lengths, _whole(base), _whole(other))


def line_up_many(lengths: Int64s, bases: WalkRanges, others: WalkRanges, break_cost: int = BREAK) -> Int32s:
    """Beside `others.steps`: places in `bases.steps`, where each of `others` is lined up with that row of `bases`.

    `others` must not overlap. Neighbours with the same base index it once. Of equal line-ups, gaps lie to the left.
    """
    places = nones(len(others.steps))

    def attempt(pairs: slice, is_guided: bool) -> Bools:
        base, other = (
            WalkRanges(
                np.ascontiguousarray(steps, np.int32), starts[pairs].astype(np.int64), ends[pairs].astype(np.int64)
            )
            for steps, starts, ends in (bases, others)
        )
        n, m = (int((walks.ends - walks.starts).max(initial=0)) for walks in (base, other))
        index = _Index(np.empty(2 * n + 1, np.int32), *np.empty((4, n + 1), np.int32))
        runs = np.empty(min(n * m, MOST_MATCHES + _MATCHES_PER_STEP * m), _RUN)
        first, last = np.empty((2, m), np.int32)
        scratch = _Scratch(first, last, np.empty(n + m, _SCORED), np.zeros(n + 1, _SCORED), runs)
        needs_guide = np.zeros(len(base.starts), np.bool_)
        _line_up(lengths, base, other, break_cost, MOST_MATCHES, is_guided, index, scratch, places, needs_guide)
        return needs_guide

    for k in np.flatnonzero(attempt(slice(None), False)):
        in_other = slice(others.starts[k], others.ends[k])
        places[in_other] = _guide(bases.steps[bases.starts[k] : bases.ends[k]], others.steps[in_other])
        attempt(slice(k, k + 1), True)
    return places


def _whole(steps: Int32s) -> WalkRanges:
    return WalkRanges(steps, np.array([0]), np.array([len(steps)]))


def _guide(base: Int32s, other: Int32s) -> Int32s:
    """Roughly where each step of `other` lies in `base`, going by the words of steps that each of them has once."""
    (words, in_base), (other_words, in_other) = _single_words(base), _single_words(other)
    _, shared, other_shared = np.intersect1d(words, other_words, assume_unique=True, return_indices=True)
    in_base, in_other = in_base[shared], in_other[other_shared]
    # Each shared word becomes a step of its own, worth more than a break.
    as_base, as_other = (2 * np.argsort(places).astype(np.int32) for places in (in_base, in_other))
    is_kept = line_up(np.full(len(shared), BREAK + 1), as_base, as_other) != NONE
    kept = as_other[is_kept] >> 1
    known = np.r_[-1, in_other[kept], in_other[kept] + _WORD - 1, len(other)]
    found = np.r_[-1, in_base[kept], in_base[kept] + _WORD - 1, len(base)]
    order = np.argsort(known, kind="stable")
    return np.interp(np.arange(len(other)), known[order], found[order]).astype(np.int32)


def _single_words(steps: Int32s) -> tuple[Int64s, Int64s]:
    """The hashes of the words that occur once, and where they start."""
    words, size = steps.astype(np.int64), 1
    while size < _WORD:
        mixed = words[:-size] * 0x2545F4914F6CDD1D
        words, size = (mixed ^ (mixed >> 29)) + words[size:], 2 * size
    words, starts, counts = np.unique(words, return_index=True, return_counts=True)
    return words[counts == 1], starts[counts == 1]


@kernel(inner=True)
def _look_up(base: Int32s, index: _Index, bits: int, step: int) -> tuple[int, int]:
    """A step's bucket, and its first place or NONE. Steps with close numbers have close buckets, for the cache."""
    bucket = (int(step) + (int(step) >> bits) * 0x9E3779B1) & ((1 << bits) - 1)
    place = index.buckets[bucket]
    while place != NONE and base[place] != step:
        place = index.next_in_bucket[place]
    return bucket, place


@kernel(inner=True)
def _build_index(base: Int32s, index: _Index) -> int:
    """Returns how many bits a bucket's number has."""
    offsets, rank, bits = index.offsets, index.rank, 0
    while 1 << bits <= len(base):
        bits += 1
    for bucket in range(1 << bits):
        index.buckets[bucket] = NONE
    for i in range(len(base)):  # A counting sort, in which `rank` first holds the keys.
        bucket, place = _look_up(base, index, bits, base[i])
        if place == NONE:
            index.next_in_bucket[i], index.buckets[bucket], place = index.buckets[bucket], i, i
        offsets[i], rank[i] = 0, place
        offsets[place] += 1
    for i in range(1, len(base)):
        offsets[i] += offsets[i - 1]
    offsets[len(base)] = len(base)
    for i in range(len(base) - 1, -1, -1):
        offsets[rank[i]] -= 1
        rank[i] = offsets[rank[i]]
        index.places[rank[i]] = i
    return bits


@kernel(inner=True)
def bisect(places: Ints, first: int, last: int, place: int) -> int:
    """The first of `places[first:last]` that is `place` or more."""
    while first < last:
        middle = (first + last) >> 1
        first, last = (middle + 1, last) if places[middle] < place else (first, middle)
    return first


@kernel(inner=True)
def _list_matches(base: Int32s, index: _Index, bits: int, start: int, end: int, other: Int32s, out: _Scratch) -> int:
    """Give each step of `other` its matches in `base[start:end]`. Returns how many they are in all."""
    total = 0
    for j in range(len(other)):
        _, place = _look_up(base, index, bits, other[j])
        first = last = 0
        if place != NONE:
            first, last = index.offsets[place], index.offsets[place + 1]
            if place < start or index.places[last - 1] >= end:
                first, last = bisect(index.places, first, last, start), bisect(index.places, first, last, end)
        out.first[j], out.last[j], total = first, last, total + int(last - first)
    return total


@kernel(inner=True)
def _narrow(places: Int32s, guide: Int32s, most: int, first: Int32s, last: Int32s) -> None:
    """Leave `most` matches in all. The commonest steps give up those that are farthest from the guide."""
    width, total = len(places), most + 1
    while total > most:
        width, total = width * 3 // 4, 0
        for j in range(len(guide)):
            total += int(min(last[j] - first[j], width))
    for j in range(len(guide)):
        if last[j] - first[j] > width:
            nearest = bisect(places, first[j], last[j], guide[j])
            first[j] = max(first[j], min(nearest - width // 2, last[j] - width))
            last[j] = first[j] + width


@kernel(inner=True)
def _best_before(tree: Records, place: int) -> tuple[int, int]:
    score, run = 0, NONE
    while place > 0:
        node = tree[np.uintp(place)]
        run, score = node["run"] if node["score"] > score else run, max(node["score"], score)
        place &= place - 1
    return score, run


@kernel(inner=True)
def _chain(lengths: Int64s, index: _Index, n: int, other: Int32s, break_cost: int, scratch: _Scratch) -> int:
    """Returns the last run of the best line-up with a base of `n` steps, or NONE.

    Nothing is gained by ending a run early, so only a match that none follows enters the tree. Nor by joining a run
    late, so the tree is searched only where one starts. Further on, it is joined only from a run that has just
    ended: at the step before in the base, or in the other walk.
    """
    first, last, diagonals, tree, runs = scratch
    rank, m, n_runs, just_ended = index.rank, len(other), 0, 0
    for j in range(m):
        first_before, last_before = (first[j - 1], last[j - 1]) if j > 0 else (0, 0)
        first_after, last_after = (first[j + 1], last[j + 1]) if j + 1 < m else (0, 0)
        length, n_earlier, leftward, leftward_run = lengths[other[j] >> 1], n_runs, 0, NONE
        for at in range(first[j], last[j]):
            i = int(index.places[np.uintp(at)])
            own, left, right = diagonals[np.uintp(m + i - j)], tree[np.uintp(i)], tree[np.uintp(i + 1)]
            score, before = own["score"], own["run"]
            if i > 0 and first_before <= rank[np.uintp(i - 1)] < last_before:
                while just_ended < n_earlier and runs[np.uintp(just_ended)]["in_base"] < i:
                    if runs[np.uintp(just_ended)]["score"] > leftward:
                        leftward, leftward_run = runs[np.uintp(just_ended)]["score"], just_ended
                    just_ended += 1
                if leftward - break_cost > score:
                    score, before = leftward - break_cost, leftward_run
                if left["score"] - break_cost > score:
                    score, before = left["score"] - break_cost, left["run"]
            else:
                score, before = _best_before(tree, i)
                score -= break_cost
            own["score"], own["run"] = score + length, before
            goes_on = i + 1 < n and first_after <= rank[np.uintp(i + 1)] < last_after
            if not goes_on and score + length > right["score"]:
                run, n_runs = runs[np.uintp(n_runs)], n_runs + 1
                run["score"], run["in_base"], run["in_other"], run["before"] = score + length, i, j, before
        just_ended = n_earlier
        for number in range(n_earlier, n_runs):
            node, score = int(runs[number]["in_base"]) + 1, runs[number]["score"]
            while node <= n and tree[node]["score"] < score:
                tree[node]["score"], tree[node]["run"] = score, number
                node += node & -node
    _, best = _best_before(tree, n)
    for number in range(n_runs):
        node = int(runs[number]["in_base"]) + 1
        while node <= n and tree[node]["score"] > 0:
            tree[node]["score"] = 0
            node += node & -node
    return best


@kernel(inner=True)
def _trace_back(base: Int32s, other: Int32s, prefix: int, runs: Records, run: int, origin: int, out: Int32s) -> None:
    """Each run reaches as far left as it can, even into the one before, which loses nothing."""
    for j in range(len(other)):
        out[j] = NONE
    i, j, is_prefix = len(base) - 1, len(other) - 1, False
    while True:
        while min(i, j) >= 0 and base[i] == other[j]:
            out[j], i, j = origin + i, i - 1, j - 1
        if is_prefix:
            return
        end, other_end, is_prefix = prefix - 1, prefix - 1, run == NONE
        if not is_prefix:
            end, other_end, run = runs[run]["in_base"], prefix + runs[run]["in_other"], runs[run]["before"]
        taken = max(0, end - i, other_end - j)
        i, j = end - taken, other_end - taken


@kernel
def _line_up(
    lengths: Int64s,
    bases: WalkRanges,
    others: WalkRanges,
    break_cost: int,
    most_matches: int,
    is_guided: bool,
    index: _Index,
    scratch: _Scratch,
    places: Int32s,
    needs_guide: Bools,
) -> None:
    """If `is_guided`, `places` comes in as the guide. Else a pair with too many matches is only marked."""
    bits = 0
    for k in range(len(bases.starts)):
        base = bases.steps[bases.starts[k] : bases.ends[k]]
        other, out = others.steps[others.starts[k] : others.ends[k]], places[others.starts[k] : others.ends[k]]
        if k == 0 or bases.starts[k] != bases.starts[k - 1] or bases.ends[k] != bases.ends[k - 1]:
            bits = _build_index(base, index)
        # Some best line-up holds the common suffix and prefix.
        prefix, end, other_end = 0, len(base), len(other)
        while min(end, other_end) > 0 and base[end - 1] == other[other_end - 1]:
            end, other_end = end - 1, other_end - 1
        while prefix < min(end, other_end) and base[prefix] == other[prefix]:
            prefix += 1
        middle, most = other[prefix:other_end], most_matches + _MATCHES_PER_STEP * len(other)
        if _list_matches(base, index, bits, prefix, end, middle, scratch) > most:
            if not is_guided:
                needs_guide[k] = True
                continue
            _narrow(index.places[: len(base)], out[prefix:other_end], most, scratch.first, scratch.last)
        run = _chain(lengths, index, len(base), middle, break_cost, scratch)
        _trace_back(base, other, prefix, scratch.runs, run, bases.starts[k], out)
