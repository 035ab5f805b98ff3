import io
import random

import pytest

import gfabubbles
from graphs import random_graph, walk_text, with_paths
from helpers import pair_of
from oracles import snarls as oracle


def expected_rows(model, ids, path_names, flanks):
    """The BED rows of the sites `ids`, by the definitions."""
    snarls, rows = oracle.all_snarls(model), []
    for name in path_names:
        steps = model.paths[name]
        found = [(i, j, id) for id in ids for i, j in oracle.crossings(steps, pair_of(id), snarls[pair_of(id)])]
        for i, j, id in found:
            holders = sorted((a, other) for a, b, other in found if a < i and j < b)
            start, end = (i, j + 1) if flanks else (i + 1, j)
            rows.append(
                {
                    "chrom": name,
                    "start": len(model.spell(steps[:start])),
                    "end": len(model.spell(steps[:end])),
                    "id": id,
                    "strand": "+" if walk_text([steps[i], steps[j]]) == id else "-",
                    "level": len(holders),
                    "parent": holders[-1][1] if holders else None,
                }
            )
    return sorted(rows, key=lambda row: (row["chrom"], row["start"], row["level"]))


@pytest.mark.parametrize("all_paths", [False, True])
def test_rows_are_the_crossings_of_the_definition(all_paths, seeds, save):
    for seed in seeds(400):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng), rng)
        options = {
            "kind": rng.choice(["snarl", "ultrabubble"]),
            "include_trivial": rng.random() < 0.5,
            "flanks": rng.random() < 0.3,
        }
        graph = gfabubbles.read(save(model.gfa(rng)), threads=rng.choice([1, 2]))
        annotation = gfabubbles.annotate(graph, reference="ref", all_paths=all_paths, **options)
        ids = [row["id"] for row in annotation.sites().rows(["id"])]
        rows = list(annotation.intervals().rows(["chrom", "start", "end", "id", "strand", "level", "parent"]))
        assert rows == expected_rows(model, ids, model.paths if all_paths else ["ref"], options["flanks"])

        first_strand = {row["id"]: row["strand"] for row in reversed(rows) if row["chrom"] == "ref"}
        assert set(first_strand.values()) <= {"+"}


def test_the_order_of_lines_does_not_change_the_bed(seeds, save):
    def bed(text):
        sink = io.BytesIO()
        gfabubbles.annotate(gfabubbles.read(save(text)), reference="ref").write(sink)
        return sink.getvalue()

    for seed in seeds(200):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng, size=14), rng)
        assert bed(model.gfa()) == bed(model.gfa(rng))
