"""`--gaf`: alignments as haplotypes, from the command to each format."""

import gzip
import io
import random
import re
from dataclasses import replace

import pytest

import gfabubbles
from contents import tabbed
from gbz_files import gbz
from genomes import as_text, genome
from gfabubbles.graph import parts
from gfabubbles.io.gbz import loading, reader
from graphs import bubble_chain, mirror, random_graph, walk_text, with_paths
from helpers import CASES, EXAMPLE, ROOT, annotate, cells, run, steps_of
from shrinking import shrink

GRAPH, A, B = (ROOT / "examples" / name for name in ("minigraph.gfa", "A.gaf", "B.gaf"))


def written(graph, formats, **options):
    """Without the header's options and contigs: an alignment does not tell whether its contig is whole."""
    annotation, sink = gfabubbles.annotate(graph, reference="ref", **options), io.BytesIO()
    for format in formats:
        annotation.write(sink, format)
    return [
        line for line in sink.getvalue().splitlines() if not line.startswith((b"##contig", b"##gfabubbles_options"))
    ]


def line(name, steps, size, is_reverse=False):
    path = walk_text(mirror(steps) if is_reverse else steps)
    return tabbed(f"{name} {size} 0 {size} {'+-'[is_reverse]} {path} {size} 0 {size} {size} {size} 60")


def test_an_exact_alignment_is_as_good_as_a_path(seeds, save):
    for seed in seeds(40):
        rng = random.Random(seed)
        model = with_paths(rng.choice([random_graph, bubble_chain])(rng, 12), rng)
        if not (moved := [name for name in model.paths if name != "ref" and rng.random() < 0.8]):
            continue
        lines = [
            line(name, model.paths[name], len(model.spell(model.paths[name])), rng.random() < 0.5) for name in moved
        ]
        rest = replace(model, paths={name: steps for name, steps in model.paths.items() if name not in moved})
        whole, bare = (gfabubbles.read(save(each.gfa()), threads=1) for each in (model, rest))
        options = {name: rng.random() < 0.3 for name in ("flanks", "off_reference", "circular")}
        formats, gaf = ["bed", "tsv", "calls", "vcf", "fasta", "alleles"], save("".join(lines), ".gaf")
        assert written(bare, formats, gaf=gaf, **options) == written(whole, formats, **options)
        options = {"decompose": True, "circular": options["circular"]}
        formats = [rng.choice(["bed", "calls", "vcf", "fasta", "pangenie"])]
        assert written(bare, formats, gaf=gaf, **options) == written(whole, formats, **options)


def calls(*arguments):
    rows = annotate(GRAPH, "-f", "calls", *arguments)
    return [" ".join(row) for row in cells(rows, "id", "start", "end", "strand", "length")[2:]]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        # Split inside a boundary, which both pieces touch; and split inside a site, which then has no call.
        (["0 110 + >s1>s2>s3 130 0 110", "110 170 + >s3>s4 70 10 70"], [">s1>s3 40 100 + 60", ">s3>s4 130 130 + 0"]),
        (["0 70 + >s1>s2 100 0 70", "70 170 + >s2>s3>s4 130 30 130"], [">s3>s4 130 130 + 0"]),
        # Where two overlap, the longer has the call.
        (["0 70 + >s1>s3 70 0 70", "0 130 + >s1>s2>s3 130 0 130"], [">s1>s3 40 100 + 60"]),
        (["0 120 + >s1>s2>s3 130 0 120", "90 160 + >s3>s4 70 0 70"], [">s1>s3 40 100 + 60"]),
        (["0 110 + >s1>s2>s3 130 0 110", "100 170 - <s4<s3 70 0 70"], [">s1>s3 40 100 + 60", ">s3>s4 130 130 + 0"]),
        # A step that the alignment does not reach is not passed.
        (["0 100 + >s1>s2>s3 130 0 100"], []),
        # A site inside one that the piece does not cross.
        (["5 65 - >s5>s7 60 0 60"], [">s5>s7 35 35 - 0"]),
    ],
)
def test_split_and_overlapping_alignments(lines, expected, save):
    assert calls("--gaf", save(tabbed("|".join(f"q 999 {line} 9 9 60" for line in lines)), ".gaf")) == expected


@pytest.mark.parametrize(("quality", "genotype"), [(4, "."), (5, "1")])
def test_a_poorly_mapped_piece_has_no_call(quality, genotype, save):
    gaf = save(tabbed(f"q 999 0 70 + >s1>s3 70 0 70 9 9 {quality}|q 999 100 170 + >s3>s4 70 0 70 9 9 60"), ".gaf")
    table = gfabubbles.annotate(gfabubbles.read(GRAPH), gaf=[A, gaf]).variants()
    assert list(table["GT"]) == [f"1|0\t{genotype}", "1|0\t0"]


def test_a_site_that_two_contigs_pass_differently_is_a_conflict(save):
    gaf = save(line("C#1#a", steps_of(">s1>s3"), 70) + line("C#1#b", steps_of(">s1>s2>s3"), 130))
    (row,) = gfabubbles.annotate(gfabubbles.read(GRAPH), gaf=gaf).variants()
    assert (row["GT"], row["CONFLICT"]) == (".", "C")


def test_flanks_end_where_the_alignment_does(save):
    gaf = save(tabbed("q 999 500 515 + >s1>s3 70 30 45 9 9 60"), ".gaf")
    assert calls("--gaf", gaf, "--flanks") == [">s1>s3 500 515 + 0"]


def test_an_assembly_that_built_the_graph_has_each_row_once():
    every = annotate(GRAPH, "--gaf", A, "--all-paths")
    rows = cells([row for row in every if row["chrom"] == "A#1#tig1"], "id", "start", "level")
    assert rows == [(">s1>s3", "40", "0"), (">s3>s4", "70", "0"), (">s5>s7", "100", "1")]


def test_samples_choose_among_alignments_and_the_graph_is_left_as_it_was():
    graph = gfabubbles.read(GRAPH)
    assert gfabubbles.annotate(graph, gaf=[A, B], exclude_samples="A").samples == ["B"]
    assert gfabubbles.annotate(graph, gaf=[A, B], ploidy=1).samples == ["A#1", "A#2", "B"]
    assert gfabubbles.annotate(graph).samples == []


@pytest.mark.parametrize("format", sorted(set(gfabubbles.writers()) - {"png", "svg", "pdf"}))
def test_every_format_takes_them(format, save):
    if format == "html":
        pytest.importorskip("matplotlib")
    gaf = save(line("C#1#c", steps_of(">1>3>4>6>11>12>13"), 144))
    assert run(
        "annotate", EXAMPLE, "--gaf", gaf, "--genes", ROOT / "examples" / "genes.gff3", "-f", format
    ).stdout_bytes


def genotypes(graph, *files):
    annotation = gfabubbles.annotate(gfabubbles.read(graph), gaf=files)
    return annotation.samples, next(iter(annotation.variants()))["GT"]


def test_haplotypes_named_by_cactus_or_by_their_files_are_one_sample(tmp_path):
    graph, gaf = CASES / "aligned-to.gfa", CASES / "cactus-names.gaf"
    files = [tmp_path / "A.1.gaf", tmp_path / "A.2.gaf"]
    for file, text in zip(files, gaf.read_text().splitlines(), strict=True):
        file.write_text(text.partition("|")[2])
    assert genotypes(graph, gaf) == genotypes(graph, *files[::-1]) == (["A"], "0|1")


def test_node_ids_on_a_gbz_that_vg_wrote(data, save):
    gaf = save(tabbed("t 8 0 8 + >2>4>5>6>9>11 8 0 8 8 8 60"), ".gaf")
    rows = annotate(data / "gbz" / "translation.gbz", "--gaf", gaf, "-f", "calls", "--samples", gaf.stem)
    assert cells(rows, "id", "start", "allele")[2:] == [(">s11>s14", "1", "1"), (">s14>s17", "5", "0")]


@pytest.mark.parametrize(
    ("names", "length", "stretches", "is_warned"),
    [
        ("r{}", 15, [(80 * i, 80 * i + 15) for i in range(12)], True),  # Short, and shallow.
        ("r{}", 1200, [(0, 1200)] * 12, True),  # Long, and deep.
        ("r{}", 1200, [(100 * i, 100 * i + 100) for i in range(12)], False),  # An assembly in many contigs.
        ("s{}#1#c", 1200, [(0, 1200)] * 12, False),  # Many assemblies.
    ],
)
def test_reads_get_one_warning(names, length, stretches, is_warned, save):
    lines = [f"{names.format(i)} {length} 0 {b - a} + chr1 1200 {a} {b} 9 9 60" for i, (a, b) in enumerate(stretches)]
    files = [word for _ in range(2) for word in ("--gaf", save(tabbed("|".join(lines)), ".gaf"))]
    notices = run("annotate", CASES / "aligned-to.gfa", *files).stderr
    assert notices.count("look like reads") == notices.count("-f pangenie") == is_warned


@pytest.mark.parametrize(
    ("contig", "query", "path", "absent"),
    [
        ("A#1#tig1", "A#1#other", ">s1>s3", None),
        ("A#1#tig1", "A#2#tig1", ">s5>s6>s7", "A#1"),
        ("A#1#tig1", "tig1", ">s1>s3", None),  # The file is A.gaf.
        ("B#1#tig1", "tig1", ">s1>s3", "B#1"),
        ("id=B.1|tig1", "B#1#tig1", ">s1>s3", None),
        ("tig1", "tig1", ">s1>s3", None),
        ("tig1", "renamed", ">s5>s6>s7", None),
        ("tig1", "renamed", ">s5>s7", "tig1"),
    ],
)
def test_an_assembly_of_the_graph_without_an_alignment_is_named(contig, query, path, absent, save, tmp_path):
    size = {">s1>s3": 70, ">s5>s6>s7": 110, ">s5>s7": 60}[path]
    (tmp_path / "A.gaf").write_text(line(query, steps_of(path), size))
    notices = run("annotate", save(GRAPH.read_text().replace("A#1#tig1", contig)), "--gaf", tmp_path / "A.gaf").stderr
    assert re.findall(r"no alignment here \(1\): (\S+);", notices) == ([absent] if absent else [])


def test_tagged_gfa_gains_no_path():
    assert run("annotate", GRAPH, "--gaf", A, "-f", "gfa").stdout == run("annotate", GRAPH, "-f", "gfa").stdout


def test_a_gbz_of_several_components(save):
    bases = {str(number): base for number, base in enumerate("ACGTACGT", 1)}
    walks = {("ref", "a"): ">1>2>4", ("ref", "b"): ">5>6>8", ("s", "a"): ">1>3>4", ("s", "b"): ">5>7>8"}
    graph = save(gbz(bases, {(s, 0, c, 0): steps_of(walk) for (s, c), walk in walks.items()}, reference="ref"))
    gaf = save(line("t#1#x", steps_of(">5>7>8"), 3) + tabbed("t#1#y 3 0 3 + ref#0#a 3 0 3 3 3 60"))
    assert list(gfabubbles.annotate(gfabubbles.read(graph), gaf=gaf).variants()["GT"]) == ["1\t0", "1\t1"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (line("q", steps_of(">1>2"), 9), "line 1: the graph has no segment '1'; was this aligned to another graph?"),
        (B.read_text() + "tig5\t90\t0", "line 3: a GAF line needs twelve fields"),
        (gzip.compress(B.read_bytes())[:-12], "line 1: at or after this line, the archive is truncated"),
    ],
    ids=["another graph", "malformed", "cut"],
)
def test_a_bad_file_gets_one_line_and_loses_no_output(content, cause, save):
    gaf, output = save(content, ".gaf"), save("earlier", ".vcf")
    (message,) = run("annotate", GRAPH, "--gaf", A, "--gaf", gaf, "-o", output, status=1).stderr.splitlines()
    assert f"{gaf}, {cause}" in message
    assert output.read_text() == "earlier"


def test_the_output_may_not_replace_the_alignments(save):
    gaf = save(A.read_text(), ".gaf")
    run("annotate", GRAPH, "--gaf", gaf, "-f", "calls", "-o", gaf, status=2)
    assert gaf.read_text() == A.read_text()


@pytest.mark.parametrize("name", ["COL", "JKD6008", "RF122"])
def test_calls_agree_with_minigraph(name, data):
    folder = data / "minigraph"
    rows = annotate(folder / "saureus.gfa.gz", "--gaf", folder / f"{name}.gaf.gz", "-f", "calls", "--max-level", 0)
    ours = {row["id"]: row for row in rows if row["sample"] == name}
    lines = (line.split("\t") for line in (folder / f"{name}.call.bed").read_text().splitlines())
    theirs = {first + last: call.split(":") for _, _, _, first, last, call in lines if call != "."}
    pairs = [(ours[site], call) for site, call in theirs.items() if site in ours]
    n_as_long = sum(row["length"] == call[1] for row, call in pairs)
    n_near = sum(abs(int(row["start"]) - int(call[4])) <= 200 for row, call in pairs)
    assert len(theirs) > 100
    assert n_as_long >= 0.99 * len(theirs)
    assert n_near >= 0.93 * len(theirs)


def test_variants_change_the_length_as_much_as_minigraphs_calls_do(data, save):
    """Those go by the walk alone."""
    folder = data / "minigraph"
    walks = re.sub(r"\t(cg|ds):Z:\S+", "", gzip.decompress((folder / "COL.gaf.gz").read_bytes()).decode())
    rows = annotate(folder / "saureus.gfa.gz", "--gaf", save(walks, ".gaf"), "--decompose")
    ours = sum(int(row["svlen"]) for row in rows if row["ac"] == "1" and row["class"] != "INV")
    lines = (line.split("\t") for line in (folder / "COL.call.bed").read_text().splitlines())
    assert ours == sum(int(call.split(":")[1]) - (int(end) - int(start)) for _, start, end, _, _, call in lines) != 0


def lines_like(paths, sequences, rng):
    """An alignment along each path, by its steps or by its name, in any order. Some join haplotypes of the graph."""
    lines = []
    for number, ((sample, phase, contig, start), steps) in enumerate(paths.items()):
        size, name = sum(len(sequences[name]) for name, _ in steps), f"{rng.choice('aq')}#1#{number}"
        if not start and (sample, phase, contig, 5000) not in paths and size > 2 and rng.random() < 0.3:
            lines.append(tabbed(f"{name} {size} 1 {size} + {sample}#{phase}#{contig} {size} 1 {size} 1 1 60"))
        else:
            lines.append(line(name, steps, size, rng.random() < 0.5))
    return "".join(rng.sample(lines, len(lines)))


def test_alignments_to_a_gbz_that_is_read_by_parts_give_what_they_do_with_its_text(seeds, save, monkeypatch):
    shares = []

    def noting(archive, firsts, stops, threads):
        shares.append(int((stops - firsts).sum()) / archive.n_nodes)
        return loading.load_nodes(archive, firsts, stops, threads)

    monkeypatch.setattr(reader, "LARGE", 0)
    monkeypatch.setattr(reader, "load_nodes", noting)
    for seed in seeds(12):
        rng = random.Random(seed)
        sequences, paths = genome(rng, 3)
        options = rng.choice([{}, {"decompose": True}, {"off_reference": True}])
        options["gaf"], formats = save(lines_like(paths, sequences, rng)), ["bed", "calls", "vcf"]
        with monkeypatch.context() as patch:
            shrink(patch, rng)
            expected = written(gfabubbles.read(save(as_text(sequences, paths))), formats, **options)
            patch.setattr(parts, "PART_SIZE", part_size := rng.choice([1, 1, 1000]))
            graph = gfabubbles.read(save(gbz(sequences, paths, 1, rng.choice([None, 2]))))
            shares.clear()
            assert written(graph, formats, **options) == expected
        assert part_size > 1 or max(shares) < 1
