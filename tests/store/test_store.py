"""What is computed is kept, and a graph that is read by parts gives what it does whole."""

import gc
import io
import random
import weakref

import pytest

import gfabubbles
from gbz_files import gbz
from genomes import as_text, genome
from gfabubbles import pipeline
from gfabubbles.graph import parts
from gfabubbles.haplotypes import block
from gfabubbles.io.gbz import paths as gbwt_paths
from gfabubbles.io.gbz import reader
from helpers import EXAMPLE, annotate, cells, run
from populations import model_of


def counting(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments) or function(*arguments))
    return calls


def test_four_tables_compute_each_block_once(monkeypatch):
    crossed = counting(monkeypatch, block.Crosser, "cross")
    annotation = gfabubbles.annotate(gfabubbles.read(EXAMPLE))
    for table in (annotation.intervals(), annotation.variants(), annotation.alleles(), annotation.sites()):
        table.to_dict(table.columns)
    assert len(crossed) == 1


def test_variants_are_decomposed_once(monkeypatch):
    decomposed = counting(monkeypatch, pipeline, "decompose_lines")
    annotation = gfabubbles.annotate(gfabubbles.read(EXAMPLE), decompose=True)
    table = annotation.variants()
    assert len(table) == len(table["POS"]) == len(annotation.genotypes().to_array()) == 7
    assert len(annotation.panel()) == 5
    assert len(annotation.subset(region="ref#0#chr1:1-40").sites()) == 2
    assert len(decomposed) == 1


def test_a_product_that_is_added_fits_the_alleles_that_are_kept(seeds, save):
    for seed in seeds(10):
        graph = gfabubbles.read(save(gbz(*genome(random.Random(seed), 2), 1)))
        annotation = gfabubbles.annotate(graph, reference="ref")
        for format in ("bed", "alleles", "vcf", "bed"):
            annotation.write(added := io.BytesIO(), format)
            gfabubbles.annotate(graph, reference="ref").write(alone := io.BytesIO(), format)
            assert added.getvalue() == alone.getvalue()


OPTIONS = [
    ["-f", "calls"],
    ["-f", "calls", "--region", "ref#0#chr0:1-40"],
    ["--all-paths"],
    ["--all-paths", "--region", "ref#0#chr0:9-90"],
    ["-f", "vcf", "--off-reference"],
    ["--off-reference"],
]


def test_positions_on_haplotypes_are_those_of_the_text_a_chromosome_at_a_time(seeds, save, monkeypatch):
    monkeypatch.setattr(reader, "LARGE", 0)
    monkeypatch.setattr(parts, "PART_SIZE", 1)
    loads = counting(monkeypatch, reader._Ranges, "load")
    for seed in seeds(6):
        sequences, paths = genome(random.Random(seed), 3)
        files = save(as_text(sequences, paths)), save(gbz(sequences, paths, 1))
        chrom = next(f"ref#0#{contig}" for sample, _, contig, _ in paths if sample == "ref")
        for options in ([word.replace("ref#0#chr0", chrom) for word in words] for words in OPTIONS):
            expected, found = (run("annotate", file, "-r", "ref", *options).stdout for file in files)
            assert found == expected, options
    assert loads
    assert None not in [components for _, components in loads]


@pytest.mark.parametrize("command", [["annotate", "-f", "calls"], ["extract"]])
def test_no_haplotype_is_expanded_for_a_region(save, monkeypatch, command):
    steps = [[(str(3 * k + 1), ">"), (str(3 * k + 2 + (k * h) % 2), ">")] for h in range(3) for k in range(5000)]
    walks = [[step for site in steps[5000 * h : 5000 * (h + 1)] for step in site] + [("15001", ">")] for h in range(3)]
    paths = {(name, 1, "c", 0): walk for name, walk in zip(("ref", "a", "b"), walks, strict=True)}
    file = save(gbz({name: "ACG"[int(name) % 3] for name in {name for walk in walks for name, _ in walk}}, paths))
    monkeypatch.setattr("gfabubbles.haplotypes.sources.LARGEST_BLOCK", 2048)
    expanded = counting(monkeypatch, gbwt_paths.GbwtPaths, "__call__")
    assert "a" in run(command[0], file, *command[1:], "-r", "ref", "--region", "ref#1#c:5003-5004").stdout
    assert {source.headers[path].name for source, path in expanded} == {"ref#1#c"}


def test_printing_a_graph_loads_nothing(save, monkeypatch):
    monkeypatch.setattr(reader, "LARGE", 0)
    sequences, paths = genome(random.Random(0), 3)
    loads, graph = counting(monkeypatch, reader._Ranges, "load"), gfabubbles.read(save(gbz(sequences, paths, 1)))
    assert ("a part at a time" in repr(graph), loads) == (True, [])
    assert graph.n_segments == len({name for steps in paths.values() for name, _ in steps})


def test_with_all_paths_a_region_keeps_sites_with_all_their_rows():
    every = annotate(EXAMPLE, "-r", "ref", "--all-paths")
    for region, ids in (("ref#0#chr1:21-21", {">1>4"}), ("A#1#chr1:80-90", {">6>11", ">7>10"})):
        assert annotate(EXAMPLE, "-r", "ref", "--all-paths", "--region", region) == [r for r in every if r["id"] in ids]


@pytest.mark.parametrize("ranges", [[(0, 9), (2, 5)], [(0, 5), (2, 9)], [(0, 7), (2, 5), (4, 9), (4, 9 - 2)]])
def test_pieces_of_the_reference_that_overlap_give_one_record(save, ranges):
    sequences = {str(k): "ACGT"[k % 4] for k in range(1, 14)}
    reference = [(str(k), ">") for k in (1, 2, 4, 5, 7, 8, 10, 11, 13)]
    other = {"s#1#c": [(str(k), ">") for k in (1, 3, 4, 6, 7, 9, 10, 12, 13)]}
    whole = save(model_of(sequences, {"ref#0#c": reference} | other).gfa())
    pieces = save(model_of(sequences, {f"ref#0#c:{a}-{b}": reference[a:b] for a, b in ranges} | other).gfa())
    for options in (["-f", "vcf"], ["-f", "vcf", "--decompose"]):
        expected, found = (
            run("annotate", file, "-r", "ref", *options).stdout.split("#CHROM")[1] for file in (whole, pieces)
        )
        assert found == expected
    assert cells(annotate(pieces, "-r", "ref"), "start", "n_haplotypes") == [(str(at), "2") for at in (1, 3, 5, 7)]


def test_an_annotation_is_freed_without_the_collector():
    gc.disable()
    try:
        annotation = gfabubbles.annotate(gfabubbles.read(EXAMPLE), decompose=True)
        annotation.write(io.BytesIO(), "vcf")
        store = weakref.ref(annotation._reader.store)
        del annotation
        assert store() is None
    finally:
        gc.enable()
