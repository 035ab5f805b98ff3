import random

import pytest

import gfabubbles
from graphs import random_graph
from oracles import snarls as oracle
from snarl_sets import found_pairs


@pytest.mark.parametrize("kind", ["snarl", "ultrabubble"])
def test_find_gives_each_one_of_the_definition_once(kind, seeds, save):
    for seed in seeds(500):
        rng = random.Random(seed)
        model = random_graph(rng)
        snarls = oracle.all_snarls(model)
        expected = {pair for pair in snarls if kind == "snarl" or oracle.is_ultrabubble(model, pair, snarls[pair])}
        trivial = {pair for pair in snarls if oracle.is_trivial(model, pair, snarls[pair])}
        graph = gfabubbles.read(save(model.gfa(rng)), topology_only=True, threads=1)
        for include_trivial, wanted in ((True, expected), (False, expected - trivial)):
            found = found_pairs(graph, kind, include_trivial=include_trivial)
            assert set(found) == wanted
            assert len(found) == len(wanted)


@pytest.mark.parametrize(
    ("name", "n_snarls", "n_sites", "n_ultrabubbles", "n_not_trivial"),
    [
        ("chr6.C4.gfa", 830, 583, 582, 581),
        ("LPA.gfa", 2506, 1306, 1305, 1283),
        ("DRB1-3123.gfa", 3709, 1510, 1509, 1508),
        ("seqwish-DRB1-3123.gfa", 1347, 486, 472, 468),
        ("micb-kir3dl1.gfa", 2720, 931, 931, 918),
        ("cactus-BRCA2.gfa", 1117, 963, 963, 93),
        ("chrM.pan.4.gfa", 148, 54, 54, 52),
        ("minigraph-m_xanthus.gfa.gz", 2791, None, 1044, 1044),
    ],
)
def test_counts_on_real_graphs(data, name, n_snarls, n_sites, n_ultrabubbles, n_not_trivial):
    graph = gfabubbles.read(data / "real" / name)

    def n_rows(**options):
        return sum(shape != "open" for shape in gfabubbles.annotate(graph, **options).sites()["shape"])

    assert len(found_pairs(graph, include_trivial=True)) == n_snarls
    assert len(gfabubbles.find(graph, "ultrabubble", include_trivial=True)) == n_ultrabubbles
    assert n_rows(kind="ultrabubble", include_trivial=True) == n_ultrabubbles
    assert n_rows(kind="ultrabubble") == n_not_trivial
    if n_sites is not None:
        assert n_rows(include_trivial=True) == n_sites
