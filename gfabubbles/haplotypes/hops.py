"""Following a GBWT's paths in hops over the stretches of `runs.py`, and step by step elsewhere.

A hop leads from one boundary of a stretch's own sites to another, so a path that starts or ends inside such a
site has its steps there. A path that passes a stretch twice cannot hop, since only its steps keep the order of its
crossings. Nor can one that lies within a stretch.
"""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, even_slices, nones
from gfabubbles._base.jit import kernel
from gfabubbles._base.threads import ordered_map
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.cataloguing import reverse_tokens
from gfabubbles.haplotypes.runs import GbwtRuns, Stretches
from gfabubbles.haplotypes.sweeps import Sweeper
from gfabubbles.io.gbz.gbwt import Gbwt, next_visit
from gfabubbles.topology.nesting import boundaries, site_of_side

Result = TypeVar("Result")
_PATHS_AT_A_TIME, _STEPS_AT_A_TIME = 256, 1 << 16
_NO_ROOM, _CANNOT_HOP = -1, -2


def hop_along(
    runs: GbwtRuns, function: Callable[[Traces], Result], paths: Int32s, is_hopped: Bools, can_hop: Bools, threads: int
) -> Iterator[Result]:
    """Apply `function` to the paths that `can_hop`, and clear that for those that prove unable.

    `is_hopped` is by stretch.
    """

    def apply(some: slice) -> list[Result]:
        return [function(traces) for traces in _hop(runs, is_hopped, paths[some], can_hop[some]) if len(traces.paths)]

    size = min(_PATHS_AT_A_TIME, len(paths) // (4 * threads) + 1)
    for results in ordered_map(apply, even_slices(len(paths), size), threads, spare=threads):
        yield from results


def _hop(runs: GbwtRuns, is_hopped: Bools, paths: Int32s, can_hop: Bools) -> Iterator[Traces]:
    """A path for which there is no room is started again."""
    room = _STEPS_AT_A_TIME
    while len(paths):
        offsets, steps, ends = np.zeros(len(paths) + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.int64)
        traces = Traces(paths, offsets, steps, ends, *np.empty((2, room), np.bool_))
        n_done = _hop_along(runs.sweeper, runs.stretches, is_hopped, nones(len(is_hopped)), traces, can_hop)
        size, kept = offsets[n_done], np.flatnonzero(can_hop[:n_done])
        yield Traces(
            paths[kept],
            np.append(offsets[kept], size),
            steps[:size],
            ends[:size],
            traces.linked[:size],
            traces.hops[:size],
        )
        paths, can_hop, room = paths[n_done:], can_hop[n_done:], room if n_done > 4 else 4 * room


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
def _put_last_steps(sweeper: Sweeper, stretches: Stretches, sequence: int, traces: Traces, size: int) -> int:
    """For a sequence that ends in the stretch that it has just entered. Its mirror starts there, and comes out."""
    lengths, entry = sweeper.tree.lengths, traces.steps[size - 1]
    if _start_of(sweeper.gbwt, sequence ^ 1)[0] == entry ^ 1:
        return size
    n_steps = _steps_to_a_boundary(sweeper, stretches, sequence ^ 1, traces.steps[size:])
    if n_steps == NONE:
        return _NO_ROOM
    reverse_tokens(traces.steps[size:], n_steps)
    end = traces.ends[size - 1] - lengths[entry >> 1] + stretches.distances[len(stretches.sequence) + (sequence ^ 1)]
    has_hop = int(traces.steps[size] != entry)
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
    """Add a sequence's steps to the traces. Returns their new size, `_NO_ROOM` or `_CANNOT_HOP`."""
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
        has_port = exit < len(stretches.sequence)
        if stretches.exits[exit] == NONE:
            return _put_last_steps(sweeper, stretches, sequence, traces, size) if has_port else _CANNOT_HOP
        if not has_port:
            n_steps = _steps_to_a_boundary(sweeper, stretches, sequence, traces.steps[first:])
            if n_steps == NONE:
                return _NO_ROOM
            size = first + n_steps - int(traces.steps[first + n_steps - 1] == way_out)
            for i in range(first + 1, size):
                _put(traces, i, int(traces.steps[i]), traces.ends[i - 1] + lengths[traces.steps[i] >> 1], True, False)
        is_hop = _is_boundary(sweeper, stretches, int(traces.steps[size - 1]))
        step, visit = way_out, int(stretches.exits[exit])
        end = (end if has_port else 0) + stretches.distances[exit] if is_hop else traces.ends[size - 1]
    return size


@kernel(inner=True)
def _name_ports(sweeper: Sweeper, stretches: Stretches, is_hopped: Bools, sequence: int) -> None:
    step, visit = _start_of(sweeper.gbwt, sequence)
    while step != NONE:
        stretch = _stretch_ahead(sweeper, stretches, is_hopped, step)
        if stretch == NONE:
            step, visit = next_visit(sweeper.gbwt, step, visit)
        else:
            exit, step = _exit_of(sweeper, stretches, stretch, sequence, step, visit)
            visit = int(stretches.exits[exit])
            step = NONE if visit == NONE else step


@kernel
def _hop_along(
    sweeper: Sweeper, stretches: Stretches, is_hopped: Bools, last_sequence: Int32s, traces: Traces, can_hop: Bools
) -> int:
    """Follow each path, and then its mirror, whose steps are not kept. Returns for how many there was room.

    A mirror only names ports, so it is not followed again once it has named all of its own. A path that cannot hop
    names its ports too, so that a sweep can tell when a haplotype comes twice.
    """
    hops_everywhere = is_hopped.all()
    for k in range(len(traces.paths)):
        sequence, size = 2 * sweeper.gbwt.number_of_path[traces.paths[k]], traces.offsets[k]
        if can_hop[k]:
            size = _follow(sweeper, stretches, is_hopped, last_sequence, sequence, traces, size)
        if size == _NO_ROOM:
            return k
        can_hop[k] &= size != _CANNOT_HOP
        if (can_hop[k] or hops_everywhere) and not stretches.has_named_ports[sequence >> 1]:
            for unnamed in range(sequence + can_hop[k], sequence + 2):
                _name_ports(sweeper, stretches, is_hopped, unnamed)
            stretches.has_named_ports[sequence >> 1] = hops_everywhere
        traces.offsets[k + 1] = max(size, traces.offsets[k])
    return len(traces.paths)
