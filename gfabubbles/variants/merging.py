"""Fold structural variants into the commonest one that is like them."""

from collections.abc import Iterable, Iterator

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int64s
from gfabubbles._base.text import Text, concat
from gfabubbles.algorithms.alignment import are_within
from gfabubbles.alleles.classes import INV, STRUCTURAL
from gfabubbles.variants.bits import weigh_bits
from gfabubbles.variants.calling import Variants, joined
from gfabubbles.variants.edits import NEAR, longer_side


def regrouped(batches: Iterable[Variants]) -> Iterator[Variants]:
    """Batches so joined that no two SVs that may merge are in different ones."""
    held: list[Variants] = []
    last = -NEAR - 1  # The start of the last SV.
    for batch in batches:
        rows = batch.edits.rows
        if len(rows) and rows["start"].min() > last + NEAR and held:
            yield joined(held)
            held = []
        held.append(batch)
        last = rows["start"][longer_side(rows) >= STRUCTURAL].max(initial=last)
    if held:
        yield joined(held)


def merged(reference: Bytes, variants: Variants, likeness: float, slot_weights: Int64s) -> Variants:
    rows, carriers = variants.edits.rows, variants.carriers.copy()
    sizes, target = longer_side(rows), np.arange(len(rows))
    svs = np.flatnonzero(sizes >= STRUCTURAL)
    svs = svs[np.argsort(rows["start"][svs], kind="stable")]
    starts = rows["start"][svs]
    firsts, lasts = np.searchsorted(starts, starts - NEAR), np.searchsorted(starts, starts + NEAR, "right")
    order = np.lexsort((svs, -weigh_bits(carriers[svs], slot_weights)))
    rank, is_free = np.argsort(order), np.ones(len(svs), np.bool_)
    for k in order[(lasts - firsts > 1)[order]]:
        if not is_free[k]:
            continue
        is_free[k], head = False, svs[k]
        near = firsts[k] + np.flatnonzero(is_free[firsts[k] : lasts[k]])
        near = near[variants.classes[svs[near]] == variants.classes[head]]
        near = near[np.minimum(sizes[svs[near]], sizes[head]) / np.maximum(sizes[svs[near]], sizes[head]) >= likeness]
        if len(near):
            near = near[_are_alike(reference, variants, head, svs[near], likeness)]
        for other in near[np.argsort(rank[near])]:
            if not (carriers[head] & carriers[svs[other]]).any():
                carriers[head] |= carriers[svs[other]]
                target[svs[other]], is_free[other] = head, False

    n_records = int(variants.origins.max(initial=0)) + 1
    owners, origins = np.divmod(
        np.unique(np.repeat(target, np.diff(variants.origin_offsets)) * n_records + variants.origins), n_records
    )
    counts = np.bincount(target, minlength=len(rows))
    offsets = np.searchsorted(owners, np.arange(len(rows) + 1))
    blanks = variants.blanks & ~carriers, variants.unknowns & ~carriers, variants.conflicts & ~carriers
    found = Variants(variants.edits, variants.classes, carriers, *blanks, counts - 1, offsets, origins.astype(np.int32))
    return found.take(np.flatnonzero(counts))


def _are_alike(reference: Bytes, variants: Variants, head: int, others: Int64s, likeness: float) -> Bools:
    """Whether the bases that each of `others` takes away, and those that it brings, are like those of `head`."""
    heads, rest = variants.edits.take(np.full(len(others), head)), variants.edits.take(others)
    shifts = rest.rows["start"] - heads.rows["start"]
    is_alike = _is_close(heads.old(reference), rest.old(reference), shifts, likeness)
    return is_alike if variants.classes[head] == INV else is_alike & _is_close(heads.new, rest.new, shifts, likeness)


def _is_close(heads: Text, others: Text, shifts: Int64s, likeness: float) -> Bools:
    """As they are, or turned as a unit of a tandem repeat is when it moves so far left."""
    allowed = ((1 - likeness) * np.maximum(heads.lengths, others.lengths) + 1e-9).astype(np.int64)
    cuts = others.ends - shifts % np.maximum(others.lengths, 1)
    turned = concat(Text(others.data, cuts, others.ends), Text(others.data, others.starts, cuts))
    is_close = are_within(heads, turned, allowed)
    return is_close | are_within(heads, others, allowed * (~is_close & (cuts < others.ends)))
