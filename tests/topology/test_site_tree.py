import random
from itertools import combinations

import pytest

import gfabubbles
from graphs import Model, opposite, random_graph, with_paths
from helpers import annotate, cells, pair_of, steps_of
from oracles import snarls as oracle
from oracles.connectivity import parts

COLUMNS = ["id", "shape", "level", "parent", "n_segments", "chain"]


def sites_of(file, model, **options):
    graph = gfabubbles.read(file, threads=1)
    annotation = gfabubbles.annotate(graph, reference="ref" if model.paths else None, include_trivial=True, **options)
    return list(annotation.sites().rows(COLUMNS))


def random_case(seed):
    rng = random.Random(seed)
    model = random_graph(rng, size=rng.choice([6, 9, 12]))
    return rng, with_paths(model, rng, most=0) if rng.random() < 0.5 else model


def cross(a, b):
    return bool(a & b) and not a <= b and not b <= a


def root_chains(model, snarls, sites):
    """For each component, the sets of segments on which it may be rooted: top-level chains, or lone bridges."""
    top = [pair for pair in sites if not any(snarls[pair] < snarls[other] for other in sites)]
    names = [[name for name, _ in pair] for pair in top]
    inner = {name for pair in sites for name in oracle.inner_segments(pair, snarls[pair])}
    return parts(set(model.sequences) - inner, names)


def test_the_three_rules(seeds, save):
    for seed in seeds(200):
        rng, model = random_case(seed)
        snarls = oracle.all_snarls(model)
        sites = [pair_of(row["id"]) for row in sites_of(save(model.gfa(rng)), model)]
        assert len(set(sites)) == len(sites)
        assert set(sites) <= snarls.keys()
        assert not any(cross(snarls[a], snarls[b]) for a, b in combinations(sites, 2))
        assert {pair for pair in snarls if oracle.is_ultrabubble(model, pair, snarls[pair])} <= set(sites)

        left_out = [p for p in snarls.keys() - sites if not any(cross(snarls[p], snarls[site]) for site in sites)]
        for component in parts(model.sides, model.links + [(side, opposite(side)) for side in model.sides]):
            if here := [pair for pair in left_out if pair <= component]:
                held_by_all = set.intersection(*(oracle.inner_segments(pair, snarls[pair]) for pair in here))
                assert any(chain <= held_by_all for chain in root_chains(model, snarls, sites))


@pytest.mark.parametrize("kind", ["snarl", "ultrabubble"])
def test_shapes_parents_and_sizes(kind, seeds, save):
    for seed in seeds(200):
        rng, model = random_case(seed)
        snarls = oracle.all_snarls(model)
        rows = {pair_of(row["id"]): row for row in sites_of(save(model.gfa(rng)), model, kind=kind)}
        for pair, row in rows.items():
            ancestors = sorted((other for other in rows if snarls[pair] < snarls[other]), key=lambda p: len(snarls[p]))
            if crossed := oracle.crossings(reference := model.paths.get("ref", []), pair, snarls[pair]):
                (i, j), *_ = crossed  # Its level counts only the crossings around its first.
                ancestors = [
                    other
                    for other in ancestors
                    if any(a < i and j < b for a, b in oracle.crossings(reference, other, snarls[other]))
                ]
            assert row["shape"] == oracle.shape(model, pair, snarls[pair])
            assert row["n_segments"] == len(oracle.inner_segments(pair, snarls[pair]))
            assert row["level"] == len(ancestors)
            assert row["parent"] == (rows[ancestors[0]]["id"] if ancestors else None)


def test_the_order_of_lines_changes_nothing(seeds, save):
    for seed in seeds(200):
        rng, model = random_case(seed)
        first, second = (sites_of(save(model.gfa(rng)), model) for _ in range(2))
        assert sorted(first, key=str) == sorted(second, key=str)


def test_without_a_reference_a_line_reads_from_its_smaller_name_and_a_ring_from_its_smallest(seeds, save):
    def order(name):
        return len(name), name

    for seed in seeds(200):
        rng = random.Random(seed)
        model = random_graph(rng)
        rows = sites_of(save(model.gfa(rng)), model)
        for chain in {row["chain"] for row in rows}:
            following = dict(steps_of(row["id"]) for row in rows if row["chain"] == chain)
            first, last = steps_of(chain)
            if first == last:
                assert first == (min((name for name, _ in following), key=order), ">")
            else:
                assert order(first[0]) < order(last[0])
            for _ in range(len(following)):
                first = following.pop(first)
            assert first == last


def directed(lengths, arcs, reference=""):
    links = [((arc[0], "+"), (arc[1], "-")) for arc in arcs.split()]
    paths = {"ref": [(name, ">") for name in reference]} if reference else {}
    return Model({name: "A" * lengths.get(name, 1) for name in sorted(set(arcs) - {" "})}, links, paths).gfa()


@pytest.mark.parametrize(
    ("gfa", "expected"),
    [
        # The reference's line wins over a longer dead end, which is then inside a site.
        (directed({"x": 99}, "ab ax", "ab"), [(">a>b", "0")]),
        (directed({"x": 99, "a": 2}, "ab ax"), [(">a>x", "0")]),
        # The line is extended past the reference's last bridge, along the longest dead end.
        (directed({"y": 5}, "ab bx by", "ab"), [(">a>b", "0"), (">b>y", "0")]),
        # Of the dead ends of a dead end, the longest continues its chain.
        (directed({"z": 5}, "ab ax xy xz", "ab"), [(">a>b", "0"), (">x>z", "1")]),
        # A ring with more bases than any line is the root, and keeps all its sites.
        (directed({"a": 9, "b": 9}, "ab ba ax"), [(">a>b", "0"), (">b>a", "0")]),
        # The heaviest ring is x, y, but it lies inside the ultrabubble from a to b.
        (directed({"x": 99, "y": 99}, "ax xy yb ab ba"), [(">a>b", "0"), (">b>a", "0"), (">x>y", "1")]),
    ],
)
def test_choice_of_root(gfa, expected, save):
    assert sorted(cells(annotate(save(gfa), "-f", "tsv", "--include-trivial"), "id", "level")) == expected


def test_deep_nesting(save):
    n = 100_001
    arcs = [(i, i + 1) for i in range(1, n)] + [(i, n + 1 - i) for i in range(1, n // 2 + 1)]
    lines = [f"S\t{i}\tA" for i in range(1, n + 1)] + [f"L\t{a}\t+\t{b}\t+\t0M" for a, b in arcs]
    lines.append("P\tref\t" + ",".join(f"{i}+" for i in range(1, n + 1)) + "\t*")
    rows = annotate(save("\n".join(lines)))
    assert cells(rows, "start", "end", "level") == [(str(i + 1), str(n - 1 - i), str(i)) for i in range(n // 2)]
