"""Passes from a GBWT, run by run. No path is expanded in a *stretch*: a run of small ultrabubbles along a chain.

A stretch lies at the top, or in an inner block of a wide site. To know whose visits take each way through it, a sweep
(`sweeps.py`) carries a label for each visit from step to step, by copying runs.

1. Each stretch is swept on both strands, with each visit for its own label. That gives where each comes out, and after
   how many bases.
2. Each path is then followed in hops over the stretches (`hops.py`), which names the visits at their starts.
3. A block sweeps its stretches again, with the paths for labels (`swept_passes.py`).
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, nones, offsets_of, where
from gfabubbles._base.growing import Reusable
from gfabubbles._base.jit import kernel
from gfabubbles._base.stages import stage
from gfabubbles._base.threads import run_all
from gfabubbles.haplotypes.sweeps import Scratch, Sweeper, new_scratch, new_sweeper, sweep
from gfabubbles.io.gbz.gbwt import Gbwt
from gfabubbles.topology import blocks as blocking
from gfabubbles.topology.blocks import Blocks
from gfabubbles.topology.nesting import boundaries
from gfabubbles.topology.shapes import ULTRABUBBLE
from gfabubbles.topology.site_tree import SiteTree

_MOST_VISITS = 1 << 26  # In a site that is swept, which takes a label for each.
SHORTEST_INNER = 16  # In sites. A shorter stretch inside a site is not worth its ports.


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
    has_named_ports: Bools  # By path of the GBWT: whether it has been followed over every stretch, on both strands.


class GbwtRuns(NamedTuple):
    sweeper: Sweeper
    stretches: Stretches
    block: Int32s  # By stretch, ascending.

    def visits_of_sites(self, some: slice) -> Int64s:
        """For each site of these stretches."""
        bounds = zip(self.stretches.first_site[some].tolist(), self.stretches.last_site[some].tolist(), strict=True)
        return np.concatenate([self.sweeper.n_visits[first : last + 1] for first, last in bounds])


@stage("sweeping haplotypes")
def find_runs(gbwt: Gbwt, tree: SiteTree, blocks: Blocks, is_repeated: Bools, kinds: Bytes) -> GbwtRuns | None:
    """None if there is no stretch. The sites of a stretch have one of `kinds`, which is not 0."""
    sweeper = new_sweeper(gbwt, tree)
    is_plain = _are_plain(tree, blocks, is_repeated) & (sweeper.n_visits[:-1] < _MOST_VISITS) & (kinds != 0)
    stretches = _find_stretches(gbwt, tree, blocks, is_plain, kinds)
    runs = GbwtRuns(sweeper, stretches, blocks.of_site[stretches.first_site])
    sequences, space = np.arange(len(gbwt.start_of), dtype=np.int32), Reusable()

    def find_exits(some: slice) -> None:
        scratch = new_scratch(gbwt, int(runs.visits_of_sites(some).max()), sequences, space, with_ways=False)
        gains = np.zeros(len(sequences) + np.diff(stretches.ports[2 * some.start : 2 * some.stop + 1]).max(), np.int64)
        _find_exits(sweeper, stretches, some.start, some.stop, scratch._replace(gains=gains))

    bounds = np.flatnonzero(np.diff(runs.block, prepend=NONE, append=NONE)).tolist()
    run_all(find_exits, map(slice, bounds, bounds[1:]), tree.graph.threads)
    return runs if len(runs.block) else None


def _are_plain(tree: SiteTree, blocks: Blocks, is_repeated: Bools) -> Bools:
    """By site. The steps of a block with a repeat tell its copies apart, so no path hops there or further in."""
    block, is_top = blocks.of_site[:-1], tree.parent == NONE
    is_plain = (tree.shape == ULTRABUBBLE) & (tree.n_segments < blocking.LIGHT) & ~tree.around(is_repeated)
    if is_repeated[is_top].any():
        is_plain &= block != 0
    if not tree.graph.has_sequences or (blocks.outer == np.arange(len(blocks.outer))).all():
        return is_plain & is_top
    has_repeat = blocks.having(is_repeated)
    is_inner = (block != blocks.of_site[tree.parent]) & ~(has_repeat | has_repeat[blocks.outer])[block]
    return is_plain & (is_top | is_inner)


def _find_stretches(gbwt: Gbwt, tree: SiteTree, blocks: Blocks, is_plain: Bools, kinds: Bytes) -> Stretches:
    goes_on = (
        is_plain[:-1]
        & is_plain[1:]
        & (kinds[:-1] == kinds[1:])
        & (np.diff(tree.chain) == 0)
        & (np.diff(blocks.of_site[:-1]) == 0)
    )
    firsts, lasts = (where(is_plain & ~np.append(*ends)[: len(tree)]) for ends in ((False, goes_on), (goes_on, False)))
    kept = where((tree.parent[firsts] == NONE) | (lasts - firsts + 1 >= SHORTEST_INNER))
    kept = kept[np.argsort(blocks.of_site[firsts[kept]], kind="stable")]
    firsts, lasts, of_site = firsts[kept], lasts[kept], np.zeros(len(tree) + 1, np.int32)
    of_site[firsts] = np.arange(1, len(kept) + 1)
    of_site[lasts + 1] -= np.arange(1, len(kept) + 1)
    of_site = np.cumsum(of_site, dtype=np.int32) - 1
    tree.inherit(of_site)
    entries = np.column_stack([tree.first[firsts], tree.last[lasts] ^ 1]).ravel()
    ports, n_sequences = offsets_of(gbwt.n_visits[entries]), len(gbwt.start_of)
    exits, distances = nones(ports[-1] + n_sequences), np.zeros(ports[-1] + n_sequences, np.int64)
    exit_strand, has_named_ports = np.zeros((2, n_sequences), np.bool_)
    return Stretches(firsts, lasts, of_site, ports, exits, distances, exit_strand, nones(ports[-1]), has_named_ports)


@kernel
def _find_exits(sweeper: Sweeper, stretches: Stretches, first: int, stop: int, scratch: Scratch) -> None:
    """A visit at the start is labelled with the complement of its number, and a later start with its sequence."""
    gains, n_ports = scratch.gains, len(stretches.sequence)
    for entry in range(2 * first, 2 * stop):
        port, is_reverse, home, distance, way_out = stretches.ports[entry], entry & 1 == 1, 0, 0, 0
        for visit in range(stretches.ports[entry + 1] - port):
            scratch.labels[visit], gains[~visit] = ~visit, 0
        first_site, last_site = stretches.first_site[entry >> 1], stretches.last_site[entry >> 1]
        for k in range(last_site + 1 - first_site):
            way_in, way_out = boundaries(sweeper.tree, last_site - k if is_reverse else first_site + k, is_reverse)
            home, distance, _, _ = sweep(sweeper, way_in, way_out, home, distance, scratch)
        for visit in range(sweeper.gbwt.n_visits[way_out]):
            label = scratch.labels[home + visit]
            exit = port + ~label if label < 0 else n_ports + label
            stretches.exits[exit], stretches.distances[exit] = visit, distance + gains[label]
            if label >= 0:
                stretches.exit_strand[label] = is_reverse
