"""Random graphs whose alleles are varied, and the check of those against the definitions."""

import random

import gfabubbles
from graphs import Model, mirror, random_graph, reverse_complement, walk_text, with_paths
from helpers import pair_of, steps_of
from oracles import alleles as oracle
from oracles import snarls


def varied(model, rng):
    """Sequences that make every class likely, and walks that spell the same."""
    unit = "".join(rng.choices("ACGT", k=12))
    pool = rng.choice([["A", "C", "AC"], ["A", "G", "AT", unit, reverse_complement(unit), unit * 5, "N" * 10, "N" * 9]])
    return Model({name: rng.choice(pool) for name in model.sequences}, model.links)


def crossing_walks(model, inside, site_id, name):
    """The path's crossings of the site, each read as the ID is."""
    steps = model.paths[name]
    walks = [steps[i : j + 1] for i, j in snarls.crossings(steps, pair_of(site_id), inside)]
    return [walk if walk[0] == steps_of(site_id)[0] else mirror(walk) for walk in walks]


def check_alleles(seeds, save):
    for seed in seeds:
        rng = random.Random(seed)
        model = with_paths(varied(random_graph(rng), rng), rng, most=6)
        if len(model.paths) == 1:
            continue
        insides = snarls.all_snarls(model)
        annotation = gfabubbles.annotate(gfabubbles.read(save(model.gfa(rng)), threads=1), reference="ref")
        table, calls = annotation.sites(), list(annotation.calls().rows(["id", "path", "allele", "class", "copies"]))
        listed = list(annotation.alleles().rows(["id", "walk", "sequence", "class", "svlen"]))
        for row in table.rows([*table.default_columns, "walks", "segments"]):
            if row["shape"] == "open":  # Those have a test of their own.
                continue
            pair = pair_of(row["id"])
            by_path = {name: crossing_walks(model, insides[pair], row["id"], name) for name in sorted(model.paths)}
            walk_of = {}
            for walk in (walk for walks in by_path.values() for walk in walks):
                walk_of.setdefault(model.spell(walk[1:-1]), walk)
            sequences, walks = list(walk_of), list(walk_of.values())
            classes = [(None, None)] * len(walks)
            if by_path["ref"]:
                classes[1:] = [oracle.classify(model, walks[0], walk) for walk in walks[1:]]
            assert [tuple(allele.values())[1:] for allele in listed if allele["id"] == row["id"]] == [
                (walk_text(walk), sequence or None, *found)
                for walk, sequence, found in zip(walks, sequences, classes, strict=True)
            ]
            numbered = [(name, sequences.index(model.spell(w[1:-1])), w) for name in by_path for w in by_path[name]]
            assert [tuple(call.values())[1:] for call in calls if call["id"] == row["id"]] == [
                (name, number, classes[number][0], oracle.copies(model, walk)) for name, number, walk in numbered
            ]

            others = [number for name, number, _ in numbered if name != "ref"]
            share = sum(map(bool, others)) / len(others) if others and by_path["ref"] else 0
            assert abs(row["score"] - 1000 * share) <= 0.5
            assert set((row["class"] or "").split(",")) - {""} == {kind for kind, _ in classes if kind}
            assert row["svlen"] == max((size for _, size in classes if size is not None), key=abs, default=None)
            assert row["n_alleles"] == len(walks)
            assert row["n_haplotypes"] == sum(map(bool, by_path.values()))
            assert row["min_length"] == min(map(len, sequences), default=None)
            assert row["max_length"] == max(map(len, sequences), default=None)
            assert row["walks"] == (",".join(map(walk_text, walks)) or None)
            inner = sorted(snarls.inner_segments(pair, insides[pair]), key=lambda name: (len(name), name))
            assert row["segments"] == (",".join(inner) or None)
