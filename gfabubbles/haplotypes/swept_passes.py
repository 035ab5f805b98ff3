"""The passes through a block's stretches: one for each distinct walk through each of their sites.

A site that holds others has many walks, and each crosses every child. So its passes are *outlines*, and each child is
swept again for its own few. A path that starts or ends inside is left out, since its steps there come from elsewhere.

Where counts are enough, a pass whose carriers are plain lists only the first. A look at the labels shows whether they
are, and that stays so until a path starts or ends.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, nones, where
from gfabubbles._base.groups import count
from gfabubbles._base.growing import Reusable
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import copy_bytes
from gfabubbles.graph.cohort import Cohort
from gfabubbles.graph.model import Graph
from gfabubbles.haplotypes.passes import Passes
from gfabubbles.haplotypes.runs import GbwtRuns, Stretches
from gfabubbles.haplotypes.sweeps import Scratch, Sweeper, new_scratch, sweep, write_way
from gfabubbles.topology.nesting import way_out

_FEW = 64
FEWEST_CHILDREN = 4  # Of a site with outlines.


class SweptPasses(NamedTuple):
    """A `PassSource`. A thread's passes last until it asks for more."""

    runs: GbwtRuns
    cohort: Cohort
    # By sequence: its place in the cohort; or NONE - 1 less that, if its passes come from elsewhere; or NONE.
    labels: Int32s  # The last entry serves NONE.
    lists_all: bool
    is_countable: Bools  # By genome. A sweep sees neither the reference nor alignments, so theirs are not.
    has_outline: Bools  # By site: whether it may.
    spaces: tuple[Reusable, Reusable]

    @classmethod
    def of(cls, runs: GbwtRuns, graph: Graph, cohort: Cohort, hopped: Int32s, lists_all: bool) -> "SweptPasses":
        """Its carriers are the paths that have `hopped` over every stretch."""
        numbers, labels = runs.sweeper.gbwt.number_of_path, nones(len(runs.sweeper.gbwt.start_of) + 1)
        held = where((numbers != NONE) & (cohort.place[: len(numbers)] != NONE))
        for paths, own in ((held, NONE - 1 - cohort.place[held]), (hopped, cohort.place[hopped])):
            labels[2 * numbers[paths]] = labels[2 * numbers[paths] + 1] = own
        # An outline and a stored pass with the same steps are two walks, which only their bases make one allele.
        parents = runs.sweeper.tree.parent
        has_outline = (count(parents, len(parents)) >= FEWEST_CHILDREN) & graph.has_sequences
        unseen = np.append(cohort.genome[: cohort.n_reference], cohort.genome[cohort.paths >= len(numbers)])
        is_countable = (cohort.weight == 1) & (count(unseen, cohort.n_genomes) == 0)
        return cls(runs, cohort, labels, lists_all, is_countable, has_outline, (Reusable(), Reusable()))

    def passes(self, block: int) -> Iterator[Passes]:
        (sweeper, stretches, blocks), cohort = self.runs, self.cohort
        first, stop = np.searchsorted(blocks, (block, block + 1)).tolist()
        if first == stop:
            return
        n_visits = self.runs.visits_of_sites(slice(first, stop))
        outer, inner = (
            new_scratch(sweeper.gbwt, int(n_visits.max()), self.labels, space, with_ways=True) for space in self.spaces
        )
        most, array = 3 * int(n_visits.sum()) + 1, self.spaces[0].array
        passes = Passes(
            steps=array("steps", most, np.int32),
            offsets=array("offsets", most, np.int64),
            carriers=array("carriers", most, np.int32),
            n_carriers=array("n_carriers", most, np.int32),
            n_plain=array("n_plain", most, np.int32),
            is_outline=array("is_outline", most, np.bool_),
            origins=nones(0),
            ends=np.empty(0, np.int64),
        )
        crossed = array("crossed", len(cohort.paths), np.int32)
        seen = _Seen(cohort.genome, self.is_countable, self.lists_all, nones(cohort.n_genomes), crossed)
        size, n_carriers = _list_passes(sweeper, stretches, first, stop, self.has_outline, outer, inner, seen, passes)
        if size:
            yield passes._replace(
                steps=passes.steps[: passes.offsets[size]],
                offsets=passes.offsets[: size + 1],
                carriers=passes.carriers[:n_carriers],
                n_carriers=passes.n_carriers[:size],
                n_plain=passes.n_plain[:size],
                is_outline=passes.is_outline[:size],
            )


class _Seen(NamedTuple):
    genome: Int32s  # As in a cohort.
    is_countable: Bools
    lists_all: bool
    at_site: Int32s  # By genome.
    crossed: Int32s  # By carrier: the complement of a site that it is known to cross, or 0.


@kernel(inner=True)
def _count_once_each(labels: Int32s, seen: _Seen, site: int) -> bool:
    for label in labels:
        if label != NONE:
            genome = seen.genome[max(label, NONE - 1 - label)]
            if genome == NONE or seen.at_site[genome] == site or not seen.is_countable[genome]:
                return False
            seen.at_site[genome] = site
    return True


@kernel(inner=True)
def _list_all(labels: Int32s, carriers: Int32s, size: int) -> int:
    """Append those that are not negative. Of most passes at most one is, so they go a few at a time."""
    for start in range(0, len(labels), _FEW):
        few, bits = labels[start : start + _FEW], 0
        for i in range(len(few)):
            bits |= few[i]
        if bits >= 0:
            copy_bytes(carriers, size, few, 0, len(few))
            size += len(few)
            continue
        for carrier in few:
            carriers[np.uintp(size)] = carrier
            size += carrier >= 0
    return size


@kernel(inner=True)
def _first_and_count(labels: Int32s) -> tuple[int, int]:
    """Of those that are not negative. With 32 bits throughout, the processor takes many at a time."""
    least, n_negative = np.uint32(0xFFFFFFFF), np.uint32(0)
    for i in range(len(labels)):
        label = np.uint32(labels[i])
        least, n_negative = min(least, label), np.uint32(n_negative + (label >> np.uint32(31)))
    return int(np.int32(least)), len(labels) - int(n_negative)


@kernel(inner=True)
def _add_passes(
    scratch: Scratch,
    home: int,
    n_visits: int,
    are_plain: bool,
    lists_all: bool,
    is_outline: bool,
    passes: Passes,
    size: int,
    n_listed: int,
) -> tuple[int, int]:
    """One for each way to the last step of a sweep that has any carrier. Returns the new `size` and `n_listed`."""
    place = home
    while place < home + n_visits:
        number = int(scratch.way_at[place])
        way = scratch.ways[number]
        labels, place = scratch.labels[place : place + way["n_visits"]], place + way["n_visits"]
        if way["n_steps"] < 0:
            continue
        if lists_all or not are_plain:
            n_all = n_new = _list_all(labels, passes.carriers, n_listed) - n_listed
        else:
            (passes.carriers[n_listed], n_all), n_new = _first_and_count(labels), 1
        if n_all:
            passes.offsets[size + 1] = passes.offsets[size] + way["n_steps"]
            write_way(scratch.ways, number, passes.steps, passes.offsets[size + 1])
            passes.n_carriers[size], passes.is_outline[size] = n_new, is_outline
            passes.n_plain[size] = n_all - 1 if are_plain else 0
            size, n_listed = size + 1, n_listed + n_new
    return size, n_listed


@kernel(inner=True)
def _note_crossing(carriers: Int32s, site: int, seen: _Seen) -> None:
    for carrier in carriers:
        seen.crossed[np.uintp(carrier)] = ~site


@kernel(inner=True)
def _keep_crossing(labels: Int32s, site: int, seen: _Seen) -> None:
    for i in range(len(labels)):
        labels[i] = labels[i] if seen.crossed[np.uintp(max(labels[i], 0))] == ~site else NONE


@kernel(inner=True)
def _next_child(
    sweeper: Sweeper, site: int, outer: Scratch, k: int, n_ordered: int, inner: Scratch
) -> tuple[int, int, int]:
    """From the k-th step of a site's sweep on, the first that leads into a child. `inner` gets its labels.

    Returns the next k, that step or else NONE, and the one that leaves the child.
    """
    tree = sweeper.tree
    for place in range(k, n_ordered):
        step = int(outer.order[place])
        child = tree.bounded_by[step ^ 1]
        if child != NONE and tree.parent[child] == site:
            home = int(sweeper.reached[step >> 1]["home"])
            copy_bytes(inner.labels, 0, outer.labels, home, home + sweeper.gbwt.n_visits[step])
            return place + 1, step, int(way_out(tree, child, step))
    return n_ordered, NONE, NONE


@kernel
def _list_passes(
    sweeper: Sweeper,
    stretches: Stretches,
    first: int,
    stop: int,
    has_outline: Bools,
    outer: Scratch,
    inner: Scratch,
    seen: _Seen,
    passes: Passes,
) -> tuple[int, int]:
    """Sweep along the chain only: a path that runs against it has a mirror that runs with it."""
    n_visits, lists_all = sweeper.gbwt.n_visits, seen.lists_all
    passes.offsets[0] = size = n_listed = 0
    for stretch in range(first, stop):
        port, home, was_closed, are_plain = stretches.ports[2 * stretch], 0, False, False
        for visit in range(stretches.ports[2 * stretch + 1] - port):
            outer.labels[visit] = outer.of_sequence[stretches.sequence[port + visit]]
        for site in range(stretches.first_site[stretch], stretches.last_site[stretch] + 1):
            last = int(sweeper.tree.last[site])
            home, _, is_closed, n_ordered = sweep(sweeper, int(sweeper.tree.first[site]), last, home, 0, outer)
            if not (is_closed and was_closed):
                labels = outer.labels[home : home + n_visits[last]]
                are_plain = is_closed and _count_once_each(labels, seen, site)
            is_outline, was_closed, first_listed, k = has_outline[site], is_closed, n_listed, 1
            size, n_listed = _add_passes(
                outer, home, n_visits[last], are_plain, lists_all, is_outline, passes, size, n_listed
            )
            if is_outline and not is_closed:
                _note_crossing(passes.carriers[first_listed:n_listed], site, seen)
            while is_outline and k < n_ordered:
                k, way_in, out = _next_child(sweeper, site, outer, k, n_ordered, inner)
                if way_in != NONE:
                    _keep_crossing(inner.labels[: 0 if is_closed else n_visits[way_in]], site, seen)
                    there = sweep(sweeper, way_in, out, 0, 0, inner).home
                    size, n_listed = _add_passes(
                        inner, there, n_visits[out], are_plain, lists_all, False, passes, size, n_listed
                    )
    return size, n_listed
