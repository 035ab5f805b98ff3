import random

import pytest

from contents import contents, link_set
from helpers import annotate, cells, run


def test_random_lists(seeds, save):
    for seed in seeds(50):
        rng = random.Random(seed)
        names = rng.sample(["7", "007", "S", "L", "H", "é", "a+", "x#1", *map(str, range(100, 140))], 12)
        arcs = [("u", "v"), *((rng.choice(names), rng.choice(names)) for _ in range(rng.randint(0, 40)))]
        rng.shuffle(arcs)
        gap, end = rng.choice([" ", "\t", "  "]), rng.choice(["\n", "\r\n", " {}\n", " {'weight': 2}\n", "\t\n\n"])
        text = rng.choice(["", "# a comment\n", "\ufeff"]) + end.join(a + gap + b for a, b in arcs)
        found = contents(save(text))
        assert found.links == link_set(((a, "+"), (b, "-")) for a, b in arcs)
        assert list(found.sequences) == list(dict.fromkeys(name for arc in arcs for name in arc))


def test_there_are_sites_but_no_coordinates(save):
    file = save("1 2\n1 3\n2 4\n3 4\n")
    assert run("find", file, "--kind", "ultrabubble").stdout == "1+ 4-\n"
    assert cells(annotate(file, "-f", "tsv"), "chrom", "id", "shape") == [(".", ">1>4", "ultrabubble")]
    assert "tsv" in run("annotate", file, status=1).stderr


@pytest.mark.parametrize("line", ["3", "3 4 5", "3 \0"])
def test_a_line_that_is_no_edge(line, save):
    assert ", line 3: the file starts as an edge list" in run("find", save(f"1 2\n\n{line}\n2 3\n"), status=1).stderr
