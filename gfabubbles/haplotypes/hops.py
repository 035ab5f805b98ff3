"""Following a GBWT's paths in hops over the stretches of `runs.py`, and step by step elsewhere.

A hop leads from one boundary of a stretch's own sites to another, so a path that starts or ends inside such a
site has its steps there. A path that passes a stretch twice cannot hop, since only its steps keep the order of its
crossings. Nor can one that lies within a stretch.

Of a path and its mirror, the one that runs along the chain is followed. Most paths never turn against it, and then
neither the other nor the stretches' other strand is needed.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, even_slices, nones, where
from gfabubbles._base.jit import kernel
from gfabubbles._base.threads import ordered_map
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.cataloguing import reverse_tokens
from gfabubbles.haplotypes.runs import UNSWEPT, GbwtRuns, Stretches
from gfabubbles.haplotypes.sweeps import Sweeper
from gfabubbles.io.gbz.gbwt import Gbwt, next_visit
from gfabubbles.topology.nesting import boundaries, site_of_side

Result = TypeVar("Result")
_PATHS_AT_A_TIME, _STEPS_AT_A_TIME = 256, 1 << 16
_NO_ROOM, _CANNOT_HOP, _TURNS = -1, -2, -3


class _Tried(NamedTuple):
    paths: Int32s
    can_hop: Bools
    is_put_off: Bools  # Until the stretches have been swept back.

    def take(self, some: slice) -> "_Tried":
        return _Tried._make(column[some] for column in self)


def hop_along(
    runs: GbwtRuns, function: Callable[[Traces], Result], paths: Int32s, is_hopped: Bools, can_hop: Bools, threads: int
) -> Iterator[Result]:
    """Apply `function` to the paths that `can_hop`, and clear that for those that prove unable.

    `is_hopped` is by stretch.
    """
    rest = np.arange(len(paths), dtype=np.int32)
    for strand in (0, 1):
        if len(rest):
            runs.sweep_strand(strand, threads)
            tried = _Tried(paths[rest], can_hop[rest], np.zeros(len(rest), np.bool_))
            yield from _hop_on_threads(runs, function, is_hopped, tried, threads)
            can_hop[rest], rest = tried.can_hop, rest[tried.is_put_off]


def _hop_on_threads(
    runs: GbwtRuns, function: Callable[[Traces], Result], is_hopped: Bools, tried: _Tried, threads: int
) -> Iterator[Result]:
    def apply(some: slice) -> list[Result]:
        return [function(traces) for traces in _hop(runs, is_hopped, tried.take(some)) if len(traces.paths)]

    size = min(_PATHS_AT_A_TIME, len(tried.paths) // (4 * threads) + 1)
    for results in ordered_map(apply, even_slices(len(tried.paths), size), threads, spare=threads):
        yield from results


def _hop(runs: GbwtRuns, is_hopped: Bools, tried: _Tried) -> Iterator[Traces]:
    """A path for which there is no room is started again."""
    room = _STEPS_AT_A_TIME
    while len(paths := tried.paths):
        offsets, steps, ends = np.zeros(len(paths) + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.int64)
        traces = Traces(paths, offsets, steps, ends, *np.empty((2, room), np.bool_))
        n_done = _hop_along(runs.sweeper, runs.stretches, is_hopped, nones(len(is_hopped)), traces, tried)
        size, kept = offsets[n_done], where((tried.can_hop & ~tried.is_put_off)[:n_done])
        yield Traces(
            paths[kept],
            np.append(offsets[kept], size),
            steps[:size],
            ends[:size],
            traces.linked[:size],
            traces.hops[:size],
        )
        tried, room = tried.take(slice(n_done, None)), room if n_done > 4 else 4 * room


@kernel(inner=True)
def _start_of(gbwt: Gbwt, sequence: int) -> tuple[int, int]:
    start = gbwt.starts[gbwt.start_of[sequence]]
    return int(start["step"]), int(start["visit"])


@kernel(inner=True)
def _stretch_ahead(sweeper: Sweeper, stretches: Stretches, is_hopped: Bools, step: int) -> int:
    """The stretch that a step leads into or on through, if that is hopped over."""
    stretch = stretches.of_site[site_of_side(sweeper.tree, step ^ 1)]
    return stretch if stretch != NONE and is_hopped[stretch] else NONE


@kernel(inner=True)
def _exit_of(
    sweeper: Sweeper, stretches: Stretches, stretch: int, sequence: int, step: int, visit: int
) -> tuple[int, int]:
    """The place in `exits`, and the step by which the sequence would leave. It names the port that it comes in by."""
    start, _ = boundaries(sweeper.tree, stretches.first_site[stretch], False)
    _, end = boundaries(sweeper.tree, stretches.last_site[stretch], False)
    if step == start or step == end ^ 1:
        is_reverse = step != start
        exit = stretches.ports[2 * stretch + is_reverse] + visit
        stretches.sequence[exit] = sequence
    else:
        is_reverse, exit = stretches.exit_strand[sequence], len(stretches.sequence) + sequence
    return exit, start ^ 1 if is_reverse else end


@kernel(inner=True)
def _is_boundary(sweeper: Sweeper, stretches: Stretches, step: int) -> bool:
    """For a step of a stretch."""
    return stretches.of_site[sweeper.tree.of_segment[step >> 1]] == NONE


@kernel(inner=True)
def _steps_to_a_boundary(sweeper: Sweeper, stretches: Stretches, sequence: int, steps: Int32s) -> int:
    """Write the steps of a sequence that starts in a stretch. Returns how many, or NONE if they do not fit."""
    step, visit = _start_of(sweeper.gbwt, sequence)
    for size in range(1, len(steps) + 1):
        steps[size - 1] = step
        if _is_boundary(sweeper, stretches, step):
            return size
        step, visit = next_visit(sweeper.gbwt, step, visit)
    return NONE


@kernel(inner=True)
def _put(traces: Traces, at: int, step: int, end: int, is_linked: bool, is_hop: bool) -> None:
    traces.steps[at], traces.ends[at], traces.linked[at], traces.hops[at] = step, end, is_linked, is_hop


@kernel(inner=True)
def _put_last_steps(
    sweeper: Sweeper, stretches: Stretches, sequence: int, distance: int, traces: Traces, size: int
) -> int:
    """For a sequence that ends in the stretch that it has just entered. Its mirror starts there, and comes out."""
    lengths, entry = sweeper.tree.lengths, traces.steps[size - 1]
    if _start_of(sweeper.gbwt, sequence ^ 1)[0] == entry ^ 1:
        return size
    n_steps = _steps_to_a_boundary(sweeper, stretches, sequence ^ 1, traces.steps[size:])
    if n_steps == NONE:
        return _NO_ROOM
    reverse_tokens(traces.steps[size:], n_steps)
    end, has_hop = traces.ends[size - 1] + distance, int(traces.steps[size] != entry)
    for i in range(size, size + n_steps - 1 + has_hop):
        traces.steps[i] = traces.steps[i + 1 - has_hop]
    for i in range(size + n_steps - 2 + has_hop, size - 1, -1):
        is_hop = i == size and has_hop == 1
        _put(traces, i, int(traces.steps[i]), end, not is_hop, is_hop)
        end -= lengths[traces.steps[i] >> 1]
    return size + n_steps - 1 + has_hop


@kernel(inner=True)
def _follow(
    sweeper: Sweeper,
    stretches: Stretches,
    is_hopped: Bools,
    last_sequence: Int32s,
    sequence: int,
    traces: Traces,
    size: int,
) -> int:
    """Add a sequence's steps to the traces. Returns their new size, `_NO_ROOM`, `_CANNOT_HOP` or `_TURNS`."""
    gbwt, lengths, first = sweeper.gbwt, sweeper.tree.lengths, size
    (step, visit), end, is_hop = _start_of(gbwt, sequence), 0, False
    while step != NONE:
        if size == len(traces.steps):
            return _NO_ROOM
        end += 0 if is_hop else lengths[step >> 1]
        _put(traces, size, step, end, size > first and not is_hop, is_hop)
        size, stretch, is_hop = size + 1, _stretch_ahead(sweeper, stretches, is_hopped, step), False
        if stretch == NONE:
            step, visit = next_visit(gbwt, step, visit)
            continue
        if last_sequence[stretch] == sequence:
            return _CANNOT_HOP
        last_sequence[stretch] = sequence
        exit, way_out = _exit_of(sweeper, stretches, stretch, sequence, step, visit)
        has_port, distance = exit < len(stretches.sequence), int(stretches.distances[exit])
        if distance == UNSWEPT:
            return _TURNS
        if stretches.exits[exit] == NONE:
            return _put_last_steps(sweeper, stretches, sequence, distance, traces, size) if has_port else _CANNOT_HOP
        if not has_port:
            n_steps = _steps_to_a_boundary(sweeper, stretches, sequence, traces.steps[first:])
            if n_steps == NONE:
                return _NO_ROOM
            size = first + n_steps - int(traces.steps[first + n_steps - 1] == way_out)
            for i in range(first + 1, size):
                _put(traces, i, int(traces.steps[i]), traces.ends[i - 1] + lengths[traces.steps[i] >> 1], True, False)
        is_hop = _is_boundary(sweeper, stretches, int(traces.steps[size - 1]))
        step, visit = way_out, int(stretches.exits[exit])
        end = (end if has_port else 0) + distance if is_hop else traces.ends[size - 1]
    return size


@kernel(inner=True)
def _name_ports(sweeper: Sweeper, stretches: Stretches, is_hopped: Bools, sequence: int) -> bool:
    """False if it comes to a strand that is not swept."""
    step, visit = _start_of(sweeper.gbwt, sequence)
    while step != NONE:
        stretch = _stretch_ahead(sweeper, stretches, is_hopped, step)
        if stretch == NONE:
            step, visit = next_visit(sweeper.gbwt, step, visit)
            continue
        exit, step = _exit_of(sweeper, stretches, stretch, sequence, step, visit)
        visit = int(stretches.exits[exit])
        if visit == NONE:
            return bool(stretches.distances[exit] != UNSWEPT)
    return True


@kernel(inner=True)
def _starts_against(sweeper: Sweeper, stretches: Stretches, sequence: int) -> bool:
    """By the first of the stretches' own sites that it enters."""
    step, visit = _start_of(sweeper.gbwt, sequence)
    while step != NONE:
        site = sweeper.tree.bounded_by[step ^ 1]
        if stretches.of_site[site] != NONE and _is_boundary(sweeper, stretches, step):
            return bool(step != sweeper.tree.first[site])
        step, visit = next_visit(sweeper.gbwt, step, visit)
    return False


@kernel(inner=True)
def _turn_round(lengths: Int64s, traces: Traces, first: int, stop: int) -> None:
    """What joins two steps is noted with the second, so it moves by one."""
    length = traces.ends[stop - 1]
    for i in range(first, stop):
        traces.ends[i] = length - traces.ends[i] + lengths[traces.steps[i] >> 1]
    reverse_tokens(traces.steps[first:], stop - first)
    _reverse(traces.ends[first:stop])
    _reverse(traces.linked[first + 1 : stop])
    _reverse(traces.hops[first + 1 : stop])


@kernel(inner=True)
def _reverse(items: Records) -> None:
    for i in range(len(items) // 2):
        items[i], items[len(items) - 1 - i] = items[len(items) - 1 - i], items[i]


@kernel
def _hop_along(
    sweeper: Sweeper, stretches: Stretches, is_hopped: Bools, last_sequence: Int32s, traces: Traces, tried: _Tried
) -> int:
    """Follow each path or its mirror, whichever *leads*. Returns for how many there was room.

    Once both strands are swept, the other is followed too, only to name ports, until it has named all of its own.
    A path that cannot hop names its ports too, so that a sweep can tell when a haplotype comes twice.
    """
    hops_everywhere = is_hopped.all()
    for k in range(len(traces.paths)):
        path, first = sweeper.gbwt.number_of_path[traces.paths[k]], traces.offsets[k]
        lead, size = 2 * path + _starts_against(sweeper, stretches, 2 * path), _CANNOT_HOP
        if tried.can_hop[k]:
            size = _follow(sweeper, stretches, is_hopped, last_sequence, lead, traces, first)
        if size == _NO_ROOM:
            return k
        if size > first and lead & 1:
            _turn_round(sweeper.tree.lengths, traces, first, size)
        can_hop, turns = size != _CANNOT_HOP, size == _TURNS
        if (can_hop or hops_everywhere) and not (turns or stretches.has_named_ports[path]):
            for strand in range(int(can_hop), 1 + int(stretches.is_swept[1])):
                turns |= not _name_ports(sweeper, stretches, is_hopped, lead ^ strand)
            stretches.has_named_ports[path] = hops_everywhere and not turns
        tried.can_hop[k], tried.is_put_off[k], traces.offsets[k + 1] = can_hop, turns, max(size, first)
    return len(traces.paths)
