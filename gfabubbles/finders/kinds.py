"""The kinds of bubble, and the algorithms that find each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import Bools
from gfabubbles.errors import UsageError
from gfabubbles.finders.rooting import find_sites
from gfabubbles.finders.shapes import ULTRABUBBLE
from gfabubbles.finders.site_tree import SiteTree
from gfabubbles.finders.snarls import as_pairs, find_cuts, list_snarls
from gfabubbles.graph.model import Graph
from gfabubbles.kernels.groups import Groups


class _Algorithm(NamedTuple):
    find: Callable[[Graph, bool], Groups]  # Lists of sides; the flag is whether to include trivial ones.
    mark: Callable[[SiteTree], Bools]  # By site: whether it is of this kind.


def _ultrabubbles_of_tree(graph: Graph, include_trivial: bool) -> Groups:
    tree = find_sites(graph)
    kept = (tree.shape == ULTRABUBBLE) & (include_trivial | ~tree.is_trivial)
    return as_pairs(tree.first[kept] ^ 1, tree.last[kept])


# The default of each kind comes first.
_ALGORITHMS: dict[str, dict[str, _Algorithm]] = {
    "snarl": {
        "spqr": _Algorithm(
            lambda graph, include_trivial: list_snarls(graph, find_cuts(graph), include_trivial),
            lambda tree: np.ones(len(tree), np.bool_),
        ),
    },
    "ultrabubble": {"tree": _Algorithm(_ultrabubbles_of_tree, lambda tree: tree.shape == ULTRABUBBLE)},
}


def choose_algorithm(kind: str, algorithm: str | None) -> str:
    if kind not in _ALGORITHMS:
        raise UsageError(f"there is no kind '{kind}'; choose from {', '.join(_ALGORITHMS)}")
    if algorithm is not None and algorithm not in _ALGORITHMS[kind]:
        raise UsageError(f"'{algorithm}' does not find {kind}s; choose from {', '.join(_ALGORITHMS[kind])}")
    return algorithm or next(iter(_ALGORITHMS[kind]))


def find_kind(graph: Graph, kind: str, algorithm: str, include_trivial: bool) -> Groups:
    return _ALGORITHMS[kind][algorithm].find(graph, include_trivial)


def sites_of_kind(tree: SiteTree, kind: str, algorithm: str) -> Bools:
    return _ALGORITHMS[kind][algorithm].mark(tree)
