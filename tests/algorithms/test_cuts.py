"""The two ways to find the cuts that snarls are made of."""

import random

import numpy as np
import pytest

import gfabubbles
from gfabubbles.algorithms.cuts import find_edge_cuts
from graphs import random_graph, with_paths
from helpers import run
from multigraphs import composed_multigraph, sparse_multigraph
from oracles import connectivity, snarls
from snarl_sets import found_pairs


@pytest.mark.parametrize("make", [sparse_multigraph, composed_multigraph])
def test_edge_cuts_follow_the_definition(make, seeds):
    for seed in seeds(300):
        n, edges = make(random.Random(seed))
        bridges, facing = connectivity.edge_cuts(n, edges)
        cuts = find_edge_cuts(np.array(edges, np.int32).reshape(-1), n)
        assert set(np.flatnonzero(cuts.is_bridge).tolist()) == bridges
        mates = {half: mate for pair in facing for half, mate in (sorted(pair), sorted(pair)[::-1])}
        assert cuts.mate.tolist() == [mates.get(half, -1) for half in range(2 * len(edges))]


def test_a_ring_of_a_million_edges():
    n = 1_000_000
    ends = np.roll(np.repeat(np.arange(n, dtype=np.int32), 2), -1)
    cuts = find_edge_cuts(ends, n)
    assert not cuts.is_bridge.any()
    assert np.array_equal(cuts.mate[1::2], np.roll(np.arange(0, 2 * n, 2), -1))


def test_spqr_trees_give_each_snarl_of_the_definition_once(seeds, save):
    for seed in seeds(300):
        rng = random.Random(seed)
        model = random_graph(rng)
        found = found_pairs(gfabubbles.read(save(model.gfa(rng)), threads=1), algorithm="spqr", include_trivial=True)
        assert set(found) == set(snarls.all_snarls(model))
        assert len(found) == len(set(found))


@pytest.mark.parametrize("command", [["find"], ["annotate", "-f", "tsv", "-r", "ref"]])
def test_both_algorithms_write_the_same(command, seeds, save):
    for seed in seeds(100):
        rng = random.Random(seed)
        file = save(with_paths(random_graph(rng, size=60), rng).gfa(rng))
        by_dfs, by_spqr = (run(*command, file, "--include-trivial", "--algorithm", name) for name in ("dfs", "spqr"))
        assert by_dfs.stdout == by_spqr.stdout
