import io
import random

import pytest

import gfabubbles
from graphs import random_graph, walk_text, with_paths
from helpers import pair_of, steps_of
from oracles import snarls as oracle


def expected_rows(model, ids, open_ids, path_names, flanks):
    """The BED rows of the sites `ids`, by the definitions. `open_ids` has the open sites that each path crosses."""
    snarls, rows = oracle.all_snarls(model), []
    for name in path_names:
        steps, segments = model.paths[name], [segment for segment, _ in model.paths[name]]
        found = [(i, j, id) for id in ids for i, j in oracle.crossings(steps, pair_of(id), snarls[pair_of(id)])]
        found += [(*sorted(segments.index(anchor) for anchor, _ in steps_of(id)), id) for id in open_ids[name]]
        for i, j, id in found:
            holders = sorted((a, -b, other) for a, b, other in found if a <= i and j <= b and (a, b) != (i, j))
            start, end = (i, j + 1) if flanks else (i + 1, j)
            rows.append(
                {
                    "chrom": name,
                    "start": len(model.spell(steps[:start])),
                    "end": len(model.spell(steps[:end])),
                    "id": id,
                    "strand": "+" if walk_text([steps[i], steps[j]]) == id else "-",
                    "level": len(holders),
                    "parent": holders[-1][-1] if holders else None,
                }
            )
    return sorted(
        rows,
        key=lambda row: (
            row["chrom"],
            row["start"],
            row["level"],
            [(len(n), n, a == "<") for n, a in steps_of(row["id"])],
        ),
    )


@pytest.mark.parametrize("all_paths", [False, True])
def test_rows_are_the_crossings_of_the_definition(all_paths, seeds, save):
    for seed in seeds(160):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng), rng)
        options = {
            "kind": rng.choice(["snarl", "ultrabubble"]),
            "include_trivial": rng.random() < 0.5,
            "flanks": rng.random() < 0.3,
        }
        graph = gfabubbles.read(save(model.gfa(rng)), threads=rng.choice([1, 2]))
        annotation = gfabubbles.annotate(graph, reference="ref", all_paths=all_paths, **options)
        ids = [row["id"] for row in annotation.sites().rows(["id", "shape"]) if row["shape"] != "open"]
        rows = list(annotation.intervals().rows(["chrom", "start", "end", "id", "strand", "level", "parent"]))
        open_ids = {
            name: [row["id"] for row in rows if row["chrom"] == name and row["id"] not in ids] for name in model.paths
        }
        assert rows == expected_rows(model, ids, open_ids, model.paths if all_paths else ["ref"], options["flanks"])

        first_strand = {row["id"]: row["strand"] for row in reversed(rows) if row["chrom"] == "ref"}
        assert set(first_strand.values()) <= {"+"}


def test_the_order_of_lines_does_not_change_the_bed(seeds, save):
    def bed(text):
        sink = io.BytesIO()
        gfabubbles.annotate(gfabubbles.read(save(text)), reference="ref").write(sink)
        return sink.getvalue()

    for seed in seeds(80):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng, size=14), rng)
        assert bed(model.gfa()) == bed(model.gfa(rng))
