"""Passes from a GBWT, run by run. No path is expanded in a *stretch*: a run of small top-level ultrabubbles.

The visits to a step that have come the same way lie next to each other. So the distinct walks through a site are found
by splitting a range of visits at each branch, and each ends as a range at the far boundary. To know whose visits
those are, a *sweep* carries a label for each visit from step to step, by copying runs.

1. Each stretch is swept on both strands, with each visit for its own label. That gives where each comes out, and after
   how many bases.
2. Each path is then followed in hops over the stretches (`hops.py`), which names the visits at their starts.
3. A block sweeps its stretches again, with the paths for labels.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, nones, offsets_of, where
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles._base.stages import stage
from gfabubbles._base.threads import run_all
from gfabubbles.graph.cohort import Cohort
from gfabubbles.haplotypes.passes import Passes
from gfabubbles.haplotypes.sweeps import Scratch, Sweeper, list_passes, new_scratch, new_sweeper, sweep_chain
from gfabubbles.io.gbz.gbwt import Gbwt
from gfabubbles.topology import blocks as blocking
from gfabubbles.topology.blocks import Blocks
from gfabubbles.topology.shapes import ULTRABUBBLE
from gfabubbles.topology.site_tree import SiteTree

_MOST_VISITS = 1 << 26  # In a site that is swept, which takes a label for each.


class Stretches(NamedTuple):
    """Strand 0 of a stretch is the direction of its chain. The visits at the start of each strand have a *port*."""

    first_site: Int32s
    last_site: Int32s
    of_site: Int32s  # Also for the sites inside those. The last entry serves NONE.
    ports: Int64s  # By stretch and strand: the first.
    exits: Int32s  # By port, and then by sequence that starts inside a stretch: its visit at the end, or NONE.
    distances: Int64s  # Beside that: how many bases it has gone by then, since its port's step or its start.
    exit_strand: Bools  # By such a sequence.
    sequence: Int32s  # By port, once it has been followed.
    has_named_ports: Bools  # By sequence that is a mirror: whether it has been followed over every stretch.


class GbwtRuns(NamedTuple):
    """A `PassSource`."""

    sweeper: Sweeper
    stretches: Stretches
    block: Int32s  # By stretch, ascending.
    carrier: Int32s  # By sequence: its place in the cohort, or NONE. The last entry serves NONE.

    def carried_by(self, paths: Int32s, cohort: Cohort) -> "GbwtRuns":
        """These paths must have hopped over every stretch."""
        carrier, sequences = nones(len(self.carrier)), 2 * self.sweeper.gbwt.number_of_path[paths]
        carrier[sequences] = carrier[sequences + 1] = cohort.place[paths]
        return self._replace(carrier=carrier)

    def passes(self, block: int) -> Iterator[Passes]:
        first, stop = np.searchsorted(self.block, (block, block + 1)).tolist()
        if first == stop:
            return
        sweeper, stretches = self.sweeper, self.stretches
        n_visits = sweeper.n_visits[stretches.first_site[first] : stretches.last_site[stop - 1] + 1]
        most = int(n_visits.sum()) + 1
        steps, n_carriers, offsets = roomy(most, np.int32), roomy(most, np.int32), roomy(most, np.int64)
        passes = Passes(steps, offsets, np.empty(most, np.int32), n_carriers, nones(0), np.empty(0, np.int64))
        if size := _list_passes(sweeper, stretches, first, stop, new_scratch(sweeper, n_visits, self.carrier), passes):
            yield passes._replace(
                steps=steps[: offsets[size]],
                offsets=offsets[: size + 1],
                carriers=passes.carriers[: n_carriers[:size].sum()],
                n_carriers=n_carriers[:size],
            )


@stage("sweeping haplotypes")
def find_runs(gbwt: Gbwt, tree: SiteTree, blocks: Blocks, is_repeated: Bools, kinds: Bytes) -> GbwtRuns | None:
    """None if there is no stretch. The sites of a stretch have one of `kinds`, which is not 0."""
    sweeper = new_sweeper(gbwt, tree)
    stretches = _find_stretches(sweeper, tree, blocks, is_repeated, kinds)
    block, sequences = blocks.of_site[stretches.first_site], np.arange(len(gbwt.start_of), dtype=np.int32)
    if not len(block):
        return None

    def find_exits(some: slice) -> None:
        n_visits = sweeper.n_visits[stretches.first_site[some.start] : stretches.last_site[some.stop - 1] + 1]
        gains = np.zeros(len(sequences) + np.diff(stretches.ports[2 * some.start : 2 * some.stop + 1]).max(), np.int64)
        scratch = new_scratch(sweeper, n_visits, sequences)._replace(gains=gains)
        _find_exits(sweeper, stretches, some.start, some.stop, scratch)

    bounds = np.flatnonzero(np.diff(block, prepend=NONE, append=NONE)).tolist()
    run_all(find_exits, map(slice, bounds, bounds[1:]), tree.graph.threads)
    return GbwtRuns(sweeper, stretches, block, nones(len(sequences) + 1))


def _find_stretches(sweeper: Sweeper, tree: SiteTree, blocks: Blocks, is_repeated: Bools, kinds: Bytes) -> Stretches:
    is_plain = (tree.parent == NONE) & (tree.shape == ULTRABUBBLE) & (tree.n_segments < blocking.LIGHT)
    is_plain &= ~tree.around(is_repeated) & (sweeper.n_visits[:-1] < _MOST_VISITS) & (kinds != 0)
    if is_repeated[tree.parent == NONE].any():
        is_plain &= blocks.of_site[:-1] != 0  # These give the copies their context.
    goes_on = (
        is_plain[:-1]
        & is_plain[1:]
        & (kinds[:-1] == kinds[1:])
        & (np.diff(tree.chain) == 0)
        & (np.diff(blocks.of_site[:-1]) == 0)
    )
    is_first = is_plain & np.append(True, ~goes_on)[: len(tree)]
    firsts, lasts = where(is_first), where(is_plain & np.append(~goes_on, True)[: len(tree)])
    of_site = np.append(np.where(is_plain, np.cumsum(is_first, dtype=np.int32) - 1, NONE), np.int32(NONE))
    tree.inherit(of_site)
    entries = np.column_stack([tree.first[firsts], tree.last[lasts] ^ 1]).ravel()
    ports, n_sequences = offsets_of(sweeper.gbwt.n_visits[entries]), len(sweeper.gbwt.start_of)
    exits, distances = nones(ports[-1] + n_sequences), np.zeros(ports[-1] + n_sequences, np.int64)
    exit_strand, has_named_ports = np.zeros((2, n_sequences), np.bool_)
    return Stretches(firsts, lasts, of_site, ports, exits, distances, exit_strand, nones(ports[-1]), has_named_ports)


@kernel
def _find_exits(sweeper: Sweeper, stretches: Stretches, first: int, stop: int, scratch: Scratch) -> None:
    """A visit at the start is labelled with the complement of its number, and a later start with its sequence."""
    labels, gains, n_ports = scratch.labels, scratch.gains, len(stretches.sequence)
    for entry in range(2 * first, 2 * stop):
        port, strand = stretches.ports[entry], entry & 1
        for visit in range(stretches.ports[entry + 1] - port):
            labels[visit], gains[~visit] = ~visit, 0
        sites = stretches.first_site[entry >> 1], stretches.last_site[entry >> 1]
        n_labels, distance = sweep_chain(sweeper, sites[strand], sites[1 - strand], strand == 1, scratch)
        for visit in range(n_labels):
            exit = port + ~labels[visit] if labels[visit] < 0 else n_ports + labels[visit]
            stretches.exits[exit], stretches.distances[exit] = visit, distance + gains[labels[visit]]
            if labels[visit] >= 0:
                stretches.exit_strand[labels[visit]] = strand == 1


@kernel
def _list_passes(
    sweeper: Sweeper, stretches: Stretches, first: int, stop: int, scratch: Scratch, passes: Passes
) -> int:
    """Sweep along the chain only: a path that runs against it has a mirror that runs with it."""
    passes.offsets[0] = n_passes = n_carriers = 0
    for stretch in range(first, stop):
        port = stretches.ports[2 * stretch]
        for visit in range(stretches.ports[2 * stretch + 1] - port):
            scratch.labels[visit] = scratch.of_sequence[stretches.sequence[port + visit]]
        for site in range(stretches.first_site[stretch], stretches.last_site[stretch] + 1):
            n_passes, n_carriers = list_passes(sweeper, site, scratch, passes, n_passes, n_carriers)
    return n_passes
