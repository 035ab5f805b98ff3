"""Each claim of docs/method.md and of the notes on the searches, written plainly and set beside the definition."""

import random
from itertools import combinations, pairwise

import numpy as np

from gfabubbles.algorithms.biconnected import find_blocks
from gfabubbles.algorithms.cuts import find_edge_cuts
from gfabubbles.algorithms.palm import PARALLEL, RIGID, SERIES
from gfabubbles.algorithms.spqr import build_spqr
from graphs import Model, opposite, random_graph
from oracles.connectivity import parts
from oracles.snarls import all_snarls


def check_proof(model):
    segments = set(model.sequences)

    def part_of(side, edges):
        """The sides that links and these segments join to it."""
        whole = [((name, "-"), (name, "+")) for name in edges]
        return next(part for part in parts(model.sides, model.links + whole) if side in part)

    def is_even(edges):
        return all(sum(name in edges for name, _ in junction) % 2 == 0 for junction in junctions)

    # Sums of cycles tell edges apart just as cycles do.
    junctions = parts(model.sides, model.links)
    sums = [edges for size in range(len(segments) + 1) for edges in combinations(segments, size) if is_even(edges)]
    cycles = {name: {edges for edges in sums if name in edges} for name in segments}
    bridges = {name for name in segments if not cycles[name]}
    snarls = all_snarls(model)
    for x, y in combinations(model.sides, 2):
        e, f, is_snarl = x[0], y[0], frozenset((x, y)) in snarls
        if e == f:
            continue
        others = segments - {e, f}
        if part_of(x, others) & {y, opposite(x), opposite(y)} == {y}:  # A piece.
            assert is_snarl == all(y in part_of(x, others - {g}) for g in others), "lemma 1"
            assert cycles[e] == cycles[f], "lemma 2"
        left_out = {name for name in segments if cycles[name] == cycles[e]}  # The bridges, or the ring.
        assert is_snarl == (f in left_out and y in part_of(x, segments - left_out)), "the theorem"
        if e not in bridges and len(left_out) > 1:
            assert sum(name in left_out for name, _ in part_of(x, segments - left_out)) == 2, "a bead has two ends"


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [items[:1], *rest]
        yield from ([*rest[:i], [items[0], *part], *rest[i + 1 :]] for i, part in enumerate(rest))


def every_junction_graph(n_segments):
    sequences = dict.fromkeys(map(str, range(n_segments)), "A")
    for junctions in partitions(Model(sequences, []).sides):
        yield Model(sequences, [link for junction in junctions for link in pairwise(junction)])


def test_the_proof_on_every_small_junction_graph():
    models = [*every_junction_graph(2), *every_junction_graph(3)]
    assert len(models) == 15 + 203  # The Bell numbers of 4 and 6.
    for model in models:
        check_proof(model)


def test_the_proof_on_random_graphs(seeds):
    for seed in seeds(60):
        check_proof(random_graph(random.Random(seed), size=6))


def ends_of(edges, vertices):
    return np.array([vertices.index(vertex) for edge in edges for vertex in edge], np.int32)


def test_the_figure_of_covers():
    edges = ["AB", "BC", "CD", "DE", "DF", "FG", "EA", "FB"]
    cuts = find_edge_cuts(ends_of(edges, "ABCDEFG"), 7)
    rings = parts(edges, [(edges[half // 2], edges[mate // 2]) for half, mate in enumerate(cuts.mate) if mate >= 0])
    assert set(rings) == {frozenset(ring.split()) for ring in ("AB DE EA", "BC CD", "DF FB", "FG")}
    assert np.flatnonzero(cuts.is_bridge).tolist() == [edges.index("FG")]


def test_the_worked_example():
    edges = ["50", "31", "42", "41", "01", "12", "23", "34", "45"]
    ends = ends_of(edges, "012345")
    blocks = find_blocks(ends, 6)
    assert blocks.parent.tolist() == [-1, 0, 1, 2, 3, 4]
    forest = build_spqr(ends, blocks)
    nodes = {kind: set(np.array(edges)[forest.node_of_edge == node]) for node, kind in enumerate(forest.kind)}
    assert nodes == {SERIES: {"01", "45", "50"}, PARALLEL: {"41"}, RIGID: {"12", "23", "31", "34", "42"}}
    assert forest.poles.tolist() == [1, 4, 1, 4]
