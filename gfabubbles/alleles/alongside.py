"""Long walks that mostly take the same steps, as haplotypes do in a giant site.

They differ in many small places, each a site of its own. So they are not searched whole for an inversion that the graph
does not show. In an ultrabubble they then need not be expanded at all, and elsewhere not where they hopped.
"""

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Records, where, whole_items
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles.haplotypes.catalogue import HOPPED, WALK, Catalogue

MOST_STEPS = 1 << 14  # A walk with more is long.
_N_PROBES = 16


def run_alongside(catalogue: Catalogue, bases: Int32s, others: Int32s) -> Bools:
    """By pair: whether the other walk is long, and its base has most of a few steps that are spread over it."""
    found, long = np.zeros(len(bases), np.bool_), where(catalogue.n_steps(others) > MOST_STEPS + 2)
    probes = np.empty((len(long), _N_PROBES), np.int32)
    sizes = catalogue.walks["n_steps"][: None if len(long) else 0].copy()  # Side by side, they stay in the cache.
    _probe(catalogue, sizes, others[long], probes)
    for base in np.unique(bases[long])[:, None]:
        (steps, _), is_own = catalogue.expand(base, np.zeros(1, np.bool_)), bases[long] == base
        found[long[is_own]] = 2 * np.isin(probes[is_own], steps).sum(axis=1) > _N_PROBES
    return found


def without_hops(catalogue: Catalogue, may_hold_gap: Bools) -> Catalogue:
    """One step stands for each run of a hop's pieces that can hold no gap.

    The walks still show their gaps, what they repeat, and whether they turn, since a hop's two ends are steps.
    """
    walks, tokens = whole_items(catalogue.walks).copy().view(WALK), roomy(len(catalogue.tokens), np.int32)
    _thin_out(catalogue, may_hold_gap, np.empty(catalogue.n_walks, np.bool_), walks, tokens)
    return Catalogue(walks, tokens[: walks["start"][-1]], catalogue.tree)


@kernel
def _thin_out(catalogue: Catalogue, may_hold_gap: Bools, is_left_out: Bools, walks: Records, tokens: Int32s) -> None:
    """A piece comes before the walks that have it."""
    size = 0
    for walk in range(len(is_left_out)):
        own = catalogue.tokens[catalogue.walks[walk]["start"] : catalogue.walks[walk + 1]["start"]]
        is_left_out[walk], was_left_out = walks[walk]["site"] == HOPPED and len(own) > 0, False
        for i in range(len(own) if is_left_out[walk] and len(may_hold_gap) else 0):
            is_left_out[walk] &= not may_hold_gap[own[i] >> 1]
        for i in range(0 if is_left_out[walk] else len(own)):
            token = own[i]
            is_piece = token < 0 and is_left_out[np.uintp(~token >> 1)]
            if not is_piece:
                tokens[size], size = token, size + 1
            elif not was_left_out:
                tokens[size], size = catalogue.tokens[catalogue.walks[~token >> 1]["start"]] ^ ~token & 1, size + 1
            was_left_out = is_piece
        walks[walk + 1]["start"] = size


@kernel(inner=True)
def _n_steps(of_walk: Int32s, token: int) -> int:
    return 1 if token >= 0 else int(of_walk[np.uintp(~token >> 1)])


@kernel(inner=True)
def _step_of(catalogue: Catalogue, sizes: Int32s, token: int, number: int) -> int:
    """The step that has this number among those of a token."""
    while token < 0:
        at, flip = catalogue.walks[~token >> 1]["start"], ~token & 1
        number = _n_steps(sizes, token) - 1 - number if flip else number
        while number >= _n_steps(sizes, int(catalogue.tokens[at])):
            number, at = number - _n_steps(sizes, int(catalogue.tokens[at])), at + 1
        token = int(catalogue.tokens[at]) ^ flip
        number = _n_steps(sizes, token) - 1 - number if flip else number
    return token


@kernel
def _probe(catalogue: Catalogue, sizes: Int32s, walks: Int32s, probes: Int32s) -> None:
    """Go along each walk's tokens once. `sizes` has the steps of each walk, and `n_before` those before token `at`."""
    for i in range(len(walks)):
        at, n_before = catalogue.walks[walks[i]]["start"], 0
        for k in range(_N_PROBES):
            number = int(sizes[walks[i]]) * k // _N_PROBES
            while number >= n_before + _n_steps(sizes, int(catalogue.tokens[np.uintp(at)])):
                n_before, at = n_before + _n_steps(sizes, int(catalogue.tokens[np.uintp(at)])), at + 1
            probes[i, k] = _step_of(catalogue, sizes, int(catalogue.tokens[at]), number - n_before)
