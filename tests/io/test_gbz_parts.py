"""Whatever is done with a GBZ that is read by parts gives the bytes that it gives when the GBZ is read whole."""

import io
import random
from functools import partial

import pytest

import gfabubbles
from gbz_files import gbz
from genomes import genome
from gfabubbles.graph import parts
from gfabubbles.io import sections
from gfabubbles.io.gbz import loading, reader, sds, segments, survey
from gfabubbles.topology.kinds import ALGORITHMS
from helpers import run, steps_of

FORMATS = ("alleles", "bandage", "bed", "calls", "chain", "fasta", "gfa", "paf", "snarls", "tracts", "tsv", "vcf")
TABLES = ("sites", "intervals", "segments", "snarls", "calls", "alleles", "alts")


def rough_gbz(rng):
    """It may have gaps in its IDs, a translation, names in no order, and a contig that lies in two components."""
    sequences, paths = genome(rng, rng.randint(2, 4))
    node_size = rng.choice([None, None, 2, 50])
    names = sorted(rng.sample(range(1, rng.choice([1, 3]) * len(sequences) + 1), len(sequences)))
    if node_size and rng.random() < 0.5:
        names = [f"s{name}" for name in rng.choice([names, rng.sample(names, len(names))])]
    name_of = dict(zip(sequences, map(str, names), strict=True))
    if rng.random() < 0.3:
        paths = {
            (*key[:2], "chr0", key[3] + 20_000) if key[2] == "chr1" else key: steps for key, steps in paths.items()
        }
    paths = {key: [(name_of[name], arrow) for name, arrow in paths[key]] for key in rng.sample(list(paths), len(paths))}
    return gbz({name_of[name]: bases for name, bases in sequences.items()}, paths, rng.randint(1, 3), node_size, "ref")


def outcome(write):
    try:
        returned = write(sink := io.BytesIO())
    except (gfabubbles.DataError, gfabubbles.UsageError) as error:
        return str(error)
    return returned, sink.getvalue()


@pytest.fixture
def compare(seeds, save, monkeypatch):
    """`tasks` takes a random source and a graph, and gives functions that write. Most must write something."""

    def of(tasks, n_seeds):
        n_written = n_tasks = 0
        for seed in seeds(n_seeds):
            rng = random.Random(seed)
            file = save(rough_gbz(rng))
            whole = [outcome(task) for task in tasks(random.Random(seed), gfabubbles.read(file, threads=1))]
            with monkeypatch.context() as patch:
                patch.setattr(reader, "LARGE", 0)
                patch.setattr(parts, "PART_SIZE", rng.choice([1, 1, 50]))
                for module, name in ((survey, "WINDOW"), (segments, "_WINDOW"), (sections, "_PIECE_SIZE")):
                    patch.setattr(module, name, rng.choice([7, 1000]))
                patch.setattr(sds, "_PAGE", rng.choice([8, 512]))
                graph = gfabubbles.read(file, threads=rng.choice([1, 3]))
                assert "a part at a time" in repr(graph)
                for task, expected in zip(tasks(random.Random(seed), graph), whole, strict=True):
                    assert outcome(task) == expected, (seed, task)
            n_written, n_tasks = n_written + sum(isinstance(each, tuple) for each in whole), n_tasks + len(whole)
        assert n_written > 0.8 * n_tasks

    return of


def test_commands_without_a_reference(compare):
    def tasks(rng, graph):
        for kind, algorithms in ALGORITHMS.items():
            for algorithm in algorithms:
                yield gfabubbles.find(graph, kind, algorithm=algorithm, include_trivial=rng.random() < 0.5).write
        yield partial(gfabubbles.write_spqr, graph)
        walks = gfabubbles.walks(graph, rng.choice(["safe", "multi-safe"]), close=rng.random() < 0.7)
        yield from (partial(walks.write, format=format) for format in ("walks", "fasta", "gfa", "bed"))
        yield lambda _: (graph.n_segments, len(walks), walks.n50, walks.unitig_n50, walks.n_outside)
        for walk in list(walks)[-1:]:
            yield lambda sink, walk=walk: gfabubbles.check_walk(graph, walk, close=True, output=sink)

    compare(tasks, 10)


def test_commands_with_a_reference(compare, tmp_path_factory):
    def split(graph, _):
        gfabubbles.split(graph, folder := tmp_path_factory.mktemp("parts"))
        return {file.name: file.read_bytes() for file in folder.iterdir()}

    def tasks(rng, graph):
        yield from (graph.write_fasta, graph.paths().write, partial(split, graph), lambda _: gfabubbles.stats(graph))
        annotation = gfabubbles.annotate(graph)
        yield from (partial(annotation.write, format=format) for format in ("html", "matrix"))
        regions = [f"{chrom}:2-30" for chrom in rng.sample(list(annotation.contigs), len(annotation.contigs))]
        yield lambda sink: annotation.lift(regions).write(sink)
        yield partial(gfabubbles.annotate(graph, decompose=True).write, format="vcf")
        yield lambda sink: (annotation.write(sink, "bed"), annotation.left_out, annotation.coverage)
        top, segment = annotation.children(), rng.choice(annotation.segments()["name"].tolist())
        yield lambda _: (top, annotation.site_of(segment), [annotation.children(site) for site in top[-2:]])
        yield partial(gfabubbles.extract, graph, site=top[-2:]) if top else graph.write_fasta

    compare(tasks, 8)


def test_formats_and_tables(compare):
    def tasks(rng, graph):
        plain = gfabubbles.annotate(graph)
        top, chrom = plain.children(), rng.choice(list(plain.contigs))
        choices = [{}, {}, {"off_reference": True}, {"all_paths": True}, {"region": f"{chrom}:5-90"}]
        choices += [{"site": top[-2:] or None}, {"include_trivial": True, "max_level": 0}]
        annotation = gfabubbles.annotate(graph, **rng.choice(choices))
        yield from (partial(annotation.write, format=format) for format in FORMATS)
        yield partial(annotation.write, format="gfa", site_paths=True)
        for table in (getattr(annotation, name)() for name in TABLES):
            yield partial(table.write, columns=table.columns)

    compare(tasks, 8)


def test_no_alt_is_lost_off_the_reference(save, monkeypatch):
    monkeypatch.setattr(reader, "LARGE", 0)
    monkeypatch.setattr(parts, "PART_SIZE", 1)
    paths = {
        (sample, 1, f"chr{k}", 0): [(str(5 * k + i), ">") for i in (1, middle, 5)]
        for k in range(2)
        for sample, middle in (("ref", 2), ("a", 3), ("b", 4))
    }
    graph = gfabubbles.read(save(gbz({str(i): "TAACG"[i % 5] for i in range(1, 11)}, paths, reference="ref")))
    alts = gfabubbles.annotate(graph, off_reference=True).alts()
    assert alts["ALT"].tolist() == ["C", "G", "C", "G"]
    assert alts["record"].tolist() == [0, 0, 1, 1]


@pytest.fixture
def three_chromosomes(save, monkeypatch):
    """A translated file, and how many nodes each load takes."""
    sizes = []

    def noting(archive, firsts, stops, threads):
        sizes.append(int((stops - firsts).sum()))
        return loading.load_nodes(archive, firsts, stops, threads)

    monkeypatch.setattr(reader, "LARGE", 0)
    monkeypatch.setattr(parts, "PART_SIZE", 1)
    monkeypatch.setattr(reader, "load_nodes", noting)
    paths = {
        (sample, 1, f"chr{k}", 0): [(f"s{4 * k + i}", ">") for i in (1, middle, 4)]
        for k in range(3)
        for sample, middle in (("ref", 2), ("a", 3))
    }
    return save(gbz({f"s{i}": "ACGT"[i % 4] * 3 for i in range(1, 13)}, paths, node_size=2, reference="ref")), sizes


@pytest.mark.parametrize(
    "command",
    [
        *(f"annotate -f {format}" for format in (*FORMATS, "html") if format != "snarls"),
        *("annotate --site >s9>s12", "annotate -f gfa --site >s9>s12", "annotate -f tsv --columns id,site"),
        *("find", "stats", "spqr", "paths", "paths --fasta", "walks --close", "walks --close -f gfa", "split -o {}"),
    ],
)
def test_no_command_loads_two_chromosomes_at_once(command, three_chromosomes, tmp_path):
    file, sizes = three_chromosomes
    run(*command.format(tmp_path / "parts").split(), file)
    assert set(sizes) == {8}


def test_names_that_do_not_fit_one_chromosome_are_used_in_none(save, monkeypatch):
    monkeypatch.setattr(reader, "LARGE", 0)
    monkeypatch.setattr(parts, "PART_SIZE", 1)
    paths = {("ref", 0, name, 0): steps_of(">a") for name in "pqr"}
    file = save(gbz({"a": "A", "b": "C", "c": "GGT"}, paths, node_size=2, node_paths=[[2, 4], [6, 8], [8]]))
    result = run("find", "--include-trivial", file)
    assert result.stdout == "1+ 2-\n3+ 4-\n"
    assert "node IDs are used as names" in result.stderr
