"""`gfabubbles lift`: its files of regions and genes, its errors, and its formats."""

import io
import random

import pytest

import gfabubbles
from graphs import reverse_complement
from helpers import CASES, EXAMPLE, ROOT, cells, run, table
from populations import dna, graph_of

GENES = ROOT / "examples" / "genes.gff3"
SOURCE = ("name", "source_start", "source_end", "strand")


def lift(*arguments, status=0):
    return run("lift", EXAMPLE, "-r", "ref", *arguments, status=status)


def of_reference(*arguments):
    return cells([row for row in table(lift(*arguments).stdout) if row["sample"] == "ref"], *SOURCE)


@pytest.mark.parametrize(
    "text",
    [
        "chr1\t30\t40\tb\t0\t-\n# A remark\n1\t5\t9\t.\nchr1\t7\t7\n",
        "track name=x\nchr1 30 40 b 0 -\n1 5 9\nchr1 7 7\n",
        '"chrom","start","end","name","score","strand"\r\n"chr1",30,40,"b",0,"-"\r\n"1",5,9,,,\r\nchr1,7,7,,,\r\n',
    ],
)
def test_each_interval_is_lifted_in_order_with_its_name_and_strand(text, save):
    assert of_reference("--regions", save(text, ".bed")) == [
        ("ref#0#chr1:6-9", "5", "9", "+"),
        ("ref#0#chr1:7-8", "6", "8", "+"),
        ("b", "30", "40", "-"),
    ]


def test_regions_of_gff3_are_all_its_features_and_a_region_needs_no_end():
    assert len(of_reference("--regions", GENES)) == 15
    assert [row[1:3] for row in of_reference("--region", "chr1", "--region", "1:200")] == [("0", "282"), ("199", "282")]


@pytest.mark.parametrize("option", ["--regions", "--genes"])
@pytest.mark.parametrize(
    "text",
    [
        "chr9\t1\t5\n",
        "chr1\t9\t5\n",
        "chr1\t1\t5\nchr1\tx\t5\n",
        "chr1\t1\n",
        "track db=A\nchr1\t1\t5\n",
        "#!genome-build B\nchr1\t.\tgene\t1\t5\t.\t+\t.\tID=a\n",
        "##gff-version 3\nchr1\t.\tgene\t9\t5\t.\t+\t.\tID=a\n",
        b"\xff\xfec\0h\0r\0",
    ],
)
def test_a_bad_or_foreign_file_gets_the_error_of_annotate(option, text, save):
    file = save(text, ".bed")
    assert lift(option, file, status=1).stderr == run("annotate", EXAMPLE, "-r", "ref", option, file, status=1).stderr


@pytest.mark.parametrize(
    "arguments", [("--region", "chr9:1-5"), ("--region", "chr1:9-5"), ("--genes", GENES, "--gene", "geneZ")]
)
def test_a_bad_region_or_gene_gets_the_error_of_annotate(arguments):
    status = 2 if "chr1:9-5" in arguments else 1
    assert (
        lift(*arguments, status=status).stderr
        == run("annotate", EXAMPLE, "-r", "ref", *arguments, status=status).stderr
    )


def test_coordinates_need_a_certain_reference():
    arguments = CASES / "two-references.gfa", "--genes", GENES
    assert "name it with -r: GRCh38, CHM13" in run("lift", *arguments, status=2).stderr


def test_what_is_left_out_or_outside_is_told(save):
    result = lift("--regions", save("chr1\t500\t600\nchr9\t1\t5\n", ".bed"))
    assert "left out 1 of 2 regions" in result.stderr
    assert "ref#0#chr1:501-600 lies outside the graph" in result.stderr
    assert cells(table(result.stdout), "status", "covered", "copies") == [("unknown", ".", ".")] * 5
    result = lift("--regions", save("", ".bed"))
    assert "holds no region" in result.stderr
    assert table(result.stdout) == []


def test_a_contig_of_a_haplotype_must_be_named_in_full_and_be_chosen(save):
    file = save("S\t1\tACGT\nP\tref#0#c\t1+\t*\nP\th#1#t\t1+\t*\n")
    assert "h#1#t is on another haplotype" in run("lift", file, "-r", "ref", "--region", "t:1-2", status=1).stderr
    assert "add it to --samples" in lift("--region", "B#1#chr1:1-2", "--samples", "A", status=1).stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "Give either"),
        (("--region", "chr1", "--genes", GENES), "Give either"),
        (("--region", "chr1", "--gene", "geneA"), "--gene needs --genes"),
        (("--region", "chr1", "-f", "gff3"), "give --genes"),
        (("--region", "chr1", "-f", "vcf"), "choose from bed, fasta, gff3, matrix, tsv"),
        (("--region", "chr1", "-f", "matrix", "--set", "value=allele"), "choose from covered"),
        (("--region", "chr1", "-f", "fasta", "--columns", "name"), "does not take"),
    ],
)
def test_misuse(arguments, cause):
    assert cause in lift(*arguments, status=2).stderr


def test_the_output_may_not_replace_the_regions(save):
    file = save("chr1\t1\t5\n", ".bed")
    assert "is the input" in lift("--regions", file, "-o", file, status=2).stderr
    assert file.read_text() == "chr1\t1\t5\n"


def test_bed_lifts_back_to_where_it_came_from(tmp_path):
    lift("--genes", GENES, "--gene", "geneA", "-o", file := tmp_path / "lifted.bed")
    assert of_reference("--regions", file) == [("geneA", "10", end, "+") for end in ("45", "45", "42", "42", "45")]
    back = [row for row in table(lift("--regions", file).stdout) if row["sample"] == "ref"]
    assert set(cells(back, "contig", "start", "end", "status")) == {("chr1", "10", "45", "whole")}


def test_a_name_stays_text(save):
    file = save("chr1\t1\t5\t=1+1\n", ".bed")
    for format in ("tsv", "bed", "matrix"):
        assert {row["name"] for row in table(lift("--regions", file, "-f", format).stdout)} == {"%3D1+1"}
    assert of_reference("--regions", save('chr1\t1\t5\t"a\tb c"\n', ".bed"))[0][0] == "a%09b c"
    assert "Name=a%3Bb%3Dc;" in lift("--genes", save("chr1\t1\t5\ta;b=c\n", ".bed"), "-f", "gff3").stdout


def test_a_gene_on_the_other_strand_is_read_in_its_own_direction(save):
    forward, reverse = (
        lift("--genes", save(f"chr1\t140\t150\tg\t0\t{strand}\n", ".bed"), "-f", "fasta").stdout.splitlines()
        for strand in "+-"
    )
    assert reverse[1::2] == [reverse_complement(bases) for bases in forward[1::2]] == ["GAATGGGTCA"] * 5
    assert reverse[::2][3] == ">B#1#chr1:174-183 g + whole"


GTF = """\
c . exon 11 40 . - . gene_id_"g";_transcript_id_"t";_gene_name_"G";
c . exon 61 100 . - . gene_id_"g";_transcript_id_"t";
c . CDS 61 91 . - 0 gene_id_"g";_transcript_id_"t";
c . CDS 24 40 . - 2 gene_id_"g";_transcript_id_"t";
c . stop_codon 21 23 . - 0 gene_id_"g";_transcript_id_"t";
"""
GFF3 = """\
c . gene 11 100 . - . ID=g;Name=G
c . mRNA 11 100 . - . ID=t;Parent=g
c . exon 11 40 . - . Parent=t
c . exon 61 100 . - . Parent=t
c . five_prime_UTR 92 100 . - . Parent=t
c . CDS 61 91 . - 0 Parent=t
c . CDS 21 40 . - 2 Parent=t
"""


@pytest.mark.parametrize("text", [GTF, GFF3])
def test_features_keep_their_parents_strands_and_frames(text, save):
    rng = random.Random(2)
    before, lost, after = dna(rng, 86) + "A", "C" + dna(rng, 28) + "C", "A" + dna(rng, 60)
    graph = save(graph_of([before, lost, after], [f"<{after}", f"<{before}"]))
    genes = save(text.replace(" ", "\t").replace('_"', ' "').replace(";_", "; "), ".txt")
    lines = run("lift", graph, "-r", "ref", "--genes", genes, "-f", "gff3").stdout.splitlines()
    rows = [(*f[2:5], *f[6:8], f[8].partition(";covered")[0]) for line in lines[1:] for f in [line.split("\t")]]
    assert rows[:2] + rows[4:] == [
        ("gene", "11", "100", "-", ".", "ID=ref:g;Name=G;status=whole"),
        ("mRNA", "11", "100", "-", ".", "ID=ref:t;Parent=ref:g;status=whole"),
        ("CDS", "21", "40", "-", "2", "Parent=ref:t;status=whole"),
        ("CDS", "61", "91", "-", "0", "Parent=ref:t;status=whole"),
        ("gene", "62", "138", "+", ".", "ID=h1#1:g;Name=G;status=partial"),
        ("mRNA", "62", "138", "+", ".", "ID=h1#1:t;Parent=h1#1:g;status=partial"),
        ("exon", "109", "138", "+", ".", "Parent=h1#1:t;status=whole"),
        ("exon", "62", "88", "+", ".", "Parent=h1#1:t;status=partial"),
        ("CDS", "109", "128", "+", "2", "Parent=h1#1:t;status=whole"),
        ("CDS", "62", "88", "+", "2", "Parent=h1#1:t;status=partial"),
    ]


def test_each_id_is_given_once_and_each_parent_lies_around_its_child(save):
    twice = save("chr1\t100\t210\tg\t0\t+\t110\t200\t0\t2\t40,60\t0,50\n" * 2, ".bed")
    for file in (GENES, twice):
        features = list(gfabubbles.lift(gfabubbles.read(EXAMPLE), genes=file, reference="ref").features())
        by_id = {row["id"]: row for row in features if row["id"]}
        assert len(by_id) == sum(row["type"] not in ("exon", "CDS") for row in features) > 10
        for row, parent in ((row, by_id[row["parent"]]) for row in features if row["type"] != "gene"):
            assert cells([row], "chrom", "strand") == cells([parent], "chrom", "strand")
            assert parent["start"] <= row["start"] < row["end"] <= parent["end"]


def features(*arguments):
    """The type, start, end, strand and phase of each on the reference."""
    lines = (line.split("\t") for line in run("lift", "-r", "ref", *arguments, "-f", "gff3").stdout.splitlines())
    return [" ".join([*f[2:5], *f[6:8]]) for f in lines if f[0].startswith("ref")]


def test_a_gene_in_parts_or_over_the_origin_has_rows_for_each(save):
    assert features(CASES / "plastid.gfa", "--genes", CASES / "plastid.gff3") == [
        *("gene 31 90 - .", "CDS 31 90 - 0"),
        *("gene 921 980 + .", "CDS 921 980 + 0"),
    ]
    lines = "chr1 . region 1 282 . + . Is_circular=true\nchr1 . CDS 279 290 . + 0 ID=g\n"
    assert features(EXAMPLE, "--genes", save(lines.replace(" ", "\t"), ".gff3")) == [
        *("gene 1 8 + .", "CDS 1 8 + 2"),
        *("gene 279 282 + .", "CDS 279 282 + 0"),
    ]


def test_the_phases_of_bed12_follow_from_its_blocks(save):
    file = save("chr1\t10\t50\tg\t0\t-\t12\t47\t0\t2\t10,10\t0,30\n", ".bed")
    assert features(EXAMPLE, "--genes", file)[3:] == ["CDS 13 20 - 2", "CDS 41 47 - 0"]


def test_many_liftings_of_one_annotation_keep_few_results():
    annotation = gfabubbles.annotate(gfabubbles.read(EXAMPLE), reference="ref", region="chr1:1-5", min_af=0.9)
    for start in range(200, 210):
        annotation.lift(f"chr1:{start}-{start}").save(text := io.BytesIO())
        assert cells(table(text.getvalue().decode()), "start")[2] == (str(start - 64),)
    assert max(map(len, annotation._reader.store._kept.values())) <= 4
