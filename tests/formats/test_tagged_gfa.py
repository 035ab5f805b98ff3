import gzip
import io
import random
import re
import subprocess

import gfapy
import pytest

import gfabubbles
from gfabubbles.io.gfa import writing as gfa_text
from graphs import Model, mirror, random_graph, with_paths
from helpers import EXAMPLE, annotate, needs, pair_of, run, steps_of
from oracles import snarls as oracle

WRITER = gfabubbles.choose_writer("gfa")
PLAIN = EXAMPLE.read_bytes()
FORMS = {
    "plain": PLAIN,
    "crlf": PLAIN.replace(b"\n", b"\r\n"),
    "trailing tabs": PLAIN.replace(b"\n", b"\t\t\n"),
    "trailing spaces": PLAIN.replace(b"\n", b"  \n").replace(b"B#1#chr1\t", b"B#1#chr 1 \t"),
    "no final newline": PLAIN.rstrip(),
    "all at once": b"\xef\xbb\xbf" + PLAIN.replace(b"\n", b"\t\r\n").rstrip(b"\r\n"),
    "a segment first and last": b"\xef\xbb\xbfS\t2\tA\n" + re.sub(b"S\t[23]\t.\n", b"", PLAIN) + b"S\t3\tG",
    "empty fields": PLAIN.replace(b"S\t2\tA", b"S\t2\t\tLN:i:1").replace(b"\t*\n", b"\t\n"),
    "own tags": re.sub(rb"(?m)^[SP]\t.*", b"\\g<0>\tBI:Z:x\tbx:i:1\tzz:Z:bi:Z:>1>2 \xff", PLAIN),
    "other lines": PLAIN + b"\n# bi:Z:x\nL\t1\t+\t2\t+\t0M\tbi:i:1\nP\tsite:mine\t1+\t*\nSX\t1\nP\tnone\t*\t*\n",
    "walks": PLAIN + b"W\tC\t1\tchr1\t0\t36\t>1>3>4\nW\tC\t2\tchr1\t*\t*\t<4<2<1\tWT:Z:x\n",
}


def tagged(file, annotating=None, **options):
    sink = io.BytesIO()
    gfabubbles.annotate(gfabubbles.read(file, threads=1), **annotating or {}).write(sink, WRITER, **options)
    return sink.getvalue()


def untagged(text):
    text = re.sub(rb"\r?\nP\tsite:[<>][^\r\n]*", b"", text)
    return re.sub(rb"\tb(?:[isc]:Z:[<>]\S+)(?:\tbl:i:\d+\tbt:Z:[a-z]+)?", b"", text)


def tags_of(text):
    """By the name of each segment or path, its tags."""
    lines = [line.split("\t") for line in text.decode().splitlines() if line[0] in "SP"]
    return {fields[1]: {tag[:2]: tag[5:] for tag in fields[3:] if tag != "*"} for fields in lines}


def test_the_stored_format():
    lines = run("annotate", EXAMPLE, "-f", "gfa", "--site-paths").stdout.splitlines()
    assert lines[4] == "S\t4\tTATCAACTAGGCGAA\tbs:Z:>1>4,>4>6"
    assert lines[7] == "S\t7\tTACAGTGTCGGGCTTCGAGGTTCCGACAAA\tbi:Z:>6>11\tbl:i:0\tbt:Z:ultrabubble\tbs:Z:>7>10"
    assert lines[12].endswith("\tbi:Z:>11>13\tbl:i:0\tbt:Z:inverted")
    assert lines[45].endswith("\t*\tbc:Z:>1>4=1,>4>6=0,>6>11=1,>7>10=1,>11>13=0,>13>18=1,>14>17=0,>14>17=1")
    assert lines[49:51] == ["P\tsite:>1>4=0\t1+,2+,4+\t*", "P\tsite:>1>4=1\t1+,3+,4+\t*"]


def test_tags_follow_the_definitions(seeds, save):
    for seed in seeds(60):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng, size=12), rng)
        file, inside = save(model.gfa(rng)), oracle.all_snarls(model)
        options = {"reference": "ref", **rng.choice([{}, {}, {"max_level": 0}, {"kind": "ultrabubble"}])}
        annotation = gfabubbles.annotate(gfabubbles.read(file, threads=1), **options)
        rows = annotation.sites().rows(["id", "level", "shape"])
        sites = {pair_of(row["id"]): row for row in rows if row["shape"] != "open"}
        text = tagged(file, options, site_paths=True)
        tags = tags_of(text)
        for name in model.sequences:
            holders = [pair for pair in sites if name in oracle.inner_segments(pair, inside[pair])]
            row = sites.get(min(holders, key=lambda pair: len(inside[pair]), default=None), {})
            bounds = [sites[pair]["id"] for sign in "-+" for pair in sites if (name, sign) in pair]
            expected = [*map(str, row.values())] if row else [None] * 3
            assert [tags[name].get(tag) for tag in ("bi", "bl", "bt", "bs")] == [*expected, ",".join(bounds) or None]

        alleles = {
            name: [(step[:-1], "><"[step[-1] == "-"]) for step in steps.split(",")]
            for name, steps in re.findall(r"P\tsite:(\S+)\t(\S+)", text.decode())
        }
        rows = annotation.alleles().rows(["id", "allele"])
        assert list(alleles) == [f"{row['id']}={row['allele']}" for row in rows if pair_of(row["id"]) in sites]
        for name, steps in model.paths.items():
            crossed = sorted(
                (*at, sites[pair]["id"]) for pair in sites for at in oracle.crossings(steps, pair, inside[pair])
            )
            calls = tags[name]["bc"].split(",") if tags[name] else []
            for (i, j, site), call in zip(crossed, calls, strict=True):
                walk = steps[i : j + 1] if steps[i] == steps_of(site)[0] else mirror(steps[i : j + 1])
                assert call.startswith(f"{site}=")
                assert model.spell(alleles[call]) == model.spell(walk)


@pytest.mark.parametrize("piece_size", [1, 7, 1 << 20])
@pytest.mark.parametrize("form", FORMS)
def test_nothing_but_the_tags_changes_and_twice_is_once(save, monkeypatch, form, piece_size):
    monkeypatch.setattr(gfa_text, "PIECE_SIZE", piece_size)
    file = save(FORMS[form])
    once = tagged(file, site_paths=True)
    assert untagged(once) == FORMS[form]
    assert (once.count(b"\tbi:Z:>"), once.count(b"\tbc:Z:")) == (12, 7 if form == "walks" else 5)
    assert b" \tb" not in once
    assert once.count(b"\r\n") in (0, once.count(b"\n"))
    assert tagged(save(once), site_paths=True) == once
    fewer = {"annotating": {"site": ">7>10"}, "no_path_tags": True}
    assert tagged(save(once), **fewer) == tagged(file, **fewer)


def test_an_empty_field_of_overlaps_stays_empty_and_a_missing_one_takes_no_tag(save):
    result = run("annotate", save(PLAIN + b"P\tempty#c\t1+,2+,4+\t\nP\tshort#c\t1+,2+,4+\n"), "-f", "gfa")
    assert result.stdout.endswith("P\tempty#c\t1+,2+,4+\t\tbc:Z:>1>4=0\nP\tshort#c\t1+,2+,4+\n")
    assert "lack the field of overlaps" in result.stderr


def test_our_tags_are_replaced_where_another_program_has_moved_them(save):
    moved = PLAIN.replace(b"S\t2\tA", b"S\t2\tA\tbt:Z:cyclic\tDP:i:1\tbi:Z:>8>9\tbl:i:3\tRC:i:2")
    assert b"\nS\t2\tA\tDP:i:1\tRC:i:2\tbi:Z:>1>4\tbl:i:0\tbt:Z:ultrabubble\n" in tagged(save(moved))


@pytest.mark.parametrize("tag", ["bi:i:4", "bi:Z:gene", "bi:Z:>1", "bi:Z:>1>2>3", "bl:i:4", "bt:Z:exon", "bs:Z:>1>2,"])
def test_a_users_tag_of_the_same_name_is_never_overwritten(save, tag):
    text = PLAIN.replace(b"S\t2\tA", b"S\t2\tA\t" + tag.encode())
    file = save(text)
    assert f"line 3: gfabubbles needs the tag '{tag[:2]}'" in run("annotate", file, "-o", file, status=1).stderr
    assert file.read_bytes() == text


def test_a_users_path_tag_stays_without_path_tags(save):
    file = save(PLAIN.rstrip() + b"\tbc:Z:ACGT\n")
    assert "line 49: gfabubbles needs the tag 'bc'" in run("annotate", file, "-f", "gfa", status=1).stderr
    assert re.findall("bc:.*", run("annotate", file, "-f", "gfa", "--no-path-tags").stdout) == ["bc:Z:ACGT"]


def test_the_input_can_be_replaced_and_site_paths_are_no_samples(save):
    file = save(gzip.compress(PLAIN), ".gfa.gz")
    run("annotate", file, "--site-paths", "-o", file)
    assert gzip.decompress(file.read_bytes()) == tagged(EXAMPLE, site_paths=True)
    assert annotate(file) == annotate(EXAMPLE)


def test_only_chosen_samples_are_tagged():
    tags = tags_of(tagged(EXAMPLE, {"samples": ["B"]}))
    assert [name for name in tags if "bc" in tags[name]] == ["ref#0#chr1", "B#1#chr1", "B#2#chr1"]


def test_awkward_names_are_escaped_in_tags_only(save):
    a, b, c = "a,=1", "b", "c>d e"
    links = [((a, "+"), (b, "-")), ((b, "+"), (c, "-")), ((a, "+"), (c, "-"))]
    once = tagged(save(Model(dict.fromkeys([a, b, c], "A"), links, {"p": [(a, ">"), (c, ">")]}).gfa()), site_paths=True)
    assert b"S\ta,=1\tA\tbs:Z:>a%2C%3D1>c%3Ed%20e\n" in once
    assert b"P\tsite:>a%2C%3D1>c%3Ed%20e=1\ta,=1+,b+,c>d e+\t*\n" in once
    assert tagged(save(once), site_paths=True) == once


@pytest.mark.parametrize("text", [b"S\t1\tA", b"S\t1\t*\nP\tp\t1+\t*\n"])
def test_a_graph_without_sites_is_unchanged(save, text):
    assert tagged(save(text), site_paths=True) == text


def test_other_formats_refuse_these_options():
    assert "'site-paths'" in run("annotate", EXAMPLE, "--site-paths", status=2).stderr


def test_real_graphs_come_back(data, save):
    for file in sorted((data / "real").glob("*.gfa")):
        once = tagged(file, site_paths=True)
        assert untagged(once) == file.read_bytes(), file.name
        assert tagged(save(once), site_paths=True) == once, file.name


def test_a_gbz_becomes_a_tagged_gfa(data, save):
    file = data / "gbz" / "micb-kir3dl1.gbz"
    assert annotate(save(tagged(file))) == annotate(file)


def test_gfapy_validates_it():
    parsed = gfapy.Gfa(tagged(EXAMPLE, site_paths=True).decode().strip(), vlevel=3)
    parsed.validate()
    assert (parsed.segment("8").bi, parsed.segment("8").bl) == (">7>10", 1)


@needs("vg")
def test_vg_loads_it_and_keeps_the_site_paths(save):
    loaded = subprocess.run(
        ["vg", "convert", "-g", save(tagged(EXAMPLE, site_paths=True))], capture_output=True, check=True
    )
    listed = subprocess.run(["vg", "paths", "-L", "-v", save(loaded.stdout, ".vg")], capture_output=True, check=True)
    assert b"site:>1>4=1" in listed.stdout.split()
