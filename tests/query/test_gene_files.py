"""Reading GFF3, GTF and BED, and the join of intervals with their genes."""

import gzip
import random

import numpy as np
import pytest

from gfabubbles import DataError
from gfabubbles.io import tabbed
from gfabubbles.query.contig_names import match_contigs
from gfabubbles.query.genes import read_genes
from oracles import genes as oracle

OURS = {"ref#0#chr1": "chr1", "ref#0#chr2": "chr2"}


def load(file):
    return read_genes(str(file), OURS, list(OURS), (), 1)


def hits(genes, *intervals, contig=0):
    starts, ends = np.array(intervals).T
    found = genes.overlap(np.full(len(starts), contig), starts, ends)
    return [f"{names} {effects}".strip() for names, effects in zip(found.names, found.effects, strict=True)]


def gff(*lines):
    """Each line is a type, a start, an end and attributes, on chr1."""
    fields = (line.split(" ", 3) for line in lines)
    return "".join(f"chr1\t.\t{kind}\t{start}\t{end}\t.\t+\t.\t{rest}\n" for kind, start, end, rest in fields)


@pytest.mark.parametrize("write", [oracle.gff3_lines, oracle.gtf_lines, oracle.bed_lines])
def test_the_join_follows_the_definition(write, seeds, save, monkeypatch):
    seen = set()
    for seed in seeds(25):
        rng = random.Random(seed)
        monkeypatch.setattr(tabbed, "CHUNK_SIZE", rng.choice([300, 1 << 16]))
        model = oracle.random_genes(rng, ["chr1", "2", "chrUn"], 60, 1 if write is oracle.bed_lines else 3)
        lines = list(write(model))
        rng.shuffle(lines)
        genes = load(save("".join(lines)))
        starts = np.array([rng.randrange(62) for _ in range(150)])
        ends = starts + [rng.choice([0, 0, 1, 1, 3, 30]) for _ in starts]
        contigs = np.array([rng.randrange(-1, 2) for _ in starts], np.int32)
        found = genes.overlap(contigs, starts, ends)
        for contig, start, end, names, effects in zip(contigs, starts, ends, *found, strict=True):
            expected = oracle.hits(model, ["chr1", "2", None][contig], start, end)
            order = sorted((gene for gene in model if gene.name in expected), key=lambda gene: gene[2:4])
            listed = dict(zip(names.split(","), effects.split(","), strict=True)) if names else {}
            assert listed == expected
            assert [model[int(name[1:])][2:4] for name in listed] == [gene[2:4] for gene in order]
            seen.update(expected.values())
    assert seen == {"whole", "CDS", "UTR", "exon", "intron", "gene"}


DIALECTS = {
    "NCBI's bacteria, with the sequence": (
        "##gff-version 3\n"
        + gff("region 1 99 ID=r;Name=ANONYMOUS", "gene 11 40 ID=g;Name=dnaA;gene=dnaA", "CDS 11 40 Parent=g;Name=WP_1")
        + "##FASTA\n>chr1\nACGT\n",
        ["", "dnaA CDS", "dnaA CDS", "dnaA CDS"],
    ),
    "a CDS with no gene": (gff("CDS 11 40 ID=c;Name=a protein;gene=dnaA"), ["", "dnaA CDS", "dnaA CDS", "dnaA CDS"]),
    "Ensembl's, with no name": (
        gff(
            "biological_region 1 9 logic_name=cpg",
            "ncRNA_gene 11 40 ID=gene:E1;gene_id=E1",
            "V_gene_segment 11 40 ID=transcript:T;Parent=gene:E1;Name=T-201",
            "exon 11 20 Parent=transcript:T;Name=X",
        ),
        ["", "E1 exon", "E1 intron", "E1 intron"],
    ),
    "an operon, and an exon of two transcripts": (
        gff(
            "operon 1 50 ID=o",
            "gene 11 40 ID=g;Parent=o;Name=a%3Bb c",
            "mRNA 11 40 ID=1;Parent=g",
            "mRNA 11 40 ID=2;Parent=g",
            "exon 11 20 Parent=1,2",
            "CDS 31 40 Parent=2",
        ),
        ["", "a%3Bb%20c UTR", "a%3Bb%20c intron", "a%3Bb%20c CDS"],
    ),
    "only exons": (gff("exon 11 20 Parent=t", "exon 31 40 Parent=t"), ["", "t exon", "t intron", "t exon"]),
    "one ID for gene and mRNA": (
        gff("gene 11 40 ID=g;Name=A", "mRNA 11 40 ID=g;Parent=g", "CDS 11 20 Parent=g"),
        ["", "A CDS", "A intron", "A intron"],
    ),
    "two copies under one gene_id": (
        gff('exon 11 20 gene_id "A"; transcript_id "A";', 'exon 31 40 gene_id "A"; transcript_id "A_2";'),
        ["", "A exon", "", "A exon"],
    ),
    "a gene finder's GTF": (
        gff("gene 11 40 g1", "CDS 11 20 transcript_id t; gene_id g1", "CDS 31 40 transcript_id t; gene_id g1"),
        ["", "g1 CDS", "g1 intron", "g1 CDS"],
    ),
    "GFF3 from a spreadsheet": (
        gff('gene 11 40 "ID=g;Note=a,b;Name=A"', "CDS 11 20 Parent=g"),
        ["", "A CDS", "A intron", "A intron"],
    ),
    "GTF from pandas": (gff('exon 11 20 "gene_id ""g""; gene_name ""A"";"'), ["", "A exon", "", ""]),
    "GTF from R": ('"chr1"\t"."\t"exon"\t11\t20\t"."\t"+"\t"."\t"gene_id \\"A\\""\n', ["", "A exon", "", ""]),
    "a gene over the origin": (
        gff("region 1 50 ID=r;Is_circular=true", "gene 31 70 ID=g", "CDS 31 58 Parent=g"),
        ["g CDS", "g intron", "", "g CDS"],
    ),
    "a gene in parts, with one line for its mRNA": (
        gff(
            "gene 11 20 ID=g", "gene 31 40 ID=g", "mRNA 11 40 ID=t;Parent=g", "CDS 11 20 Parent=t", "CDS 38 40 Parent=t"
        ),
        ["", "g CDS", "", "g intron"],
    ),
    "a gene in parts, in NCBI's GTF": (
        gff(*(f'gene {span} gene_id "g"; transcript_id "";' for span in ("11 20", "31 40")))
        + gff(*(f'CDS {span} gene_id "g"; transcript_id "t";' for span in ("11 20", "31 40"))),
        ["", "g CDS", "", "g CDS"],
    ),
    "a CDS in two lines over the origin": (
        gff("region 1 40 ID=r;Is_circular=true", "CDS 31 40 ID=c", "CDS 1 9 ID=c"),
        ["c CDS", "", "", "c CDS"],
    ),
    "an exon of two genes": (
        gff("gene 11 20 ID=a", "gene 31 40 ID=b", "exon 1 40 Parent=a,b"),
        ["", "a exon", "", "b exon"],
    ),
    "an mRNA of two genes that have no lines": (
        gff("mRNA 11 20 ID=t;Parent=a,b", "exon 11 20 Parent=t"),
        ["", "a,b exon,exon", "", ""],
    ),
    "products as names": (
        gff("CDS 1 9 ID=c;Name=Porin;product=Porin;locus_tag=L1", "CDS 11 20 ID=peg.2;Name=a%20protein")
        + gff("tRNA 21 30 Name=no ID", "CDS 31 40 ID=d;Name=dnaA;locus_tag=L4"),
        ["L1 CDS", "peg.2 CDS", "no%20ID gene", "dnaA CDS"],
    ),
    "BED with spaces and headers": (
        "browser position chr1:1-9\ntrack name=x\nchr1  10 20 A 0 +\nchr1\t30\t40\ta b\nchr1 20 30\n",
        ["", "A gene", "chr1:21-30 gene", "a%20b gene"],
    ),
    "a spreadsheet": ("Start;End;Gene name;Chromosome\n10;20;A;1\n", ["", "A gene", "", ""]),
    "BED with other columns": ("chr1\t10\t20\tA\t0\t+\tx\ty\tz\t2\tu\tv\n", ["", "A gene", "", ""]),
}


@pytest.mark.parametrize(("text", "expected"), DIALECTS.values(), ids=DIALECTS)
def test_dialects(text, expected, save):
    windows = "\ufeff" + text.replace("\n", " \r\n\r\n").rstrip()
    for content in (text, windows, text.replace("\n", "\r"), gzip.compress(text.encode())):
        assert hits(load(save(content)), (5, 6), (15, 16), (25, 26), (35, 36)) == expected


def test_a_name_is_listed_once_with_its_first_effect(save):
    genes = load(save("chr1\t0\t50\tA\nchr1\t10\t30\tB\nchr1\t12\t14\tA\n"))
    assert hits(genes, (11, 20), (20, 20)) == ["A,B whole,gene", "A,B gene,gene"]
    pooled = genes.overlap(np.zeros(3, np.int32), np.array([40, 10, 1]), np.array([41, 30, 2]), np.array([0, 2, 2, 3]))
    assert list(zip(*pooled, strict=True)) == [("A,B", "whole,whole"), ("", ""), ("A", "gene")]


def test_asking_for_genes(save):
    genes = load(save("chr1\t0\t50\tHLA-A\nchr2\t10\t30\ta b\nchr9\t1\t2\tfar\n"))
    for name in ("a b", "a%20b"):
        assert genes.regions([name]) == [("ref#0#chr2", 10, 30)]
    assert genes.regions(["a%20b, HLA-A"]) == [("ref#0#chr1", 0, 50), ("ref#0#chr2", 10, 30)]
    with pytest.raises(DataError, match=r"it has no gene 'hla-a' on the reference; try HLA-A$"):
        genes.regions(["hla-a"])


def test_a_gene_in_parts_is_whole_only_with_all_of_them(save):
    genes = load(save(gff("gene 11 20 ID=g", "gene 31 40 ID=g")))
    assert hits(genes, (5, 25), (20, 30), (30, 40), (10, 40)) == ["g gene", "", "g gene", "g whole"]


@pytest.mark.parametrize(
    "text",
    [
        gff(
            "gene 1 9 ID=gene:1;gene_id=ENSG01.5;locus_tag=L;Name=A", "gene 21 29 ID=A;Name=B", "gene 31 39 ID=x;Name=A"
        ),
        gff('exon 1 9 gene_id "ENSG01.5"; locus_tag "L"; gene "A"', 'exon 21 29 gene_id "A"; gene "B"')
        + gff('exon 31 39 gene_id "x"; gene "A"'),
    ],
    ids=["GFF3", "GTF"],
)
def test_an_id_chooses_one_gene_and_a_name_comes_first(text, save):
    genes = load(save(text + text.replace("chr1", "chr9").replace("=x", "=far").replace('"x"', '"far"')))
    for name in ("ENSG01.5", "ENSG01", "L"):
        assert genes.regions([name]) == [("ref#0#chr1", 0, 9)]
    assert genes.regions(["A"]) == genes.regions(["L,x"]) == [("ref#0#chr1", 0, 9), ("ref#0#chr1", 30, 39)]
    with pytest.raises(DataError, match="no gene 'far'"):
        genes.regions(["far"])


@pytest.mark.parametrize(
    ("declared", "expected"),
    [
        ({"NC_1": "Name=1;chromosome=1;genome=chromosome", "NT_2": "Name=1;chromosome=1;genome=genomic"}, "NC_1"),
        ({"NT_2": "Name=1;chromosome=1;genome=genomic;map=unlocalized"}, ""),
        ({"CM_1": "Alias=NC_1,chr1"}, "CM_1"),
        ({"NC_1": "chromosome=1", "NC_2": "chromosome=1"}, ""),
        ({"NC_1": "chromosome=1", "chr1": "ID=c"}, "chr1"),
        ({"chr2": "Name=1"}, ""),
    ],
)
def test_a_contig_goes_by_the_aliases_that_are_its_alone(declared, expected, save):
    lines = (
        gff(f"region 1 99 {rest}", f"gene 1 9 ID={name}").replace("chr1\t", f"{name}\t")
        for name, rest in declared.items()
    )
    genes = load(save("".join(lines) + GENE.replace("chr1", "chr2")))
    assert hits(genes, (1, 2)) == [expected and f"{expected} gene"]


@pytest.mark.parametrize(("contigs", "level"), [("chr1 chr2 x y x", "INFO"), ("chr1 chr1 x y x", "WARNING")])
def test_genes_on_other_contigs_are_counted(contigs, level, save, caplog):
    caplog.set_level("INFO", "gfabubbles.projection")
    file = save("".join(f"{contig}\t0\t9\n" for contig in contigs.split()))
    load(file)
    message = f"{file}: left out 3 of 5 genes, on contigs that the reference lacks: x, y"
    assert [(record.levelname, record.message) for record in caplog.records] == [(level, message)]


GENE = gff("gene 1 9 ID=g")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GENE + "chr1\t.\texon\t1", "line 2: a line of GFF3 or GTF needs nine fields"),
        ("#\n\n" + gff("gene 0 9 ID=g"), "line 3: a feature needs whole numbers.* from '0' to '9'"),
        (GENE + gff("gene 1,000 2,000 ID=h"), "line 2: .* from '1,000' to '2,000'"),
        (GENE + gff("exon 1 9 ."), "line 2: this exon has no ID, Parent or Name"),
        (GENE + gff('exon 1 9 gene_id "g";'), "line 1: this line has no gene_id, and others do"),
        (gff('exon 1 9 gene_id "g";', "exon 1 9 Parent=t"), "line 2: this line has no gene_id"),
        (gff("mRNA 1 9 ID=a;Parent=b", "mRNA 1 9 ID=b;Parent=a"), "the feature 'a' is its own ancestor"),
        ("chr1\t1\t5\nchr1\t9\t5\n", "line 2: the end, 5, is before the start, 9"),
        ("chr1\t0\t9\tA\t0\t+\t0\t9\t0\t1\t10\t0\n", "line 1: the blocks of this BED12 line do not fit"),
        ("", "it holds no gene"),
        (gff("repeat_region 1 9 ID=r"), "it holds no gene"),
        ("NC_1\t1\t5\n", "no gene lies on a contig of the reference: it has NC_1, and the reference has ref#0#chr1"),
        (gzip.compress(GENE.encode() * 9)[:-9], "line 1: at or after this line, the archive is truncated"),
    ],
)
def test_a_bad_file_gets_its_line_and_cause(text, message, save):
    with pytest.raises(DataError, match=rf"input0\.gff[:,] {message}"):
        load(save(text, ".gff"))


@pytest.mark.parametrize(
    ("names", "ours", "expected"),
    [
        ("chr1 1 Chr1 A#0#chr1 A#chr1 A#0#1", "A#0#chr1", "chr1 1 Chr1 A#0#chr1 A#chr1 A#0#1"),
        ("B#0#chr1 A#1#chr1 chr11 chr1_random", "A#0#chr1", ""),
        ("A%230%23chr1", "A#0#chr1", "A%230%23chr1"),
        ("chrM MT", "A#0#chrMT", "chrM MT"),
        ("A#0#chr1", "1", "A#0#chr1"),
        ("A#0#chr1 B#0#chr1", "chr1", ""),
        ("A#0#chr1 chr1", "chr1", "chr1"),
        ("other#0#chr1", "chr1", ""),
    ],
)
def test_names_that_mean_a_contig(names, ours, expected):
    matched = match_contigs(names.split(), {ours: ours.rpartition("#")[2]}, {"other#0#chr1"})
    assert matched == {name: [ours] for name in expected.split()}


def test_a_name_that_could_mean_two_contigs(save):
    assert match_contigs(["1", "chr1"], {"A#1": "1", "A#chr1": "chr1"}) == {"1": ["A#1"], "chr1": ["A#chr1"]}
    ours = {"A#0#chr1": "chr1", "B#0#chr1": "chr1"}
    with pytest.raises(DataError, match="its contig '1' could be any of A#0#chr1, B#0#chr1"):
        read_genes(str(save("1\t0\t5\n")), ours, list(ours), (), 1)
