"""A block's passes, joined by contig. Copies are matched one to one, so a contig's pieces must be seen together."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, nones, offsets_of, where
from gfabubbles._base.text import as_text, concat
from gfabubbles.alleles.matching import Crossed, Stretches
from gfabubbles.haplotypes.block import Block, Crosser

ENOUGH_STEPS = 1 << 20  # To give together. Equal parts are lined up once only if they come together.


class Joined(NamedTuple):
    """A stretch is the passes of one contig in one component, in the order of their offsets."""

    stretches: Stretches
    crossed: Crossed
    crossings: Int32s  # Beside `crossed`: their numbers in the block.


class _Held(NamedTuple):
    """Passes and crossings, by their numbers in the block."""

    passes: Int32s
    sizes: Int64s
    steps: Int32s
    crossings: Int32s
    site: Int32s
    entered: Int32s  # From the start of its pass.
    left: Int32s


def join_passes(crosser: Crosser, number: int, block: Block, is_chosen: Bools, is_reference: bool) -> Iterator[Joined]:
    """The passes that hold the chosen crossings, by component, contig and offset. Each of these has one carrier.

    The reference's come all at once, and are not joined. Other stretches are given many at a time, once whole.
    """
    crossings = where(is_chosen)
    firsts = crossings[np.diff(block.on_pass.take(crossings), prepend=NONE) != 0]  # Passes ascend with crossings.
    chosen = block.on_pass.take(firsts)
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
        numbers, rows = np.arange(len(passes.n_carriers), dtype=np.int32), where(is_chosen[n_crossings:][: len(found)])
        own = found.take(rows)
        starts = passes.offsets.astype(np.int32).take(own["stretch"])
        batch = _Held(
            *(n_passes + numbers, np.diff(passes.offsets), passes.steps),
            *(n_crossings + rows, own["site"], own["entered"] - starts, own["left"] - starts),
        )
        held.append(_take(batch, where(waits_for[batch.passes] != NONE), block.on_pass))
        n_passes, n_crossings = n_passes + len(numbers), n_crossings + len(found)
        n_new += len(held[-1].steps)
        if (n_new >= enough and (waits_for[held[-1].passes] < n_passes).any()) or n_passes > last:
            waiting = _Held._make(map(np.concatenate, zip(*held, strict=True)))
            ready = where(is_ready := waits_for[waiting.passes] < n_passes)
            held, n_new = [_take(waiting, where(~is_ready), block.on_pass)], 0
            yield _join(waiting, ready[np.argsort(rank[waiting.passes[ready]])], block.on_pass, stretch)
        if n_passes > last:
            return


def _take(held: _Held, rows: Int32s, on_pass: Int32s) -> _Held:
    passes, is_taken = held.passes[rows], np.zeros(held.passes.max(initial=0) + 1, np.bool_)
    is_taken[passes] = True
    kept = np.flatnonzero(is_taken.take(on_pass.take(held.crossings)))
    steps = concat(as_text(held.steps, offsets_of(held.sizes)).take(rows)).data.view(np.int32)
    return _Held(passes, held.sizes[rows], steps, *(column.take(kept) for column in held[3:]))


def _join(held: _Held, rows: Int32s, on_pass: Int32s, stretch: Int32s) -> Joined:
    held = _take(held, rows, on_pass)
    offsets, of_pass = offsets_of(held.sizes), np.empty(held.passes.max() + 1, np.int32)
    of_pass[held.passes] = offsets[:-1]
    starts = of_pass.take(on_pass.take(held.crossings))
    is_bound = np.diff(stretch[held.passes], prepend=NONE, append=NONE) != 0
    crossed = Crossed(held.site, starts + held.entered, starts + held.left)
    return Joined(Stretches(held.steps, offsets[is_bound]), crossed, held.crossings)
