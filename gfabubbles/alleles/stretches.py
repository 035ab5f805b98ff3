"""A block's passes, joined by contig. Copies are matched one to one, so a contig's pieces must be seen together."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, nones, offsets_of, where
from gfabubbles._base.text import as_text, concat
from gfabubbles.alleles.matching import Crossed, PathStretches
from gfabubbles.haplotypes.block import Block, Crosser

ENOUGH_STEPS = 1 << 20  # To give together. Equal parts are lined up once only if they come together.


class Joined(NamedTuple):
    """A stretch is the passes of one contig in one component, in the order of their offsets."""

    stretches: PathStretches
    crossed: Crossed
    crossings: Int32s  # Beside `crossed`: their numbers in the block.


class _Held(NamedTuple):
    """Passes, with their steps and their chosen crossings end to end."""

    passes: Int32s  # Their numbers in the block.
    origins: Int32s  # Where each started in its batch, from which its crossings count their places.
    n_steps: Int64s
    n_found: Int64s
    steps: Int32s
    site: Int32s
    entered: Int32s
    left: Int32s

    def take(self, rows: Int32s) -> "_Held":
        by_pass, steps = (column[rows] for column in self[:4]), _gather(self.steps, self.n_steps, rows)
        return _Held._make([*by_pass, steps, *(_gather(column, self.n_found, rows) for column in self[5:])])


def join_passes(crosser: Crosser, number: int, block: Block, is_chosen: Bools, is_reference: bool) -> Iterator[Joined]:
    """The passes that hold the chosen crossings, by component, contig and offset. Each of these has one carrier.

    The reference's come all at once, and are not joined. Other stretches are given many at a time, once whole.
    """
    crossings, of_pass = where(is_chosen), np.arange(len(block.carriers.offsets), dtype=np.int32)
    bounds = np.searchsorted(crossings, np.searchsorted(block.on_pass, of_pass).astype(np.int32))  # Both ascend.
    n_found = np.diff(bounds)
    chosen = where(n_found > 0)
    firsts = crossings[bounds[chosen]]
    carriers, cohort = block.carriers.members[block.carriers.offsets[chosen]], crosser.cohort
    roots = crosser.root_chain[block.sites[block.site_of_walk[block.walk[firsts]]]]
    keys = np.stack([cohort.offset[carriers], cohort.contig[carriers], roots])
    order = np.lexsort(keys)
    chosen, is_first = chosen[order], np.diff(keys[1:, order], prepend=NONE).any(axis=0) | is_reference
    # By pass: its place in that order, its stretch, and the pass after which that can be given.
    rank, stretch, waits_for = (nones(len(block.carriers.offsets)) for _ in range(3))
    rank[chosen], stretch[chosen], last = np.arange(len(chosen)), np.cumsum(is_first) - 1, chosen.max()
    waits_for[chosen] = last if is_reference else np.maximum.reduceat(chosen, np.flatnonzero(is_first))[stretch[chosen]]

    enough = min(ENOUGH_STEPS, 4 * len(crosser.tree.lengths) + ENOUGH_STEPS // 8)  # So memory follows the graph.
    # The steps of the passes were not kept, so go through them again.
    held, n_passes, n_crossings, n_new = list[_Held](), 0, 0, 0
    for passes, found in crosser.batches(number):
        numbers = of_pass[n_passes : n_passes + len(passes.n_carriers)]
        own = found.compress(is_chosen[n_crossings:][: len(found)])
        batch = _Held(
            *(numbers, passes.offsets[:-1].astype(np.int32), np.diff(passes.offsets), n_found[numbers], passes.steps),
            *(own["site"].copy(), own["entered"].copy(), own["left"].copy()),
        )
        held.append(batch if batch.n_found.all() else batch.take(where(batch.n_found > 0)))
        n_passes, n_crossings = n_passes + len(numbers), n_crossings + len(found)
        n_new += len(held[-1].steps)
        if (n_new >= enough and (waits_for[held[-1].passes] < n_passes).any()) or n_passes > last:
            waiting = _Held._make(map(np.concatenate, zip(*held, strict=True)))
            ready = where(is_ready := waits_for[waiting.passes] < n_passes)
            held, n_new = [waiting.take(where(~is_ready))], 0
            waiting = waiting.take(ready[np.argsort(rank[waiting.passes[ready]])])
            joined = Joined(*_join(waiting, stretch), _gather(crossings, n_found, waiting.passes))
            del waiting
            yield joined
        if n_passes > last:
            return


def _gather(items: Int32s, sizes: Int64s, rows: Int32s) -> Int32s:
    return concat(as_text(items, offsets_of(sizes)).take(rows)).data.view(np.int32)


def _join(held: _Held, stretch: Int32s) -> tuple[PathStretches, Crossed]:
    offsets = offsets_of(held.n_steps)
    shifts = np.repeat(offsets[:-1].astype(np.int32) - held.origins, held.n_found)
    is_bound = np.diff(stretch[held.passes], prepend=NONE, append=NONE) != 0
    crossed = Crossed(held.site, held.entered + shifts, held.left + shifts)
    return PathStretches(held.steps, offsets[is_bound]), crossed
