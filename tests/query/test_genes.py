"""`--genes`, `--gene`, and `--regions` from annotations: from the command to each table."""

import random

import pytest

import gfabubbles
from contents import SNP, tabbed
from graphs import bubble_chain, random_graph, with_paths
from helpers import CASES, EXAMPLE, ROOT, annotate, cells, run
from oracles import genes as oracle

GENES = ROOT / "examples" / "genes.gff3"
ORDER = ["whole", "CDS", "UTR", "exon", "intron", "gene"]


def listed(row, names=("genes", "effect")):
    return dict(zip(*(row[name].split(",") for name in names), strict=True)) if row[names[0]] else {}


def random_cases(seeds, save):
    """A graph whose reference may loop, the genes of that, and their file."""
    for seed in seeds:
        rng = random.Random(seed)
        model = with_paths(rng.choice([random_graph, bubble_chain])(rng, 14), rng)
        if (length := len(model.spell(model.paths["ref"]))) > 8:
            genes = oracle.random_genes(rng, ["ref"], length)
            text = "".join(rng.choice([oracle.gff3_lines, oracle.gtf_lines])(genes))
            yield rng, gfabubbles.read(save(model.gfa())), genes, save(text, ".gff")


def test_each_table_lists_the_genes_of_its_rows(seeds, save):
    n_listed = 0
    for rng, graph, genes, file in random_cases(seeds(40), save):
        annotation = gfabubbles.annotate(graph, reference="ref", genes=file)
        rows, by_site = list(annotation.intervals()), {}
        for row in [*rows, *annotation.sites()]:
            expected = oracle.hits(genes, "ref", row["start"], row["end"]) if row["chrom"] else {}
            assert listed(row) == expected
            pooled = by_site.setdefault(row["id"], {})
            pooled |= {
                name: min(effect, pooled.get(name, effect), key=ORDER.index) for name, effect in expected.items()
            }
            n_listed += len(expected)
        for row in [*annotation.calls(), *annotation.alleles()]:
            assert listed(row) == by_site[row["id"]]
        for row in [*annotation.variants(), *annotation.alts()]:
            end = row["POS"] - 1 + len(row["REF"])
            same = [listed(other) for other in rows if (other["id"], other["end"]) == (row["ID"], end)]
            assert listed(row, ("GENES", "EFFECT")) in same

        others = gfabubbles.annotate(graph, reference="ref", genes=file, flanks=True, all_paths=rng.random() < 0.5)
        hit = [(row["chrom"], row["id"], row["genes"], row["effect"]) for row in others.intervals() if row["genes"]]
        assert sorted(hit) == sorted(("ref", row["id"], row["genes"], row["effect"]) for row in rows if row["genes"])
    assert n_listed > 100


def test_a_gene_keeps_exactly_the_rows_that_list_it(seeds, save):
    n_kept = 0
    for rng, graph, genes, file in random_cases(seeds(40), save):
        options = {"reference": "ref", "genes": file} | {name: rng.random() < 0.4 for name in ("flanks", "circular")}
        names = [gene.name for gene in rng.choices(genes, k=2)]
        every, chosen = gfabubbles.annotate(graph, **options), gfabubbles.annotate(graph, gene=names, **options)
        for table, columns in (
            ("intervals", ["genes", "id", "start", "end"]),
            ("calls", ["genes", "id", "sample", "start", "allele"]),
            ("variants", ["GENES", "ID", "POS", "ALT", "GT"]),
        ):
            rows = getattr(every, table)().rows(columns)
            expected = [row for row in rows if set(names) & set((row[columns[0]] or "").split(","))]
            assert list(getattr(chosen, table)().rows(columns)) == expected
            n_kept += len(expected)
    assert n_kept > 100


def test_variants_list_the_genes_of_their_own_bases(seeds, save):
    n_listed = 0
    for rng, graph, genes, file in random_cases(seeds(30), save):
        options = {"reference": "ref", "genes": file, "decompose": True, "circular": rng.random() < 0.3}
        every, name = gfabubbles.annotate(graph, **options), rng.choice(genes).name
        rows = list(every.intervals())
        expected = {row["id"]: oracle.hits(genes, "ref", row["start"], row["end"]) for row in rows}
        for row in [*rows, *(every.calls() if every.samples else ())]:
            assert listed(row) == expected[row["id"]]
        for row in [*every.variants(), *every.alts()]:
            assert listed(row, ("GENES", "EFFECT")) == expected[row["ID"]]
        chosen = gfabubbles.annotate(graph, gene=name, **options).intervals()
        assert list(chosen) == [row for row in rows if name in listed(row)]
        n_listed += sum(map(len, expected.values()))
    assert n_listed > 50


def test_an_insertion_at_the_edge_of_a_gene_is_in_its_region_but_not_in_it(save):
    graph, genes = ROOT / "examples" / "minigraph.gfa", save("chr1\t100\t130\tbefore\nchr1\t129\t131\taround\n")
    assert cells(annotate(graph, "--genes", genes), "id", "genes") == [(">s1>s3", "."), (">s3>s4", "around")]
    assert annotate(graph, "--genes", genes, "--gene", "before") == []
    assert cells(annotate(graph, "--region", "chr1:101-130"), "id") == [(">s3>s4",)]


def test_a_site_over_the_origin_lists_the_genes_of_each_part(save):
    genes = save("chr\t10\t20\tfirst\nchr\t470\t480\tlast\n")
    arguments = CASES / "origin.gfa", "-r", "ref", "--circular", "--genes", genes, "--site", ">10>2"
    assert cells(annotate(*arguments), "start", "genes") == [("0", "first"), ("462", "last")]
    assert cells(annotate(*arguments, "--gene", "first"), "start") == [("0",)]
    assert {row["genes"] for row in annotate(*arguments, "-f", "calls")} == {"last,first"}


def test_nothing_lies_between_the_parts_of_a_gene():
    rows = annotate(CASES / "plastid.gfa", "-r", "ref", "--genes", CASES / "plastid.gff3")
    assert cells(rows, "start", "genes", "effect") == [
        ("50", "rps12", "CDS"),
        ("500", ".", "."),
        ("950", "rps12", "CDS"),
    ]


def test_genes_that_bakta_names_by_their_product():
    arguments = EXAMPLE, "--genes", CASES / "named-by-product.gff3"
    names = ["B_00005", "B_00005", "B_00010,B_00015", "B_00010", "dnaA", "B_00025", "B_00025"]
    assert [row["genes"] for row in annotate(*arguments)] == names
    assert cells(annotate(*arguments, "--gene", "B_00020"), "id", "genes") == [(">11>13", "dnaA")]


def test_each_parent_of_a_transcript_has_the_parts_within_it():
    rows = annotate(EXAMPLE, "--genes", CASES / "two-parents.gff3")[:4]
    assert cells(rows, "genes", "effect") == [("G1", "CDS"), ("G1", "CDS"), ("G2", "whole"), ("G2", "CDS")]


def test_accessions_go_by_the_chromosome_that_the_file_gives_them():
    file = CASES / "accessions.gff3"
    rows = annotate(EXAMPLE, "-C", "--genes", file, "--regions", file)
    assert cells(rows, "chrom", "id", "genes") == [("chr1", ">1>4", "A"), ("chr1", ">4>6", "A")]


def test_genes_add_to_regions():
    rows = annotate(EXAMPLE, "--genes", GENES, "--gene", "geneC", "--region", "chr1:21-21")
    assert cells(rows, "id") == [(">1>4",), (">13>18",), (">14>17",)]


@pytest.mark.parametrize("contig", ["chr1", "1", "ref#0#chr1", "ref%230%23chr1"])
def test_any_name_of_the_contig_will_do(contig, save):
    file = save(GENES.read_text().replace("chr1", contig), ".gff")
    assert annotate(EXAMPLE, "-C", "--genes", file) == annotate(EXAMPLE, "-C", "--genes", GENES)
    assert annotate(EXAMPLE, "--regions", file) == annotate(EXAMPLE, "--regions", GENES.with_suffix(".bed"))
    assert cells(annotate(EXAMPLE, "--region", f"{contig}:21-21"), "id") == [(">1>4",)]


def test_a_piece_of_a_contig_has_the_genes_at_its_offset(save):
    graph = save(SNP + tabbed("P ref#0#chr1[1000] 1+,2+,4+ *"))
    (row,) = annotate(graph, "--genes", save("1\t0\t9\twrong\n1\t1000\t1009\tright\n1\t5000\t5001\tfar\n"))
    assert row["genes"] == "right"


@pytest.mark.parametrize("write", [oracle.gff3_lines, oracle.gtf_lines])
def test_regions_of_an_annotation_are_those_of_its_features(write, seeds, save):
    graph = gfabubbles.read(EXAMPLE)
    for seed in seeds(15):
        rng = random.Random(seed)
        moved = [(gene, rng.randrange(250)) for gene in oracle.random_genes(rng, ["chr1", "chr9"], 30, 0)]
        genes = [gene._replace(start=gene.start + by, end=gene.end + by) for gene, by in moved]
        whole = "chr1\t.\tregion\t1\t282\t.\t+\t.\tID=chr1\n"
        files = save(whole + "".join(write(genes))), save("".join(oracle.bed_lines(genes)))
        found, expected = (list(gfabubbles.annotate(graph, regions=file).intervals()["id"]) for file in files)
        assert found == expected


@pytest.mark.parametrize("options", [[], ["--decompose"]])
def test_vcf_has_them_only_if_asked(options, save):
    genes = save("chr1\t20\t21\ta;b=c d\n")
    lines = run("annotate", EXAMPLE, "--genes", genes, "-f", "vcf", *options).stdout.splitlines()
    assert sum(line.startswith(("##INFO=<ID=GENES,Number=.", "##INFO=<ID=EFFECT,Number=.")) for line in lines) == 2
    first, *others = (line.split("\t")[7].split(";") for line in lines if not line.startswith("#"))
    assert {"GENES=a%3Bb%3Dc%20d", "EFFECT=whole"} <= set(first)
    assert "GENES" not in str(others) + run("annotate", EXAMPLE, "-f", "vcf", *options).stdout


def test_a_name_stays_text_in_a_spreadsheet(save):
    assert annotate(EXAMPLE, "--genes", save("chr1\t20\t21\t@SUM(A1)\n"))[0]["genes"] == "%40SUM(A1)"


def test_genes_past_the_end_of_a_contig_are_a_warning(save):
    warning = "far starts beyond the 282 bases of ref#0#chr1; are these the genes of another assembly?"
    assert warning in run("annotate", EXAMPLE, "--genes", save("chr1\t282\t290\tfar\n")).stderr
    assert "assembly" not in run("annotate", EXAMPLE, "--genes", save("chr1\t281\t290\tnear\n")).stderr


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["--gene", "geneA"], 2, "--gene needs --genes FILE"),
        (["--columns", "id,effect"], 2, "the column 'effect' needs --genes FILE"),
        (["--genes", GENES, "--genes", GENES], 2, "--genes takes one file"),
        (["--genes", GENES, "--gene", "GENEA"], 1, "it has no gene 'GENEA' on the reference; try geneA"),
        (["--genes", GENES, "-r", "A"], 1, "its contig 'chr1' could be any of A#1#chr1, A#2#chr1"),
        (["--genes", "absent.gtf"], 1, "absent.gtf"),
    ],
)
def test_refusals(arguments, status, cause):
    assert cause in run("annotate", EXAMPLE, *arguments, status=status).stderr


def test_genes_need_a_reference(save):
    assert "there is no path" in run("annotate", save(SNP), "-f", "tsv", "--genes", GENES, status=1).stderr
