"""Long walks that mostly take the same steps, as haplotypes do in a giant site.

They differ in many small places, each a site of its own. So they are not searched whole for an inversion that the graph
does not show, and in an ultrabubble they need not be expanded at all.
"""

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, where
from gfabubbles._base.jit import kernel
from gfabubbles.haplotypes.catalogue import Catalogue

MOST_STEPS = 1 << 14  # A walk with more is long.
_N_PROBES = 64


def run_alongside(catalogue: Catalogue, bases: Int32s, others: Int32s) -> Bools:
    """By pair: whether the other walk is long, and its base has most of a few steps that are spread over it."""
    found, long = np.zeros(len(bases), np.bool_), where(catalogue.n_steps(others) > MOST_STEPS + 2)
    probes = np.empty((len(long), _N_PROBES), np.int32)
    _probe(catalogue, others[long], probes)
    for base in np.unique(bases[long])[:, None]:
        (steps, _), is_own = catalogue.expand(base, np.zeros(1, np.bool_)), bases[long] == base
        found[long[is_own]] = 2 * np.isin(probes[is_own], steps).sum(axis=1) > _N_PROBES
    return found


@kernel(inner=True)
def _n_steps(catalogue: Catalogue, token: int) -> int:
    return 1 if token >= 0 else int(catalogue.walks[~token >> 1]["n_steps"])


@kernel(inner=True)
def _step_of(catalogue: Catalogue, token: int, number: int) -> int:
    """The step that has this number among those of a token."""
    while token < 0:
        at, flip = catalogue.walks[~token >> 1]["start"], ~token & 1
        number = _n_steps(catalogue, token) - 1 - number if flip else number
        while number >= _n_steps(catalogue, int(catalogue.tokens[at])):
            number, at = number - _n_steps(catalogue, int(catalogue.tokens[at])), at + 1
        token = int(catalogue.tokens[at]) ^ flip
        number = _n_steps(catalogue, token) - 1 - number if flip else number
    return token


@kernel
def _probe(catalogue: Catalogue, walks: Int32s, probes: Int32s) -> None:
    """Go along each walk's tokens once. `n_before` counts the steps before the token `at`."""
    for i in range(len(walks)):
        at, n_before = catalogue.walks[walks[i]]["start"], 0
        for k in range(_N_PROBES):
            number = int(catalogue.walks[walks[i]]["n_steps"]) * k // _N_PROBES
            while number >= n_before + _n_steps(catalogue, int(catalogue.tokens[at])):
                n_before, at = n_before + _n_steps(catalogue, int(catalogue.tokens[at])), at + 1
            probes[i, k] = _step_of(catalogue, int(catalogue.tokens[at]), number - n_before)
