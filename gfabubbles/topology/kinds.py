"""The kinds of bubble, and the algorithms that find each."""

import logging
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, spans
from gfabubbles._base.errors import UsageError
from gfabubbles._base.groups import Groups
from gfabubbles._base.stages import stage
from gfabubbles.algorithms.cuts import Cuts
from gfabubbles.graph.model import Graph
from gfabubbles.topology.rooting import find_any_sites
from gfabubbles.topology.shapes import ULTRABUBBLE
from gfabubbles.topology.site_tree import SiteTree
from gfabubbles.topology.snarls import as_pairs, find_cuts, list_snarls

_log = logging.getLogger(__name__)


class _Algorithm(NamedTuple):
    find: Callable[[Graph, bool], Groups]  # Lists of sides; the flag is whether to include trivial ones.
    mark: Callable[[SiteTree], Bools]  # By site: whether it is of this kind.
    find_cuts: Callable[[Graph], Cuts] = find_cuts  # What the site tree is built from.


def _cuts_by_spqr(graph: Graph) -> Cuts:
    from gfabubbles.topology import snarls_spqr

    return snarls_spqr.find_cuts(graph)


def _of_cuts(find: Callable[[Graph], Cuts]) -> _Algorithm:
    return _Algorithm(
        lambda graph, include_trivial: list_snarls(graph, find(graph), include_trivial),
        lambda tree: np.ones(len(tree), np.bool_),
        find,
    )


def _ultrabubbles_of_tree(graph: Graph, include_trivial: bool) -> Groups:
    tree = find_any_sites(graph)
    kept = (tree.shape == ULTRABUBBLE) & (include_trivial | ~tree.is_trivial)
    return as_pairs(tree.first[kept] ^ 1, tree.last[kept])


def _ultrabubbles_by_lca(graph: Graph, include_trivial: bool) -> Groups:
    from gfabubbles.topology.ultrabubbles_lca import list_ultrabubbles

    return list_ultrabubbles(graph, include_trivial)


def _superbubbles(algorithm: str, weak: bool, graph: Graph, include_trivial: bool) -> Groups:
    from gfabubbles.topology.superbubbles import list_superbubbles

    if algorithm == "lsd":
        from gfabubbles.topology.superbubbles_lsd import find_exits
    else:
        from gfabubbles.topology.superbubbles_spqr import find_exits
    return list_superbubbles(graph, find_exits, weak, include_trivial)


def _of_pairs(find: Callable[[Graph, bool], Groups]) -> _Algorithm:
    """An algorithm that finds only ultrabubbles, which are all in the site tree, and fold-backs, which are not."""

    def mark(tree: SiteTree) -> Bools:
        first_sides, second_sides = find(tree.graph, True).members.reshape(-1, 2).T
        is_fold_back = first_sides == second_sides
        if n := np.count_nonzero(is_fold_back):
            _log.info(
                "left out %s, from a segment to its other strand; see find --include-trivial",
                "1 fold-back" if n == 1 else f"{n:,} fold-backs",
            )
        is_found = np.zeros(len(tree), np.bool_)
        is_found[tree.bounded_by[first_sides[~is_fold_back]]] = True
        return is_found

    return _Algorithm(find, mark)


# The default of each kind comes first.
ALGORITHMS: dict[str, dict[str, _Algorithm]] = {
    "snarl": {"dfs": _of_cuts(find_cuts), "spqr": _of_cuts(_cuts_by_spqr)},
    "ultrabubble": {
        "tree": _Algorithm(_ultrabubbles_of_tree, lambda tree: tree.shape == ULTRABUBBLE),
        "lca": _of_pairs(_ultrabubbles_by_lca),
    },
    "superbubble": {name: _of_pairs(partial(_superbubbles, name, False)) for name in ("spqr", "lsd")},
    "weak-superbubble": {name: _of_pairs(partial(_superbubbles, name, True)) for name in ("spqr", "lsd")},
}


def choose_algorithm(kind: str, algorithm: str | None) -> str:
    if kind not in ALGORITHMS:
        raise UsageError(f"there is no kind '{kind}'; choose from {', '.join(ALGORITHMS)}")
    if algorithm is not None and algorithm not in ALGORITHMS[kind]:
        raise UsageError(f"'{algorithm}' does not find {kind}s; choose from {', '.join(ALGORITHMS[kind])}")
    return algorithm or next(iter(ALGORITHMS[kind]))


@stage("listing bubbles")
def find_kind(graph: Graph, kind: str, algorithm: str, include_trivial: bool) -> Groups:
    """Component by component, so that a graph's list is those of its parts, end to end."""
    found = ALGORITHMS[kind][algorithm].find(graph, include_trivial)
    if graph.components.size == 1:
        return found
    order = graph.by_component(found.members[found.offsets[:-1]] >> 1)
    places, offsets = spans(found.offsets[order], found.offsets[order + 1])
    return Groups(offsets.astype(np.int32), found.members[places])


def sites_of_kind(tree: SiteTree, kind: str, algorithm: str) -> Bools:
    return ALGORITHMS[kind][algorithm].mark(tree)
