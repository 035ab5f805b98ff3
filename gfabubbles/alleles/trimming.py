"""What is left of two alleles without the end, and then the start, that they share."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int32s, Int64s
from gfabubbles._base.jit import kernel
from gfabubbles.alleles.speller import Speller
from gfabubbles.graph.model import Graph
from gfabubbles.graph.spelling import COMPLEMENT, UNPADDED, spell_walk
from gfabubbles.haplotypes.catalogue import Catalogue, expand_walk

GLIMPSE = 3  # Steps at each end of what differs. If they show where sharing stops, the rest is not spelled.


class Trimmed(NamedTuple):
    base_length: Int64s
    length: Int64s
    is_mirrored: Bools  # Whether the one is the reverse complement of the other.


def trim_walks(graph: Graph, catalogue: Catalogue, bases: Int32s, others: Int32s, is_reverse: Bools) -> Trimmed:
    found = Trimmed(
        catalogue.lengths(bases, is_reverse), catalogue.lengths(others, is_reverse), np.zeros_like(is_reverse)
    )
    speller = Speller.of(graph, catalogue, np.append(bases, others), np.tile(is_reverse, 2))
    _trim_walks(speller, bases, others, is_reverse, GLIMPSE, np.empty_like(speller.steps), found)
    return found


@kernel(inner=True)
def _shared(base: Bytes, other: Bytes) -> tuple[int, int, int]:
    """How many bases they share at the end, and then at the start; and for how many more they mirror each other."""
    most, n_last, n_first, n_mirrored = min(len(base), len(other)), 0, 0, 0
    while n_last < most and base[len(base) - 1 - n_last] == other[len(other) - 1 - n_last]:
        n_last += 1
    while n_last + n_first < most and base[n_first] == other[n_first]:
        n_first += 1
    last = len(other) - 1 - n_last
    while n_last + n_first + n_mirrored < most and base[n_first + n_mirrored] == COMPLEMENT[other[last - n_mirrored]]:
        n_mirrored += 1
    return n_last, n_first, n_mirrored


@kernel(inner=True)
def trim(base: Bytes, other: Bytes) -> tuple[int, int, bool]:
    """As `Trimmed`."""
    n_last, n_first, n_mirrored = _shared(base, other)
    n_base, n_other = len(base) - n_last - n_first, len(other) - n_last - n_first
    return n_base, n_other, n_base == n_other == n_mirrored


@kernel(inner=True)
def _spell_ends(speller: Speller, steps: Int32s, first: int, last: int, size: int, at: int) -> tuple[int, int]:
    """Spell `size` steps after `first`, and as many before `last`. Returns where each of the two ends."""
    middle = at
    for part in range(2):
        start = last - size - 1 if part else first
        middle, at = at, spell_walk(speller.letters, steps, start, start + size + 1, UNPADDED, speller.data, at)
    return middle, at


@kernel(inner=True)
def _trim_by_glimpse(speller: Speller, base: Int32s, other: Int32s, size: int) -> int:
    """How many bases two walks share at their ends; or -1 unless a glimpse shows that, and that they do not mirror."""
    lengths, most, n_first, n_last, n_bases = speller.catalogue.tree.lengths, min(len(base), len(other)) - 2, 0, 0, 0
    while n_first < most and base[n_first + 1] == other[n_first + 1]:
        n_first, n_bases = n_first + 1, n_bases + lengths[base[n_first + 1] >> 1]
    while n_first + n_last < most and base[-2 - n_last] == other[-2 - n_last]:
        n_last, n_bases = n_last + 1, n_bases + lengths[base[-2 - n_last] >> 1]
    if most - n_first - n_last < 2 * size:
        return -1
    head, end = _spell_ends(speller, base, n_first, len(base) - 1 - n_last, size, 0)
    other_head, other_end = _spell_ends(speller, other, n_first, len(other) - 1 - n_last, size, end)
    at_end, at_start, n_mirrored = _shared(speller.data[:end], speller.data[end:other_end])
    is_start_seen = at_start + n_mirrored < min(head, other_head - end)
    is_end_seen = at_end + n_mirrored < min(end - head, other_end - other_head)
    return n_bases + at_end + at_start if is_start_seen and is_end_seen else -1


@kernel
def _trim_walks(
    speller: Speller, bases: Int32s, others: Int32s, is_reverse: Bools, glimpse: int, base: Int32s, found: Trimmed
) -> None:
    """`found` comes with the whole lengths. A run of pairs with one base expands it once."""
    catalogue, letters, stack, other, data = speller
    n_base = 0
    for i in range(len(bases)):
        if i == 0 or bases[i] != bases[i - 1] or is_reverse[i] != is_reverse[i - 1]:
            n_base = expand_walk(catalogue, bases[i], is_reverse[i], stack, base)
        n_other, n_shared = expand_walk(catalogue, others[i], is_reverse[i], stack, other), -1
        if len(letters.adjacency.overlaps) == 0:
            n_shared = _trim_by_glimpse(speller, base[:n_base], other[:n_other], glimpse)
        if n_shared >= 0:
            found.base_length[i], found.length[i] = found.base_length[i] - n_shared, found.length[i] - n_shared
            continue
        middle = spell_walk(letters, base, 0, n_base - 1, UNPADDED, data, 0)
        end = spell_walk(letters, other, 0, n_other - 1, UNPADDED, data, middle)
        found.base_length[i], found.length[i], found.is_mirrored[i] = trim(data[:middle], data[middle:end])
