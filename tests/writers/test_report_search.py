"""What the words and filters of a search mean, and what it says when it finds nothing, in a real browser."""

import pytest

from helpers import EXAMPLE, annotate, needs
from reports import IDS, keys, search_each, snps

pytestmark = needs("chromium")


def ids(tab, *queries):
    return [[key.split()[0] for key in found] for found in search_each(tab, queries)]


@pytest.fixture
def chromosomes(save):
    text = snps(2, contigs=4)
    for number, name in enumerate(["chr6", "chr19", "chrM", "chr1_alt"], 1):
        text = text.replace(f"#1#{number}\t", f"#1#{name}\t")
    return save(text)


def test_class_size_and_carrier_are_of_one_allele_and_a_negative_size_is_a_loss(tab, show):
    file = show(EXAMPLE)  # At >6>11, A#1 has a SNP, and A#2 has lost 60 bases.
    for fragment, found in [
        ("#q=&class=DEL&min=50", [">6>11"]),
        ("#q=&class=DUP&min=50&max=60", [">13>18"]),
        ("#q=&class=DUP&min=60&max=100", []),
        ("#q=&min=-50", [">6>11"]),
        ("#q=&max=-1", [">4>6", ">6>11"]),
        ("#q=&min=-10&max=-1", [">4>6"]),
        ("#q=&class=SNP&min=50", []),
    ]:
        tab.evaluate(f"location.hash = '{fragment}'")
        tab.settle()
        assert tab.texts(IDS) == found, fragment
    assert tab.text("#notes") == "Each part of the search finds rows, but no one allele fits them all."
    tab.open(file)
    assert ids(tab, "A#2 DEL SV", "A#1 DEL", "SNP SV") == [[">6>11"], [], []]


def test_an_effect_is_of_the_gene_that_is_named(tab, show, save):
    text = "chr1\t.\t{}\t{}\t{}\t.\t+\t0\t{}\n"
    features = [("gene", 1, 30, "ID=a;Name=coding"), ("CDS", 10, 30, "Parent=a"), ("gene", 1, 50, "ID=b;Name=around")]
    features += [("exon", 1, 5, "Parent=b"), ("exon", 45, 50, "Parent=b")]
    show(EXAMPLE, "--genes", save("##gff-version 3\n" + "".join(text.format(*it) for it in features), ".gff3"))
    assert ids(tab, "coding CDS", "around CDS", "around intron") == [[">1>4"], [], [">1>4", ">4>6"]]


def test_a_contig_goes_by_every_name_that_region_takes(tab, show, chromosomes):
    show(chromosomes, "-r", "ref")
    regions = [
        "6",
        "6:2-2",
        "chr6:4-4",
        "ref#1#chr6",
        "ref#chr6",
        "MT",
        "M:1-2",
        "chrMT",
        "19",
        "chr1_alt",
        "1_alt:2-4",
    ]
    expected = [keys(annotate(chromosomes, "-r", "ref", "--region", region)) for region in regions]
    assert all(expected)
    assert search_each(tab, regions) == expected
    assert search_each(tab, ["chr1", "chr1:2", "other#1#chr6"]) == [[], [], []]


def test_the_words_of_the_overview_are_searched_for(tab, show):
    show(EXAMPLE)
    svs, deletions = [">6>11", ">11>13", ">13>18"], [">4>6", ">6>11"]
    assert ids(tab, "SV", "svs", "indel", "Indels") == [svs, svs, [">4>6"], [">4>6"]]
    assert ids(tab, "deletion", "deletions", "inversion") == [deletions, deletions, [">11>13"]]


def test_the_hint_fits_the_cause(tab, show, chromosomes):
    show(chromosomes, "-r", "ref")
    first_contigs = "ref#1#chr1_alt, ref#1#chr6, ref#1#chr19"
    for typed, hint in {
        "chr1": f"No row is on a contig called chr1. The rows are on {first_contigs} and 1 more.",
        "chr6:900": "The rows on ref#1#chr6 lie from 2 to 4.",
        "chr6:9-2": "The range chr6:9-2 ends before it starts.",
        "chr6:2kb": "chr6:2kb is not a range. Write CONTIG:START-END, in bases.",
        "other#2": "No sample or haplotype is called other#2. The samples are other.",
        ">7>9": "This report has no site >7>9.",
        "insertion": "No row has the class INS.",
        "CDS": "This report has no genes. For genes, make it with --genes FILE.",
        "chr6 SV": "Even by itself, this finds nothing: with an allele of the kind SV.",
        "chr6 chr19": "Each part of the search finds rows, but no row fits them all.",
    }.items():
        tab.type("#search", typed)
        assert (tab.texts(IDS), tab.text("#notes")) == ([], hint)
