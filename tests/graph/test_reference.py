"""Which genome is the reference, and when the user must say."""

import gzip

import pytest

import gfabubbles
from contents import SNP, tabbed
from gbz_files import gbz
from helpers import CASES, annotate, cells, run, steps_of
from listings import listed, vcf

TWO = CASES / "two-references.gfa"
GENE = "chr1\t.\tgene\t5\t15\t.\t+\t.\tID=g;Name=G\n"


@pytest.mark.parametrize(
    ("walks", "expected"),
    [
        ("a 0 c 5 12 | b 0 c 0 7", "b"),
        ("a 0 c 0 7 | a 0 c 20 27 | b 0 c 0 7", "b"),
        ("a 0 c * * | a 0 c * * | b 0 c 0 7", "b"),
        ("a 0 c 0 7 | a 0 d 5 12 | b 0 c 0 7", "b"),
        ("b 0 c 0 7 | a 0 c 0 7", "a"),
        ("b 0 c 9 16 | a 0 c 5 12 | s 1 c 0 7", "a"),
    ],
)
def test_of_several_references_the_first_whole_one_is_taken(walks, expected, save):
    lines = " | ".join(f"W {walk} >1>2>4" for walk in walks.split(" | "))
    assert (
        gfabubbles.annotate(gfabubbles.read(save(SNP + tabbed(f"H RS:Z:a | H RS:Z:b | {lines}")))).reference == expected
    )


def test_a_gbz_gives_its_whole_reference(save):
    paths = {("a", 0, "c", 500): steps_of(">1>2>4"), ("b", 0, "c", 0): steps_of(">1>3>4")}
    file = save(gbz({"1": "GATC", "2": "A", "3": "G", "4": "TT"}, paths, reference="a b"))
    assert vcf(file)[0] == ["b#0#c 5 G A a=1"]


def test_plain_names_give_each_component_a_reference(save):
    text = (CASES / "dotted-names-two-chromosomes.gfa").read_text()
    for number, name in enumerate(["ref.chr1", "ref.chr2", "a.chr1", "a.chr2"]):
        text = text.replace(name, f"CP{number}")
    records, messages = vcf(save(text))
    assert records == ["CP0 5 A G CP2=1 CP3=.", "CP0 10 C T CP2=1 CP3=.", "CP1 5 A G CP2=. CP3=1"]
    assert "warning" not in messages
    assert vcf(save(text.replace("CP2", "a#1#x").replace("CP3", "a#1#y")))[0][2] == "CP1 5 A G a=1"


def test_a_plain_name_is_no_rival_of_the_reference(save):
    file = save(SNP + tabbed("P r#0#c 1+,2+,4+ * | P gene 1+,2+ *"))
    assert listed(file, "role") == ["reference", "plain"]
    assert vcf(file, "-C")[0] == ["c 5 A G"]


@pytest.mark.parametrize(
    ("option", "text"), [("--genes", GENE), ("--regions", "chr1\t5\t15\n"), ("--fai", "chr1\t600\n")]
)
def test_a_file_of_coordinates_needs_a_certain_reference(option, text, save):
    file = save(text, ".txt")
    assert "name it with -r: GRCh38, CHM13" in run("annotate", TWO, option, file, status=2).stderr
    assert annotate(TWO, option, file, "-r", "GRCh38")
    assert annotate(save(TWO.read_text().replace("RS:Z:CHM13 ", "RS:Z:")), option, file)


@pytest.mark.parametrize("command", ["annotate", "extract"])
def test_a_region_must_tell_its_genome(command, save):
    for region in ("chr1", "chr1:5-15", "1:5-15"):
        assert "name it with -r" in run(command, TWO, "--region", region, status=2).stderr
    run(command, TWO, "--region", "GRCh38#0#chr1:5-15")
    assert "choose that with -r" in run(command, TWO, "--region", "CHM13#0#chr1:505-515", status=1).stderr
    run(command, save(SNP + tabbed("P x 1+,2+,4+ * | P y 1+,3+,4+ *")), "--region", "x:1-7")


def test_a_subset_must_tell_its_genome():
    annotation = gfabubbles.annotate(gfabubbles.read(TWO))
    assert len(annotation.subset(region="GRCh38#0#chr1:5-15").sites()) == 1
    with pytest.raises(gfabubbles.UsageError, match="-r"):
        annotation.subset(region="chr1:5-15")


def test_genes_on_a_real_graph_of_two_references_need_r(data, save):
    error = run("annotate", data / "gbz" / "micb-kir3dl1.gbz", "--genes", save(GENE, ".gff3"), status=2).stderr
    assert "-r: CHM13, GRCh38" in error


@pytest.mark.parametrize("option", ["--genes", "--regions"])
@pytest.mark.parametrize(
    "header",
    [
        "##gff-version 3\n#!genome-build GRCh38.p14\n",
        "\ufeff#!genome-version grch38\r\n",
        "##gff-version 3\n\n##genome-build UCSC hg38\n",
        "##description: annotation of the human genome (GRCh38), version 44\n",
        "#description: annotation of the human genome (CHM13), mapped to GRCh38 with a tool\n",
        "track name=genes db=hg38\n",
    ],
)
def test_a_file_for_another_genome_is_refused(option, header, save):
    file = save(gzip.compress((header + GENE).encode()), ".gz")
    error = run("annotate", TWO, option, file, "-r", "CHM13", status=1).stderr
    assert "it is for GRCh38, but the reference is CHM13; give -r GRCh38" in error
    assert annotate(TWO, option, file, "-r", "GRCh38")


@pytest.mark.parametrize(
    ("header", "status"),
    [
        ("#!genome-build T2T-CHM13v2.0\n", 1),
        ("#!genome-build CHM130\n", 0),
        ("#!genome-build hg19\n", 0),
        ("# lifted from CHM13\n", 0),
        ("#!genome-build GRCh38 with chrY of CHM13\n", 0),
    ],
)
def test_only_a_declared_build_counts(header, status, save):
    run("annotate", TWO, "--genes", save(header + GENE, ".gff3"), "-r", "GRCh38", status=status)


def test_a_haplotype_is_named_as_tables_have_it(save):
    file = save(SNP + tabbed("P a#c 1+,2+,4+ * | P b#c 1+,3+,4+ *"))
    assert cells(annotate(file, "-r", "b#0"), "chrom") == [("b#c",)]
