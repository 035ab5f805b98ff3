"""What saves memory loses nothing."""

import io
import random

import numpy as np

import gfabubbles
from gfabubbles._base.growing import Growing
from graphs import random_graph, with_paths


def test_a_growing_array_keeps_its_items_even_while_it_is_viewed(seeds):
    for seed in seeds(20):
        rng = random.Random(seed)
        growing, expected, views = Growing(np.int32), np.zeros(0, np.int32), []
        for _ in range(12):
            size = rng.choice([0, 1, 1000, 1024, 400_000])
            if rng.random() < 0.5:
                items = np.arange(size, dtype=np.int32) + rng.randrange(1000)
                growing.extend(items)
            else:
                items = np.zeros(size, np.int32)
                growing.grow_to(growing.size + size)
            expected = np.concatenate([expected, items])
            growing.grow_to(growing.size // 2)
            if rng.random() < 0.2:
                views.append(growing.array)
            assert np.array_equal(growing.array, expected)
        assert all(np.array_equal(view, expected[: len(view)]) for view in views)


def test_a_graph_gives_the_same_after_it_was_annotated(seeds, save):
    """Annotating frees what only the finders use."""

    def results(graph):
        sink = io.BytesIO()
        for kind, algorithm in (("snarl", "dfs"), ("snarl", "spqr"), ("ultrabubble", "lca"), ("superbubble", "spqr")):
            gfabubbles.find(graph, kind, algorithm=algorithm).write(sink)
        gfabubbles.write_spqr(graph, sink)
        gfabubbles.annotate(graph, reference="ref").write(sink, "vcf")
        return sink.getvalue(), gfabubbles.stats(graph)

    for seed in seeds(25):
        rng = random.Random(seed)
        file = save(with_paths(random_graph(rng, size=14), rng).gfa(rng))
        used = gfabubbles.read(file)
        gfabubbles.annotate(used, reference="ref").write(io.BytesIO(), "bed")
        assert results(used) == results(gfabubbles.read(file))
