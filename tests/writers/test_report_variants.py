"""The report under --decompose, in a real browser."""

import shlex

from gfabubbles_writers.report import carriers, largest
from helpers import EXAMPLE, annotate, cells, needs, run, table
from reports import IDS, keys, saved, search_each

pytestmark = needs("chromium")


def test_variants_are_counted_found_and_saved_as_the_command_line_has_them(tab, show, tmp_path):
    options = ["--decompose", "--genes", EXAMPLE.with_name("genes.gff3")]
    show(EXAMPLE, *options)
    assert (tab.text("h1"), tab.texts("#kinds tr + tr td")) == ("Variants of example.gfa", ["2", "1", "4"])
    bed = annotate(EXAMPLE, *options)
    assert table(saved(tab, tmp_path)) == bed
    for typed, filters in {
        "SV": ["--min-sv-length", 50],
        "deletion": ["--class", "DEL"],
        "1:80-140": ["--region", "1:80-140"],
        "geneB": ["--gene", "geneB"],
        "18-,13-": ["--site", ">13>18"],
    }.items():
        assert search_each(tab, [typed]) == [keys(annotate(EXAMPLE, *options, *filters))]
    assert search_each(tab, (row["id"] for row in bed)) == [[key] for key in keys(bed)]

    calls = cells(annotate(EXAMPLE, "--decompose", "-f", "calls"), "id", "sample", "haplotype", "allele")
    for sample, haplotype in ("A1", "A2", "B1", "B2"):
        carried = [row for row in bed if (row["id"], sample, haplotype, "1") in calls]
        assert search_each(tab, [f"{sample}#{haplotype}"]) == [keys(carried)]


def test_a_variant_shows_its_change_carriers_and_commands(tab, show, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    show(EXAMPLE, "--decompose")
    tab.type("#search", "indel")
    tab.click(IDS)
    tab.reload()
    assert tab.text("#detail h2") == "Variant ref#0#chr1-36-ACTT-A"
    assert tab.texts("#change dd") == ["DEL of 3 bases", "ACTT", "A", "2 of 4 calls, or 0.5", ">4>6"]
    assert tab.text("#detail .carriers") == "A#2, B#1"
    _, _, calls = (run(*shlex.split(line)[1:]) for line in tab.texts("#detail .command code"))
    assert "&gt;4&gt;6" in (tmp_path / "site.svg").read_text()
    assert "\tACTT\tA\t" in (tmp_path / "variants.vcf").read_text()
    assert [call["allele"] for call in table(calls.stdout)] == ["0", "1", "1", "0"]


def test_past_its_limits_it_keeps_the_largest_variants(tab, show, monkeypatch):
    monkeypatch.setattr(largest, "MOST_ROWS", 5)
    monkeypatch.setattr(carriers, "MOST_CARRIERS", 4)
    show(EXAMPLE, "--decompose")
    assert tab.texts("#rows tbody td:nth-child(6)") == ["-3", "-60", "60", "110", "55"]
    assert "only the 5 largest of 7 variants" in tab.text("#limit")
    tab.type("#search", "A#2")
    assert tab.texts("#rows tbody td:nth-child(6)") == ["-60"]
    assert "carriers only of SVs of 50 bases or more" in tab.text("#notes")
