"""Superbubbles, weak superbubbles and ultrabubbles, by every algorithm."""

import random

import pytest

import gfabubbles
from directed import arcs_of, as_groups, as_model, random_digraph
from gfabubbles.topology.superbubbles_spqr import find_branching_exits
from graphs import Model, entering, entry, exit_of, leaving, opposite, random_graph
from helpers import EXAMPLE, pair_of, run, table
from oracles import digraphs as oracle

SUPERBUBBLES = [(kind, algorithm) for kind in ("superbubble", "weak-superbubble") for algorithm in ("spqr", "lsd")]
ALGORITHMS = [*SUPERBUBBLES, ("ultrabubble", "tree"), ("ultrabubble", "lca")]


def found(graph, kind, algorithm, include_trivial=True):
    """Sorted pairs of sides, with repeats kept."""
    lines = gfabubbles.find(graph, kind, algorithm=algorithm, include_trivial=include_trivial)
    return sorted(sorted((side[:-1], side[-1]) for side in line) for line in lines)


def by_definition(model):
    """For each kind, whether each pair of sides is trivial."""
    doubled = [(leaving(a), entering(b)) for a in model.sides for b in model.linked(a)]
    strict, weak = (
        {tuple(sorted((exit_of(s), entry(t)))): not inner for (s, t), inner in oracle.superbubbles(doubled, w).items()}
        for w in (False, True)
    )
    unfolded = {pair: is_trivial for pair, is_trivial in weak.items() if pair[0] != pair[1]}
    return {"superbubble": strict, "weak-superbubble": weak, "ultrabubble": unfolded}


def flipped_digraph(rng, size=10):
    """A directed graph in disguise. Sometimes one more link joins its strands."""
    model = as_model(random_digraph(rng, size)[1])
    flipped = {name for name in model.sequences if rng.random() < 0.3}
    links = [tuple(opposite(side) if side[0] in flipped else side for side in link) for link in model.links]
    extra = [tuple(rng.choices(model.sides, k=2))] if rng.random() < 0.5 else []
    return Model(model.sequences, links + extra)


def folded_digraph(rng, size=8):
    """A directed graph that turns onto its other strand wherever it would enter one of its vertices."""
    model = as_model(random_digraph(rng, size)[1])
    turns = rng.choices(list(model.sequences), k=rng.randint(1, 2))
    links = [(a, a if b[0] in turns else b) for a, b in model.links]
    return Model(model.sequences, links)


@pytest.mark.parametrize("make", [random_graph, flipped_digraph, folded_digraph])
def test_every_algorithm_follows_the_definition_on_bidirected_graphs(make, seeds, save):
    for seed in seeds(200):
        rng = random.Random(seed)
        model = make(rng)
        expected = by_definition(model)
        graph = gfabubbles.read(save(model.gfa(rng)), topology_only=True, threads=1)
        for kind, algorithm in ALGORITHMS:
            trivial = bool(seed % 3)
            wanted = sorted(list(pair) for pair, is_trivial in expected[kind].items() if trivial or not is_trivial)
            assert found(graph, kind, algorithm, trivial) == wanted, (kind, algorithm)


def test_every_algorithm_follows_the_definition_on_directed_graphs(seeds, save):
    for seed in seeds(300):
        rng = random.Random(seed)
        _, arcs = random_digraph(rng)
        expected = {weak: oracle.superbubbles(arcs, weak) for weak in (False, True)}
        graph = gfabubbles.read(save(as_model(arcs).gfa(rng)), topology_only=True, threads=1)
        for kind, algorithm in SUPERBUBBLES:
            wanted = [(f"{s}+", f"{t}-") for s, t in expected[kind != "superbubble"]]
            lines = gfabubbles.find(graph, kind, algorithm=algorithm, include_trivial=True)
            assert sorted(lines) == sorted(wanted), (kind, algorithm)


def test_algorithms_agree_on_many_larger_components_at_once(seeds, save):
    makers = [random_graph, flipped_digraph, folded_digraph]
    for seed in seeds(3):
        rng, sequences, links = random.Random(seed), {}, []
        for k in range(300):
            model = rng.choice(makers)(rng, 60)
            sequences |= {f"{k}.{name}": "A" for name in model.sequences}
            links += [tuple((f"{k}.{name}", sign) for name, sign in link) for link in model.links]
        graph = gfabubbles.read(save(Model(sequences, links).gfa(rng)), topology_only=True, threads=1)
        strict, strict_lsd, weak, weak_lsd, tree, lca = (found(graph, *choice) for choice in ALGORITHMS)
        assert (strict, weak) == (strict_lsd, weak_lsd)
        assert tree == lca == [pair for pair in weak if pair[0] != pair[1]]
        assert 0 < len(strict) < len(weak) > len(tree)


def assert_spqr_trees_alone_find_all(n, arcs):
    """Series and parallel reductions leave little of a small graph, so here the trees get the whole of it."""
    exits = find_branching_exits(as_groups(n, arcs)).tolist()
    expected = {pair for pair, inner in oracle.superbubbles(arcs, weak=True).items() if inner}
    assert {(s, t) for s, t in enumerate(exits) if t >= 0} == expected


def test_spqr_trees_need_no_reductions(seeds):
    for seed in seeds(800):
        assert_spqr_trees_alone_find_all(*random_digraph(random.Random(seed), 18))


def rigid(s, a, b, t):
    """The smallest superbubble that series and parallel reductions leave as it is."""
    return f"{s}{a} {s}{b} {a}{b} {a}{t} {b}{t} "


@pytest.mark.parametrize(
    ("text", "superbubbles", "only_weak"),
    [
        pytest.param(rigid(*"sabt") + "xs ys tz", "st tz", "", id="a whole block"),
        pytest.param("sa at sb bt tc cs td ds dx", "st", "", id="some branches of a P-node"),
        pytest.param("sa at sb bt sc ct cx", "", "", id="a P-node with a dead end in one branch"),
        pytest.param(rigid(*"sabt") + "tc cs", "st tc cs", "", id="inside a cycle"),
        pytest.param(rigid(*"sabt") + "ts", "ts", "st", id="an R-node with the arc t to s"),
        pytest.param("sa at sb bt ts xs ty", "", "st", id="a P-node with the arc t to s"),
        pytest.param("st ts", "", "st ts", id="a cycle of two"),
        pytest.param(
            rigid(*"sabt") + "sc " + rigid(*"cdef") + "fb ag " + rigid(*"ghij") + "jt tk " + rigid(*"klmn") + "ns",
            "st cf gj tk kn ns",
            "",
            id="a cycle shared by the children of an R-node",
        ),
        pytest.param("sa sy ay ax xb yb ys bt at tx", "", "", id="cycles that share no arc"),
        pytest.param("sa at sb bt aa tu uv vv vw", "tu", "", id="self-loops"),
        pytest.param("12 23 31", "12 23 31", "", id="figure 1a of the LSD paper"),
        pytest.param("12 23 31 a1 3b", "12 23", "", id="figure 1b of the LSD paper"),
    ],
)
def test_directed_cases(text, superbubbles, only_weak, save):
    arcs = arcs_of(text)
    graph = gfabubbles.read(save(as_model(arcs).gfa()))
    for kind, algorithm in ALGORITHMS:
        pairs = arcs_of(superbubbles if kind == "superbubble" else f"{superbubbles} {only_weak}")
        assert found(graph, kind, algorithm) == sorted(sorted([(s, "+"), (t, "-")]) for s, t in pairs)
    number = {v: i for i, v in enumerate(sorted(set(text) - {" "}))}
    assert_spqr_trees_alone_find_all(len(number), [(number[a], number[b]) for a, b in arcs])


# A SNP from 1 to 4. Then 5 leads from the end of 4 back into it, on either strand.
FOLD_BACK = Model(
    dict.fromkeys("12345", "A"),
    [*as_model(arcs_of("12 13 24 34 45")).links, (("5", "+"), ("4", "+"))],
    {"ref": [("1", ">"), ("2", ">"), ("4", ">")]},
)


@pytest.mark.parametrize(("kind", "algorithm"), SUPERBUBBLES)
def test_find_prints_a_fold_back_and_annotate_counts_it(kind, algorithm, save):
    arguments = save(FOLD_BACK.gfa()), "--kind", kind, "--algorithm", algorithm
    assert run("find", *arguments).stdout == "1+ 4-\n4+ 4+\n"
    result = run("annotate", *arguments)
    assert [row["id"] for row in table(result.stdout)] == [">1>4"]
    assert result.stderr.count("left out 1 fold-back,") == 1
    assert run("annotate", *arguments, "-q").stderr == ""


def test_annotate_gives_the_sites_that_find_does(seeds, save):
    for seed in seeds(60):
        rng = random.Random(seed)
        graph = gfabubbles.read(save(rng.choice([random_graph, flipped_digraph])(rng).gfa(rng)), threads=1)
        for kind, algorithm in ALGORITHMS:
            trivial = bool(seed % 2)
            sites = gfabubbles.annotate(graph, kind=kind, algorithm=algorithm, include_trivial=trivial).sites()
            expected = [pair for pair in found(graph, kind, algorithm, trivial) if pair[0] != pair[1]]
            assert sorted(sorted(pair_of(row["id"])) for row in sites.rows(["id"])) == expected


@pytest.mark.parametrize(("kind", "algorithm"), ALGORITHMS)
def test_a_graph_with_no_links_has_no_bubbles(kind, algorithm, save):
    assert run("find", save("S\t1\tA\n"), "--kind", kind, "--algorithm", algorithm).stdout == ""


def test_an_algorithm_of_another_kind_is_refused():
    result = run("find", EXAMPLE, "--kind", "superbubble", "--algorithm", "lca", status=2)
    assert "choose from spqr, lsd" in result.stderr


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("chr6.C4.gfa", 582),
        ("LPA.gfa", 1305),
        ("DRB1-3123.gfa", 1509),
        ("seqwish-DRB1-3123.gfa", 472),
        ("micb-kir3dl1.gfa", 931),
        ("cactus-BRCA2.gfa", 963),
        ("chrM.pan.4.gfa", 54),
        ("minigraph-m_xanthus.gfa.gz", 1044),
    ],
)
def test_all_algorithms_agree_on_real_graphs(data, name, count):
    graph = gfabubbles.read(data / "real" / name, topology_only=True)
    first, *others = (found(graph, kind, algorithm) for kind, algorithm in ALGORITHMS)
    assert len(first) == count
    assert all(other == first for other in others)
