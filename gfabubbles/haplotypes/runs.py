"""Passes from a GBWT, run by run. No path is expanded in a *stretch*: a run of small ultrabubbles along a chain.

A stretch lies at the top, or in an inner block of a wide site. To know whose visits take each way through it, a sweep
(`sweeps.py`) carries a label for each visit from step to step, by copying runs.

1. Each stretch is swept with each visit for its own label. That gives where each comes out, and after how many bases.
   It is swept *back*, against its chain, only once some path proves to run both ways.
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
UNSWEPT = np.iinfo(np.int64).min
SHORTEST_INNER = 16  # In sites. A shorter stretch inside a site is not worth its ports.


class Stretches(NamedTuple):
    """Strand 0 of a stretch is the direction of its chain. The visits at the start of each strand have a *port*."""

    first_site: Int32s
    last_site: Int32s
    of_site: Int32s  # Also for the sites inside those. The last entry serves NONE.
    ports: Int64s  # By stretch and strand: the first.
    exits: Int32s  # By port, and then by sequence that starts inside a stretch: its visit at the end, or NONE.
    distances: Int64s  # Beside that, or UNSWEPT: its bases up to there or to its end, since its port's step or start.
    exit_strand: Bools  # By such a sequence.
    sequence: Int32s  # By port, once it has been followed.
    has_named_ports: Bools  # By path of the GBWT: whether it has been followed over every stretch.
    is_swept: Bools  # By strand.


class GbwtRuns(NamedTuple):
    sweeper: Sweeper
    stretches: Stretches
    block: Int32s  # By stretch, ascending.

    def visits_of_sites(self, some: slice) -> Int64s:
        """For each site of these stretches."""
        bounds = zip(self.stretches.first_site[some].tolist(), self.stretches.last_site[some].tolist(), strict=True)
        return np.concatenate([self.sweeper.n_visits[first : last + 1] for first, last in bounds])

    def sweep_strand(self, strand: int, threads: int) -> None:
        """Fill in its exits and distances."""
        (sweeper, stretches, blocks), space = self, Reusable()
        labels = np.arange(len(stretches.sequence), len(stretches.exits), dtype=np.int32)

        def find_exits(some: slice) -> None:
            scratch = new_scratch(sweeper.gbwt, int(self.visits_of_sites(some).max()), labels, space, with_ways=False)
            _find_exits(sweeper, stretches, some.start, some.stop, strand, scratch._replace(gains=stretches.distances))

        if not stretches.is_swept[strand]:
            bounds = np.flatnonzero(np.diff(blocks, prepend=NONE, append=NONE)).tolist()
            run_all(find_exits, map(slice, bounds, bounds[1:]), threads)
            stretches.is_swept[strand] = True


@stage("sweeping haplotypes")
def find_runs(gbwt: Gbwt, tree: SiteTree, blocks: Blocks, is_repeated: Bools, kinds: Bytes) -> GbwtRuns | None:
    """None if there is no stretch. The sites of a stretch have one of `kinds`, which is not 0."""
    sweeper = new_sweeper(gbwt, tree)
    is_plain = _are_plain(tree, blocks, is_repeated) & (sweeper.n_visits[:-1] < _MOST_VISITS) & (kinds != 0)
    stretches = _find_stretches(gbwt, tree, blocks, is_plain, kinds)
    runs = GbwtRuns(sweeper, stretches, blocks.of_site[stretches.first_site])
    runs.sweep_strand(0, tree.graph.threads)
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
    return Stretches(
        first_site=firsts,
        last_site=lasts,
        of_site=of_site,
        ports=ports,
        exits=nones(ports[-1] + n_sequences),
        distances=np.full(ports[-1] + n_sequences, UNSWEPT),
        exit_strand=np.zeros(n_sequences, np.bool_),
        sequence=nones(ports[-1]),
        has_named_ports=np.zeros(n_sequences // 2, np.bool_),
        is_swept=np.zeros(2, np.bool_),
    )


@kernel
def _find_exits(sweeper: Sweeper, stretches: Stretches, first: int, stop: int, strand: int, scratch: Scratch) -> None:
    """A visit's label is its place in `exits`, and its distance starts as its gain."""
    is_reverse, n_ports = strand == 1, len(stretches.sequence)
    for stretch in range(first, stop):
        port, home, distance, way_out = stretches.ports[2 * stretch + strand], 0, 0, 0
        for visit in range(stretches.ports[2 * stretch + strand + 1] - port):
            scratch.labels[visit], stretches.distances[port + visit] = port + visit, 0
        first_site, last_site = stretches.first_site[stretch], stretches.last_site[stretch]
        for k in range(last_site + 1 - first_site):
            way_in, way_out = boundaries(sweeper.tree, last_site - k if is_reverse else first_site + k, is_reverse)
            home, distance, _, _ = sweep(sweeper, way_in, way_out, home, distance, scratch)
        for visit in range(sweeper.gbwt.n_visits[way_out]):
            label = scratch.labels[home + visit]
            stretches.exits[label] = visit
            stretches.distances[label] += distance
            if label >= n_ports:
                stretches.exit_strand[label - n_ports] = is_reverse
