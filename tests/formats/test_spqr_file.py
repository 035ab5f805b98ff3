"""`gfabubbles spqr`. The trees themselves are tested in test_spqr.py."""

import gzip
import random
from collections import Counter, defaultdict
from urllib.parse import unquote

from directed import as_model, random_digraph
from graphs import entry, exit_of, random_graph
from helpers import EXAMPLE, run
from oracles import connectivity as oracle

# For each type of line, how many of its first fields are names that it declares. None is all.
DECLARES = {"G": None, "B": 1, "C": 0, "S": 1, "P": 1, "R": 1, "V": 1, "E": 1}


def parse(text):
    """The fields of the lines of each type, by their first. Checks that names are unique, and declared before use."""
    header, *lines = text.splitlines()
    assert header.startswith("H v0.4 ")
    declared, found = set(), defaultdict(dict)
    for line in lines:
        letter, *fields = line.split("#")[0].split(" ")
        names = fields[:4] if letter == "E" else fields
        new = names[: DECLARES[letter]]
        assert len(set(new)) == len(new)
        assert not declared & set(new)
        assert declared >= set(names[len(new) :])
        assert fields[0] not in found[letter]
        declared |= set(new)
        found[letter][fields[0]] = fields[1:]
    return found


def link_of(a, b, first, second):
    steps = [field.split(":") for field in (first, second)]
    assert [step[:2] for step in steps] == [[a, "dgfa"], [b, "dgfa"]]
    tail, head = ((unquote(name), ">" if sign == "+" else "<") for name, _, sign in steps)
    return tuple(sorted((exit_of(tail), entry(head))))


def assert_describes(model, text):
    found = parse(text)
    links = sorted({tuple(sorted(link)) for link in model.links})
    edges = [(a[0], b[0]) for a, b in links]
    assert sorted(link_of(*fields[1:]) for fields in found["E"].values()) == links
    assert sorted(map(sorted, found["G"].values())) == sorted(map(sorted, oracle.parts(model.sequences, edges)))
    blocks = [sorted({v for e in block for v in edges[e]}) for block in oracle.blocks(edges)]
    assert sorted(sorted(fields[1:]) for fields in found["B"].values()) == sorted(blocks)
    blocks_at = {v: sorted(name for name, fields in found["B"].items() if v in fields) for v in model.sequences}
    assert {v: sorted(at) for v, at in found["C"].items()} == {v: at for v, at in blocks_at.items() if len(at) > 1}

    nodes = found["S"] | found["P"] | found["R"]
    held = found["G"] | {name: fields[1:] for name, fields in (found["B"] | nodes).items()}
    assert all(set(held[name]) <= set(held[fields[0]]) for name, fields in (found["B"] | nodes).items())
    assert {fields[0] for fields in nodes.values()} == {name for name in found["B"] if len(held[name]) > 2}
    skeletons = defaultdict(list)
    for holder, a, b, *_ in found["E"].values():
        assert {a, b} <= set(held[holder])
        assert holder in nodes or len(held[holder]) == (2 if holder in found["B"] else 1)
        skeletons[holder] += [(a, b)] * (a != b)
    for first, second, a, b in found["V"].values():
        assert nodes[first][0] == nodes[second][0]
        skeletons[first].append((a, b))
        skeletons[second].append((a, b))
    assert len(nodes) - len(found["V"]) == len({fields[0] for fields in nodes.values()})
    for name in nodes:
        degrees = Counter(v for edge in skeletons[name] for v in edge)
        assert sorted(degrees) == sorted(held[name])
        assert name in found["P" if len(degrees) == 2 else "S" if set(degrees.values()) == {2} else "R"]
        assert name not in found["R"] or not oracle.separation_pairs(skeletons[name])


def test_the_file_describes_the_segment_graph(seeds, save):
    for seed in seeds(200):
        rng = random.Random(seed)
        model = random_graph(rng) if seed % 2 else as_model(random_digraph(rng)[1])
        assert_describes(model, run("spqr", save(model.gfa(rng))).stdout)


def test_lines_do_not_depend_on_the_size_of_a_batch(monkeypatch):
    whole = run("spqr", EXAMPLE).stdout
    monkeypatch.setattr("gfabubbles.formats.spqr._BATCH_SIZE", 2)
    assert run("spqr", EXAMPLE).stdout == whole


def test_no_segment_name_breaks_the_format(save):
    names = ["a#1", "chr1:5-9", "=G0", "B0", "50%"]
    model = as_model(list(zip(names, names[1:] + names[:1], strict=True)))
    found = parse(run("spqr", save(model.gfa())).stdout)
    assert found["G"] == {"=G0": ["a%231", "chr1%3A5-9", "%3DG0", "B0", "50%25"]}
    assert {link_of(*fields[1:]) for fields in found["E"].values()} == {tuple(sorted(link)) for link in model.links}


def test_output_can_be_compressed_and_never_replaces_the_input(save, tmp_path):
    graph = save(EXAMPLE.read_text())
    run("spqr", graph, "-o", tmp_path / "out.spqr.gz")
    assert gzip.decompress((tmp_path / "out.spqr.gz").read_bytes()).decode() == run("spqr", graph).stdout
    run("spqr", graph, "-o", graph, status=2)
    assert graph.read_text() == EXAMPLE.read_text()
