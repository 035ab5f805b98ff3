"""An index changes no result, whatever has happened to it or to its graph."""

import dataclasses
import functools
import gzip
import io
import os
import random
import shutil

import pytest

import gfabubbles
from gbz_files import gbz
from genomes import as_text
from gfabubbles.api import graph as api
from gfabubbles.graph import pangenome
from gfabubbles.graph.strings import Coded
from gfabubbles.indexing import building
from gfabubbles.indexing.file import VERSION, IndexFile
from gfabubbles.io.gfa import writing
from gfabubbles.query import scope, windows
from graphs import mirror
from helpers import CASES, EXAMPLE, run
from populations import dna, population

ASKED = [
    ("bed", {"flanks": True}),
    ("bed", {"decompose": True}),
    ("vcf", {}),
    ("vcf", {"decompose": True, "samples": ["s0", "s2"]}),
    ("calls", {}),
    ("tsv", {"include_trivial": True}),
    ("jsonl", {"kind": "ultrabubble"}),
    ("alleles", {"max_level": 0}),
    ("pangenie", {}),
    ("gfa", {}),
    ("snarls", {}),
]


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(building, "TILE_SIZE", 8)
    monkeypatch.setattr(scope, "MARGIN", 300)
    monkeypatch.setattr(windows, "_NEAR", 0)


def chromosomes(rng):
    """Tangled loci between long shared segments. Some haplotypes come in pieces, or turn back."""
    sequences, paths = {}, {}
    for contig in rng.sample(["chr1", "chr2"], 2):
        walks = {}
        for _ in range(6):
            model, first = population(rng, rng.choice([3, 12])), len(sequences)
            names = {name: str(first + k + 1) for k, name in enumerate(model.sequences)}
            sequences |= {names[name]: bases for name, bases in model.sequences.items()}
            spacers = [str(len(sequences) + k + 1) for k in range(9)]
            sequences |= {name: dna(rng, rng.choice([1, 300, 700])) for name in spacers}
            for name, steps in model.paths.items():
                steps = [(names[own], arrow) for own, arrow in (steps if steps[0] == ("1", ">") else mirror(steps))]
                kept = [own for k, own in enumerate(spacers) if k % 3 != 1 or rng.random() < 0.7]
                walks.setdefault(name, []).extend(steps + [(own, ">") for own in kept])
        for name, steps in walks.items():
            sample, phase, _ = name.split("#")
            a, b = sorted(rng.sample(range(1, len(steps)), 2))
            pieces = [steps]
            if rng.random() < (0.2 if sample == "ref" else 0.5):
                pieces = [steps[:a], steps[b:]] if rng.random() < 0.9 else [steps[:a] + mirror(steps[a // 2 : a])]
            for number, piece in enumerate(pieces):
                is_turned = sample != "ref" and rng.random() < 0.5
                paths[sample, int(phase), contig, 100_000 * number] = mirror(piece) if is_turned else piece
    return sequences, paths


def result(graph, format, **options):
    sink = io.BytesIO()
    try:
        if format == "extract":
            gfabubbles.extract(graph, sink, reference="ref", **options)
        else:
            gfabubbles.annotate(graph, reference="ref", **options).write(sink, format)
    except gfabubbles.GfabubblesError as error:
        return str(error)
    return sink.getvalue()


def saved(rng, save, suffix):
    sequences, paths = chromosomes(rng)
    return save(gbz(sequences, paths) if suffix == ".gbz" else as_text(sequences, paths), suffix)


@pytest.mark.parametrize("suffix", [".gfa", ".gbz"])
def test_the_bytes_are_those_without_an_index(suffix, seeds, save, monkeypatch):
    n_readings = n_results = 0

    def counting(*arguments, read_file=api.read_file):
        nonlocal n_readings
        n_readings += 1
        return read_file(*arguments)

    for seed in seeds(3):
        rng = random.Random(seed)
        file = saved(rng, save, suffix)
        plain = gfabubbles.read(file)
        gfabubbles.index(plain, reference="ref")
        ids = [row["id"] for row in gfabubbles.annotate(plain, reference="ref").intervals().rows()]
        for format, options in [*ASKED, ("extract", {"context": rng.choice([0, 900])})]:
            starts = rng.sample(range(1, 12_000), rng.choice([1, 1, 3]))
            regions = [f"chr{rng.randint(1, 2)}:{start}-{start + rng.choice([0, 2000])}" for start in starts]
            for choice in ({"region": regions}, {"site": rng.choice(ids)}):
                with monkeypatch.context() as patch:
                    patch.setattr(api, "read_file", counting)
                    found = result(gfabubbles.read(file), format, **options, **choice)
                assert found == result(plain, format, **options, **choice), (format, options, choice)
                n_results += 1
    assert n_readings < n_results / 3


@pytest.fixture
def indexed(save):
    file = saved(random.Random(0), save, ".gfa")
    ask = functools.partial(run, "annotate", file, "-r", "ref", "--region", "chr1", "-f", "vcf")
    expected = ask().stdout
    assert "wrote" in run("index", file, "-r", "ref").stderr
    return file, file.with_name(file.name + ".gbx"), ask, expected


def test_a_region_needs_only_some_tiles(indexed):
    setting = gfabubbles.annotate(gfabubbles.read(indexed[0]), reference="ref", region="chr1:5000-5001")._setting
    (window,) = windows.windows_over(setting, [windows.Regions(setting.contigs.paths, ["chr1:5000-5001"])], 0, True)
    assert 0 < len(window) < len(setting.pangenome.index.directory.tiles) / 3


def test_a_cut_or_damaged_index_is_named_and_not_used(indexed):
    _, index, ask, expected = indexed
    whole, rng = index.read_bytes(), random.Random(0)
    assert "not used" not in ask().stderr
    flips = [0, 17, 200, len(whole) - 200, len(whole) - 12, len(whole) - 1]
    faulty = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in flips]
    for content in [b"", whole[:20], whole[: rng.randrange(len(whole))], whole[:-1], whole + b"\n", *faulty]:
        index.write_bytes(content)
        done = ask()
        assert done.stdout == expected
        assert done.stderr.count(f"the index {index} is not used") == 1


def test_a_graph_that_changes_without_a_trace_in_its_size_or_time_is_noticed(indexed):
    file, _, ask, expected = indexed
    status = file.stat()
    file.write_text(file.read_text().replace("ACG", "ACT"))
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    done = ask()
    assert "the graph has changed" in done.stderr
    assert done.stdout != expected


def test_an_index_serves_a_copy_of_its_graph_from_anywhere(indexed, tmp_path):
    file, index, _, _ = indexed
    copy, options = shutil.copy(file, tmp_path / "copy.gfa"), ("-r", "ref", "--region", "chr2:1-9000")
    done = run("annotate", copy, *options, "--index", index)
    assert done.stdout == run("annotate", copy, *options).stdout
    assert "not used" not in done.stderr


def test_an_index_serves_one_reference(indexed):
    file, index, _, _ = indexed
    done = run("annotate", file, "-r", "s0#1", "--region", "chr1")
    assert "it is for another reference" in done.stderr
    index.unlink()
    assert done.stdout == run("annotate", file, "-r", "s0#1", "--region", "chr1").stdout


def test_an_index_is_written_whole_or_not_at_all(indexed, monkeypatch):
    file, index, _, _ = indexed
    before = index.read_bytes()

    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(building, "_extents", fail)
    run("index", file, "-r", "ref", status=1)
    assert index.read_bytes() == before
    assert sorted(file.parent.iterdir()) == [file, index]


def test_a_graph_that_cannot_be_cut_says_why(save):
    file = save(EXAMPLE.read_text() + "P\tC#1#chr1\t1+,18+\t*\n")
    expected = run("annotate", file, "-r", "ref", "--region", "chr1:1-50").stdout
    assert "a path takes a step that no link leads to" in run("index", file, "-r", "ref").stderr
    assert run("annotate", file, "-r", "ref", "--region", "chr1:1-50").stdout == expected


def test_the_graph_is_never_written_over(save):
    file = save(EXAMPLE.read_text())
    assert "input" in run("index", file, "-o", file, status=2).stderr
    assert file.read_text() == EXAMPLE.read_text()


def as_people_save_it(text, rng):
    """With tags, W lines, headers and short paths among the other lines, and perhaps with Windows' line ends."""
    lines = text.splitlines()
    segments = [line.split("\t")[1] for line in lines if line[0] == "S"]
    lines += [f"P\tshort#1#c{k}\t{rng.choice(segments)}+\t*" for k in range(20)]
    lines += [f"W\tshort\t2\tc{k}\t*\t*\t>{rng.choice(segments)}" for k in range(20)]
    lines += [f"C\t{name}\t+\t{name}\t+\t0\t*" for name in rng.sample(segments, 9)] + ["H\txx:Z:late", "# a comment"]
    lines = [line + f"\tzz:i:{k}" * (line[0] in "SLW") for k, line in enumerate(lines)]
    if rng.random() < 0.5:
        rng.shuffle(lines)
    end = rng.choice(["\n", "\r\n"])
    return rng.choice(["", "\ufeff"]) + end.join(lines) + rng.choice([end, ""])


def test_a_path_of_a_gbz_that_goes_on_beyond_the_window_is_extracted_as_a_piece(save):
    file = saved(random.Random(1), save, ".gbz")
    gfabubbles.index(plain := gfabubbles.read(file), reference="ref")
    for row in gfabubbles.annotate(plain, reference="ref", max_level=0).intervals().rows():
        region = f"{row['chrom']}:{row['start'] + 1}-{row['start'] + 1}"
        assert result(gfabubbles.read(file), "extract", region=region) == result(plain, "extract", region=region)


def test_extract_copies_the_lines_of_a_gfa_without_reading_it_whole(seeds, save, monkeypatch):
    for seed in seeds(6):
        rng = random.Random(seed)
        monkeypatch.setattr(writing, "PIECE_SIZE", rng.choice([300, 5000]))
        file = save(as_people_save_it(as_text(*chromosomes(rng)), rng))
        gfabubbles.index(plain := gfabubbles.read(file), reference="ref")
        for row in rng.sample(list(gfabubbles.annotate(plain, reference="ref").intervals().rows()), 4):
            region = f"{row['chrom']}:{row['start']}-{row['start'] + rng.choice([0, 4000])}"
            with monkeypatch.context() as patch:
                patch.setattr(api, "read_file", None)
                found = result(gfabubbles.read(file), "extract", region=region)
            assert found == result(plain, "extract", region=region)


def test_extract_reads_a_compressed_gfa_whole(save):
    file = save(gzip.compress(as_text(*chromosomes(random.Random(0))).encode()), ".gfa.gz")
    gfabubbles.index(plain := gfabubbles.read(file), reference="ref")
    expected = result(plain, "extract", region="chr1:9-900")
    assert result(gfabubbles.read(file), "extract", region="chr1:9-900") == expected
    assert b"\nP\tref#0#chr1[" in expected


@pytest.mark.parametrize("name", ["lost-deletion.gfa", "generic-reference.gbz"])
@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_an_index_of_each_version_still_serves(name, version, monkeypatch):
    file, index = CASES / name, CASES / "indexes" / f"{name}.{version}.gbx"
    region = "--region", run("annotate", file).stdout.splitlines()[1].split("\t")[0]
    expected = {command: run(command, file, *region).stdout for command in ("annotate", "extract")}
    assert run("extract", file, *region, "--index", index).stdout == expected["extract"]
    monkeypatch.setattr(api, "read_file", None)
    assert run("annotate", file, *region, "--index", index).stdout == expected["annotate"]


def naming_as_lists(naming):
    columns = (getattr(naming.paths, field.name) for field in dataclasses.fields(naming.paths))
    listed = [(list(own.distinct), own.codes) if isinstance(own, Coded) else (None, own) for own in columns]
    return naming.dot, naming.doubts, [(texts, array.dtype, array.tolist()) for texts, array in listed]


def test_names_are_still_read_as_this_version_of_the_index_has_them():
    """If this fails, an index that users have is out of date, and the version must change."""
    file = CASES / "indexes" / "names.gfa"
    stored = IndexFile(f"{file}.{VERSION}.gbx").directory.naming
    assert len(stored.doubts) == 3
    assert naming_as_lists(stored) == naming_as_lists(gfabubbles.read(file)._pangenome.naming)


@pytest.mark.parametrize("name", ["dotted-names-two-chromosomes.gfa", "rgfa-nested-sv.gfa", "generic-reference.gbz"])
def test_with_an_index_no_name_is_parsed(name, tmp_path, monkeypatch):
    plain = gfabubbles.read(CASES / name)
    index = gfabubbles.index(plain, tmp_path / "own.gbx")
    monkeypatch.setattr(pangenome, "name_paths", None)
    found = gfabubbles.read(CASES / name, index=index)._source.naming
    assert naming_as_lists(found) == naming_as_lists(plain._pangenome.naming)
