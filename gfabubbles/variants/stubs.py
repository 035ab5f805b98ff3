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
from gfabubbles.graph.roles import Role
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.variants.differences import Pairs, differences
from gfabubbles.variants.edits import EDIT, Edits, mirrored, stacked
from gfabubbles.variants.line import bases_of

PIECES = 3  # Of a stub: a tail, the core and a tail.
MOST_BASES = 1 << 24  # Of visits that are compared at a time.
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


class _Spelled(NamedTuple):
    """Walks end to end."""

    steps: Int32s
    offsets: Int64s
    places: Int64s  # Where the bases of each step start, and then where the last end.
    bases: Bytes
    is_looped: Bools  # By step: whether its walk takes some segment at or before it, and again at or after it.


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


def find_stubs(plan: Plan, labels: Int32s, hosts: Records, is_wanted: Bytes) -> Stubs:
    """`is_wanted` has a bit for each host and slot. This goes through the paths of those slots once more.

    Places are those of crossings. Visits of one slot that overlap may disagree, so they give no stub.
    """
    cohort, graph = plan.setting.cohort, plan.tree.graph
    has_any = np.unpackbits(np.bitwise_or.reduce(is_wanted, axis=0), count=cohort.n_slots).view(np.bool_)
    is_whole = plan.pangenome.paths.roles[cohort.paths] != Role.ALIGNMENT  # That has only a part of its end steps.
    paths = cohort.paths[np.append(has_any, False)[cohort.slot] & is_whole]
    by_site, origins = np.argsort(hosts["site"], kind="stable"), plan.setting.origins(hosts["path"])
    sorted_sites, labels = hosts["site"][by_site], np.where(np.isin(labels, hosts["site"]), labels, np.int32(NONE))
    host_sizes = hosts["end"] - hosts["start"]

    def of_traces(traces: Traces) -> list[Stubs]:
        sites, visits = _visits(labels, traces)
        places, offsets = spans(np.searchsorted(sorted_sites, sites), np.searchsorted(sorted_sites, sites, "right"))
        own, visit = by_site[places], np.repeat(np.arange(len(sites)), np.diff(offsets))
        slots = cohort.slot[cohort.place[traces.paths]][
            np.searchsorted(traces.offsets, visits.starts[visit], "right") - 1
        ]
        pairs = np.flatnonzero(is_wanted[own, slots >> 3] & 128 >> (slots & 7))
        sizes = host_sizes[own[pairs]] + (traces.ends[visits.ends - 1] - traces.ends[visits.starts])[visit[pairs]]
        parts = []
        for some in (pairs[run] for run in weighted_slices(sizes, MOST_BASES)):
            others = _spelled(graph, Walks(traces.steps, visits.starts[visit[some]], visits.ends[visit[some]]))
            parts.append(_compare(plan, labels, hosts[own[some]], origins[own[some]], others))
            parts[-1].rows["host"], parts[-1].rows["slot"] = own[some], slots[some]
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


def _spelled(graph: Graph, walks: Walks) -> _Spelled:
    places, offsets = spans(walks.starts, walks.ends)
    steps = walks.steps[places]
    keys = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)) << 32 | steps >> 1
    order = np.argsort(keys, kind="stable")
    again = np.flatnonzero(np.diff(keys[order]) == 0)
    opened, closed = (np.bincount(at, minlength=len(steps) + 1) for at in (order[again], order[again + 1] + 1))
    is_looped = (opened - closed).cumsum()[:-1] > 0
    return _Spelled(
        steps, offsets, offsets_of(graph.lengths[steps >> 1]), bases_of(graph, steps, offsets).data, is_looped
    )


def _on_both_strands(walks: _Spelled) -> _Spelled:
    """Walk k of n is mirrored as walk 2n - 1 - k."""
    offsets, places = (np.append(at, 2 * at[-1] - at[-2::-1]) for at in (walks.offsets, walks.places))
    steps, bases = np.append(walks.steps, walks.steps[::-1] ^ 1), np.append(walks.bases, mirrored(walks.bases))
    return _Spelled(steps, offsets, places, bases, np.append(walks.is_looped, walks.is_looped[::-1]))


def _compare(plan: Plan, labels: Int32s, hosts: Records, origins: Int64s, visits: _Spelled) -> Stubs:
    """A row for each host and the visit beside it. Without an anchor, its pieces are empty."""
    graph, reference, n = plan.tree.graph, plan.reference, len(hosts)
    own, others = _spelled(graph, Walks(reference.steps, hosts["entered"], hosts["left"] + 1)), _on_both_strands(visits)
    shifts = reference.ends[hosts["left"]] - own.places[own.offsets[1:]]  # From a place in `own` to one of a crossing.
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
    size, new_size = len(own.bases), len(others.bases)  # Read from its far end, `others.bases` is its own mirror.
    before, new_before = extend(
        Text(mirrored(own.bases), size - start, size - floor),
        Text(others.bases, new_size - new_start, new_size - others.places[others.offsets[walk]]),
    )
    after, new_after = extend(
        Text(own.bases, end, ceiling), Text(others.bases, new_end, others.places[others.offsets[walk + 1]])
    )

    rows, first_pieces = np.zeros(n, _STUB), PIECES * np.arange(n)
    rows["cuts"] = cuts = np.column_stack([start - before, start, end, end + after])
    lows, highs = np.minimum(forward["low"], reverse["low"]), np.maximum(forward["high"], reverse["high"])
    rows["low"], rows["high"] = own.places[lows], own.places[highs]
    has_core = match["weight"] > 0
    rows["low"][has_core] = np.minimum(rows["low"], cuts[:, 0])[has_core]
    rows["high"][has_core] = np.maximum(rows["high"], cuts[:, -1])[has_core]
    new_cuts = np.column_stack([new_start - new_before, new_start, new_end, new_end + new_after])
    new = Text(others.bases, new_cuts[:, :-1].flatten(), new_cuts[:, 1:].flatten())
    pieces = Edits.of(np.arange(PIECES * n), cuts[:, :-1].flatten(), cuts[:, 1:].flatten(), new)
    origins = np.repeat(origins - shifts, PIECES)
    steps = Pairs(
        graph.lengths,
        Walks(own.steps, match["first"].copy(), match["last"].copy()),
        Walks(others.steps, match["new_first"].copy(), match["new_last"].copy()),
    )
    cores, tails = pieces.take(first_pieces + 1), pieces.take(np.append(first_pieces, first_pieces + 2))
    edits = stacked([differences(own.bases, cores, steps, origins), differences(own.bases, tails, None, origins)])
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
