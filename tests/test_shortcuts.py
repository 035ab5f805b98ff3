"""Each quick way to a result gives what the general way does."""

import random

import numpy as np

import test_alleles
from gfabubbles.haplotypes import bare
from gfabubbles.tables import variant_columns
from graphs import random_graph, with_paths
from test_blocks import written


def test_flat_sites_get_the_alleles_that_the_search_gives(seeds, save, monkeypatch):
    add_flat_alleles, n_flat = bare.add_flat_alleles, []

    def counted(links, cataloguer, sites, is_wanted, *rest):
        is_left = add_flat_alleles(links, cataloguer, sites, is_wanted, *rest)
        n_flat.append(np.count_nonzero(is_wanted & ~is_left))
        return is_left

    for seed in seeds(150):
        rng = random.Random(seed)
        model = test_alleles.varied(random_graph(rng, size=rng.choice([9, 40])), rng)
        file = save(with_paths(model, rng, most=0).gfa(rng))
        options = {"reference": "ref", "include_trivial": rng.random() < 0.5}
        monkeypatch.setattr(bare, "add_flat_alleles", counted)
        quick = written(file, 1, **options)
        monkeypatch.setattr(bare, "add_flat_alleles", lambda links, cataloguer, sites, is_wanted, *_: is_wanted)
        assert quick == written(file, 1, **options)
    assert sum(n_flat) > 20


def test_records_that_outweigh_a_batch_are_the_same_on_any_threads(seeds, save, monkeypatch):
    for seed in seeds(40):
        rng = random.Random(seed)
        model = test_alleles.varied(random_graph(rng, size=20), rng)
        file = save(with_paths(model, rng, most=8).gfa(rng))
        expected = written(file, 1, reference="ref")
        with monkeypatch.context() as patch:
            patch.setattr(variant_columns, "BATCH_BYTES", 1)
            assert written(file, rng.choice([1, 2, 5]), reference="ref") == expected
            patch.setattr(variant_columns, "BATCH_BYTES", rng.choice([30, 100, 300]))
            patch.setattr(variant_columns, "_LONG", 10)
            assert written(file, rng.choice([1, 2, 5]), reference="ref") == expected
