"""The picture of each haplotype's tracts along the reference."""

import random
import re
from xml.etree import ElementTree

import pytest

import gfabubbles
from gfabubbles_writers.picture import genome_drawing, genomes
from gfabubbles_writers.picture.genomes import NO_TRACT, describe_genomes
from gfabubbles_writers.plotting import BLUE, ORANGE
from helpers import EXAMPLE, run
from planted import planted
from reports import rearranged


def described(file, **options):
    return describe_genomes(gfabubbles.annotate(gfabubbles.read(file), reference="ref", **options))


def words(*arguments):
    svg = ElementTree.fromstring(run("annotate", *arguments, "-f", "svg").stdout_bytes)
    return " | ".join(element.text or "" for element in svg.iterfind(".//{*}text"))


def junctions(found, lane):
    tracts = found.tracts

    def side(tract, is_exit):
        is_end = is_exit != tracts["is_reverse"][tract]
        position = tracts["end" if is_end else "start"][tract]
        return found.contigs[tracts["chrom"][tract]].name, position, "after" if is_end else "before"

    pairs = [(a, b) for a, b in enumerate(tracts["leads_to"]) if b != NO_TRACT and tracts["lane"][a] == lane]
    return {frozenset((side(a, True), side(b, False))) for a, b in pairs}


def deletions(found, lane):
    tracts, bars = found.tracts, found.bars
    return {
        (found.contigs[tracts["chrom"][tract]].name, bars["end"][bar], bars["start"][bar + 1])
        for bar, tract in enumerate(bars["tract"][:-1])
        if tract == bars["tract"][bar + 1] and tracts["lane"][tract] == lane
    }


def test_just_the_planted_rearrangements_and_deletions_are_marked(seeds, save):
    events = set()
    for seed in seeds(12):
        genome = planted(random.Random(seed))
        found, events = described(save(genome.model.gfa())), events | genome.events
        assert [haplotype.name for haplotype in found.haplotypes] == [f"{sample}#1" for sample in genome.edits]
        for lane, (sample, edits) in enumerate(genome.edits.items()):
            assert junctions(found, lane) == genome.junctions[sample]
            assert found.haplotypes[lane].breaks == str(len(genome.junctions[sample]))
            assert deletions(found, lane) == {(chrom, start, end) for chrom, start, end, new in edits if not new}
    assert {"inversion", "transposition", "translocation", "overlap", "deletion over an element"} <= events


def test_a_deletion_too_short_to_see_is_not_drawn(monkeypatch):
    assert deletions(described(EXAMPLE), 1) == {("ref#0#chr1", 57, 117)}
    monkeypatch.setattr(genomes, "LEAST_DELETED_SHARE", 0.5)
    assert deletions(described(EXAMPLE), 1) == set()


@pytest.mark.parametrize("circular", [False, True])
def test_going_round_the_origin_is_no_rearrangement(save, circular):
    found = described(save(rearranged(turned="cdeab", flipped="BAEDC")), circular=circular)
    assert list(found.tracts["leads_to"]) == [NO_TRACT] * 4


def test_each_haplotype_has_its_share_and_its_breaks(save):
    graph = save(rearranged(h10="abCde", h2="abx", stray="y"))
    text = words(graph, "-r", "ref")
    assert "3 haplotypes  ·  4 tracts | chr | 1 | 10,000" in text
    assert "h2#1 | 66.7% | 0 | h10#1 | 100.0% | 2 | stray#1 | 0.0% | 0" in text
    svg = run("annotate", graph, "-r", "ref", "-f", "svg").stdout
    assert (svg.count(BLUE.lower()), svg.count(ORANGE.lower())) == (3 + 2, 1 + 1)  # The tracts, and the key.
    assert words(graph, "-r", "ref", "--decompose") == text

    text = words(graph, "-r", "ref", "--region", "ref#1#chr:9000-9001")
    assert "1 tract |" in text
    assert "breaks are not marked" in text


def test_a_reference_that_starts_far_along_its_contig_is_drawn_from_there(save):
    text = re.sub(r"(P\t\S+)", r"\1:500000-510000", rearranged(h="abcde"))
    assert "chr | 500,001 | 510,000 | aligned | breaks | h#1 | 100.0%" in words(save(text), "-r", "ref")


def test_too_many_haplotypes_to_name_and_tracts_for_vectors(monkeypatch):
    monkeypatch.setattr(genome_drawing, "MOST_ROOMY", 1)
    assert "A#1" in words(EXAMPLE)
    monkeypatch.setattr(genome_drawing, "MOST_NAMED", 3)
    monkeypatch.setattr(genome_drawing, "MOST_VECTOR_BOXES", 3)
    svg = run("annotate", EXAMPLE, "-f", "svg").stdout
    assert ("A#1" in svg, "choose fewer with --samples" in svg, "<image" in svg) == (False, True, True)
