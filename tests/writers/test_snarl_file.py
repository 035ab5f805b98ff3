import gzip
import io
import json
import random
import re
import subprocess

import pytest

import gfabubbles
from graphs import Model, random_graph, with_paths
from helpers import EXAMPLE, annotate, needs, pair_of, run
from oracles import reachability
from oracles import snarls as oracle

WRITER = gfabubbles.choose_writer("snarls")


def varint(stream):
    byte = stream.read(1)[0]
    return byte if byte < 128 else byte - 128 + (varint(stream) << 7)


def fields(message):
    stream, found = io.BytesIO(message), {}
    while stream.tell() < len(message):
        key = varint(stream)
        found[key >> 3] = stream.read(varint(stream)) if key & 7 == 2 else varint(stream)
    return found


def sides(snarl):
    start, end = fields(snarl[2]), fields(snarl[3])
    return (str(start[1]), "-" if start.get(3) else "+"), (str(end[1]), "+" if end.get(3) else "-")


def decode(data):
    """By pair of sides, in order: the parent, the type, the sides that reach themselves, and the other two flags."""
    stream, found = io.BytesIO(data), {}
    while stream.tell() < len(data):
        tag, *messages = [stream.read(varint(stream)) for _ in range(varint(stream))]
        assert tag == b"SNARL"
        for snarl in map(fields, messages):
            parent = frozenset(sides(fields(snarl[4]))) if 4 in snarl else None
            turns = {side for side, field in zip(sides(snarl), (6, 7), strict=True) if field in snarl}
            found[frozenset(sides(snarl))] = parent, snarl.get(1, 0), turns, 8 in snarl, 9 in snarl
    return found


def snarls(file, **options):
    sink = io.BytesIO()
    gfabubbles.annotate(gfabubbles.read(file, threads=1), **options).write(sink, WRITER)
    return sink.getvalue()


def vg(*arguments):
    return subprocess.run(["vg", *arguments], capture_output=True, check=True).stdout


def test_the_bytes_of_one_ultrabubble():
    expected = "02 05 53 4e 41 52 4c 0e 08 01 12 02 08 01 1a 02 08 04 40 01 48 01"
    assert snarls(EXAMPLE, site=">1>4") == bytes.fromhex(expected)


def test_parents_and_flags_follow_the_definitions(seeds, save):
    for seed in seeds(250):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng, size=rng.choice([6, 10])), rng, most=0)
        if any(name.startswith("s") for name in model.sequences):
            continue
        file, inside = save(model.gfa(rng)), oracle.all_snarls(model)
        found = decode(snarls(file, include_trivial=True))
        sites = gfabubbles.annotate(gfabubbles.read(file, threads=1), include_trivial=True).sites()
        assert found.keys() == {pair_of(row["id"]) for row in sites.rows("id")}
        for place, (pair, (parent, kind, turns, passes, is_acyclic)) in enumerate(found.items()):
            holders = [other for other in found if inside[pair] < inside[other]]
            assert parent == min(holders, key=lambda other: len(inside[other]), default=None)
            assert parent in [None, *list(found)[:place]]
            assert kind == oracle.is_ultrabubble(model, pair, inside[pair])
            exits = {side: reachability.exits(model, side, pair) for side in pair}
            assert turns == {side for side in pair if side in exits[side]}
            assert all(passes == bool(exits[side] - {side}) for side in pair)
            children = [other for other in found if found[other][0] == pair]
            nested = {name for child in children for name in oracle.inner_segments(child, inside[child])}
            own = oracle.inner_segments(pair, inside[pair]) - nested
            assert is_acyclic != reachability.has_own_cycle(model, own, children)


def test_a_parent_that_is_filtered_out_is_not_named():
    assert [parent for parent, *_ in decode(snarls(EXAMPLE, site=">7>10")).values()] == [None]


def test_no_sites_make_an_empty_group(save):
    assert snarls(save("S\t1\tA\n")) == b"\x01\x05SNARL"


def test_large_numbers(save):
    a, b, c = (str(number) for number in (127, 128, 10**18 - 1))
    links = [((a, "+"), (b, "-")), ((b, "+"), (c, "+")), ((a, "+"), (c, "+"))]
    assert list(decode(snarls(save(Model(dict.fromkeys([a, b, c], "A"), links).gfa())))) == [{(a, "+"), (c, "+")}]


@pytest.mark.parametrize("name", ["utg1", "0", "007", "-1", "9" * 20])
def test_a_name_that_vg_would_not_keep_is_refused(save, tmp_path, name):
    file = save(EXAMPLE.read_text() + f"S\t{name}\tA\n")
    assert f"vg would renumber segment '{name}'" in run("annotate", file, "-o", tmp_path / "x.snarls", status=1).stderr
    assert not (tmp_path / "x.snarls").exists()


def test_a_gbz_whose_nodes_are_not_its_segments_is_refused(data):
    assert "--no-translation" in run("annotate", data / "gbz" / "translation.gbz", "-f", "snarls", status=1).stderr


def test_the_same_sites_and_flags_as_vg(data):
    theirs = decode(gzip.decompress((data / "vg" / "micb-kir3dl1.snarls").read_bytes()))
    assert len(theirs) == 918
    assert decode(snarls(data / "real" / "micb-kir3dl1.gfa")) == theirs


@needs("vg")
@pytest.mark.parametrize("name", ["sites.snarls", "sites.snarls.gz"])
def test_vg_uses_the_file(tmp_path, name):
    file, graph = tmp_path / name, tmp_path / "graph.vg"
    run("annotate", EXAMPLE, "-o", file)
    assert len([json.loads(line) for line in vg("view", "-R", file).splitlines()]) == len(annotate(EXAMPLE))
    graph.write_bytes(vg("convert", "-g", EXAMPLE))
    records = vg("deconstruct", "-a", "-e", "-p", "ref#0#chr1", "-r", file, graph).decode().splitlines()
    ids = [line.split("\t")[2] for line in records if not line.startswith("#")]
    assert {frozenset(re.findall(r"\d+", text)) for text in ids} == {
        frozenset(re.findall(r"\d+", row["id"])) for row in annotate(EXAMPLE)
    }
