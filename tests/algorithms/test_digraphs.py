import random

import numpy as np

import gfabubbles
from directed import as_groups
from gfabubbles.algorithms.feedback import feedback_arcs
from gfabubbles.algorithms.strong import strong_components
from gfabubbles.graph.doubled import doubled_graph
from graphs import entering, leaving, random_graph
from oracles import digraphs as oracle


def random_arcs(rng):
    n = rng.randint(0, 9)
    return n, sorted((rng.randrange(n), rng.randrange(n)) for _ in range(rng.randint(0, 2 * n)))


def test_strong_components_are_numbered_by_their_smallest_members(seeds):
    for seed in seeds(500):
        n, arcs = random_arcs(random.Random(seed))
        of, size = strong_components(as_groups(n, arcs))
        found = [frozenset(np.flatnonzero(of == part).tolist()) for part in range(size)]
        assert found == sorted(oracle.strong_components(range(n), arcs), key=min)


def test_the_doubled_graph_has_each_link_once_from_each_strand(seeds, save):
    for seed in seeds(100):
        model = random_graph(random.Random(seed))
        graph = gfabubbles.read(save(model.gfa()), threads=1)._pangenome.graph
        steps = [(name, arrow) for name in graph.names for arrow in "><"]
        offsets, heads = doubled_graph(graph)
        found = [(step, steps[head]) for i, step in enumerate(steps) for head in heads[offsets[i] : offsets[i + 1]]]
        assert sorted(found) == sorted((leaving(a), entering(b)) for a in model.sides for b in model.linked(a))


def test_feedback_arcs_are_those_on_every_cycle(seeds):
    n_telling = 0
    for seed in seeds(2000):
        rng = random.Random(seed)
        n, arcs = random_arcs(rng)
        if n and seed % 2:  # A long cycle and a few more arcs, so that only some of its arcs are bypassed.
            ring = rng.sample(range(n), rng.randint(n // 2, n))
            arcs = [*zip(ring, ring[1:] + ring[:1], strict=True), *rng.sample(arcs, min(len(arcs), rng.randint(0, 5)))]
        rng.shuffle(arcs)
        expected = oracle.feedback_arcs(arcs)
        assert feedback_arcs(*np.array(arcs, np.int32).reshape(-1, 2).T, n).tolist() == expected
        n_telling += len(set(expected)) == 2
    assert n_telling > seed // 10
