"""A GBZ is followed run by run, and a large one is read by parts. Both give what its paths as GFA text do."""

import io
import random
import weakref

import numpy as np
import pytest

import gfabubbles
from gbz_files import gbz
from genomes import as_text, genome, nested_genome
from gfabubbles import pipeline
from gfabubbles.alleles import alongside
from gfabubbles.graph import parts
from gfabubbles.haplotypes import hopped_walks, hops, stored
from gfabubbles.io.gbz import loading, reader, survey
from gfabubbles.topology import blocks
from gfabubbles.tracts import backbone
from shrinking import shrink


def outputs(file, threads, formats=("bed", "vcf", "tsv", "fasta", "calls"), **options):
    graph, found = gfabubbles.read(file, threads=threads), {}
    for format in formats:
        gfabubbles.annotate(graph, reference="ref", **options).write(sink := io.BytesIO(), format)
        found[format] = sink.getvalue().decode()
    counted = gfabubbles.annotate(graph, reference="ref", **options).alleles()
    counted.write(sink := io.BytesIO(), [name for name in counted.columns if name != "carriers"])
    found["counts"] = sink.getvalue().decode()
    return found | {"carriers": list(gfabubbles.annotate(graph, reference="ref", **options).alleles()["carriers"])}


def test_runs_give_the_alleles_and_genotypes_of_the_paths(seeds, save, monkeypatch):
    for seed in seeds(25):
        rng = random.Random(seed)
        sequences, paths = genome(rng, rng.randint(1, 2))
        options = rng.choice([{}, {}, {"samples": ["a", "c#2"]}, {"include_trivial": True}, {"kind": "ultrabubble"}])
        expected = outputs(save(as_text(sequences, paths)), 1, **options)
        with monkeypatch.context() as patch:
            shrink(patch, rng)
            patch.setattr(hops, "_PATHS_AT_A_TIME", rng.choice([1, 5, 99]))
            patch.setattr(hops, "_STEPS_AT_A_TIME", rng.choice([1, 99]))
            file = save(gbz(sequences, paths, rng.randint(1, 3), rng.choice([None, None, 2])))
            assert outputs(file, rng.choice([1, 3]), **options) == expected


def test_hops_inside_a_wide_site_give_what_its_steps_do(seeds, save, monkeypatch):
    fill, n_filled = hopped_walks._fill, []
    monkeypatch.setattr(hopped_walks, "_fill", lambda *arguments: n_filled.append(1) or fill(*arguments))
    for seed in seeds(30):
        rng = random.Random(seed)
        sequences, paths = nested_genome(rng)
        choices = [{}, {}, {"decompose": True}, {"pop_longer_than": 100}, {"off_reference": True}, {"samples": "a"}]
        options = rng.choice(choices)
        formats = ("bed", "vcf", "tsv", "fasta", "calls", *["paf"] * ("off_reference" not in options))
        with monkeypatch.context() as patch:
            patch.setattr(backbone, "LARGEST_UNIT", rng.choice([100, 100_000]))
            expected = outputs(save(as_text(sequences, paths)), 1, formats, **options)
            shrink(patch, rng)
            patch.setattr(blocks, "LIGHT", rng.choice([4, 8]))
            patch.setattr(alongside, "MOST_STEPS", rng.choice([9, 999]))
            assert outputs(save(gbz(sequences, paths, 1)), rng.choice([1, 3]), formats, **options) == expected
    assert len(n_filled) > 10


def test_only_the_reference_is_expanded_in_a_chain_of_bubbles(save, monkeypatch):
    rng, expand, expanded = random.Random(0), loading.GbwtPaths.__call__, []
    walks = [[(str(i + step), ">") for i in range(1, 90, 3) for step in (0, rng.randint(1, 2))] for _ in range(20)]
    paths = {(f"s{number}", 1, "chr", 0): [*walk, ("91", ">")] for number, walk in enumerate(walks)}
    file = save(gbz({str(i): "ACG"[i % 3] for i in range(1, 92)}, paths))
    monkeypatch.setattr(loading.GbwtPaths, "__call__", lambda self, path: expanded.append(path) or expand(self, path))
    genotypes = gfabubbles.annotate(gfabubbles.read(file), reference="s0", ploidy=1).genotypes()
    by_name = dict(zip(genotypes.haplotypes, genotypes.to_array().T.tolist(), strict=True))
    assert by_name == {
        f"s{number}#1": [int(own != other) for own, other in zip(walk[1::2], walks[0][1::2], strict=True)]
        for number, walk in enumerate(walks)
        if number
    }
    assert expanded == [0]


@pytest.fixture
def loads(monkeypatch):
    """Every GBZ counts as large. This lists how many nodes each load took."""
    sizes = []

    def noting(archive, firsts, stops, threads):
        sizes.append(int((stops - firsts).sum()))
        return loading.load_nodes(archive, firsts, stops, threads)

    monkeypatch.setattr(reader, "LARGE", 0)
    monkeypatch.setattr(reader, "load_nodes", noting)
    return sizes


def test_parts_give_what_the_whole_does(seeds, save, monkeypatch, loads):
    for seed in seeds(10):
        rng = random.Random(seed)
        sequences, paths = genome(rng, rng.randint(2, 4))
        text, chrom = save(as_text(sequences, paths)), next(key[2] for key in paths if key[0] == "ref")
        sites = gfabubbles.annotate(gfabubbles.read(text), reference="ref").children()
        choices = [{}, {}, {"region": f"{chrom}:5-90"}, {"off_reference": True}, {"all_paths": True}]
        options = rng.choice([*choices, {"site": rng.sample(sites, min(len(sites), 2))}])
        monkeypatch.setattr(parts, "PART_SIZE", rng.choice([1, 50, 1000]))
        monkeypatch.setattr(survey, "WINDOW", rng.choice([1, 7, 1000]))
        file = save(gbz(sequences, paths, rng.randint(1, 3)))
        assert outputs(file, rng.choice([1, 3]), **options) == outputs(text, 1, **options)
        assert gfabubbles.stats(gfabubbles.read(file)) == gfabubbles.stats(gfabubbles.read(text))


@pytest.fixture
def three_chromosomes(save, monkeypatch, loads):
    monkeypatch.setattr(parts, "PART_SIZE", 1)
    paths = {
        (sample, 1, f"chr{k}", 0): [(str(4 * k + i), ">") for i in (1, middle, 4)]
        for k in range(3)
        for sample, middle in (("ref", 2), ("a", 3))
    }
    return save(gbz({str(i): "ACGT"[i % 4] for i in range(1, 13)}, paths))


def test_a_chromosome_is_loaded_at_a_time_and_only_if_it_is_needed(three_chromosomes, loads):
    for options, n_rows in (({}, 3), ({"region": "chr1"}, 1), ({"site": ">9>12"}, 1)):
        loads.clear()
        annotation = gfabubbles.annotate(gfabubbles.read(three_chromosomes), reference="ref", **options)
        annotation.write(sink := io.BytesIO(), "bed")
        assert (sink.getvalue().count(b"\n") - 1, loads) == (n_rows, [4] * n_rows)


@pytest.mark.parametrize("format", ["bed", "vcf"])
def test_a_chromosome_is_let_go_before_the_blocks_of_the_next(three_chromosomes, monkeypatch, format):
    fill_component, graphs, n_held = pipeline.fill_component, [], []

    def noting(plan, traits, products, results):
        if products:
            n_held.append(sum(graph() is not None for graph in graphs))
            graphs.append(weakref.ref(plan.tree.graph))
        return fill_component(plan, traits, products, results)

    monkeypatch.setattr(pipeline, "fill_component", noting)
    gfabubbles.annotate(gfabubbles.read(three_chromosomes, threads=1), reference="ref").write(io.BytesIO(), format)
    assert n_held == [0, 0, 0]


def test_a_fault_in_a_chromosome_that_is_read_ahead_is_told_and_leaves_no_file(
    three_chromosomes, monkeypatch, tmp_path
):
    def failing(archive, firsts, *rest):
        if firsts[0] == 8:
            raise gfabubbles.DataError("the third is damaged")
        return loading.load_nodes(archive, firsts, *rest)

    monkeypatch.setattr(reader, "load_nodes", failing)
    annotation = gfabubbles.annotate(gfabubbles.read(three_chromosomes, threads=2), reference="ref")
    with pytest.raises(gfabubbles.DataError, match="the third is damaged"):
        annotation.write(tmp_path / "sites.bed")
    assert not list(tmp_path.glob("*sites.bed*"))


def test_a_missing_segment_is_named_in_a_graph_that_is_read_by_parts(save, loads):
    paths = {("ref", 1, f"chr{k}", 0): [(str(k), ">")] for k in (1, 2)}
    graph = gfabubbles.read(save(gbz({"1": "A", "2": "C"}, paths)))
    for site in (">1>7", ">x>1", ">0>1"):
        with pytest.raises(gfabubbles.DataError, match="has no segment"):
            gfabubbles.annotate(graph, site=site)


def test_no_haplotype_is_expanded_in_a_giant_site(save, monkeypatch):
    rng, expanded, size = random.Random(0), [], 600
    walks = [[(str(i + step), ">") for i in range(2, size, 3) for step in (0, rng.randint(1, 2))] for _ in range(9)]
    ends = ("1", ">"), (str(size + 2), ">"), (str(size + 3), ">")
    paths = {(f"s{number}", 1, "chr", 0): [ends[0], *walk, *ends[1:]] for number, walk in enumerate(walks)}
    paths["gone", 1, "chr", 0] = [ends[0], ends[2]]
    sequences = {str(i): "ACG"[i % 3] for i in range(1, size + 4)}
    monkeypatch.setattr(backbone, "LARGEST_UNIT", 100)
    expected = list(gfabubbles.annotate(gfabubbles.read(save(as_text(sequences, paths))), reference="s0").sites())
    encode = stored.Storer.encode
    monkeypatch.setattr(blocks, "LIGHT", 100)
    monkeypatch.setattr(stored.Storer, "encode", lambda self, traces: expanded.append(traces) or encode(self, traces))
    assert list(gfabubbles.annotate(gfabubbles.read(save(gbz(sequences, paths))), reference="s0").sites()) == expected
    sizes = {
        path: size for traces in expanded for path, size in zip(traces.paths, np.diff(traces.offsets), strict=True)
    }
    assert (len(sizes), [path for path in sizes if sizes[path] > 20]) == (len(paths), [0])
