"""Who is a sample, and how much each counts."""

import random

import pytest

import gfabubbles
from contents import SNP, tabbed
from helpers import CASES, EXAMPLE, annotate, cells, run
from listings import listed, vcf

POTATO, WEIGHTED = CASES / "tetraploid-reference.gfa", CASES / "weighted-walks.gfa"
TWO_SNPS = SNP + tabbed("S 5 GATC | S 6 A | S 7 G | S 8 TT | L 5 + 6 + 0M | L 5 + 7 + 0M | L 6 + 8 + 0M | L 7 + 8 + 0M")


def genotypes(file, *arguments):
    return [" ".join(record.split()[4:]) for record in vcf(file, *arguments)[0]]


@pytest.mark.parametrize("options", ["", "--decompose", "-r potato", "-r potato --decompose"])
def test_the_references_sample_has_its_column(options):
    expected = ["potato=0|0|0|0 wild=1|0", "potato=0|1|0|0 wild=0|0", "potato=0|0|1|0 wild=0|0"]
    assert genotypes(POTATO, *options.split()) == expected


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("-r potato#3", "potato=0|1|0|0 wild=0|0"),
        ("-r potato#2", "potato=1|0|1|1 wild=1|1"),
        ("--samples potato#2", "potato=.|1|.|."),
        ("--exclude-samples potato#1,wild", "potato=.|1|0|0"),
        ("--ploidy 1 --samples potato", "potato#2=1 potato#3=0 potato#4=0"),
    ],
)
def test_the_reference_keeps_its_own_slot(options, expected):
    assert genotypes(POTATO, "--site", "4+,7+", *options.split()) == [expected]


def test_the_references_sample_is_in_every_table():
    variants = annotate(POTATO, "--decompose", "-f", "tsv", "--columns", "pos,an,carriers")
    assert cells(variants, "pos", "an", "carriers") == [
        ("31", "6", "wild#1"),
        ("62", "6", "potato#2"),
        ("92", "6", "potato#3"),
    ]
    calls = cells(annotate(POTATO, "--decompose", "-f", "calls"), "sample", "haplotype", "allele")
    assert [call[:2] for call in calls if call[2] == "1"] == [("wild", "1"), ("potato", "2"), ("potato", "3")]
    panel = gfabubbles.annotate(gfabubbles.read(EXAMPLE), reference="A#1", site=">1>4")
    assert panel.genotypes().haplotypes == ["A#1", "A#2", "B#1", "B#2", "ref#0"]
    assert list(panel.panel()["GT"]) == ["0|1\t0|0\t1|1"]


def test_other_contigs_of_the_references_haplotype_give_no_column(save):
    file = save(TWO_SNPS + tabbed("P r#1#a 1+,2+,4+ * | P r#1#b 5+,6+,8+ * | P s#1#a 1+,3+,4+ *"))
    assert genotypes(file, "-r", "r#1#a") == ["s=1"]


def test_paths_that_are_set_aside_are_counted():
    assert "vg's path covers (4)" in run("annotate", CASES / "path-cover.gfa").stderr
    assert "(2), such as geneA, geneB" in run("annotate", CASES / "malformed" / "injected-gene-paths.gfa").stderr
    assert genotypes(CASES / "path-cover.gfa", "--samples", "path_cover_1") == ["path_cover_1=1"]


@pytest.mark.parametrize(
    ("name", "expected"), [("a#0", "a=1"), ("b#0", "b=1"), ("c#2", "c=.|1"), ("c#mat", "c=.|1"), ("*#0", "a=1 b=1")]
)
def test_a_haplotype_is_chosen_as_calls_prints_it(name, expected, save):
    paths = "P r#1#x 1+,2+,4+ * | P a#x 1+,3+,4+ * | W b * x 0 7 >1>3>4 | P c#pat#x 1+,2+,4+ * | P c#mat#x 1+,3+,4+ *"
    file = save(SNP + tabbed(paths))
    calls = ["#".join(row) for row in cells(annotate(file, "-f", "calls"), "sample", "haplotype")]
    assert calls == ["r#1", "a#0", "b#0", "c#2", "c#1"]
    assert genotypes(file, "--samples", name) == [expected]


def named(first, second):
    lines = [f"P {name} 1+,2+,4+ *" for name in first.split()] + [f"P {name} 5+,6+,8+ *" for name in second.split()]
    return TWO_SNPS + tabbed(" | ".join(lines))


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("r.chr1 a.chr1", "", "r chr1, a chr1"),
        ("r.chrI r.chrII a.chrI a.chrII", "", "r chrI, r chrII, a chrI, a chrII"),
        ("r.chr1:10-17 a.v2.chr1", "r.chrM", "r chr1, a.v2 chr1, r chrM"),
        ("r.1 a.1", "r.2 a.2", "r 1, a 1, r 2, a 2"),
        ("r.NC_1.1 a.NC_1.1", "r.NC_2.1 a.NC_2.1", "r NC_1.1, a NC_1.1, r NC_2.1, a NC_2.1"),
    ],
)
def test_dotted_names_are_read(first, second, expected, save):
    file = save(named(first, second))
    assert ", ".join(listed(file, "sample", "contig")) == expected
    assert "names are read as sample.contig" in run("paths", file).stderr


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("NC_000913.3 NC_002695.3 NC_004431.1 NC_004432.1", ""),
        ("NC_1.1 NC_2.1", "NC_3.1 NC_4.1"),
        ("a.1 a.2 b.1 b.2", ""),
        ("a.hap1 a.hap2 b.hap1 b.hap2", ""),
        ("a.chr1_mat a.chr1_pat b.chr1_mat b.chr1_pat", ""),
        ("chr1.r chr1.a", "chr2.r chr2.a"),
        ("r.chr1 a.chr1 b", ""),
        ("r.chr1", "r.chr2"),
    ],
)
def test_other_names_with_dots_stay_whole(first, second, save):
    assert listed(save(named(first, second)), "sample") == f"{first} {second}".split()


def test_a_part_reads_dotted_names_as_the_whole_does(save, tmp_path):
    file = save(named("r.main a.main", "r.plasmid a.plasmid"))
    run("split", file, "-o", tmp_path / "parts")
    assert listed(tmp_path / "parts" / "plasmid.gfa", "sample", "contig") == ["r plasmid", "a plasmid"]
    part = save(run("extract", file, "--site", "1+,4+").stdout)
    assert listed(part, "sample", "contig") == ["r main", "a main"]
    assert run("extract", part, "--site", "1+,4+").stdout.count("H\t") == 1


@pytest.mark.parametrize("options", [[], ["--decompose"]])
def test_a_walk_counts_by_its_weight(options):
    text = run("annotate", WEIGHTED, "-f", "vcf", *options).stdout
    assert text.count("AC=1;AF=0.011236;AN=89;") == 2
    assert genotypes(WEIGHTED, *options) == ["GRCh38=0 unknown=1|0", "GRCh38=0 unknown=0|1"]
    assert cells(annotate(WEIGHTED, *options), "score") == [("11",), ("11",)]
    assert len(annotate(WEIGHTED, *options, "--min-af", "0.011")) == 2
    assert annotate(WEIGHTED, *options, "--min-af", "0.012") == []


def test_weights_count_as_copies_of_the_walk_would(seeds, save):
    lines = [line.split("\t") for line in EXAMPLE.read_text().splitlines()]
    graph = "".join("\t".join(line) + "\n" for line in lines if line[0] in "HSL")
    walks = [line[2] for line in lines if line[0] == "P"]
    for seed in seeds(5):
        rng, weighted, copied = random.Random(seed), graph, graph
        for number, walk in enumerate(walks):
            name, weight = f"unknown{number}" if number else "ref", rng.choice([1, 2, 7, 70])
            weighted += f"P\t{name}#1#c\t{walk}\t*\tWT:i:{weight}\n"
            copied += "".join(f"P\t{name}{'x' * copy}#1#c\t{walk}\t*\n" for copy in range(weight))
        files = save(weighted), save(copied)
        for options in ({}, {"min_af": 0.3}, {"decompose": True}, {"merge_similar": 0.1}):
            assert counts(files[0], options) == counts(files[1], options)


def counts(file, options):
    annotation = gfabubbles.annotate(gfabubbles.read(file), **options)
    tables = [
        (annotation.sites(), annotation.sites().default_columns),
        (annotation.alleles(), ["id", "sequence", "n_crossings", "n_carriers"]),
        (annotation.alts(), ["POS", "ALT", "AC", "AN", "AF"]),
        (annotation.panel(), ["POS", "AN"]),
    ]
    return [sorted(map(str, table.rows(columns))) for table, columns in tables]


def test_carriers_are_named_once_and_counted_by_weight():
    rows = annotate(WEIGHTED, "-f", "alleles", "--site", "1+,4+")
    assert cells(rows, "n_carriers", "carriers") == [("89", "GRCh38#0,unknown#2"), ("1", "unknown#1")]
    assert ">89<" in run("annotate", WEIGHTED, "-f", "svg", "--site", "1+,4+").stdout
    run("annotate", WEIGHTED, "-f", "html")


def test_a_piece_of_a_walk_keeps_its_weight(save):
    part = save(run("extract", WEIGHTED, "--site", "1+,4+").stdout)
    assert cells(annotate(part), "score") == [("11",)]


@pytest.mark.parametrize("weight", ["0", "-2", "1.5", "", "100000001", "9" * 30])
def test_a_weight_must_be_a_count(weight, save):
    error = run("annotate", save(SNP + tabbed(f"W s 1 c 0 7 >1>2>4 WT:i:{weight}")), status=1).stderr
    assert "line 9: a WT tag must count" in error


def test_a_haplotype_has_one_weight(save):
    lines = "W r 0 a 0 7 >1>2>4 | W u 1 a 0 7 >1>3>4 WT:i:2 | W u 1 b 0 7 >5>7>8 WT:i:3"
    assert "the paths of u#1 have different WT tags" in run("annotate", save(TWO_SNPS + tabbed(lines)), status=1).stderr
