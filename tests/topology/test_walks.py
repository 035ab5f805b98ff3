"""Cut paths and safe walks against their definitions."""

import itertools
import random

import pytest

import gfabubbles
from gfabubbles.api.walks import check_walk, walks
from graphs import Model, random_graph, walk_text
from helpers import steps_of
from oracles import walks as oracle

KINDS = ["safe", "multi-safe"]


def directed(arcs):
    names = sorted({str(v) for arc in arcs for v in arc})
    return Model(dict.fromkeys(names, "A"), [((str(a), "+"), (str(b), "-")) for a, b in arcs])


def eared(rng, size):
    """A cycle with a few ears, some of them self-loops: sparse and strongly connected, so cut paths are long."""
    n = rng.randint(1, size // 2)
    arcs = [(v, (v + 1) % n) for v in range(n)]
    for _ in range(rng.randint(0, size // 2)):
        a, n_inner = rng.randrange(n), rng.choice([0, 0, 1, 1, 2])
        b = rng.randrange(n) if rng.random() < 0.5 else max(a - rng.randint(0, 3), 0)
        arcs += itertools.pairwise([a, *range(n, n + n_inner), b])
        n += n_inner
    arcs += [(v, v) for v in range(n) if rng.random() < 0.1]
    names = rng.sample(range(n), n)
    return directed([(names[a], names[b]) for a, b in arcs])


def any_graph(rng):
    """A graph, and whether to close it."""
    if rng.random() < 0.4:
        return random_graph(rng), rng.random() < 0.6
    model = eared(rng, rng.choice([6, 10, 16]))
    if rng.random() < 0.25:
        model.links.pop(rng.randrange(len(model.links)))
        return model, True
    if rng.random() < 0.2:
        model.links.append((rng.choice(model.sides), rng.choice(model.sides)))
        model.links.append((rng.choice(model.sides), rng.choice(model.sides)))
    return model, False


def digraph_of(model, close):
    return oracle.closed(oracle.doubled(model)) if close else oracle.doubled(model)


def expected_check(component, walk):
    parts = oracle.remainder(component, walk)
    return {
        "cut_path": oracle.is_cut_path(component, walk),
        "safe": oracle.is_safe(component, walk),
        "multi_safe": oracle.is_multi_safe(component, walk),
        "remainder": {name: sorted(walk_text([v]) for v in parts[name] if not oracle.is_added(v)) for name in parts},
    }


def checked(graph, walk, close=False):
    found = check_walk(graph, walk_text(walk), close=close)
    return found | {"remainder": {name: sorted(part) for name, part in found["remainder"].items()}}


def test_checks_match_the_definitions(seeds, save):
    seen = set()
    for seed in seeds(200):
        rng = random.Random(seed)
        model, close = any_graph(rng)
        graph = gfabubbles.read(save(model.gfa(rng)))
        for component in oracle.strong_components(digraph_of(model, close)):
            own = {v: sorted(w for w in component[v] if not oracle.is_added(w)) for v in component}
            starts = sorted(v for v in own if own[v] and not oracle.is_added(v))
            for start in rng.sample(starts, min(len(starts), 4)):
                walk, size = (start,), rng.randint(2, 7)
                while len(walk) < size and own[walk[-1]]:
                    walk += (rng.choice(own[walk[-1]]),)
                found = checked(graph, walk, close)
                assert found == expected_check(component, walk), walk
                seen.add((found["cut_path"], found["safe"], found["multi_safe"]))
    assert len(seen) == 5  # All that can be: a cut path is safe, and so is a multi-safe walk.


@pytest.mark.parametrize("kind", KINDS)
def test_maximal_walks_match_the_definitions(seeds, save, kind):
    for seed in seeds(300):
        rng = random.Random(seed)
        model, close = any_graph(rng)
        digraph = digraph_of(model, close)
        found = walks(gfabubbles.read(save(model.gfa(rng))), kind, close=close)
        listed = sorted(oracle.either_strand(steps_of(walk)) for walk in found)
        assert listed == sorted(oracle.maximal_walks(digraph, kind))
        inside = {v[0] for part in oracle.cyclic_parts(digraph) for v in part if not oracle.is_added(v)}
        assert found.n_outside == len(model.sequences) - len(inside)
        assert list(walks(gfabubbles.read(save(model.gfa(rng))), kind, close=close)) == list(found)


@pytest.mark.parametrize(
    ("arcs", "text"),
    [
        ([(0, 1), (1, 1), (1, 2), (2, 0)], ">0>1>2"),
        ([(0, 2), (0, 3), (1, 3), (2, 1), (3, 0)], ">1>3>0>2"),
    ],
)
def test_a_path_component_of_the_inner_vertices_does_not_make_a_cut_path(save, arcs, text):
    model, walk = directed(arcs), tuple(steps_of(text))
    component = next(part for part in oracle.strong_components(oracle.doubled(model)) if walk[0] in part)
    graph = gfabubbles.read(save(model.gfa()))
    found = checked(graph, walk)
    assert found["remainder"]["path"] == sorted(walk_text([step]) for step in walk[1:-1])
    assert not found["cut_path"]
    assert found == expected_check(component, walk)
    for kind in KINDS:
        listed = {oracle.either_strand(steps_of(walk)) for walk in walks(graph, kind)}
        assert listed == oracle.maximal_walks(oracle.doubled(model), kind)


def test_a_self_loop_covers_its_vertex(save):
    graph = gfabubbles.read(save(directed([(1, 1), (1, 2), (2, 2), (2, 1)]).gfa()))
    assert list(walks(graph, "safe")) == [">1>2", ">2>1"]
    assert list(walks(graph, "multi-safe")) == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_component_that_is_one_cycle_is_reported_as_that_cycle(save, kind):
    model = directed([(3, 2), (2, 10), (10, 3), (4, 4), (5, 6)])
    model.links += [(("5", "-"), ("5", "-")), (("6", "+"), ("6", "+"))]
    graph = gfabubbles.read(save(model.gfa()))
    assert list(walks(graph, kind)) == [">2>10>3>2", ">4>4", ">5>6<6<5>5"]
    verdicts = [check_walk(graph, walk) for walk in (">2>10>3", ">2>10>3>2>10", ">4>4")]
    assert [verdict["cut_path"] for verdict in verdicts] == [True, False, False]
    assert all(verdict["safe"] and verdict["multi_safe"] for verdict in verdicts)


def test_a_deep_graph(save):
    n = 20_000
    arcs = [(v, v + 1) for v in range(1, n)] + [(v, n + 1 - v) for v in range(1, n // 2)]
    graph = gfabubbles.read(save(directed(arcs).gfa()))
    for kind in KINDS:
        assert list(walks(graph, kind, close=True)) == ["".join(f">{v}" for v in range(1, n + 1))]


@pytest.mark.parametrize("kind", KINDS)
def test_the_lists_agree_with_the_checks_on_graphs_too_large_for_the_oracle(seeds, save, kind):
    for seed in seeds(12):
        rng = random.Random(seed)
        model = eared(rng, 50)
        successors, graph = oracle.doubled(model), gfabubbles.read(save(model.gfa()))
        holding, longest = [], [((name, ">"),) for name in model.sequences]
        if all(len(following) == 1 for following in successors.values()):
            continue
        while longest:
            longer = ((*walk, step) for walk in longest for step in successors[walk[-1]])
            longest = [walk for walk in longer if check_walk(graph, walk_text(walk))[kind.replace("-", "_")]]
            holding += longest
        maximal = set(holding) - {walk[1:] for walk in holding} - {walk[:-1] for walk in holding}
        assert sorted(walks(graph, kind)) == sorted(map(walk_text, maximal))
