"""A record that outweighs a batch is written in pieces."""

import random

from allele_checks import varied
from gfabubbles.columns import records as variant_columns
from graphs import random_graph, with_paths
from shrinking import written


def test_records_that_outweigh_a_batch_are_the_same_on_any_threads(seeds, save, monkeypatch):
    for seed in seeds(40):
        rng = random.Random(seed)
        model = varied(random_graph(rng, size=20), rng)
        file = save(with_paths(model, rng, most=8).gfa(rng))
        expected = written(file, 1, reference="ref")
        with monkeypatch.context() as patch:
            patch.setattr(variant_columns, "BATCH_BYTES", 1)
            assert written(file, rng.choice([1, 2, 5]), reference="ref") == expected
            patch.setattr(variant_columns, "BATCH_BYTES", rng.choice([30, 100, 300]))
            patch.setattr(variant_columns, "_LONG", 10)
            assert written(file, rng.choice([1, 2, 5]), reference="ref") == expected
