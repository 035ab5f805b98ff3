import gzip
import random
import struct
import tracemalloc

import pytest

import gfabubbles
from contents import contents
from gbz_files import gbz
from gbz_models import used_part
from graphs import random_graph, with_paths
from helpers import annotate, cells, run, steps_of, table

BASES = {"1": "GATC", "2": "A", "3": "G", "4": "TT"}
REF, ALT = steps_of(">1>2>4"), steps_of(">1>3>4")


def generic(paths):
    return {("_gbwt_ref", 0xFFFFFFFF, name, 0): steps for name, steps in paths.items()}


@pytest.mark.parametrize("version", [1, 2, 3])
def test_random_graphs(version, seeds, save):
    for seed in seeds(40):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng), rng)
        node_size = rng.choice([1, 2, 9] + [None] * 3 * next(iter(model.sequences)).isdigit())
        data = gbz(model.sequences, generic(model.paths), version, node_size)
        graph = gfabubbles.read(save(rng.choice([data, gzip.compress(data)])))
        assert contents(graph) == used_part(model.sequences, model.paths)
        assert bool(graph._pangenome.translation) == bool(node_size)
        assert list(gfabubbles.find(gfabubbles.read(save(data), topology_only=True))) == list(gfabubbles.find(graph))


@pytest.mark.parametrize(
    ("n_branches", "n_copies"), [(1, 300), (2, 140), (3, 90), (129, 2), (254, 1), (255, 1), (300, 2)]
)
def test_long_runs_and_wide_nodes(n_branches, n_copies, save):
    sequences = {str(60_000_000 + i): "acgt"[i % 4] for i in range(n_branches + 2)}
    first, last, *branches = sequences
    walks = [steps_of(f">{first}>{branch}>{last}") for branch in branches for _ in range(n_copies)]
    paths = {f"p{i}": walk for i, walk in enumerate(walks)}
    upper = {name: bases.upper() for name, bases in sequences.items()}
    assert contents(save(gbz(sequences, generic(paths)))) == used_part(upper, paths)


def test_a_path_longer_than_the_first_buffer(save):
    paths = {"p": steps_of(">a<b>c")}
    sequences = {"a": "A" * 3, "b": "C" * 5, "c": "G"}
    assert contents(save(gbz(sequences, generic(paths), node_size=1))) == used_part(sequences, paths)
    paths = {"p": steps_of(">1" + ">2" * 4200 + ">4")}
    assert contents(save(gbz(BASES, generic(paths)))) == used_part(BASES, paths)


def test_path_names(save):
    keys = [("s", 1, "c", 0), ("s", 2, "c", 70), ("r", 0xFFFFFFFF, "c", 0), ("_gbwt_ref", 0, "g", 9)]
    keys += [("_gbwt_ref", 0, "site:>1>4=1", 0), ("k", 1, "c", 0), ("k", 1, "c", 1)]
    result = run("paths", save(gbz(BASES, dict.fromkeys(keys, REF), reference="r s")))
    assert [" ".join(row.values()) for row in table(result.stdout)] == [
        "s#1#c s 1 c 0 7 no haplotype",
        "s#2#c[70] s 2 c 70 7 no haplotype",
        "r#c r 0 c 0 7 yes reference",
        "g[9] g 0 g 9 7 no plain",
        "k#1#c#1 k 1 c#1 0 7 no haplotype",
        "k#1#c#2 k 1 c#2 0 7 no haplotype",
    ]
    assert "each such piece counts from 0" in result.stderr


def test_a_path_that_stops_inside_a_segment_keeps_node_ids(save):
    data = gbz({"a": "ACGT", "b": "T"}, generic({"p": None, "q": None}), node_size=2, node_paths=[[2, 4, 6], [4, 6]])
    assert contents(save(data)).paths == {"p": steps_of(">1>2>3"), "q": steps_of(">2>3")}
    assert "node IDs are used as names" in run("find", save(data)).stderr


@pytest.mark.parametrize("version", [1, 3])
def test_every_truncation_is_refused(version, save):
    data = gbz(BASES, generic({"ref": REF, "alt": ALT}), version, node_size=2)
    assert cells(annotate(save(data)), "chrom", "start", "end", "id") == [("ref", "4", "5", ">1>4")]
    for size in range(8, len(data), 7):
        with pytest.raises(gfabubbles.DataError, match="truncated or corrupt"):
            gfabubbles.read(save(data[:size]))


def test_no_length_is_believed(save):
    data = gbz(BASES, generic({"ref": REF, "alt": ALT}), 3, node_size=2)
    gfabubbles.read(save(data))
    n_refused = 0
    tracemalloc.start()
    try:
        for at in range(8, len(data), 8):
            try:
                gfabubbles.read(save(data[:at] + struct.pack("<Q", 1 << 28) + data[at + 8 :]))
            except gfabubbles.DataError:
                n_refused += 1
        assert tracemalloc.get_traced_memory()[1] < 1 << 25
    finally:
        tracemalloc.stop()
    assert n_refused > len(data) // 16


def test_a_later_version_is_named(save):
    assert "vg convert -f" in run("find", save(gbz(BASES, generic({"ref": REF}), version=4)), status=1).stderr


@pytest.mark.parametrize("name", ["example", "example-v1", "translation", "translation-v1"])
def test_real_files(name, data):
    expected = contents(data / "gbz" / f"{name.removesuffix('-v1')}.gfa")
    assert contents(data / "gbz" / f"{name}.gbz") == used_part(expected.sequences, expected.paths)
