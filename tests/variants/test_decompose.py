"""Variants from small graphs, against the rules of docs/variants.md."""

import hashlib
import itertools
import random
import re
import subprocess
import sys

import numpy as np
import pytest

import gfabubbles
from gbz_files import gbz
from genomes import as_text, genome
from gfabubbles.graph import parts
from gfabubbles.io.gbz import reader
from gfabubbles.query import scope
from gfabubbles.variants import decomposing
from graphs import mirror, reverse_complement
from helpers import CASES, EXAMPLE, ROOT, annotate, cells, needs, run
from oracles.variants import applied, check_form, edits_of, lacked_by, records_of, whole_alleles_of
from populations import dna, graph_of, population
from shrinking import shrink

RNG = random.Random(0)
LEFT, RIGHT, X, Y, Z = (f"C{dna(RNG, size - 2)}C" for size in (40, 40, 300, 300, 300))


def decomposed(file, *options):
    return records_of(run("annotate", file, "-r", "ref", "-C", "-f", "vcf", "--decompose", *options).stdout)


def brief(records):
    return [(r.info["CLASS"], *r.edit[:2], len(r.edit[2] or ""), "".join(r.calls.values())) for r in records]


def with_snps(bases, *places):
    return "".join("CGTA"["ACGT".index(base)] if at in places else base for at, base in enumerate(bases))


def test_nothing_is_lost_and_there_is_one_form(seeds, save):
    kinds = set()
    for seed in seeds(30):
        rng = random.Random(seed)
        model = population(rng, rng.choice([5, 25, 80]))
        file, reference = save(model.gfa(rng)), model.spell(model.paths.pop("ref#0#c"))
        records, panel = decomposed(file), records_of(run("annotate", file, "-r", "ref", "-C", "-f", "pangenie").stdout)
        check_form(reference, records)
        for name, steps in model.paths.items():
            haplotype = name[:2], int(name[3]) - 1
            spelled = model.spell(steps if steps[0] == ("1", ">") else mirror(steps))
            assert applied(reference, edits_of(records, haplotype)) == spelled
            assert applied(reference, whole_alleles_of(panel, haplotype)) == spelled
            listed = [r.info["ID"].split(",")[int(call) - 1] for r in panel if (call := r.calls[haplotype]) != "0"]
            assert ":".join(listed) == ":".join(r.id for r in records if haplotype in r.carriers)
            assert [r for r in records if r.calls[haplotype] == "."] == lacked_by(records, haplotype)
        ends = [record.pos + len(record.ref) for record in panel]
        assert all(end <= record.pos for end, record in zip(ends, panel[1:], strict=False))
        kinds |= {record.alt if record.alt == "<INV>" else record.info["CLASS"] for record in records}
    assert kinds == {"SNP", "INS", "DEL", "DUP", "INV", "<INV>", "COMPLEX"}


def test_nothing_is_lost_where_links_overlap(seeds, save):
    """Each segment is two neighbouring steps of a population's path, as in a de Bruijn graph."""
    for seed in seeds(8):
        model, names, lines, spelled = population(random.Random(seed)), {}, set(), {}
        model.sequences["end"] = "GATTACA"
        for name, steps in model.paths.items():
            steps = [("end", ">"), *(steps if steps[0] == ("1", ">") else mirror(steps)), ("end", "<")]
            walk = [names.setdefault(pair, len(names) + 1) for pair in itertools.pairwise(steps)]
            for (a, b), shared in zip(itertools.pairwise(walk), steps[1:], strict=False):
                lines.add(f"L\t{a}\t+\t{b}\t+\t{len(model.spell([shared]))}M\n")
            lines.add(f"P\t{name}\t{'+,'.join(map(str, walk))}+\t*\n")
            spelled[name] = model.spell(steps)
        lines |= {f"S\t{name}\t{model.spell(pair)}\n" for pair, name in names.items()}
        records, reference = decomposed(save("".join(sorted(lines)))), spelled.pop("ref#0#c")
        check_form(reference, records)
        for name, bases in spelled.items():
            assert applied(reference, edits_of(records, (name[:2], int(name[3]) - 1))) == bases


def test_batches_threads_regions_and_other_samples_change_nothing(seeds, save, monkeypatch):
    for seed in seeds(4):
        rng = random.Random(seed)
        file = save(population(rng, 80).gfa())
        records, merged = decomposed(file), decomposed(file, "--merge-similar", 0.5)
        start = rng.randint(1, records[-1].pos)
        inside = [r for r in records if in_region(r, start, start + 99)]
        assert decomposed(file, "--region", f"c:{start}-{start + 99}") == inside
        assert edits_of(decomposed(file, "--samples", "s1"), ("s1", 0)) == edits_of(records, ("s1", 0))
        with monkeypatch.context() as patch:
            patch.setattr(decomposing, "MOST_CALLS", 1)
            patch.setattr(decomposing, "MOST_BYTES", 1)
            assert decomposed(file, "-t", 3) == records
            assert decomposed(file, "--merge-similar", 0.5) == merged


def test_a_region_has_its_rows_of_the_whole_though_far_sites_are_skipped(seeds, save, monkeypatch):
    monkeypatch.setattr(scope, "MARGIN", 700)
    for seed in seeds(10):
        rng = random.Random(seed)
        file = save(population(rng, 300).gfa())
        options = rng.choice([[], ["--pop-ref-longer-than", 40], ["--pop-longer-than", 40], ["--max-level", 0]])
        records = decomposed(file, *options)
        start = rng.choice(records).pos
        with monkeypatch.context() as patch:
            shrink(patch, rng)
            found = decomposed(file, "--region", f"c:{start}-{start + 99}", *options)
        assert found == [r for r in records if in_region(r, start, start + 99)]


def in_region(record, first, last):
    """An insertion overlaps the bases on both its sides."""
    start, end, _ = record.edit
    return start - (start == end) < last and first <= end + (start == end)


def test_a_gbz_that_is_read_by_parts_gives_the_variants_of_its_text(seeds, save, monkeypatch):
    monkeypatch.setattr(reader, "LARGE", 0)
    monkeypatch.setattr(parts, "PART_SIZE", 1)
    n_records = 0
    for seed in seeds(6):
        rng = random.Random(seed)
        sequences, paths = genome(rng, 3)
        files, format = (save(as_text(sequences, paths)), save(gbz(sequences, paths, 1))), ("vcf", "pangenie")[seed % 2]
        expected, found = (
            run("annotate", file, "-r", "ref", "--merge-similar", 0.9, "-f", format, "-t", threads).stdout
            for file, threads in zip(files, (1, 3), strict=True)
        )
        assert found == expected
        n_records += len(records_of(found))
    assert n_records > 20


def test_a_circle_is_rebuilt_wherever_the_paths_start(seeds, save):
    for seed in seeds(15):
        rng = random.Random(seed)
        model = population(rng, rng.choice([5, 25]))
        model.sequences |= {"1": dna(rng, 3000), "2": dna(rng, 3000)}  # These two bound the outermost sites.
        model.links.append((("2", "+"), ("1", "-")))
        for name, steps in model.paths.items():
            turn = rng.randrange(len(steps))
            model.paths[name] = steps[turn:] + steps[:turn]
        file, reference = save(model.gfa(rng)), model.spell(model.paths.pop("ref#0#c"))
        records = decomposed(file, "--circular")
        panel = records_of(run("annotate", file, "-r", "ref", "--circular", "-f", "pangenie").stdout)
        assert [r.pos for r in records] == sorted(r.pos for r in records)
        assert all(reference.startswith(r.ref, r.pos - 1) for r in records)
        for name, steps in model.paths.items():
            haplotype = name[:2], int(name[3]) - 1
            if len(set(steps)) < len(steps) and [r for r in records if r.calls[haplotype] == "."] != lacked_by(
                records, haplotype
            ):
                continue  # It goes round a site of the ring twice, by two alleles.
            rebuilt = applied(reference, edits_of(records, haplotype))
            assert rebuilt == applied(reference, whole_alleles_of(panel, haplotype))
            assert len(rebuilt) == len(model.spell(steps))
            assert rebuilt in 2 * model.spell(steps) or rebuilt in 2 * model.spell(mirror(steps))


KINDS = {
    "two insertions into one repeat are one": (
        [[LEFT, "AT" * 20, "AT" * 20, RIGHT], [LEFT, "AT", "AT" * 20, "atat", "at" * 20, RIGHT]],
        [("INS", 40, 40, 6, "1")],
    ),
    "an insertion and a deletion in one repeat cancel": (
        [[LEFT, "A" * 30, "A", RIGHT], [LEFT, "a", "A" * 30, RIGHT]],
        [],
    ),
    "a deletion passes a SNP of its own haplotype": (
        [[LEFT, "A" * 30, "A", "a" * 31, "AA", RIGHT], *([LEFT, "A" * 30, base, "a" * 31, RIGHT] for base in "AG")],
        [("DEL", 40, 42, 0, "11"), ("SNP", 72, 73, 1, "01")],
    ),
    "an insertion takes in a SNP that would stop it": (
        [[LEFT, "A" * 30, "A", "a" * 31, RIGHT], [LEFT, "A" * 30, "G", "a" * 31, "AA", RIGHT]],
        [("INS", 69, 69, 2, "1")],
    ),
    "a substitution is one base": (
        [[LEFT, "AGA", RIGHT], [LEFT, "TGT", RIGHT]],
        [("SNP", 40, 41, 1, "1"), ("SNP", 42, 43, 1, "1")],
    ),
    "unrelated bases are one variant": (
        [[LEFT, "A" + X + "A", RIGHT], [LEFT, "T" + Y + "T", RIGHT]],
        [("COMPLEX", 40, 342, 302, "1")],
    ),
    "so is a stretch in which a third of the bases differ": (
        [[LEFT, X, RIGHT], [LEFT, with_snps(X, *range(100, 158, 3)), RIGHT]],
        [("COMPLEX", 140, 198, 58, "1")],
    ),
    "a copy with SNPs is a duplication": (
        [[LEFT, "A" + X, RIGHT], [LEFT, "A" + X, with_snps("A" + X, 50, 150, 300), RIGHT]],
        [("DUP", 341, 341, 301, "1")],
    ),
    "an inversion inside a larger allele": (
        [[LEFT, X, "A", Y, Z, RIGHT], [LEFT, X, "T", Y, "<" + Z, RIGHT], [LEFT, RIGHT]],
        [("DEL", 39, 940, 0, "01"), ("SNP", 340, 341, 1, "1."), ("INV", 641, 941, 0, "1.")],
    ),
    "an inversion that shares no segment, and has a SNP": (
        [[LEFT, X + Y + Z, RIGHT], [LEFT, with_snps(X, 9) + reverse_complement(with_snps(Y, 7, 99)) + Z, RIGHT]],
        [("SNP", 49, 50, 1, "1"), ("INV", 340, 640, 0, "1"), ("SNP", 347, 348, 1, "1"), ("SNP", 439, 440, 1, "1")],
    ),
    "an inversion that holds an inverted repeat": (
        [[LEFT, X, Z[:60], Y, "<" + Z[:60], Z, RIGHT], [LEFT, "<" + Z, Z[:60], "<" + Y, "<" + Z[:60], "<" + X, RIGHT]],
        [("INV", 40, 1060, 0, "1")],
    ),
    "a haplotype that ends inside a site has the calls of those inside": (
        [[LEFT, X, "A", Y, "G", Z, RIGHT], [LEFT, X, "T", Y, "t", Z, RIGHT], [LEFT, RIGHT], [LEFT, X, "T", Y]],
        [("DEL", 39, 941, 0, "01."), ("SNP", 340, 341, 1, "1.1"), ("SNP", 641, 642, 1, "1..")],
    ),
    "a scaffold gap has no calls": (
        [[LEFT, X, "A", Y, "G", RIGHT], [LEFT, X, "T", Y, "G", RIGHT], [LEFT, "N" * 10, Y, "t", RIGHT]],
        [("SNP", 340, 341, 1, "1."), ("SNP", 641, 642, 1, "01")],
    ),
}


@pytest.mark.parametrize(("walks", "expected"), KINDS.values(), ids=KINDS)
def test_kinds_of_variant(save, walks, expected):
    assert brief(decomposed(save(graph_of(*walks)))) == expected


def test_a_long_inversion_is_symbolic_with_its_variants_on_the_strand_of_the_reference(save):
    lines = subprocess.run([sys.executable, ROOT / "scripts/hard_shapes.py", "inversion", "40"], capture_output=True)
    inversion, *inside = decomposed(save(lines.stdout))
    assert (inversion.pos, inversion.alt, inversion.info["SVTYPE"]) == (100, "<INV>", "INV")
    assert int(inversion.info["END"]) == 100 + int(inversion.info["SVLEN"]) == 100 + 2500 * 2001 + 100
    assert list(inversion.calls.values()) == ["0" if h % 3 else "1" for h in range(40)]
    assert {(r.ref, r.alt) for r in inside if r.info["CLASS"] == "SNP"} == {("A", "G")}
    assert len({record.info["SITE"] for record in inside}) > 2490
    assert 0.19 < np.mean([record.calls[h] == "1" for record in inside[1::9] for h in inversion.carriers]) < 0.22


def test_a_megabase_that_does_not_align_is_complex_with_a_notice(save):
    old, new = (letter + dna(random.Random(letter), 1_000_000) + letter for letter in "AT")
    similar = with_snps(old, 1000, 500_000)[:900_000] + old[900_050:]
    file = save(graph_of(*([LEFT, bases, RIGHT] for bases in (old, new, similar))))
    result = run("annotate", file, "-r", "ref", "-f", "vcf", "--decompose")
    whole, *others = records_of(result.stdout)
    assert (whole.info["CLASS"], whole.ref, whole.alt) == ("COMPLEX", old, new)
    assert [record.info["CLASS"] for record in others] == ["SNP", "SNP", "DEL"]
    assert "1 stretch was too long to align" in result.stderr


def test_without_haplotypes_the_alleles_of_the_graph_are_decomposed():
    records = records_of(run("annotate", CASES / "rgfa-no-paths.gfa", "-f", "vcf", "--decompose").stdout)
    assert applied("ACGCAA", [record.edit for record in records]) == "ACGCCGCGT"
    assert all(record.calls == {} and "AC" not in record.info for record in records)


def test_an_id_is_made_as_the_manual_says(save):
    short, long = decomposed(save(graph_of([LEFT, "A", X, Y, RIGHT], [LEFT, "T", X, RIGHT]).replace("#c\t", "#c:1\t")))
    assert short.id == short.info["ID"] == "c%3A1-41-A-T"
    digest = hashlib.sha256(f"{long.ref}-{long.alt}".encode()).hexdigest()[:16]
    assert long.id == f"c%3A1-{long.pos}-{digest}"


@pytest.mark.parametrize(
    ("options", "classes"),
    [
        (["--class", "inv,DUP"], "INV DUP DUP"),
        (["--min-af", 0.75], "SNP"),
        (["--min-sv-length", 60], "DEL INV DUP"),
        (["--site", "6+,11+"], "DEL SNP"),
    ],
)
def test_filters_choose_among_variants(options, classes):
    assert " ".join(record.info["CLASS"] for record in decomposed(EXAMPLE, *options)) == classes


@pytest.mark.parametrize(
    ("options", "ids"),
    [
        (["--class", "DEL", "--class", "inv"], ">4>6 >6>11 >11>13"),
        (["--min-af", 0.75], ">1>4"),
        (["--class", "DEL", "--min-af", 0.5], ">4>6"),  # The common allele of >6>11 is its SNP.
    ],
)
def test_filters_choose_among_sites(options, ids):
    for format in ("bed", "tsv", "alleles"):
        assert " ".join(dict.fromkeys(row["id"] for row in annotate(EXAMPLE, "-f", format, *options))) == ids


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--class", "SNV"], "there is no class 'SNV'"),
        (["--decompose", "--class", "MNP"], "only an allele of a site"),
        (["--min-af", 5], "from 0 to 1"),
        (["--min-af", "nan"], "from 0 to 1"),
        (["--merge-similar", 95], "at most 1"),
        (["--decompose", "--flanks"], "--flanks is for sites"),
        (["--decompose", "-f", "gfa"], "this format describes sites"),
    ],
)
def test_misuse_is_named(options, cause):
    assert cause in run("annotate", EXAMPLE, *options, status=2).stderr


def test_chance_matches_do_not_split_a_replacement(seeds, save):
    for seed in seeds(3):
        rng = random.Random(seed)
        old, *news = (f"{end}{dna(rng, rng.randint(100, 900))}{end}" for end in "A" + 20 * "T")
        records = decomposed(save(graph_of(*([LEFT, bases, RIGHT] for bases in (old, *news)))), "--min-sv-length", 50)
        assert [(record.info["CLASS"], len(record.carriers)) for record in records] == [("COMPLEX", 1)] * 20


def test_a_replacement_of_equal_length_is_an_sv(save):
    file = save(graph_of([LEFT, "A" + X + "A", Z, "A", RIGHT], [LEFT, "T" + Y + "T", Z, "T", RIGHT]))
    assert brief(decomposed(file, "--min-sv-length", 50)) == [("COMPLEX", 40, 342, 302, "1")]


def test_the_tables_agree_with_the_vcf():
    records, options = decomposed(EXAMPLE), (EXAMPLE, "-r", "ref", "-C", "--decompose")
    expected = [(r.id, str(r.edit[0]), str(r.edit[1]), r.info["CLASS"]) for r in records]
    for format in ("bed", "tsv"):
        assert cells(annotate(*options, "-f", format), "id", "start", "end", "class") == expected
    calls = [(r.id, s, str(k + 1), call) for r in records for (s, k), call in r.calls.items() if call != "."]
    assert cells(annotate(*options, "-f", "calls"), "id", "sample", "haplotype", "allele") == calls
    carriers = {r.id: ",".join(f"{s}#{k + 1}" for s, k in sorted(r.carriers)) for r in records}
    assert re.findall(r">(\S+) (\S+) (\S+) (\S+)\n(\w+)\n", run("annotate", *options, "-f", "fasta").stdout) == [
        (r.id, f"chr1:{r.pos}", r.info["CLASS"], carriers[r.id], r.edit[2]) for r in records if r.edit[2]
    ]
    annotation = gfabubbles.annotate(gfabubbles.read(EXAMPLE), reference="ref", decompose=True)
    assert np.concatenate(list(annotation.genotypes())).tolist() == [
        [".01".index(call) - 1 for call in r.calls.values()] for r in records
    ]


MERGES = {
    "the commonest stands for the rest": ([X, *2 * [with_snps(X, 5, 9)], with_snps(X, 70)], [("INS", 2, "1111")]),
    "bases that differ too much": ([X, with_snps(X, *range(10, 170, 10))], [("INS", 0, "10"), ("INS", 0, "01")]),
    "lengths that differ too much": ([X, X[:100] + X[116:]], [("INS", 0, "01"), ("INS", 0, "10")]),
    "each is compared with the commonest only": (
        [X, X, with_snps(X, *range(10, 110, 10)), with_snps(X, *range(10, 210, 10))],
        [("INS", 1, "1110"), ("INS", 0, "0001")],
    ),
    "short ones": ([X[:49], with_snps(X[:49], 9)], [("INS", 0, "10"), ("INS", 0, "01")]),
}


@pytest.mark.parametrize(("insertions", "expected"), MERGES.values(), ids=MERGES)
def test_merging_insertions(save, insertions, expected):
    file = save(graph_of([LEFT + "A", RIGHT], *([LEFT + "A", bases, RIGHT] for bases in insertions)))
    records = decomposed(file, "--merge-similar", 0.95)
    found = [(r.info["CLASS"], int(r.info.get("MERGED", 0)), "".join(r.calls.values())) for r in records]
    assert sorted(found) == sorted(expected)
    assert max(records, key=lambda record: len(record.carriers)).edit[2] in insertions[:2]


@pytest.mark.parametrize(("between", "both", "n_records"), [(500, False, 1), (501, False, 2), (400, True, 2)])
def test_svs_merge_if_they_are_near_and_no_haplotype_has_both(save, between, both, n_records):
    left, middle = LEFT + "A", dna(random.Random(1), between - 1) + "A"
    walks = [left, X, middle, *[X.lower()] * both, RIGHT], [left, middle, X.lower(), RIGHT]
    assert len(decomposed(save(graph_of([left, middle, RIGHT], *walks)), "--merge-similar", 0.95)) == n_records


def test_a_unit_that_is_turned_merges(save):
    turned = with_snps(X[100:] + X[:100], 299)
    file = save(
        graph_of(
            [LEFT + "A", X, RIGHT], [LEFT + "A", X.lower(), X, RIGHT], [LEFT + "A", X[:100] + turned + X[100:], RIGHT]
        )
    )
    assert len(decomposed(file)) == 2
    assert brief(decomposed(file, "--merge-similar", 0.95)) == [("DUP", 41, 41, 300, "11")]


def test_an_alt_that_pangenie_would_refuse_costs_only_its_carriers(save):
    (record,) = records_of(run("annotate", CASES / "n-in-one-allele.gfa", "-r", "ref", "-f", "pangenie").stdout)
    assert (record.pos, record.ref, record.alt, list(record.calls.values())) == (5, "A", "G", ["1", "."])
    file = save(graph_of(*([LEFT, bases, RIGHT] for bases in ("A", "ANA", "T", "A"))))
    (record,) = records_of(run("annotate", file, "-r", "ref", "-f", "pangenie").stdout)
    assert "".join(record.calls.values()) == "..1100"
    assert "," not in record.alt + record.info["ID"]


def test_a_deletion_at_the_origin_is_cut_in_two():
    records = decomposed(CASES / "origin.gfa", "--circular")
    assert [row[:3] for row in brief(records)] == [
        ("DEL", 0, 60),
        ("SNP", 160, 161),
        ("SNP", 361, 362),
        ("DEL", 461, 501),  # Left-aligned: both segments end in A.
    ]
    assert records[0].carriers == records[-1].carriers == {("B", 0)}
    assert (records[0].pos, len(records[0].ref), records[0].alt) == (1, 61, "A")


@needs("bcftools")
def test_bcftools_consensus_rebuilds_each_haplotype(seeds, save, tmp_path):
    for seed in seeds(5):
        model, vcf = population(random.Random(seed), 40), tmp_path / f"{seed}.vcf.gz"
        run("annotate", save(model.gfa()), "-r", "ref", "-C", "--decompose", "-o", vcf)
        records, reference = decomposed(save(model.gfa())), model.spell(model.paths.pop("ref#0#c"))
        for name, steps in model.paths.items():
            command = ["bcftools", "consensus", "-f", save(f">c\n{reference}\n", ".fa"), "-e", 'ALT="<INV>"']
            command += ["-s", name[:2], "-H", name[3], vcf]
            _, *lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
            edits = edits_of(records, (name[:2], int(name[3]) - 1))
            assert applied(reference, edits) in (model.spell(steps), model.spell(mirror(steps)))
            assert "".join(lines) == applied(reference, [edit for edit in edits if edit[2] is not None])
