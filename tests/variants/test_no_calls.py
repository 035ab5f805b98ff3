"""Who has a base, and who is not known to."""

from helpers import CASES, annotate, cells, run
from oracles.variants import records_of
from populations import graph_of


def decomposed(file, *options):
    return records_of(run("annotate", file, "-r", "ref", "-f", "vcf", "--decompose", *options).stdout)


def test_a_haplotype_that_lacks_a_base_has_no_call_there():
    (snp,) = (record for record in decomposed(CASES / "under-a-deletion.gfa") if record.info["CLASS"] == "SNP")
    assert (snp.pos, "".join(snp.calls.values()), snp.info["AF"]) == (151, "...1", "1")


def test_the_frequency_is_the_same_where_a_filter_drops_the_deletion():
    rows = annotate(CASES / "under-a-deletion.gfa", "-r", "ref", "--decompose", "--class", "SNP", "--min-af", 1)
    assert cells(rows, "start", "ac", "an") == [("150", "1", "1")]


def test_a_panel_calls_the_carriers_of_a_deletion():
    (record,) = records_of(run("annotate", CASES / "under-a-deletion.gfa", "-r", "ref", "-f", "pangenie").stdout)
    assert "." not in record.calls.values()


def test_n_and_iupac_letters_are_no_alleles():
    records = decomposed(CASES / "iupac-and-short-n.gfa")
    assert [(r.pos, r.ref, r.alt, "".join(r.calls.values())) for r in records] == [
        (11, "A", "G", ".10"),
        (37, "N", "C", "101"),
    ]


def test_every_allele_of_the_graph_is_decomposed():
    assert len(annotate(CASES / "hundred-insertions.gfa", "--decompose", "--min-sv-length", 50)) == 100


def test_a_panel_has_no_ref_with_an_n():
    result = run("annotate", CASES / "n-in-reference.gfa", "-r", "ref", "-f", "pangenie")
    assert [record for record in records_of(result.stdout) if "N" in record.ref] == []
    assert "left 1 variant out of the panel" in result.stderr


def test_a_locus_with_an_n_gives_way_to_the_variants_inside_it(save):
    left, middle, right = "GATTACAGGC", "CCTGNAGTTC", "GGATCCTTGA"
    walks = [left, "A", middle, "a", right], [left, "G", middle, "g", right], [left, right]
    result = run("annotate", save(graph_of(*walks)), "-r", "ref", "-f", "pangenie")
    assert [(r.pos, r.ref, r.alt, "".join(r.calls.values())) for r in records_of(result.stdout)] == [
        (11, "A", "G", "11.."),
        (22, "A", "G", "11.."),
    ]
