"""Tracts, their variants and their alignments, on random genomes."""

import itertools
import random

import pytest

from gbz_files import gbz
from genomes import as_text, genome
from graphs import bubble_chain, random_graph, random_walk, with_paths
from helpers import annotate, run
from oracles.tracts import junctions_of, lines_of, tracts_of
from oracles.variants import check_form, records_of
from planted import BREAKS, REARRANGEMENTS, planted
from populations import population


def written(file, *options):
    return run("annotate", file, "-r", "ref", *options).stdout


def test_each_planted_event_is_found_exactly(seeds, save):
    events = set()
    for seed in seeds(25):
        rng = random.Random(seed)
        model, edits, junctions, own_events = planted(rng)
        file, events = save(model.gfa(rng)), events | own_events
        records, lines = records_of(written(file, "-f", "vcf", "--decompose")), lines_of(written(file, "-f", "paf"))
        contigs = {name: model.spell(steps) for name, steps in model.paths.items()}
        for sample in edits:
            carried = [record for record in records if record.calls[sample, 0] == "1"]
            assert {(r.chrom, *r.edit) for r in carried if r.info["CLASS"] not in ("INV", "BND")} == edits[sample]
            assert junctions_of(carried) == junctions[sample]
            own = [line for line in lines if line.contig.startswith(sample)]
            assert {edit for line in own for edit in line.edits(contigs)} == edits[sample]
        reference = [name for name in contigs if name.startswith("ref")]
        for name in contigs.keys() - reference:
            assert sorted(line.extent for line in lines if line.contig == name) == tracts_of(model, reference, name)
    assert events == {"SNP", "element", "deletion over an element", *REARRANGEMENTS, *BREAKS}


def test_a_haplotype_has_0_just_where_a_tract_shows_the_reference(seeds, save):
    for seed in seeds(10):
        model = planted(random.Random(seed)).model
        file = save(model.gfa())
        lines = lines_of(written(file, "-f", "paf"))
        for record in records_of(written(file, "-f", "vcf", "--decompose")):
            for (sample, _), call in record.calls.items() if record.info["CLASS"] not in ("INV", "BND") else ():
                extents = [line.extent for line in lines if line.contig.startswith(sample)]
                has_it = any(
                    e.chrom == record.chrom and e.reference_start < record.pos < e.reference_end for e in extents
                )
                assert (call != ".") == has_it


def test_the_main_job_has_a_row_for_each_small_event(seeds, save):
    shapes = set()
    for seed in seeds(15):
        model, edits, _, _ = planted(random.Random(seed))
        rows = annotate(save(model.gfa()), "-r", "ref")
        places = {(row["chrom"], int(row["start"]), int(row["end"])) for row in rows}
        for chrom, start, end, _ in itertools.chain(*edits.values()):
            assert any(chrom == row[0] and row[1] <= start and end <= row[2] for row in places)
        shapes |= {row["shape"] for row in rows}
    assert "open" in shapes


def tangle(rng):
    model = with_paths(rng.choice([random_graph, bubble_chain])(rng, rng.choice([9, 30])), rng)
    model.sequences = {name: bases * rng.choice([1, 1, 20, 400]) for name, bases in model.sequences.items()}
    model.paths = {f"{name.replace('#', '_')}#1#c": steps for name, steps in model.paths.items()}
    model.paths["more#1#c"] = random_walk(model, rng, most=60)
    return model


def edits_of(records, haplotype):
    """As a CIGAR has them: those that touch are one, unless either is a SNP."""
    edits, is_open = [], False
    for record in (record for record in records if record.calls[haplotype] == "1"):
        start, end, new = record.edit
        if is_open and record.info["CLASS"] != "SNP" and edits[-1][2] == start:
            start, new = edits[-1][1], edits.pop()[3] + new
        edits.append((record.chrom, start, end, new))
        is_open = record.info["CLASS"] != "SNP"
    return edits


@pytest.mark.parametrize("make", [population, tangle])
def test_the_vcf_has_just_the_differences_of_the_paf(make, seeds, save):
    n_edits = 0
    for seed in seeds(30):
        model = make(random.Random(seed))
        file, contigs = save(model.gfa()), {name: model.spell(steps) for name, steps in model.paths.items()}
        records, lines = records_of(written(file, "-f", "vcf", "--decompose")), lines_of(written(file, "-f", "paf"))
        check_form(
            contigs[next(name for name in contigs if name.startswith("ref#"))],
            [r for r in records if r.info["CLASS"] != "BND"],
        )
        records = [record for record in records if record.alt != "<INV>" and record.info["CLASS"] != "BND"]
        for name in {line.contig for line in lines}:
            own, (sample, number, _) = [line for line in lines if line.contig == name], name.split("#")
            haplotype = sample, int(number) - 1
            in_paf, in_vcf = {edit for line in own for edit in line.edits(contigs)}, edits_of(records, haplotype)
            ranges = [(line.extent.reference_start, line.extent.reference_end) for line in own]
            assert {edit for edit in in_vcf if any(a < edit[1] <= edit[2] < b for a, b in ranges)} <= in_paf
            # Only where two tracts overlap can a haplotype be in conflict, and have no call.
            assert {edit for edit in in_paf if sum(a <= edit[2] and edit[1] <= b for a, b in ranges) == 1} <= {*in_vcf}
            n_edits += len(in_paf)
    assert n_edits > 30


@pytest.mark.parametrize("options", [("-f", "paf"), ("-f", "vcf", "--decompose"), ("-f", "bed"), ("-f", "calls")])
def test_a_gbz_gives_what_its_text_does(options, seeds, save):
    for seed in seeds(8):
        rng = random.Random(seed)
        if seed % 2:
            sequences, paths = genome(rng, 3)
        else:
            model = planted(rng).model
            sequences = model.sequences
            paths = {(name.split("#")[0], 1, name.split("#")[2], 0): steps for name, steps in model.paths.items()}
        texts = (
            written(save(as_text(sequences, paths)), *options),
            written(save(gbz(sequences, paths), ".gbz"), *options),
        )
        first, second = ([line for line in text.splitlines() if not line.startswith("##")] for text in texts)
        assert first == second
