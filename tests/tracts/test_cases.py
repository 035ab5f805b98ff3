"""Variation that lies in no site which the reference crosses."""

import gzip
import json
import random
import subprocess

import pafpy
import pytest

import gfabubbles
from graphs import Model, mirror, reverse_complement
from helpers import CASES, annotate, cells, needs, run, steps_of, table
from oracles.tracts import lines_of
from oracles.variants import records_of
from planted import planted
from populations import dna, graph_of

RNG = random.Random(1)
LEFT, RIGHT, OTHER, ELEMENT = (f"A{dna(RNG, size)}A" for size in (2000, 2000, 2000, 1500))


def variants(file, *options):
    """Each as its contig, class, change of length and calls."""
    records = records_of(run("annotate", file, "-r", "ref", "-C", "-f", "vcf", "--decompose", *options).stdout)
    return [f"{r.chrom} {r.info['CLASS']} {r.info.get('SVLEN', '.')} {''.join(r.calls.values())}" for r in records]


SNP, BND = "c SNP . 1", "c BND . 1"
EXPECTED = {
    "transposon-two-chromosomes": ["c1 SNP . 10", "c1 DEL -300 01", "c2 SNP . 10", "c2 INS 300 10"],
    "lost-deletion": [SNP, "c DEL -230 1", SNP],
    "moved-block": ["c1 DEL -301 10", "c1 SNP . 10", "c2 INS 301 10", "c2 SNP . 10"],
    "transposition": [BND, BND, SNP, BND, BND, SNP, BND, BND],
    "reciprocal-translocation": [
        *("c1 SNP . 10", "c1 BND . 10", "c1 BND . 10", "c1 SNP . 11"),
        *("c2 SNP . 10", "c2 BND . 10", "c2 BND . 10", "c2 SNP . 10"),
    ],
    "nested-inversion": ["c INV 4122 1", SNP, "c INV 1320 1", "c COMPLEX 0 1", "c COMPLEX 0 1", SNP],
    "ref-ends-in-site": ["c DEL -80 1.0", "c SNP . 1.1"],
    "clipped-loses-deletion": ["c DEL -100 0010", "c DEL -60 1000", "c DEL -100 .100", "c DEL -100 .001"],
    "indel-cut-in-two": [],
}


@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.parametrize("options", [(), ("--max-level", "0", "--pop-ref-longer-than", "50")])
def test_each_kind_has_its_variants(name, options):
    assert variants(CASES / f"{name}.gfa", *options) == EXPECTED[name]


def test_an_open_site_is_a_site_like_any_other(save):
    file, site = CASES / "lost-deletion.gfa", ("--site", ">A2>B1")
    assert cells(annotate(file, *site), "start", "end", "shape", "class", "svlen") == [
        ("111", "341", "open", "DEL", "-230")
    ]
    assert cells(annotate(file, *site, "-f", "calls"), "sample", "start", "end") == [
        ("ref", "111", "341"),
        ("s", "111", "111"),
    ]
    assert variants(file, *site) == ["c DEL -230 1"]
    assert variants(save(run("extract", file, *site).stdout)) == ["c DEL -230 1"]
    assert (
        ">A2>B1"
        not in run("annotate", file, "-f", "gfa").stdout + run("annotate", file, "--kind", "ultrabubble").stdout
    )


def test_an_open_site_has_the_alleles_between_its_anchors(seeds, save):
    n_calls = 0
    for seed in seeds(10):
        model = planted(random.Random(seed), kinds=("inversion", "clip", "overlap")).model
        annotation = gfabubbles.annotate(gfabubbles.read(save(model.gfa())), reference="ref")
        ids = [row["id"] for row in annotation.sites() if row["shape"] == "open"]
        sequences = {
            (row["id"], row["allele"]): row["sequence"] or ""
            for row in annotation.alleles().rows(["id", "allele", "sequence"])
        }
        calls = {(row["id"], row["path"]): row["allele"] for row in annotation.calls().rows(["id", "path", "allele"])}
        for id in ids:
            first, last = steps_of(id)
            walks = {
                name: walk
                for name, steps in model.paths.items()
                for walk in (steps, mirror(steps))
                if first in walk and last in walk
            }
            spelled = {
                name: model.spell(walk[walk.index(first) + 1 : walk.index(last)]) for name, walk in walks.items()
            }
            assert {name: sequences[id, allele] for (own, name), allele in calls.items() if own == id} == spelled
            n_calls += len(spelled)
    assert n_calls > 50


def test_a_new_copy_of_a_long_element_on_another_contig_is_an_insertion(save):
    paths = {"ref#1#c1": "125", "ref#1#c2": "34", "s#1#c1": "125", "s#1#c2": "324"}
    sequences = dict(zip("12345", (OTHER, f"C{ELEMENT}C", LEFT, RIGHT, dna(RNG, 900)), strict=True))
    links = [((a, "+"), (b, "-")) for a, b in ("12", "25", "34", "32", "24")]
    model = Model(sequences, links, {name: [(own, ">") for own in steps] for name, steps in paths.items()})
    assert variants(save(model.gfa())) == ["c2 INS 1504 1"]


def test_the_last_line_and_stats_say_what_is_missing():
    done = run("annotate", CASES / "ref-ends-in-site.gfa", "-r", "ref", "--decompose")
    assert "most bases of a#1, b#1 lie in no tract" in done.stderr
    assert "40.5% of the haplotypes' bases lie in tracts" in done.stderr
    assert "33.3% of calls are missing (33.3% in no tract or unknown)" in done.stderr
    counts = json.loads(run("stats", CASES / "transposition.gfa", "--json").stdout)
    assert (counts["haplotype_bases"], counts["bases_in_tracts"], counts["rearrangements"]) == (5602, 5602, 3)


def test_two_haplotypes_under_one_name_are_named(save):
    text = graph_of([LEFT, "C", RIGHT], [LEFT, "C", RIGHT], [LEFT, "G", RIGHT]).replace("h2#1#c", "h1#1#d")
    done = run("annotate", save(text), "-r", "ref", "--decompose")
    assert "h1#1 may be several haplotypes under one name" in done.stderr
    assert "100.0% in conflict" in done.stderr


def test_a_chain_and_the_table_of_tracts_say_what_the_paf_does(seeds, save):
    for seed in seeds(5):
        model = planted(random.Random(seed)).model
        file, contigs = save(model.gfa()), {name: model.spell(steps) for name, steps in model.paths.items()}
        paf, chains, tracts = (run("annotate", file, "-r", "ref", "-f", it).stdout for it in ("paf", "chain", "tracts"))
        lines = lines_of(paf)
        assert sorted((line.contig, *map(str, line.extent)) for line in lines) == sorted(
            cells(table(tracts), "name", "contig_start", "contig_end", "strand", "chrom", "start", "end")
        )
        for line, chain in zip(lines, chains.strip().split("\n\n"), strict=True):
            header, *blocks = (row.split() for row in chain.splitlines())
            query = contigs[header[7]] if header[9] == "+" else reverse_complement(contigs[header[7]])
            at, own, n_matches = int(header[5]), int(header[10]), 0
            for size, skipped, own_skipped in ([*map(int, block), 0, 0][:3] for block in blocks):
                n_matches += sum(map(str.__eq__, contigs[header[2]][at : at + size], query[own : own + size]))
                at, own = at + size + skipped, own + size + own_skipped
            assert (at, own) == (int(header[6]), int(header[11]))
            assert n_matches == sum(size for size, letter in line.cigar if letter == "=")


@needs("bcftools", "truvari")
def test_other_programs_read_the_files(save, tmp_path):
    file = save(planted(random.Random(3), 6).model.gfa())
    vcf, paf, fasta = (tmp_path / name for name in ("out.vcf.gz", "out.paf", "ref.fa"))
    run("annotate", file, "-r", "ref", "-C", "--decompose", "-o", vcf)
    run("annotate", file, "-r", "ref", "-C", "-o", paf)
    run("paths", file, "-r", "ref", "-C", "--fasta", "-o", fasta)
    records = records_of(gzip.decompress(vcf.read_bytes()).decode())
    assert {"INS", "DEL", "INV", "BND"} <= {record.info["CLASS"] for record in records}

    command = ["bcftools", "norm", "--check-ref", "e", "--do-not-normalize", "-f", fasta, vcf]
    assert records_of(subprocess.run(command, capture_output=True, text=True, check=True).stdout) == records
    command = ["truvari", "bench", "-b", vcf, "-c", vcf, "-f", fasta, "-o", tmp_path / "bench"]
    subprocess.run(command, capture_output=True, check=True)
    summary = json.loads((tmp_path / "bench" / "summary.json").read_text())
    assert (summary["TP-base"], summary["FP"], summary["FN"]) == (sum("SVTYPE" in r.info for r in records), 0, 0)
    with pafpy.PafFile(paf) as alignments:
        found = [(it.qname, it.qstart, it.tstart, it.is_primary()) for it in alignments]
    assert found == [
        (line.contig, line.extent.start, line.extent.reference_start, True) for line in lines_of(paf.read_text())
    ]


def test_a_whole_genome_loses_no_prophage(data):
    """USA300 lacks 43.6 kb of COL, in a tangle."""
    annotation = gfabubbles.annotate(
        gfabubbles.read(data / "genomes" / "s_aureus.gfa.gz"), reference="COL", decompose=True
    )
    rows = annotation.sites().to_dict(["svlen", "carriers"])
    losses = rows["carriers"][(rows["svlen"] > -44_000) & (rows["svlen"] < -43_000)]
    assert any("USA300" in carriers for carriers in losses)
    assert max(map(len, annotation.panel()["REF"])) <= 100_000


def test_an_insertion_that_shares_a_part_with_a_deletion_is_no_rearrangement(save):
    lost, gained = (f"C{dna(RNG, 3000)}C" for _ in range(2))
    text = graph_of([LEFT, lost, ELEMENT, "G", OTHER, RIGHT], [LEFT, OTHER, gained, ELEMENT, "g", RIGHT])
    assert variants(save(text)) == ["c DEL -4505 1", "c INS 4505 1"]


def test_a_tie_between_the_ends_of_a_path_does_not_depend_on_other_paths(save):
    """The reference has b twice, so both passes over a are tracts of one base."""
    links = [((a, "+"), (b, "-")) for a, b in ("xa", "ab", "bc", "ca", "by", "yb")]
    paths = {name: [(step, ">") for step in steps] for name, steps in (("ref", "xabyb"), ("s", "abca"), ("t", "abcab"))}
    sequences, lines = {"x": "ACGTTGCA" * 9, "a": "C", "b": "G", "c": "TT", "y": "A"}, set()
    for n_others in range(8):
        others = {f"r{k}": paths["s"] for k in range(n_others)}
        output = run("annotate", save(Model(sequences, links, paths | others).gfa()), "-r", "ref", "-f", "paf").stdout
        lines |= {tuple(line.split("\t")[1:]) for line in output.splitlines() if line[0] in "rs"}
    assert len(lines) == 1
