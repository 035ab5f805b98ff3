"""Whether most of what two alleles differ in is inverted. The graph need not fold the inversion.

Steps show where the two differ. The bases there are then compared by *words*, on both strands.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.word_sets import WordSet, add_word, emptied, has_word, next_word
from gfabubbles.graph.spelling import Letters, overlap_between

SHORTEST_INVERSION = 10
TRUSTED_RUN = 24  # Shared steps that spell fewer bases in a row may be shared by chance.
_MOST_BASES = 1 << 22  # Where more differ, steps alone decide.
_LONGEST_WORD = 15
_N = ord("N")


class Room(NamedTuple):
    """For the bases in which each of two alleles differs, and for the words of one. Empty without sequences."""

    bases: Bytes
    other_bases: Bytes
    words: WordSet

    @classmethod
    def of(cls, longest: int) -> "Room":
        size = min(2 * longest, _MOST_BASES)
        return cls(roomy(size, np.uint8), roomy(size, np.uint8), WordSet.of(size))


@kernel(inner=True)
def may_be_inverted(base_length: int, length: int) -> bool:
    """An inversion must outweigh the change of length."""
    return min(base_length, length) >= max(SHORTEST_INVERSION, abs(length - base_length) + 1)


@kernel(inner=True)
def _spell_differences(letters: Letters, steps: Int32s, passes: Int32s, bases: Bytes) -> tuple[int, int]:
    """Spell the stretches between trusted runs, each followed by an N. `passes` are the other walk's, by step.

    Returns the size, which is NONE if there is no room, and the number of stretches.
    """
    size, n_stretches, done, shared = 0, 0, 0, TRUSTED_RUN
    for i in range(len(steps)):
        if passes[steps[i]]:
            shared += letters.ends[steps[i] >> 1] - letters.starts[steps[i] >> 1]
            continue
        if shared >= TRUSTED_RUN:
            done, n_stretches = i, n_stretches + 1
        else:
            size -= 1
        for j in range(done, i + 1):
            step, start, end = steps[j], letters.starts[steps[j] >> 1], letters.ends[steps[j] >> 1]
            if size + end - start >= len(bases):
                return NONE, 0
            skip = overlap_between(letters.adjacency, steps[j - 1], step) if j else 0
            for k in range(skip, end - start):
                base = letters.bases[np.uintp(end - 1 - k if step & 1 else start + k)]
                bases[np.uintp(size + k - skip)] = letters.table[np.uintp(256 * (step & 1) + base)]
            size += max(end - start - skip, 0)
        bases[size], size, done, shared = _N, size + 1, i + 1, 0
    return size, n_stretches


@kernel(inner=True)
def _count_shared(bases: Bytes, other: Bytes, size: int, room: WordSet) -> tuple[int, int]:
    """How many of `bases` lie in words that `other` has, and in words that it has only on the other strand."""
    words, word, mirror, run = emptied(room, len(other)), 0, 0, 0
    for place in range(len(other)):
        word, run = next_word(word, other[place], size), 0 if other[place] == _N else run + 1
        if run >= size:
            add_word(words, word, place)
    n_forward = n_reverse = forward_end = reverse_end = run = 0
    for end in range(1, len(bases) + 1):
        base = bases[np.uintp(end - 1)]
        word, run = next_word(word, base, size), 0 if base == _N else run + 1
        mirror = mirror >> 2 | (word & 3 ^ 2) << 2 * (size - 1)
        if run < size:
            continue
        if has_word(words, word):
            n_forward, forward_end = n_forward + min(size, end - forward_end), end
        elif has_word(words, mirror):
            goes_on = reverse_end > end - run and end - reverse_end < 2 * size  # Past a few mismatches.
            n_reverse, reverse_end = n_reverse + (end - reverse_end if goes_on else size), end
    return n_forward, n_reverse


@kernel(inner=True)
def _count_turned(lengths: Int64s, steps: Int32s, passes: Int32s) -> tuple[int, int]:
    """The bases of the steps that the other walk lacks, and of those among them that it has on the other strand."""
    n_lacking = n_turned = 0
    for step in steps:
        if passes[step] == 0:
            n_lacking, n_turned = n_lacking + lengths[step >> 1], n_turned + (passes[step ^ 1] > 0) * lengths[step >> 1]
    return n_lacking, n_turned


@kernel(inner=True)
def inverted_length(
    letters: Letters, lengths: Int64s, base: Int32s, other: Int32s, passes: Int32s, gain: int, room: Room
) -> int:
    """How much of the base is inverted, or 0 unless that is most of what differs. `passes` has a row for each walk."""
    n_differing = n_other_differing = n_inverted = n_other_inverted = 0
    size = other_size = NONE
    if len(room.bases):
        size, n_stretches = _spell_differences(letters, base, passes[1], room.bases)
        n_differing = size - n_stretches
        if size != NONE and not may_be_inverted(n_differing, n_differing + abs(gain)):
            return 0
        other_size, n_stretches = _spell_differences(letters, other, passes[0], room.other_bases)
        n_other_differing = other_size - n_stretches
    if min(size, other_size) != NONE:
        if not may_be_inverted(n_other_differing, n_other_differing + abs(gain)):
            return 0
        word = SHORTEST_INVERSION
        while word < _LONGEST_WORD and 1 << 2 * (word - 6) < max(n_differing, n_other_differing):
            word += 1
        own, others = room.bases[:size], room.other_bases[:other_size]
        n_shared, n_inverted = _count_shared(own, others, word, room.words)
        if n_inverted < max(SHORTEST_INVERSION, abs(gain) + 1) or 2 * n_inverted <= n_differing - n_shared:
            return 0
        n_other_shared, n_other_inverted = _count_shared(others, own, word, room.words)
        n_differing, n_other_differing = n_differing - n_shared, n_other_differing - n_other_shared
    else:
        n_differing, n_inverted = _count_turned(lengths, base, passes[1])
        n_other_differing, n_other_inverted = _count_turned(lengths, other, passes[0])
    inverted = min(n_inverted, n_other_inverted)
    differing = max(n_differing, n_other_differing, min(n_differing, n_other_differing) + abs(gain))
    return n_inverted if inverted >= SHORTEST_INVERSION and 2 * inverted > differing else 0
