"""Passes from a GBWT, run by run. No path is expanded in a *stretch*: a run of small top-level ultrabubbles.

The visits to a step that have come the same way lie next to each other. So the distinct walks through a site are found
by splitting a range of visits at each branch, and each ends as a range at the far boundary. To know whose visits
those are, a *sweep* carries a label for each visit from step to step, by copying runs.

1. Each stretch is swept on both strands, with each visit for its own label. That gives where each comes out.
2. Each path is then followed in hops over the stretches, which names the visits at their starts. Its steps between
   them, in sites that are large or no ultrabubbles, are stored like those of any other path.
3. A block sweeps its stretches again, with the paths for labels.

A path that passes a stretch twice is left to be stored whole, since only that keeps the order of its crossings.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, even_slices, nones, offsets_of, where
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles._base.threads import ordered_map, run_all
from gfabubbles.graph.cohort import Cohort
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.lone import Company, mark_lone
from gfabubbles.haplotypes.passes import Passes
from gfabubbles.haplotypes.stored import Encoded, Storer
from gfabubbles.haplotypes.sweeps import Scratch, Sweeper, list_passes, new_scratch, new_sweeper, sweep_chain
from gfabubbles.io.gbz.gbwt import Gbwt, next_visit
from gfabubbles.topology import blocks as blocking
from gfabubbles.topology.blocks import Blocks
from gfabubbles.topology.nesting import boundaries, site_of_side
from gfabubbles.topology.shapes import ULTRABUBBLE
from gfabubbles.topology.site_tree import SiteTree

_PATHS_AT_A_TIME, _STEPS_AT_A_TIME = 256, 1 << 16
_MOST_VISITS = 1 << 26  # In a site that is swept, which takes a label for each.


class _Stretches(NamedTuple):
    """Strand 0 of a stretch is the direction of its chain. The visits at the start of each strand have a *port*."""

    first_site: Int32s
    last_site: Int32s
    of_site: Int32s  # Also for the sites inside those. The last entry serves NONE.
    ports: Int64s  # By stretch and strand: the first.
    exits: Int32s  # By port, and then by sequence that starts inside a stretch: its visit at the end, or NONE.
    exit_strand: Bools  # By such a sequence.
    sequence: Int32s  # By port, if it was followed.


class Runs(NamedTuple):
    """A `Source`."""

    sweeper: Sweeper
    stretches: _Stretches
    block: Int32s  # By stretch, ascending.
    carrier: Int32s  # By sequence: its place in the cohort, or NONE. The last entry serves NONE.
    company: Company | None = None  # If only counts are needed. Then `carrier` is flipped.

    def passes(self, block: int) -> Iterator[Passes]:
        first, stop = np.searchsorted(self.block, (block, block + 1)).tolist()
        if first == stop:
            return
        sweeper, stretches = self.sweeper, self.stretches
        n_visits = sweeper.n_visits[stretches.first_site[first] : stretches.last_site[stop - 1] + 1]
        most = int(n_visits.sum()) + 1
        steps, n_carriers, offsets = roomy(most, np.int32), roomy(most, np.int32), roomy(most, np.int64)
        carriers, n_unlisted = (
            (roomy(most, np.int32), roomy(most, np.int32)) if self.company else (np.empty(most, np.int32), nones(0))
        )
        passes = Passes(steps, offsets, carriers, n_carriers, n_unlisted, nones(0), np.empty(0, np.int64))
        genome, counts = (self.company.genome, self.company.counts_in(block)) if self.company else (nones(0), nones(0))
        scratch = new_scratch(sweeper, n_visits, self.carrier)
        if size := _list_passes(sweeper, stretches, first, stop, scratch, genome, counts, passes):
            by_pass = carriers[: n_carriers[:size].sum()], n_carriers[:size], n_unlisted[:size]
            yield Passes(steps[: offsets[size]], offsets[: size + 1], *by_pass, passes.origins, passes.ends)

    def only_counting(self, cohort: Cohort, stored: Int32s, n_blocks: int) -> "Runs":
        """With passes that leave out their lone carriers. `stored` are the carriers that are not followed here."""
        tree, starts = self.sweeper.tree, self.sweeper.gbwt.starts
        sites = tree.sites_of(np.maximum(starts["step"], 0) ^ 1)
        blocks = np.append(self.block, np.int32(NONE))[self.stretches.of_site[sites]]
        company = Company.of(cohort, stored, self.carrier[starts["sequence"]], blocks, n_blocks)
        return self._replace(carrier=-2 - self.carrier, company=company)


def follow_runs(
    gbwt: Gbwt, tree: SiteTree, blocks: Blocks, is_repeated: Bools, place: Int32s, storer: Storer
) -> tuple[Runs, Int32s]:
    """`place` is each path's in the cohort, or NONE to leave it out. `storer` takes the steps between stretches.

    Also returns the paths that must be stored whole.
    """
    paths, threads = where(place != NONE), tree.graph.threads
    sweeper = new_sweeper(gbwt, tree)
    stretches = _find_stretches(sweeper, tree, blocks, is_repeated)
    block = blocks.of_site[stretches.first_site]
    runs = Runs(sweeper, stretches, block, nones(len(gbwt.start_of) + 1))
    if not len(block):
        return runs, paths

    sequences = np.arange(len(gbwt.start_of), dtype=np.int32)

    def find_exits(some: slice) -> None:
        n_visits = sweeper.n_visits[stretches.first_site[some.start] : stretches.last_site[some.stop - 1] + 1]
        _find_exits(sweeper, stretches, some.start, some.stop, new_scratch(sweeper, n_visits, sequences))

    bounds = np.flatnonzero(np.diff(block, prepend=NONE, append=NONE)).tolist()
    run_all(find_exits, map(slice, bounds, bounds[1:]), threads)

    is_plain = np.ones(len(paths), np.bool_)

    def hop(some: slice) -> list[Encoded]:
        return [encoded for traces in _hop(runs, paths[some], is_plain[some]) for encoded in storer.encode(traces)]

    for batch in ordered_map(hop, even_slices(len(paths), _PATHS_AT_A_TIME), threads, spare=threads):
        storer.add(batch)
    for strand in range(2):
        runs.carrier[2 * gbwt.number_of_path[paths[is_plain]] + strand] = place[paths[is_plain]]
    return runs, paths[~is_plain]


def _find_stretches(sweeper: Sweeper, tree: SiteTree, blocks: Blocks, is_repeated: Bools) -> _Stretches:
    is_plain = (tree.parent == NONE) & (tree.shape == ULTRABUBBLE) & (tree.n_segments < blocking.LIGHT)
    is_plain &= ~tree.around(is_repeated) & (sweeper.n_visits[:-1] < _MOST_VISITS)
    if is_repeated[tree.parent == NONE].any():
        is_plain &= blocks.of_site[:-1] != 0  # These give the copies their context.
    goes_on = is_plain[:-1] & is_plain[1:] & (np.diff(tree.chain) == 0) & (np.diff(blocks.of_site[:-1]) == 0)
    is_first = is_plain & np.append(True, ~goes_on)[: len(tree)]
    firsts, lasts = where(is_first), where(is_plain & np.append(~goes_on, True)[: len(tree)])
    of_site = np.append(np.where(is_plain, np.cumsum(is_first, dtype=np.int32) - 1, NONE), np.int32(NONE))
    tree.inherit(of_site)
    entries = np.column_stack([tree.first[firsts], tree.last[lasts] ^ 1]).ravel()
    ports, n_sequences = offsets_of(sweeper.gbwt.n_visits[entries]), len(sweeper.gbwt.start_of)
    exits, exit_strand = nones(ports[-1] + n_sequences), np.zeros(n_sequences, np.bool_)
    return _Stretches(firsts, lasts, of_site, ports, exits, exit_strand, nones(ports[-1]))


def _hop(runs: Runs, paths: Int32s, is_plain: Bools) -> Iterator[Traces]:
    """The steps of these paths between the stretches. A path for which there is no room is started again."""
    room = _STEPS_AT_A_TIME
    while len(paths):
        offsets, steps, linked = np.zeros(len(paths) + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.bool_)
        traces = Traces(paths, offsets, steps, np.empty(0, np.int64), linked)
        n_done = _hop_along(runs.sweeper, runs.stretches, nones(len(runs.block)), traces, is_plain)
        size = offsets[n_done]
        yield Traces(paths[:n_done], offsets[: n_done + 1], steps[:size], traces.ends, linked[:size])
        paths, is_plain, room = paths[n_done:], is_plain[n_done:], room if n_done > 4 else 4 * room


@kernel
def _find_exits(sweeper: Sweeper, stretches: _Stretches, first: int, stop: int, scratch: Scratch) -> None:
    """A visit at the start is labelled with the complement of its number, and a later start with its sequence."""
    labels, n_ports = scratch.labels, len(stretches.sequence)
    for entry in range(2 * first, 2 * stop):
        port, strand = stretches.ports[entry], entry & 1
        for visit in range(stretches.ports[entry + 1] - port):
            labels[visit] = ~visit
        sites = stretches.first_site[entry >> 1], stretches.last_site[entry >> 1]
        for visit in range(sweep_chain(sweeper, sites[strand], sites[1 - strand], strand == 1, scratch)):
            if labels[visit] < 0:
                stretches.exits[port + ~labels[visit]] = visit
            else:
                stretches.exits[n_ports + labels[visit]], stretches.exit_strand[labels[visit]] = visit, strand == 1


@kernel(inner=True)
def _hop_over(
    sweeper: Sweeper, stretches: _Stretches, stretch: int, sequence: int, step: int, visit: int
) -> tuple[int, int]:
    """The step and the visit at which a sequence leaves a stretch. The step is NONE if it ends there."""
    start, _ = boundaries(sweeper.tree, stretches.first_site[stretch], False)
    _, end = boundaries(sweeper.tree, stretches.last_site[stretch], False)
    if step == start or step == end ^ 1:
        is_reverse = step != start
        port = stretches.ports[2 * stretch + is_reverse] + visit
        stretches.sequence[port] = sequence
    else:
        is_reverse, port = stretches.exit_strand[sequence], len(stretches.sequence) + sequence
    visit = stretches.exits[port]
    return (NONE if visit == NONE else start ^ 1 if is_reverse else end), visit


@kernel
def _hop_along(sweeper: Sweeper, stretches: _Stretches, last_path: Int32s, traces: Traces, is_plain: Bools) -> int:
    """Follow each path, and then its mirror, whose steps are not kept. Returns for how many there was room."""
    gbwt, size = sweeper.gbwt, 0
    for k in range(len(traces.paths)):
        for mirror in range(2):
            sequence, is_linked = 2 * gbwt.number_of_path[traces.paths[k]] + mirror, False
            start = gbwt.starts[gbwt.start_of[sequence]]
            step, visit = int(start["step"]), int(start["visit"])
            while step != NONE and is_plain[k]:
                if not mirror:
                    if size == len(traces.steps):
                        return k
                    traces.steps[size], traces.linked[size], size = step, is_linked, size + 1
                stretch = stretches.of_site[site_of_side(sweeper.tree, step ^ 1)]
                is_linked = stretch == NONE
                if stretch == NONE:
                    step, visit = next_visit(gbwt, step, visit)
                    continue
                if not mirror:
                    is_plain[k], last_path[stretch] = last_path[stretch] != k, k
                step, visit = _hop_over(sweeper, stretches, stretch, sequence, step, visit)
        size = traces.offsets[k + 1] = size if is_plain[k] else traces.offsets[k]
    return len(traces.paths)


@kernel
def _list_passes(
    sweeper: Sweeper,
    stretches: _Stretches,
    first: int,
    stop: int,
    scratch: Scratch,
    genome: Int32s,
    counts: Int32s,
    passes: Passes,
) -> int:
    """Sweep along the chain only: a path that runs against it has a mirror that runs with it."""
    passes.offsets[0] = n_passes = n_carriers = 0
    for stretch in range(first, stop):
        port = stretches.ports[2 * stretch]
        for visit in range(stretches.ports[2 * stretch + 1] - port):
            scratch.labels[visit] = scratch.of_sequence[stretches.sequence[port + visit]]
        if len(counts):
            mark_lone(scratch.labels[: stretches.ports[2 * stretch + 1] - port], genome, counts)
        for site in range(stretches.first_site[stretch], stretches.last_site[stretch] + 1):
            n_passes, n_carriers = list_passes(sweeper, site, scratch, passes, n_passes, n_carriers)
    return n_passes
