"""The words of a sequence, of up to 15 bases at two bits each, as a set.

Words with one hash are chained, and adding one looks at no other. That takes no branch, which makes it several times as
quick as `_base/hashing.py`, where most of the work is adding.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Records, int32_record
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel

_LINK = int32_record("word", "earlier")
_SPREAD = 4  # Chains for each word, at least, so that most are empty.


class WordSet(NamedTuple):
    latest: Int32s  # By hash.
    links: Records  # By place in the sequence.

    @classmethod
    def of(cls, longest: int) -> "WordSet":
        return cls(roomy(2 * _SPREAD * longest + 1, np.int32), roomy(longest, _LINK))


@kernel(inner=True)
def emptied(room: WordSet, n_bases: int) -> WordSet:
    size = 1
    while size < _SPREAD * n_bases:
        size *= 2
    for chain in range(size):
        room.latest[chain] = NONE
    return WordSet(room.latest[:size], room.links)


@kernel(inner=True)
def next_word(word: int, base: int, size: int) -> int:
    """A, C, T and G are 0 to 3."""
    return (word << 2 | int(base) >> 1 & 3) & ((1 << 2 * size) - 1)


@kernel(inner=True)
def _chain_of(words: WordSet, word: int) -> np.uintp:
    return np.uintp(word * 0x2545F4914F6CDD1D >> 32 & len(words.latest) - 1)


@kernel(inner=True)
def add_word(words: WordSet, word: int, place: int) -> None:
    chain, link = _chain_of(words, word), words.links[np.uintp(place)]
    link["word"], link["earlier"], words.latest[chain] = word, words.latest[chain], place


@kernel(inner=True)
def has_word(words: WordSet, word: int) -> bool:
    place = words.latest[_chain_of(words, word)]
    while place != NONE and words.links[np.uintp(place)]["word"] != word:
        place = words.links[np.uintp(place)]["earlier"]
    return place != NONE
