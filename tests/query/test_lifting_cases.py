"""Lifting where the right answer is plain to see, and on real graphs."""

import collections
import gzip
import random
import re
import subprocess

import pytest

import gfabubbles
from graphs import reverse_complement
from helpers import CASES, EXAMPLE, ROOT, cells, needs, run, table
from populations import dna, graph_of, model_of

_RNG = random.Random(5)
A, B, C, D, E = (f"A{dna(_RNG, 1198)}A" for _ in range(5))
LOST = f"C{dna(_RNG, 298)}G"
ROW = ("contig", "start", "end", "strand", "status", "copies")


def lift(file, *regions, columns=ROW, options=()):
    """Without the reference's own rows."""
    rows = table(run("lift", file, "-r", "ref", *options, *(f"--region={region}" for region in regions)).stdout)
    return cells([row for row in rows if row["sample"] != "ref" or not row["name"].startswith("ref")], *columns)


def pieces(reference, **contigs):
    """As `graph_of`, for contigs of one haplotype."""
    names = {}
    paths = {
        name: [(names.setdefault(step.lstrip("<"), str(len(names) + 1)), "><"[step[0] == "<"]) for step in walk]
        for name, walk in {"ref#0#c": reference, **{f"h#1#{name}": walk for name, walk in contigs.items()}}.items()
    }
    return model_of({name: bases for bases, name in names.items()}, paths).gfa()


def test_a_loss_between_two_joined_tracts_is_deleted_and_one_between_two_contigs_unknown(save):
    reference = [A, LOST, B, C, D]
    moved = save(pieces(reference, t=[A, C, D, B]))
    assert lift(moved, "c:1301-1400") == [("t", "1200", "1200", "+", "deleted", "0")]
    assert lift(moved, "c:1101-1400") == [("t", "1100", "1200", "+", "partial", "0")]
    broken = save(pieces(reference, t=[A], u=[B, C, D]))
    assert lift(broken, "c:1301-1400") == [(".", ".", ".", ".", "unknown", ".")]
    assert lift(broken, "c:1101-1600") == [
        ("t", "1100", "1200", "+", "unknown", "."),
        ("u", "0", "100", "+", "unknown", "."),
    ]
    ends_there = save(pieces(reference, t=[A, D, C], u=[B]))
    assert lift(ends_there, "c:1301-1400", columns=["status"]) == [("unknown",)]


def test_a_loss_on_the_other_strand_lies_where_it_would_be(save):
    file = save(pieces([A, LOST, B, C, D], t=[f"<{step}" for step in (B, D, C, A)]))
    assert lift(file, "c:1301-1400") == [("t", "3600", "3600", "-", "deleted", "0")]


def test_a_distant_end_of_a_loss_is_found_without_its_vicinity(save, monkeypatch):
    monkeypatch.setattr("gfabubbles.query.scope.MARGIN", 50)
    file = save(pieces([A, LOST, B, C, D], t=[A, C, D, B]))
    assert lift(file, "c:1481-1490") == [("t", "1200", "1200", "+", "deleted", "0")]


def test_a_scaffold_gap_is_no_loss(save):
    file = save(graph_of([A, LOST, B], [A, "N" * 100, B], [A, B]))
    assert lift(file, "c:1301-1400", "c:1101-1600", "c:1101-1200", columns=["sample", "status", "copies"]) == [
        *(("h1", "unknown", "."), ("h2", "whole", "0")),
        *(("h1", "whole", "1"), ("h2", "whole", "1")),
        *(("h1", "unknown", "."), ("h2", "deleted", "0")),
    ]
    between_tracts = save(pieces([A, LOST, B, C, D], t=[A, "N" * 100, C, D, B]))
    assert lift(between_tracts, "c:1301-1400", columns=["status"]) == [("unknown",)]


def test_a_gap_of_the_reference_hides_nothing_of_a_haplotype(save):
    file = save(graph_of([A, "N" * 100, B], [A, LOST, B]))
    assert lift(file, "c:1101-1400") == [("c", "1100", "1600", "+", "whole", "1")]
    assert lift(file, "h1#1#c:1301-1400", columns=["status"]) == [("unknown",)]


def test_bases_in_no_tract_are_unknown_on_the_reference_and_inserted_ones_deleted(save):
    file = save(graph_of([A, B], [A, LOST, B, E]))
    assert lift(file, "h1#1#c:1301-1400", "h1#1#c:2801-2900") == [
        ("c", "1200", "1200", "+", "deleted", "0"),
        (".", ".", ".", ".", "unknown", "."),
    ]


def test_another_allele_counts_as_a_copy():
    assert lift(EXAMPLE, "chr1:233-233", columns=["copies"]) == [("2",), ("1",), ("3",), ("1",)]
    assert lift(EXAMPLE, "B#1#chr1:230-230", columns=["copies"]) == [("1",)]


def test_two_contigs_over_one_interval_give_a_length_only_if_they_agree(save):
    file = save(pieces([A, B, LOST, C, D], t=[A, B, LOST, C], u=[B, C, D]))
    lifted = gfabubbles.lift(gfabubbles.read(file), ["c:1301-1400", "c:2301-2800"], reference="ref")
    assert [lifted.matrix(value)["h#1"].tolist() for value in ("status", "covered", "length", "copies")] == [
        ["split", "split"],
        [1, 1],
        [100, None],
        [2, 1],
    ]


def test_a_graph_without_haplotypes_needs_alignments():
    assert "with --gaf" in run("lift", CASES / "rgfa-no-paths.gfa", "--region", "chrA:2-5", status=1).stderr


def test_alignments_give_places_but_no_bases():
    examples = ROOT / "examples"
    arguments = examples / "minigraph.gfa", "--gaf", examples / "A.gaf", "--region", "chr1:1-10"
    rows = table(run("lift", *arguments).stdout)
    assert cells(rows, "start", "end", "strand")[1:] == [("0", "10", "+"), ("158", "168", "-")]
    assert "a GAF does not hold" in run("lift", *arguments, "-f", "fasta", status=1).stderr


def test_the_copies_of_c4a(data):
    graph = gfabubbles.read(data / "real" / "chr6.C4.gfa")
    (row,) = gfabubbles.lift(graph, "chr6:31982057-32002681", reference="grch38").matrix("copies")
    assert collections.Counter(list(row.values())[4:]) == {1: 13, 2: 72, 3: 5}


def genomes_of(file):
    """By sample, the bases of each path."""
    lines = [line.split("\t") for line in gzip.decompress(file.read_bytes()).decode().splitlines()]
    spelled = {f[1] + "+": re.sub("[^ACGT]", "N", f[2].upper()) for f in lines if f[0] == "S"}
    spelled |= {step[:-1] + "-": reverse_complement(bases) for step, bases in spelled.items()}
    genomes = collections.defaultdict(dict)
    for f in (f for f in lines if f[0] == "P"):
        genomes[f[1].split("#")[0]][f[1]] = "".join(map(spelled.get, f[2].split(",")))
    return genomes


def aligned_places(paf, positions):
    """Of the positions that just one alignment spans, if that is sure and has 5 kb: the contig and position."""
    places, n_over = {}, collections.Counter()
    for f in (line.split("\t") for line in paf.splitlines()):
        at, way = int(f[7]), 1 if f[4] == "+" else -1
        n_over.update((f[5], k) for k in positions[f[5]] if at <= k < int(f[8]))
        own = int(f[2]) if way == 1 else int(f[3]) - 1
        for size, letter in re.findall(r"(\d+)([MID])", f[-1]) if int(f[8]) - at >= 5000 and int(f[11]) >= 5 else ():
            for k in positions[f[5]].intersection(range(at, at + int(size))) if letter == "M" else ():
                places[f[5], k] = f[0], own + way * (k - at)
            at, own = at + int(size) * (letter != "I"), own + way * int(size) * (letter != "D")
    return {position: place for position, place in places.items() if n_over[position] == 1}


def agreement_with_minimap2(file, reference, n_samples, save):
    """The shares that land within 10 bases: of all that it aligns, and of those among them that are lifted."""
    genomes, rng, counts = genomes_of(file), random.Random(1), collections.Counter()
    samples = sorted(genomes.keys() - {reference})[:n_samples]
    positions = {
        name: set(rng.sample(range(len(bases)), len(bases) // 200)) for name, bases in genomes[reference].items()
    }
    regions = save("".join(f"{name}\t{at}\t{at + 1}\n" for name, own in positions.items() for at in own), ".bed")
    ours = collections.defaultdict(list)
    lifted = gfabubbles.lift(gfabubbles.read(file), regions=regions, reference=reference, samples=samples)
    for row in lifted.rows(["sample", "source_chrom", "source_start", "chrom", "start", "covered"]):
        if row["covered"]:
            ours[row["sample"], row["source_chrom"], row["source_start"]].append((row["chrom"], row["start"]))
    for sample in samples:
        files = [
            save("".join(f">{name}\n{bases}\n" for name, bases in genomes[it].items())) for it in (reference, sample)
        ]
        paf = subprocess.run(["minimap2", "-cx", "asm20", "--secondary=no", *files], capture_output=True, check=True)
        for position, (contig, at) in aligned_places(paf.stdout.decode(), positions).items():
            places = ours[sample, *position]
            counts.update(asked=1, lifted=bool(places), near=any(c == contig and abs(k - at) <= 10 for c, k in places))
    assert counts["asked"] > 5000
    return counts["near"] / counts["asked"], counts["near"] / counts["lifted"]


@needs("minimap2")
@pytest.mark.parametrize(("name", "reference"), [("s_aureus", "COL"), ("h_pylori", "G27"), ("v_cholerae", "O1_biovar")])
def test_positions_land_where_minimap2_puts_them(name, reference, data, save, seeds):
    n_samples = max(len(list(seeds(1))), 1)  # More effort takes more strains.
    of_all, of_lifted = agreement_with_minimap2(data / "genomes" / f"{name}.gfa.gz", reference, n_samples, save)
    print(name, of_all, of_lifted)
    assert of_all >= 0.97
    assert of_lifted >= 0.995
