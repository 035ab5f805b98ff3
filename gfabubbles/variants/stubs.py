"""What a haplotype and the reference both cover of a site that one of them begins or ends inside.

A *visit* is a run of a path's steps inside a site, with the boundaries that it comes and goes by. A *host* is a visit
of the reference, and a *stub* is what a haplotype's visit has in common with a host. Its *core* runs from the first to
the last *anchor*: a step that lines up, and lies within a loop of neither walk. Its two *tails* go on from there as far
as the bases align. docs/variants.md has the rules.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import (
    NONE,
    Bools,
    Bytes,
    Int32s,
    Int64s,
    Ints,
    Records,
    offsets_of,
    spans,
    weighted_slices,
)
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text
from gfabubbles.algorithms.alignment import extend
from gfabubbles.algorithms.lineup import Walks, line_up_many
from gfabubbles.graph.model import Graph
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.io.gbz.paths import GbwtPaths
from gfabubbles.variants.differences import Pairs, differences
from gfabubbles.variants.edits import EDIT, Edits, mirrored, stacked
from gfabubbles.variants.line import bases_of

PIECES = 3  # Of a stub: a tail, the core and a tail.
MOST_BASES = 1 << 24  # Of visits and hosts that are compared at a time.
_BOUNDARY = 1 << 40  # What a boundary weighs as an anchor: more than any number of bases.

# Its pieces lie between its `cuts`. It shares no step with its host outside `low` to `high`.
_STUB = np.dtype([(field, np.int64) for field in ("host", "slot", "low", "high")] + [("cuts", np.int64, PIECES + 1)])
# Places in the steps of the host and of the visit. Tails stay between `floor` and `ceiling`.
_MATCH = np.dtype(
    [
        (field, np.int64)
        for field in ("weight", "low", "floor", "first", "last", "ceiling", "high", "new_first", "new_last")
    ]
)


class Stubs(NamedTuple):
    """Sorted by host. Piece k of stub s is the owner `PIECES * s + k`, and the edits are sorted by owner and place."""

    rows: Records
    edits: Edits

    @classmethod
    def empty(cls) -> "Stubs":
        return cls(np.empty(0, _STUB), Edits(np.empty(0, EDIT), np.empty(0, np.uint8)))

    def take(self, rows: Ints) -> "Stubs":
        owners = self.edits.rows["owner"]
        places, offsets = spans(*(np.searchsorted(owners, PIECES * (rows + k)) for k in (0, 1)))
        stubs = np.repeat(np.arange(len(rows)), np.diff(offsets))
        return Stubs(self.rows[rows], self.edits.take(places).owned_by(PIECES * stubs + owners[places] % PIECES))

    def of_hosts(self, hosts: Ints, numbers: Ints, shifts: Int64s) -> "Stubs":
        """Those of some hosts, each of which gets a new number, and has its places shifted."""
        rows, offsets = spans(*(np.searchsorted(self.rows["host"], hosts + k) for k in (0, 1)))
        found, sizes = self.take(rows), np.diff(offsets)
        found.rows["host"] = np.repeat(numbers, sizes)
        _shift(found, np.repeat(shifts, sizes))
        return found


class _Steps(NamedTuple):
    """Walks end to end."""

    steps: Int32s
    offsets: Int64s
    places: Int64s  # Where the bases of each step start, and then where the last end.
    is_looped: Bools  # By step: whether its walk takes some segment at or before it, and again at or after it.

    @classmethod
    def of(cls, graph: Graph, walks: Walks, is_looped: Bools | None = None) -> "_Steps":
        """`is_looped` lies beside `walks.steps`, if these are parts of longer walks."""
        rows, offsets = spans(walks.starts, walks.ends)
        steps = walks.steps[rows]
        places = offsets_of(graph.lengths[steps >> 1])
        if is_looped is not None:
            return cls(steps, offsets, places, is_looped[rows])
        keys, order = _sorted_keys(steps, offsets)
        again = np.flatnonzero(np.diff(keys) == 0)
        opened, closed = (np.bincount(at, minlength=len(steps) + 1) for at in (order[again], order[again + 1] + 1))
        return cls(steps, offsets, places, (opened - closed).cumsum()[:-1] > 0)

    def on_both_strands(self) -> "_Steps":
        """Walk k of n is mirrored as walk 2n - 1 - k."""
        offsets, places = (np.append(at, 2 * at[-1] - at[-2::-1]) for at in (self.offsets, self.places))
        steps, is_looped = np.append(self.steps, self.steps[::-1] ^ 1), np.append(self.is_looped, self.is_looped[::-1])
        return _Steps(steps, offsets, places, is_looped)


class _Hosts:
    """With an index of their steps, so that a short visit costs little, however long its host."""

    def __init__(self, plan: Plan, rows: Records) -> None:
        reference, ends = plan.reference, rows["left"] + 1
        self.graph, self.rows, self.origins = plan.tree.graph, rows, plan.setting.origins(rows["path"])
        self.walks = _Steps.of(self.graph, Walks(reference.steps, rows["entered"], ends))
        # What turns a place in `walks` into one of a crossing.
        self.shifts = reference.ends[rows["left"]] - self.walks.places[self.walks.offsets[1:]]
        self._keys, self._order = _sorted_keys(self.walks.steps, self.walks.offsets)

    def windows(self, hosts: Int64s, visits: Walks) -> Walks:
        """The steps of each host that its visit shares, all between, and room for tails. Empty if it shares none."""
        rows, offsets = spans(visits.starts, visits.ends)
        segments, (steps, bounds, places, _) = visits.steps[rows] >> 1, self.walks
        keys = np.repeat(hosts, np.diff(offsets)) << 32 | segments
        firsts, lasts = np.searchsorted(self._keys, keys), np.searchsorted(self._keys, keys, "right") - 1
        is_shared = firsts <= lasts
        low = np.minimum.reduceat(np.where(is_shared, self._order.take(firsts, mode="clip"), len(steps)), offsets[:-1])
        high = np.maximum.reduceat(np.where(is_shared, self._order[lasts] + 1, 0), offsets[:-1])
        room = 2 * np.add.reduceat(self.graph.lengths[segments], offsets[:-1])
        starts = np.maximum(np.searchsorted(places, places[low] - room) - 1, bounds[hosts])
        ends = np.minimum(np.searchsorted(places, places[high] + room, "right"), bounds[hosts + 1])
        return Walks(steps, starts, np.where(low < high, ends, starts))


def find_ends(plan: Plan, paths: Int32s) -> tuple[Int32s, Int32s]:
    """For each end of each piece of these paths, its path and its segment. Only a path in pieces is read for that."""
    if isinstance(source := plan.pangenome.read_steps, GbwtPaths):
        gbwt = source.gbwt
        steps = gbwt.starts["step"][gbwt.start_of[2 * gbwt.number_of_path[paths, None] + np.arange(2)]]
    else:
        steps = plan.pangenome.outer_steps(paths)

    def of_pieces(traces: Traces) -> tuple[Int32s, Int32s]:
        firsts = np.flatnonzero(~traces.linked)
        places = np.append(firsts, (firsts - 1) % max(len(traces.steps), 1))
        return traces.paths[np.searchsorted(traces.offsets, places, "right") - 1], traces.steps[places]

    is_known = steps[:, 0] != NONE
    parts = [(np.repeat(paths[is_known], 2), steps[is_known].ravel()), *plan.follow(of_pieces, paths[~is_known])]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts]) >> 1


def find_hosts(plan: Plan, labels: Int32s) -> Records:
    """The reference's visits, as crossings. `labels` has, by segment, the site that is looked at there, or NONE.

    Nothing tells which of several a haplotype's visit belongs to, so a site has none if they share a segment.
    """
    reference, n_sites = plan.reference, len(plan.tree)
    sites, visits = _visits(labels, reference)
    firsts, lasts = visits.starts, visits.ends - 1
    is_entered, is_left = (labels[reference.steps[ends] >> 1] == NONE for ends in (firsts, lasts))
    hosts = np.zeros(len(sites), CROSSING)
    hosts["site"], hosts["holder"], hosts["entered"], hosts["left"] = sites, NONE, firsts, lasts
    hosts["path"] = reference.paths[np.searchsorted(reference.offsets, firsts, "right") - 1]
    rests = plan.tree.graph.lengths[reference.steps[firsts] >> 1] - 1  # A piece's first base is kept to pad an indel.
    hosts["start"] = reference.ends[firsts] - np.where(is_entered, 0, rests.clip(0))
    hosts["end"] = reference.ends[lasts - is_left]

    several = np.flatnonzero(np.bincount(sites, minlength=n_sites)[sites] > 1)
    places, offsets = spans(firsts[several], lasts[several] + 1)
    taken = np.unique(np.repeat(several, np.diff(offsets)) << 32 | reference.steps[places] >> 1)
    keys, counts = np.unique(sites[taken >> 32].astype(np.int64) << 32 | taken & 0xFFFFFFFF, return_counts=True)
    is_alone = np.bincount(plan.crossings["site"], minlength=n_sites)[sites] <= (is_entered & is_left)
    found: Records = hosts[is_alone & ~np.isin(sites, keys[counts > 1] >> 32) & (hosts["start"] < hosts["end"])]
    return found


def find_stubs(plan: Plan, labels: Int32s, hosts: Records, is_wanted: Bytes, paths: Int32s) -> Stubs:
    """This goes through `paths` once more. `is_wanted` has a bit for each host and slot.

    Places are those of crossings. Visits of one slot that overlap may disagree, so they give no stub.
    """
    cohort, graph = plan.setting.cohort, plan.tree.graph
    by_site, indexed = np.argsort(hosts["site"], kind="stable"), _Hosts(plan, hosts)
    sorted_sites, labels = hosts["site"][by_site], np.where(np.isin(labels, hosts["site"]), labels, np.int32(NONE))

    def of_traces(traces: Traces) -> list[Stubs]:
        sites, visits = _visits(labels, traces)
        places, offsets = spans(np.searchsorted(sorted_sites, sites), np.searchsorted(sorted_sites, sites, "right"))
        own, (starts, ends) = by_site[places], (np.repeat(at, np.diff(offsets)) for at in visits[1:])
        slots = cohort.slot[cohort.place[traces.paths]][np.searchsorted(traces.offsets, starts, "right") - 1]
        turns_back = (traces.steps[starts] == traces.steps[ends - 1] ^ 1) & (labels[traces.steps[starts] >> 1] == NONE)
        pairs = np.flatnonzero((is_wanted[own, slots >> 3] & 128 >> (slots & 7) > 0) & ~turns_back)
        parts, places = [], indexed.walks.places
        for some in (pairs[run] for run in weighted_slices((ends - starts)[pairs], MOST_BASES)):
            _, firsts, lasts = indexed.windows(own[some], Walks(traces.steps, starts[some], ends[some]))
            sizes = places[lasts] - places[firsts] + traces.ends[ends[some] - 1] - traces.ends[starts[some]]
            meeting = np.flatnonzero(firsts < lasts)
            for few in (meeting[run] for run in weighted_slices(sizes[meeting], MOST_BASES)):
                others = _Steps.of(graph, Walks(traces.steps, starts[some[few]], ends[some[few]]))
                parts.append(_compare(labels, indexed, own[some[few]], firsts[few], lasts[few], others))
                parts[-1].rows["slot"] = slots[some[few]]
        return parts

    parts = [Stubs.empty(), *(part for some in plan.follow(of_traces, paths) for part in some)]
    for part, first in zip(parts, offsets_of(np.array([len(part.rows) for part in parts])), strict=False):
        part.edits.rows["owner"] += PIECES * first
    rows = np.concatenate([part.rows for part in parts])
    order = np.lexsort((rows["low"], rows["slot"], rows["host"]))
    is_kept = np.empty(len(rows), np.bool_)
    _keep_lone(rows[order], is_kept)
    return Stubs(rows, stacked([part.edits for part in parts])).take(order[is_kept])


def _visits(labels: Int32s, traces: Traces) -> tuple[Int32s, Walks]:
    """The site and the steps of each."""
    inside = np.flatnonzero(labels[traces.steps >> 1] != NONE)
    is_first = (np.diff(inside, prepend=-2) > 1) | ~traces.linked[inside]
    firsts, ends = inside[is_first], inside[np.roll(is_first, -1)] + 1
    goes_on = traces.linked.take(ends, mode="wrap")  # No link leads to the first step.
    return labels[traces.steps[firsts] >> 1], Walks(traces.steps, firsts - traces.linked[firsts], ends + goes_on)


def _sorted_keys(steps: Int32s, offsets: Int64s) -> tuple[Int64s, Int64s]:
    """Each step's walk and segment as one number, sorted; and the step of each."""
    keys = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)) << 32 | steps >> 1
    order = np.argsort(keys, kind="stable")
    return keys[order], order


def _compare(labels: Int32s, indexed: _Hosts, numbers: Int64s, firsts: Int64s, lasts: Int64s, visits: _Steps) -> Stubs:
    """A row for each visit, and its host with that window. Without an anchor, its pieces are empty."""
    graph, whole, hosts, n = indexed.graph, indexed.walks, indexed.rows[numbers], len(numbers)
    own, others = _Steps.of(graph, Walks(whole.steps, firsts, lasts), whole.is_looped), visits.on_both_strands()
    old, spelled = (bases_of(graph, walks.steps, walks.offsets).data for walks in (own, others))
    shifts = indexed.shifts[numbers] + whole.places[firsts] - own.places[own.offsets[:-1]]  # To a crossing's places.
    host_of = np.r_[:n, n - 1 : -1 : -1]
    bases = Walks(own.steps, own.offsets[host_of], own.offsets[host_of + 1])
    places = line_up_many(graph.lengths, bases, Walks(others.steps, others.offsets[:-1], others.offsets[1:]), 0)
    both = np.empty(2 * n, _MATCH)
    _find_anchors(graph.lengths, labels, bases, own.is_looped, others.offsets, others.is_looped, places, both)

    # The strand with the heavier anchors is taken.
    forward, reverse = both[:n], both[: n - 1 : -1]
    walk = np.where(forward["weight"] >= reverse["weight"], np.arange(n), 2 * n - 1 - np.arange(n))
    match = both[walk]
    start, end = own.places[match["first"]], own.places[match["last"]]
    new_start, new_end = others.places[match["new_first"]], others.places[match["new_last"]]
    floor = np.maximum(own.places[match["floor"]], hosts["start"] - shifts).clip(None, start)
    ceiling = np.minimum(own.places[match["ceiling"]], hosts["end"] - shifts).clip(end)
    size, new_size = len(old), len(spelled)  # Read from its far end, `spelled` is its own mirror.
    before, new_before = extend(
        Text(mirrored(old), size - start, size - floor),
        Text(spelled, new_size - new_start, new_size - others.places[others.offsets[walk]]),
    )
    after, new_after = extend(Text(old, end, ceiling), Text(spelled, new_end, others.places[others.offsets[walk + 1]]))

    rows, first_pieces = np.zeros(n, _STUB), PIECES * np.arange(n)
    rows["host"] = numbers
    rows["cuts"] = cuts = np.column_stack([start - before, start, end, end + after])
    lows, highs = np.minimum(forward["low"], reverse["low"]), np.maximum(forward["high"], reverse["high"])
    rows["low"], rows["high"] = own.places[lows], own.places[highs]
    has_core = match["weight"] > 0
    rows["low"][has_core] = np.minimum(rows["low"], cuts[:, 0])[has_core]
    rows["high"][has_core] = np.maximum(rows["high"], cuts[:, -1])[has_core]
    new_cuts = np.column_stack([new_start - new_before, new_start, new_end, new_end + new_after])
    new = Text(spelled, new_cuts[:, :-1].flatten(), new_cuts[:, 1:].flatten())
    pieces = Edits.of(np.arange(PIECES * n), cuts[:, :-1].flatten(), cuts[:, 1:].flatten(), new)
    origins = np.repeat(indexed.origins[numbers] - shifts, PIECES)
    steps = Pairs(
        graph.lengths,
        Walks(own.steps, match["first"].copy(), match["last"].copy()),
        Walks(others.steps, match["new_first"].copy(), match["new_last"].copy()),
    )
    cores, tails = pieces.take(first_pieces + 1), pieces.take(np.append(first_pieces, first_pieces + 2))
    edits = stacked([differences(old, cores, steps, origins), differences(old, tails, None, origins)])
    found = Stubs(rows, edits.take(np.argsort(edits.rows["owner"], kind="stable")))
    _shift(found, shifts)
    return found


def _shift(stubs: Stubs, shifts: Int64s) -> None:
    stubs.rows["cuts"] += shifts[:, None]
    for field in ("low", "high"):
        stubs.rows[field] += shifts
    for field in ("start", "end"):
        stubs.edits.rows[field] += shifts[stubs.edits.rows["owner"] // PIECES]


@kernel
def _find_anchors(
    lengths: Int64s,
    labels: Int32s,
    hosts: Walks,
    is_host_looped: Bools,
    offsets: Int64s,
    is_looped: Bools,
    places: Int32s,
    matches: Records,
) -> None:
    """`places` lines up the visits with their hosts. All ranges leave out their ends, and are empty if unused.

    A tail stops where the host enters a loop, since nothing beyond the tail tells which of the copies it is.
    """
    for k in range(len(matches)):
        low, high, first, last = hosts.ends[k], hosts.starts[k], hosts.starts[k], hosts.starts[k]
        weight, new_first, new_last = 0, offsets[k], offsets[k]
        for j in range(offsets[k], offsets[k + 1]):
            i = int(places[j])
            if i == NONE:
                continue
            low, high, segment = min(low, i), i + 1, hosts.steps[i] >> 1
            if not (is_host_looped[i] or is_looped[j]):
                if weight == 0:
                    first, new_first = i, j
                last, new_last = i + 1, j + 1
                weight += 1 + (_BOUNDARY if labels[segment] == NONE else lengths[segment])
        floor, ceiling = first, last
        while weight and floor > hosts.starts[k] and not is_host_looped[floor - 1]:
            floor -= 1
        while weight and ceiling < hosts.ends[k] and not is_host_looped[ceiling]:
            ceiling += 1
        match = matches[k]
        match["weight"], match["new_first"], match["new_last"] = weight, new_first, new_last
        match["low"], match["floor"], match["first"] = low, floor, first
        match["last"], match["ceiling"], match["high"] = last, ceiling, high


@kernel
def _keep_lone(stubs: Records, is_kept: Bools) -> None:
    """They are sorted by host, slot and `low`. `furthest` is the one of this host and slot that reaches furthest."""
    furthest = NONE
    for k in range(len(stubs)):
        stub, other = stubs[k], stubs[max(furthest, 0)]
        is_kept[k] = stub["cuts"][0] < stub["cuts"][PIECES]
        if stub["low"] < stub["high"]:
            is_same = furthest != NONE and stub["host"] == other["host"] and stub["slot"] == other["slot"]
            if is_same and stub["low"] < other["high"]:
                is_kept[k] = is_kept[furthest] = False
            if not is_same or stub["high"] > other["high"]:
                furthest = k
