import json
import random
from collections import Counter

import gfabubbles
from graphs import random_graph, with_paths
from helpers import CASES, EXAMPLE, run
from oracles.connectivity import parts


def test_the_example_as_json():
    assert json.loads(run("stats", EXAMPLE, "--json").stdout) == {
        "segments": 18,
        "links": 25,
        "paths": 5,
        "components": 1,
        "tips": 2,
        "reference": "ref",
        "sites": 7,
        "sites_on_reference": 7,
        "sites_by_shape": {"ultrabubble": 5, "cyclic": 1, "inverted": 1, "tipped": 0, "open": 0},
        "sites_by_level": [5, 2],
        "sites_by_class": {"GAP": 0, "SNP": 4, "INV": 1, "DUP": 1, "INS": 0, "DEL": 2, "MNP": 0, "COMPLEX": 0},
        "haplotype_bases": 337 + 219 + 389 + 282,
        "bases_in_tracts": 337 + 219 + 389 + 282,
        "rearrangements": 0,
        "calls": 7 * 4,
        "missing_calls": {"deleted": 1},
    }


def test_the_example_for_people():
    lines = [" ".join(line.split()) for line in run("stats", EXAMPLE, "-r", "A#2", "-t", 1).stdout.splitlines()]
    assert {"Reference: A#2", "links 25", "all 7", "on the reference 6", "cyclic 1", "INS 2"} <= set(lines)


def test_a_path_pattern_names_the_reference():
    pattern = r"(?P<sample>.)[^#]*#(?P<haplotype>.)#(?P<contig>.+)"
    assert json.loads(run("stats", EXAMPLE, "--json", "--path-pattern", pattern, "-r", "r").stdout)["reference"] == "r"


def test_a_link_counts_once(save):
    links = ["1 + 2 +", "1 + 2 +", "2 - 1 -", "2 + 2 -", "2 + 2 -", "1 + 1 +", "1 - 1 -"]
    text = "S 1 A\nS 2 C\nS 3 G\n" + "".join(f"L {link} 0M\n" for link in links)
    counts = gfabubbles.stats(gfabubbles.read(save(text.replace(" ", "\t"))))
    assert (counts["links"], counts["components"], counts["tips"]) == (3, 2, 2)
    assert (counts["reference"], counts["sites_by_class"]) == (None, None)


def test_the_pieces_of_an_rgfa_are_not_paths():
    counts = gfabubbles.stats(gfabubbles.read(CASES / "rgfa-no-paths.gfa"))
    assert (counts["paths"], counts["sites_on_reference"]) == (0, 1)


def test_deep_levels_share_a_line(save):
    links = [(f"a{i}", f"a{i + 1}") for i in range(15)] + [(f"b{i + 1}", f"b{i}") for i in range(15)]
    links += [(f"a{i}", f"b{i}") for i in range(16)]
    text = "".join(f"S\t{end}{i}\tA\n" for end in "ab" for i in range(16))
    text += "".join(f"L\t{a}\t+\t{b}\t+\t0M\n" for a, b in links)
    assert run("stats", save(text)).stdout.split()[-6:] == ["9", "1", "10", "to", "14", "5"]


def test_counts_agree_with_the_graph_and_its_table_of_sites(seeds, save):
    for seed in seeds(60):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng), rng)
        graph = gfabubbles.read(save(model.gfa()))
        counts = gfabubbles.stats(graph, reference="ref")
        assert counts["links"] == len(set(map(frozenset, model.links)))
        assert counts["tips"] == sum(not model.linked(side) for side in model.sides)
        assert counts["components"] == len(parts(model.sequences, [(a[0], b[0]) for a, b in model.links]))

        rows = list(gfabubbles.annotate(graph, reference="ref").sites().rows())
        assert (counts["sites"], counts["sites_on_reference"]) == (len(rows), sum(bool(row["chrom"]) for row in rows))
        assert Counter(counts["sites_by_shape"]) == Counter(row["shape"] for row in rows)
        assert dict(enumerate(counts["sites_by_level"])) == Counter(row["level"] for row in rows)
        classes = [name for row in rows if row["class"] for name in row["class"].split(",")]
        assert Counter(counts["sites_by_class"]) == Counter(classes)
