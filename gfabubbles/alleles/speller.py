"""Spelling alleles one or two at a time, in room that stays in the processor's cache."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int32s, Records
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import BLOCK
from gfabubbles.graph.model import Graph
from gfabubbles.graph.spelling import UNPADDED, Letters, allele_letters, spell_walk
from gfabubbles.haplotypes.catalogue import Catalogue, expand_walk, expansion_stack


class Speller(NamedTuple):
    catalogue: Catalogue
    letters: Letters
    stack: Records
    steps: Int32s
    data: Bytes

    @classmethod
    def of(cls, graph: Graph, catalogue: Catalogue, walks: Int32s, is_reverse: Bools) -> "Speller":
        """With room for any two of these walks."""
        most_steps, longest = int(catalogue.n_steps(walks).max()), int(catalogue.lengths(walks, is_reverse).max())
        steps, data = np.empty(most_steps, np.int32), np.empty(2 * longest + BLOCK, np.uint8)
        return cls(catalogue, allele_letters(graph), expansion_stack(most_steps), steps, data)


@kernel(inner=True)
def spell_allele(speller: Speller, walk: int, is_reverse: bool, start: int) -> int:
    """Write it in `data` from `start` on, and return where it ends."""
    size = expand_walk(speller.catalogue, walk, is_reverse, speller.stack, speller.steps)
    return spell_walk(speller.letters, speller.steps, 0, size - 1, UNPADDED, speller.data, start)
