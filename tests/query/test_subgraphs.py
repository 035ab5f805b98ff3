import io
import random
import re

import gfapy
import pytest

import gfabubbles
from gfabubbles.io.gfa import writing as gfa_text
from graphs import Model, random_graph, with_paths
from helpers import CASES, EXAMPLE, annotate, cells, run, table


def rows_of(graph, columns=None, **options):
    """The rows of BED, without what depends on the sites around them."""
    intervals = gfabubbles.annotate(graph, **options).intervals()
    columns = columns or [name for name in intervals.default_columns if name not in ("level", "parent")]
    return sorted(tuple(map(str, row.values())) for row in intervals.rows(columns))


def extracted(save, graph, **options):
    sink = io.BytesIO()
    gfabubbles.extract(graph, sink, **options)
    return save(sink.getvalue())


def segments(*arguments):
    return [int(name) for name in re.findall(r"^S\t(\w+)", run("extract", *arguments).stdout, re.MULTILINE)]


def spelled(file):
    """The start and the steps of each path, by contig."""
    found = re.findall(r"^P\t([^\t[]+)(?:\[(\d+)-\d+\])?\t([^\t]+)", file.read_text(), re.MULTILINE)
    return [
        (name, int(start or 0), [(step[:-1], "<" if step[-1] == "-" else ">") for step in steps.split(",")])
        for name, start, steps in found
    ]


def test_an_extract_gives_the_rows_of_the_whole_graph(seeds, save, monkeypatch):
    n_compared = 0
    for seed in seeds(120):
        rng = random.Random(seed)
        monkeypatch.setattr(gfa_text, "PIECE_SIZE", rng.choice([7, 100, 1000]))
        model = with_paths(random_graph(rng, size=12), rng)
        graph = gfabubbles.read(save(model.gfa(rng)), threads=1)
        first = rng.randint(1, len(model.spell(model.paths["ref"])))
        choices = [{"region": f"ref:{first}-{first + rng.randrange(6)}"}]
        choices += [{"site": row[3]} for row in rows_of(graph, reference="ref")[:2] if "open" not in row]
        for choice in choices:
            file = extracted(save, graph, reference="ref", context=rng.choice([0, 0, 3]), **choice)
            for name, start, steps in spelled(file):
                assert model.spell(model.paths[name]).startswith(model.spell(steps), start)
            # A part that has lost every haplotype takes its alleles from the graph.
            has_lost_all = len(model.paths) > 1 and {name for name, *_ in spelled(file)} == {"ref"}
            columns = ["chrom", "start", "end", "id", "strand", "shape", "n_segments"] if has_lost_all else None
            expected, found = (
                rows_of(it, columns, reference="ref", **choice) for it in (graph, gfabubbles.read(file, threads=1))
            )
            open_ids = {row[3] for row in expected + found if "open" in row}  # Those depend on what lies around.
            assert [row for row in found if row[3] not in open_ids] == [
                row for row in expected if row[3] not in open_ids
            ]
            n_compared += len(expected)
    assert n_compared > 150


@pytest.mark.parametrize(
    ("name", "reference"),
    [("chr6.C4", "grch38"), ("LPA", "chm13__LPA__tig00000001"), ("micb-kir3dl1", "GRCh38"), ("DRB1-3123", None)],
)
def test_extracts_of_real_graphs(data, save, name, reference):
    graph = gfabubbles.read(data / "real" / f"{name}.gfa")
    rows = rows_of(graph, reference=reference)
    longest = max(rows, key=lambda row: int(row[2]) - int(row[1]))
    chrom, start, *_ = rows[len(rows) // 2]
    for choice in ({"site": longest[3]}, {"site": rows[7][3]}, {"region": f"{chrom}:{start}-{int(start) + 500}"}):
        part = gfabubbles.read(extracted(save, graph, reference=reference, context=100, **choice))
        assert rows_of(part, reference=reference, **choice) == rows_of(graph, reference=reference, **choice) != []


def test_an_extract_is_valid_gfa():
    parsed = gfapy.Gfa(run("extract", EXAMPLE, "--site", "14+,17+").stdout.strip(), vlevel=3)
    parsed.validate()
    assert sorted(parsed.segment_names) == ["14", "15", "16", "17"]
    assert {"B#1#chr1[204-259]", "B#1#chr1[259-314]", "B#1#chr1[314-369]"} < set(parsed.path_names)


def test_context_adds_whole_sites():
    assert segments(EXAMPLE, "--site", ">4>6") == [4, 5, 6]
    assert segments(EXAMPLE, "--site", ">4>6", "--context", "76") == list(range(1, 12))
    assert segments(EXAMPLE, "--site", ">4>6", "--context", "77") == list(range(1, 14))
    assert segments(EXAMPLE, "--site", ">7>10", "--context", "1") == list(range(6, 12))
    assert segments(EXAMPLE, "--site", ">7>10", "--context", 10**30) == list(range(1, 19))
    assert segments(EXAMPLE, "--region", "chr1:25-30") == [4]
    assert segments(EXAMPLE, "--region", "chr1:25-30", "--context", "4") == [1, 2, 3, 4]


def test_walks_overlaps_and_tags_are_kept(save):
    site = (
        "S\tb\tggac\tDP:f:1.5\nS\tc\tACT\nS\td\tCTAA\nL\tb\t+\tc\t+\t2M\tID:Z:x\nL\tc\t+\td\t+\t2M\nL\td\t-\tb\t-\t1M\n"
    )
    file = save(f"S\ta\tTTTGG\nL\ta\t+\tb\t+\t2M\n{site}W\ts\t1\tchr\t100\t110\t>a>b>c>d\nP\tp\tb+,d+\t1M\tXX:i:1")
    expected = f"{site}W\ts\t1\tchr\t103\t110\t>b>c>d\nP\tp\tb+,d+\t1M\tXX:i:1\n"
    assert run("extract", file, "--site", "b+,d+").stdout == expected


def test_an_rgfa_keeps_its_coordinates(data, save):
    graph = gfabubbles.read(data / "real" / "minigraph-m_xanthus.gfa.gz")
    site = rows_of(graph)[50][3]
    assert rows_of(gfabubbles.read(extracted(save, graph, site=site))) == rows_of(graph, site=site) != []


def test_a_gbz_is_extracted_as_gfa(data, save):
    graph = gfabubbles.read(data / "gbz" / "micb-kir3dl1.gbz")
    site = rows_of(graph)[50][3]
    assert rows_of(gfabubbles.read(extracted(save, graph, site=site))) == rows_of(graph, site=site) != []


def test_pieces_after_a_jump_or_with_no_start_keep_their_places(save):
    graph = (CASES / "paths-no-rgfa-tags.gfa").read_text() + "S\t9\tAA\nJ\t9\t+\t1\t+\t100\n"
    file = save(graph + "P\tj\t9+;1+,3+\t*\nW\ts\t1\tc\t*\t*\t>9\nW\ts\t1\tc\t*\t*\t>1>3\n")
    part = save(run("extract", file, "--site", "1+,3+").stdout)
    whole = cells(annotate(file, "--all-paths", "-r", "ref"), "chrom", "start")
    assert {("j", "106"), ("s#1#c#2", "4")} < set(whole)
    assert cells(annotate(part, "--all-paths", "-r", "ref"), "chrom", "start") == whole


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "either --site or --region"),
        (["--site", "1+,4+", "--region", "chr1"], 2, "either --site or --region"),
        (["--site", "1+,6+"], 1, "not a site"),
        (["--region", "chr1:5000-6000"], 1, "no base there"),
        (["--region", "chr2"], 1, "no contig 'chr2'"),
    ],
)
def test_extract_refuses(arguments, status, message):
    result = run("extract", EXAMPLE, *arguments, status=status)
    assert message in result.stderr
    assert result.stdout == ""


def renamed(model, prefix, contig):
    def new(items):
        return [(prefix + name, mark) for name, mark in items]

    paths = {f"{name.removesuffix('#c')}#{contig}": new(steps) for name, steps in model.paths.items()}
    return Model({prefix + name: bases for name, bases in model.sequences.items()}, [*map(new, model.links)], paths)


def test_the_parts_hold_every_line_and_give_the_same_rows(seeds, save, tmp_path, monkeypatch):
    for seed in seeds(12):
        monkeypatch.setattr("gfabubbles.io.folders.MOST_WAITING", [0, 100, 1 << 20][seed % 3])
        rng, folder = random.Random(seed), tmp_path / f"parts{seed}"
        models = [renamed(with_paths(random_graph(rng), rng), f"{n}_", f"chr{n}") for n in range(3)]
        lines = [line for model in models for line in model.gfa().splitlines(keepends=True)]
        rng.shuffle(lines)
        file = save("".join(lines))
        run("split", file, "-r", "ref", "-o", folder)
        assert sorted(line for part in folder.glob("*.gfa") for line in part.open()) == sorted(lines)
        listed = [row for row in table((folder / "parts.tsv").read_text()) if row["reference"] != "."]
        assert [row["file"] for row in listed] == ["chr0.gfa", "chr1.gfa", "chr2.gfa"]
        haplotypes = (folder / "haplotypes.tsv").read_text().splitlines()[1:]
        padding = "".join(f"W\t{haplotype}\tabsent\t0\t0\t*\n" for haplotype in haplotypes)
        padded = {part["reference"]: save((folder / part["file"]).read_text() + padding) for part in listed}
        merged = [row for reference, part in padded.items() for row in annotate(part, "-r", reference)]
        assert merged == annotate(file, "-r", "ref")


def test_split_keeps_a_contig_together_and_cuts_other_paths(save, tmp_path):
    text = "H\tVN:Z:1.0\n" + "".join(f"S\t{n}\tACGT\n" for n in range(1, 7))
    paths = {"r#../X[0]": "1+", "r#../X[9]": "2+", "r#../x": "3+", "r#unplaced": "4+", "s#c": "1+,3-,5+"}
    file = save(text + "".join(f"P\t{name}\t{steps}\t*\n" for name, steps in paths.items()))
    run("split", file, "-r", "r", "-o", tmp_path / "out")
    parts = {
        part.name: re.findall(r"^[HSP]\t(\S+)", part.read_text(), re.M) for part in (tmp_path / "out").glob("*.gfa")
    }
    assert parts == {
        "_._X.gfa": ["VN:Z:1.0", "1", "2", "r#../X[0]", "r#../X[9]", "s#c[0-4]"],
        "_._x+2.gfa": ["VN:Z:1.0", "3", "r#../x", "s#c[4-8]"],
        "unplaced.gfa": ["VN:Z:1.0", "4", "r#unplaced"],
        "unplaced+2.gfa": ["VN:Z:1.0", "5", "6", "s#c[8-12]"],
    }


def test_split_overwrites_nothing_and_leaves_nothing_when_it_fails(save, tmp_path):
    broken, folder = save(EXAMPLE.read_text() + "P\tlate\t1+,99+\t*\n"), tmp_path / "out"
    assert "not an empty folder" in run("split", EXAMPLE, "-o", tmp_path, status=2).stderr
    assert "no segment '99'" in run("split", broken, "-o", folder, status=1).stderr
    assert list(folder.iterdir()) == []
    assert "no reference contig" in run("split", CASES / "named-overlapping-unitigs.gfa", "-o", folder, status=1).stderr


def test_sites_to_extract_add_up(save):
    part = save(run("extract", EXAMPLE, "--site", "1+,4+", "--site", "14+,17+").stdout)
    assert {row["id"] for row in annotate(part)} == {">1>4", ">14>17"}


@pytest.mark.parametrize("piece_size", [1, 50])
def test_a_path_is_cut_alike_in_a_block_of_lines_and_as_a_stream(piece_size, save, monkeypatch):
    paths = "P\tnone\t*\t*\nW\tC\t1\tc\t5\t*\t>4>5>6\nP\tin\t1+,3+\t*\txx:i:1\nP\tout\t6+\t*\nS\t19\tA\n"
    arguments = "extract", save(paths + EXAMPLE.read_text()), "--site", "1+,4+"
    in_blocks = [line for line in run(*arguments).stdout.splitlines() if line[0] != "H"]
    assert in_blocks[:2] == ["W\tC\t1\tc\t5\t20\t>4", "P\tin\t1+,3+\t*\txx:i:1"]
    monkeypatch.setattr("gfabubbles.io.gfa.writing.PIECE_SIZE", piece_size)
    assert [line for line in run(*arguments).stdout.splitlines() if line[0] != "H"] == in_blocks
