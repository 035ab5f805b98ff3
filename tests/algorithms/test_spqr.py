import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from gfabubbles.algorithms.biconnected import find_blocks
from gfabubbles.algorithms.palm import PARALLEL, RIGID, SERIES
from gfabubbles.algorithms.spqr import build_spqr
from multigraphs import composed_multigraph, sparse_multigraph
from oracles import connectivity


def check_skeleton(kind, edges):
    degrees = Counter(v for edge in edges for v in edge)
    assert len(connectivity.blocks(edges)) == 1
    if kind == SERIES:
        assert len(edges) >= 3
        assert set(degrees.values()) == {2}
    elif kind == PARALLEL:
        assert len(degrees) == 2
    else:
        assert len(degrees) >= 4
        assert not connectivity.separation_pairs(edges)


def check_forest(n, edges):
    ends = np.array(edges, np.int32).reshape(-1)
    blocks = find_blocks(ends, n)
    forest = build_spqr(ends, blocks)
    expected = connectivity.blocks(edges)
    assert {frozenset(np.flatnonzero(blocks.of_edge == b).tolist()) for b in range(len(blocks.top))} == expected
    assert set(np.flatnonzero(forest.node_of_edge >= 0)) == {e for block in expected if len(block) > 1 for e in block}

    nodes = range(len(forest.kind))
    tree = [tuple(pair) for pair in forest.tree_nodes.reshape(-1, 2).tolist()]
    poles = [tuple(pair) for pair in forest.poles.reshape(-1, 2).tolist()]
    real = {node: np.flatnonzero(forest.node_of_edge == node).tolist() for node in nodes}
    skeletons = {
        node: [edges[e] for e in real[node]] + [poles[t] for t in range(len(tree)) if node in tree[t]] for node in nodes
    }
    for node in nodes:
        check_skeleton(forest.kind[node], skeletons[node])

    for t, (a, b) in enumerate(tree):
        assert forest.kind[a] != forest.kind[b] or forest.kind[a] == RIGID
        assert min(len(skeletons[a]), len(skeletons[b])) >= 3
        halves = [half for half in connectivity.parts(nodes, tree[:t] + tree[t + 1 :]) if half & {a, b}]
        left, right = ({v for node in half for e in real[node] for v in edges[e]} for half in halves)
        assert left & right == set(poles[t])

    for members in connectivity.parts(nodes, tree):
        block = frozenset(e for node in members for e in real[node])
        assert block in expected
        shown = {frozenset(poles[t]) for t in range(len(tree)) if tree[t][0] in members}
        for node in members:
            sides = {frozenset(edge) for edge in skeletons[node]}
            if forest.kind[node] == SERIES:
                shown |= set(map(frozenset, combinations(set().union(*sides), 2))) - sides
            elif forest.kind[node] == PARALLEL and len(skeletons[node]) > 3:
                shown |= sides
        assert shown == connectivity.separation_pairs([edges[e] for e in block])


@pytest.mark.parametrize("make", [sparse_multigraph, composed_multigraph])
def test_trees_have_valid_skeletons_and_show_every_separation_pair(make, seeds):
    for seed in seeds(400):
        check_forest(*make(random.Random(seed)))


def test_a_very_long_cycle_is_one_series_node():
    n = 500_000
    ends = np.stack([np.arange(n), np.roll(np.arange(n), 1)], axis=1).astype(np.int32).reshape(-1)
    forest = build_spqr(ends, find_blocks(ends, n))
    assert forest.kind.tolist() == [SERIES]
    assert not forest.node_of_edge.any()
