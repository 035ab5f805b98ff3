"""The catalogue: every distinct walk through a site, stored once.

A walk is a list of *tokens* between the site's boundaries, in the direction of its chain. A token is a step, or
the complement of `2 * w + r`, which stands for all of walk w, reversed if r is 1. XOR 1 reverses either kind.
Walk w passes a child site, so no step is stored, hashed or compared once for each level above it. Or w is a *piece*:
a stretch of a long walk, which the other walks that have it share.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Records, int64_record, offsets_of
from gfabubbles._base.errors import DataError
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import prefetch
from gfabubbles.graph.spelling import largest_overlap
from gfabubbles.topology.nesting import Nesting, boundaries

_AHEAD = 2  # Tokens.
# In place of a site. The second is a piece of a hop, so no walk that has it passes its segments anywhere else.
PIECE, HOPPED = -2, -3
WALK = np.dtype(
    [
        ("start", np.int64),  # Of its tokens. They end where those of the next walk start.
        ("distance", np.int64),  # In bases, from boundary to boundary. Overlaps can make it negative.
        ("n_steps", np.int32),  # Between the boundaries, with every token expanded.
        ("site", np.int32),  # Negative if it is no allele, but only a part of other walks.
    ],
    align=True,
)
# A walk whose expansion waits for that of one of its tokens.
_FRAME = int64_record("at", "stop", "is_reverse")


class Catalogue(NamedTuple):
    walks: Records  # The record after the last walk holds only a `start`.
    tokens: Int32s
    tree: Nesting

    @property
    def n_walks(self) -> int:
        return len(self.walks) - 1

    def lengths(self, walks: Int32s, is_reverse: Bools) -> Int64s:
        """The lengths of the walks as alleles."""
        lengths = np.empty(len(walks), np.int64)
        _measure_alleles(self, walks, is_reverse, lengths)
        return lengths

    def sizes(self, walks: Int32s) -> Int64s:
        """Roughly how much memory it takes to spell each walk."""
        found = self.walks.take(walks)
        return np.maximum(found["distance"], 0) + np.multiply(found["n_steps"] + 2, 16, dtype=np.int64)

    def n_steps(self, walks: Int32s) -> Int32s:
        """Boundaries included."""
        return self.walks.take(walks)["n_steps"] + 2

    def expand(self, walks: Int32s, is_reverse: Bools) -> tuple[Int32s, Int64s]:
        """The steps of the walks, boundaries included, and the offsets at which they start."""
        sizes = self.n_steps(walks)
        offsets = offsets_of(sizes)
        steps = np.empty(offsets[-1], np.int32)
        _expand(self, walks, is_reverse, expansion_stack(int(sizes.max(initial=0))), steps)
        return steps, offsets


def check_walk_count(n_walks: int) -> None:
    """A token must fit an int32."""
    if n_walks >= 1 << 30:
        raise DataError("the graph has too many alleles; give a chromosome at a time")


def expansion_stack(most_steps: int) -> Records:
    """Enough for `expand_walk`, since each level adds steps of its own, and two pieces at most."""
    return roomy(2 * most_steps + 4, _FRAME)


@kernel(inner=True)
def _token_range(catalogue: Catalogue, walk: int, is_reverse: int) -> tuple[int, int]:
    """The place of the first token to read, and that after the last."""
    start, end = catalogue.walks[walk]["start"], catalogue.walks[walk + 1]["start"]
    return (end - 1, start - 1) if is_reverse else (start, end)


@kernel(inner=True)
def _look_ahead(catalogue: Catalogue, at: int, direction: int) -> None:
    """Ask for the walks that come soon, which may lie anywhere: for one its record, and for a nearer its tokens."""
    walks, tokens = catalogue.walks, catalogue.tokens
    if 2 * _AHEAD <= at < len(tokens) - 2 * _AHEAD:
        prefetch(walks, ~tokens[at + 2 * _AHEAD * direction] >> 1)
        start = walks[max(~tokens[at + _AHEAD * direction] >> 1, 0)]["start"]
        prefetch(tokens, start)
        prefetch(tokens, start + 16)


@kernel(inner=True)
def expand_walk(catalogue: Catalogue, walk: int, is_reverse: bool, stack: Records, steps: Int32s) -> int:
    """Write the steps of an allele, boundaries included, and return how many they are."""
    steps[0], last = boundaries(catalogue.tree, catalogue.walks[walk]["site"], is_reverse)
    size, height, flip = 1, 0, 1 if is_reverse else 0
    at, stop = _token_range(catalogue, walk, flip)
    while at != stop or height > 0:
        if at == stop:
            height -= 1
            at, stop, flip = stack[height]["at"], stack[height]["stop"], stack[height]["is_reverse"]
            continue
        token, at = catalogue.tokens[at] ^ flip, at + 1 - 2 * flip
        if token >= 0:
            steps[size], size = token, size + 1
        else:
            _look_ahead(catalogue, int(at), 1 - 2 * flip)
            stack[height]["at"], stack[height]["stop"], stack[height]["is_reverse"] = at, stop, flip
            height, flip = height + 1, ~token & 1
            at, stop = _token_range(catalogue, ~token >> 1, flip)
    steps[size] = last
    return size + 1


@kernel
def _measure_alleles(catalogue: Catalogue, walks: Int32s, is_reverse: Bools, lengths: Int64s) -> None:
    for i in range(len(walks)):
        walk = catalogue.walks[walks[i]]
        _, second_boundary = boundaries(catalogue.tree, walk["site"], is_reverse[i])
        lengths[i] = walk["distance"] + largest_overlap(catalogue.tree.adjacency, second_boundary)


@kernel
def _expand(catalogue: Catalogue, walks: Int32s, is_reverse: Bools, stack: Records, steps: Int32s) -> None:
    size = 0
    for i in range(len(walks)):
        size += expand_walk(catalogue, walks[i], is_reverse[i], stack, steps[size:])
