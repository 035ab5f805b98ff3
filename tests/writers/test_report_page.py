"""The report as its reader uses it, in a real browser."""

import os
import random
import re
import shlex
from collections import Counter
from urllib.parse import quote, unquote

import pytest

from gfabubbles_writers.report import carriers, largest
from graphs import random_graph, with_paths
from helpers import CASES, EXAMPLE, annotate, cells, needs, run, table
from reports import ALL, IDS, focused, keys, query, saved, search_each, snps
from vcf_reading import records

pytestmark = needs("chromium")


def rows_that_differ(graph, bed):
    """By sample. At a site that the reference crosses once, `calls` tells; in a repeat, the VCF record of that copy."""
    calls, n_rows = annotate(graph, "-r", "ref", "-f", "calls"), Counter(row["id"] for row in bed)
    own = {call["id"]: call["allele"] for call in calls if call["sample"] == "ref"}
    by_end = {(it["ID"], int(it["POS"]) + len(it["REF"]) - 1): it for it in records(graph, "-r", "ref")}

    def differs(sample, row):
        if n_rows[row["id"]] > 1:
            return re.search("[1-9]", by_end.get((row["id"], int(row["end"])), {}).get(sample, ""))
        return any(it["sample"] == sample and it["id"] == row["id"] and it["allele"] != own[it["id"]] for it in calls)

    samples = {call["sample"] for call in calls} - {"ref"}
    return {sample: keys(row for row in bed if differs(sample, row)) for sample in samples}


def test_the_browser_check_sees_errors_and_requests(browser, save):
    browser.open(save("<img src='absent.png'><script>absent()</script>", ".html"))
    assert "absent is not defined" in str(browser.complaints)
    assert browser.requests[-1].endswith("absent.png")


def test_every_row_of_the_bed_of_c4_is_found(tab, show, data, tmp_path):
    show(graph := data / "real" / "chr6.C4.gfa", "-r", "grch38")
    bed = annotate(graph, "-r", "grch38")
    assert len(bed) == 1021
    assert table(saved(tab, tmp_path)) == bed
    found = search_each(tab, (f"chr6:{row['start']} {row['id']}" for row in bed))
    assert found == [[key] for key in keys(bed)]
    region = "chr6:32,038,000-32,039,000"
    tab.type("#search", region)
    assert table(saved(tab, tmp_path)) == annotate(graph, "-r", "grch38", "--region", region)


def test_ranges_and_samples_find_what_the_command_line_does(tab, show, save, seeds, tmp_path):
    for seed in seeds(8):
        rng = random.Random(seed)
        while len(bed := annotate(graph := save(with_paths(random_graph(rng, 14), rng, 6).gfa()), "-r", "ref")) < 3:
            pass
        show(graph, "-r", "ref")
        unplaced = [row for row in annotate(graph, "-r", "ref", "-f", "tsv") if row["start"] == "."]
        assert table(saved(tab, tmp_path)) == bed + unplaced

        edges = [max(int(row[edge]) + shift, 1) for row in bed for edge in ("start", "end") for shift in (0, 1)]
        regions = ["ref:{}-{}".format(*sorted(rng.choices(edges, k=2))) for _ in range(6)]
        expected = [keys(annotate(graph, "-r", "ref", "--region", region)) for region in regions]
        assert search_each(tab, regions) == expected

        for sample, differing in rows_that_differ(graph, bed).items():
            assert search_each(tab, [f"{sample} ref:1-"]) == [differing]


def test_searches_as_people_type_and_paste_them(tab, show):
    show(EXAMPLE)
    inner, both = [">7>10"], [">6>11", ">7>10"]
    for found, queries in [
        (ALL, ["chr1", "CHR1", "ref#0#chr1", " chr ", "chr1:1-", "chr1:0-1,000"]),
        (inner, [">7>10", "<10<7", "7+,10+", "10-,7-", "'>7>10'", ">7>", ">7>10=2", "parent:>6>11"]),
        (both, ["chr1:88", "chr1:87", "88", "chr1:88-88", "chr1: 80 - 90", "chr1:80\N{EN DASH}90", "chr1:80..90"]),
        (both, ["chr1 87 88", "ref#0#chr1\t87\t88\t>7>10\t667"]),
        ([">6>11"], ["chr1:89", "chr1:87-87", "chr1 86 87", "snp  DEL"]),
        ([">4>6", ">6>11"], ["A#2", "a#2 chr1"]),
        ([">1>4", ">4>6", ">6>11", ">7>10", ">13>18", ">14>17"], ["A"]),
        ([">13>18"], ["cyclic", "A B dup"]),
        ([], ["(", "chr2:88", "chr1:90-80", "chr1:1,000", ">7>11"]),
    ]:
        for typed, rows in zip(queries, search_each(tab, queries), strict=True):
            assert [row.split()[0] for row in rows] == found, typed
    tab.type("#search", "chr2:88")
    assert (tab.text("#count"), tab.text("#notes")) == (
        "0 of 7 rows",
        "No row is on a contig called chr2. The rows are on ref#0#chr1.",
    )


def test_genes_are_found_shown_and_saved(tab, show, save, tmp_path):
    show(EXAMPLE)
    tab.type("#search", "geneB")
    assert tab.text("#notes") == "Nothing in this report is called geneB. For genes, make it with --genes FILE."

    text = EXAMPLE.with_name("genes.gff3").read_text().replace("geneA", "DEL").replace("geneC", "my gene")
    options = ["--genes", save(text, ".gff3")]
    show(EXAMPLE, *options)
    bed = annotate(EXAMPLE, *options)
    assert table(saved(tab, tmp_path)) == bed
    for gene, typed in [("geneB", "GENEB"), ("DEL", "gene:DEL"), ("my gene", '"my gene"')]:
        assert search_each(tab, [typed]) == [keys(annotate(EXAMPLE, *options, "--gene", gene))]
    assert search_each(tab, ["DEL", "geneB CDS"]) == [keys(bed[:3]), keys(bed[2:3])]
    tab.click(IDS)
    assert "Genes: geneB (CDS)" in tab.texts("#detail p")


def test_filters_and_sorting_by_mouse_and_keys(tab, show):
    show(EXAMPLE)
    tab.focus("#search")
    tab.press("Tab", "D")
    assert tab.texts(IDS) == [">4>6", ">6>11"]
    tab.press("Tab", "5", "0")
    assert tab.texts(IDS) == [">6>11"]
    tab.focus("#class")
    tab.press("Home")
    assert tab.texts(IDS) == [">6>11", ">11>13", ">13>18"]
    tab.click("#max", 0.2)
    tab.press("6", "0")
    assert tab.texts(IDS) == [">6>11", ">11>13", ">13>18"]  # The last has alleles of 55 and of 110.
    tab.type("#min", "56")
    assert tab.texts(IDS) == [">6>11", ">11>13"]

    show(EXAMPLE)
    tab.click("[data-column=svlen] button")
    assert tab.texts("#rows tbody td:nth-child(6)") == ["110", "-60", "60", "-3", "0", "0", "0"]
    tab.press("Enter")
    assert tab.texts(IDS) == [">1>4", ">7>10", ">14>17", ">4>6", ">6>11", ">11>13", ">13>18"]
    assert tab.texts("[aria-sort=ascending]") == ["SV length"]


def test_the_plot_chooses_a_range_by_mouse_and_keys(tab, show, save):
    show(save(snps(150, contigs=2)), "-r", "ref", "-C")  # 150 windows of 2 bases.
    second = ".track:nth-child(2) svg"
    tab.type("#search", "other")
    tab.click(second, 10.5 / 150)
    assert (query(tab), tab.texts(IDS)) == ("2:21-22 other", [">2.30>2.33"])
    tab.back()
    tab.drag(second, 99.5 / 150, 50.5 / 150)
    assert (query(tab), len(tab.texts(IDS))) == ("2:101-200 other", 50)
    assert tab.texts(".track b") == ["2", "The chosen range"]
    tab.drag(second, 0.005, 0.095)
    assert query(tab) == "2:101-110 other"

    tab.type("#search", "1")
    tab.focus(".track svg")
    tab.press("End", "ArrowLeft")
    tab.press("ArrowLeft", "ArrowLeft", shift=True)
    assert "293-298: 3 rows" in tab.text(".track")
    tab.press("Enter")
    assert (query(tab), len(tab.texts(IDS))) == ("1:293-298", 3)
    tab.press("ArrowRight", "Enter")  # The keys are now on the chosen range.
    assert query(tab) == "1:294-294"


def test_a_row_shows_its_alleles_carriers_relatives_and_picture(tab, show):
    show(EXAMPLE, n_pictures=2)
    tab.click("#rows tbody tr:nth-child(3) td:nth-child(3)")
    assert tab.text("#detail h2") == "Site >6>11"
    assert tab.texts("#alleles tbody tr:first-child td:nth-child(2)") == ["reference", "SNP", "DEL"]
    assert tab.texts("#alleles .carriers") == ["B#1, ref#0", "A#1, B#2", "A#2"]
    assert tab.evaluate("document.querySelector('#detail img').naturalWidth") > 0
    assert tab.text("#relatives") == "Children>7>10"
    tab.click("#relatives a")
    assert (tab.text("#detail h2"), tab.text("#relatives")) == ("Site >7>10", "Parent>6>11")
    assert (tab.texts("#alleles code"), tab.texts("#detail img")) == (["C", "T"], [])
    tab.click("#detail header button")
    assert tab.texts("#detail") == []

    tab.type("#search", "A#1")
    tab.focus("[data-column=level] button")
    tab.press("Tab", "ArrowDown", "ArrowDown", "ArrowUp", "Enter")
    assert (tab.text("#detail h2"), focused(tab), tab.texts("mark")) == ("Site >6>11", "detail", ["A#1"])
    tab.press("Tab", "Tab", "Enter")
    assert tab.text("#detail h2") == "Site >7>10"
    tab.press("Escape")
    assert (tab.texts("#detail"), focused(tab)) == ([], ">7>10")


def test_the_commands_run_on_the_reference_of_the_report(tab, show, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    show(EXAMPLE, "-r", "B#1", "--min-sv-length", 50)
    tab.type("#search", ">13>18")
    tab.click(IDS)
    _, _, calls = (run(*shlex.split(line)[1:]) for line in tab.texts("#detail .command code"))
    assert "B#1#chr1, 204 to 369" in (tmp_path / "site.svg").read_text()
    assert "B#1#chr1, 204 to 369" in tab.text("#detail")
    assert cells(annotate(tmp_path / "site.gfa", "-r", "B#1", "--max-level", 0), "id", "start") == [(">13>18", "204")]
    assert cells(table(calls.stdout), "sample", "allele")[0] == ("B", "0")


def test_the_overview_tells_what_is_counted_and_what_was_left_out(tab, show):
    show(EXAMPLE)
    kinds = [["SNPs", "4", "4"], ["Indels, under 50 bases", "1", "1"], ["SVs, of 50 bases or more", "3", "4"]]
    assert tab.texts("#kinds :is(th, td)") == ["", "Sites", "Alleles", *(cell for kind in kinds for cell in kind)]
    assert "2 samples; up to 5 haplotypes" in tab.text("#facts")
    assert "A, B" in tab.text("#facts")

    show(EXAMPLE, "--min-sv-length", 50)
    facts = dict(zip(tab.texts("#facts dt"), tab.texts("#facts dd"), strict=True))
    assert (facts["Reference"], facts["Left out"]) == ("ref", "4 sites (filtered by the options)")
    assert facts["Found"].startswith("3 sites, with 3 rows in the BED")
    assert facts["Made by"] == shlex.join(["gfabubbles", "annotate", str(EXAMPLE), "--min-sv-length", "50"])
    tab.type("#search", ">1>4")
    assert "left out 4 sites" in tab.text("#notes")


def test_past_its_limits_the_report_keeps_the_largest_and_says_so(tab, show, monkeypatch):
    show(EXAMPLE)
    assert tab.texts("#limit") == []
    monkeypatch.setattr(largest, "MOST_ROWS", 4)
    monkeypatch.setattr(carriers, "MOST_CARRIERS", 15)
    show(EXAMPLE)
    assert tab.texts(IDS) == [">4>6", ">6>11", ">11>13", ">13>18"]
    assert "only the 4 largest of 7 rows" in tab.text("#limit")

    tab.click(IDS)
    assert tab.texts("#alleles .carriers") == []
    assert "carriers only of SVs of 50 bases or more" in tab.text("#detail")
    tab.type("#search", "A")
    assert tab.texts(IDS) == [">6>11", ">13>18"]
    calls = table(run(*shlex.split(tab.text("#notes code"))[1:]).stdout)
    assert (">4>6", "A", "2", "1") in cells(calls, "id", "sample", "haplotype", "allele")


def test_pictures_are_of_the_largest_svs_and_not_of_the_longest_alleles(tab, show, save):
    long_with_a_snp = (
        EXAMPLE.read_text().replace("S\t2\t", f"S\t2\t{'C' * 500}").replace("S\t3\t", f"S\t3\t{'C' * 500}")
    )
    show(save(long_with_a_snp), n_pictures=1)
    assert tab.texts("#legend a") == [">13>18"]
    tab.click("#legend a")
    assert len(tab.texts("#detail img")) == 1


def test_what_has_nothing_to_show_is_left_out(tab, show, save):
    def parts():
        return set(tab.texts("h2, h3, th, dt, .track b"))

    example = EXAMPLE.read_text()
    of_haplotypes, of_places = {"Allele frequencies", "Carriers"}, {"Start", "SV length", "Classes and lengths", "SNPs"}
    for text, absent in [
        (example, set()),
        (re.sub(r"(?m)^(S\t\w+\t)(\w+)", lambda found: f"{found[1]}*\tLN:i:{len(found[2])}", example), set()),
        (re.sub(r"(?m)^P\t[AB].*\n", "", example), of_haplotypes),
        (re.sub(r"(?m)^(S\t\w+\t)\w+", r"\1*", example), of_places | {"Allele frequencies", "Sizes of sites"}),
        (re.sub(r"(?m)^[PH].*\n", "", example), of_haplotypes | of_places | {"Contig", "Alleles"}),
    ]:
        show(save(text))
        assert sorted(tab.texts(IDS)) == sorted(ALL)
        tab.click(IDS)
        assert (of_haplotypes | of_places | {"Contig", "Alleles", "Sizes of sites"}) - parts() == absent
        assert not re.search("NaN|undefined|false", tab.text("main") + tab.text("#detail"))
    show(CASES / "rgfa-no-paths.gfa")
    assert not parts() & {"Nesting", "Level", "Allele frequencies"}
    show(save("S\t1\tA\nP\tx\t1+\t*\n"))
    assert (tab.texts("h2"), "0 sites" in tab.texts("dd")) == ([], True)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_it_fits_a_phone_and_follows_the_colour_scheme(tab, show, save, scheme):
    def brightness(selector, part):
        colour = tab.evaluate(f"getComputedStyle(document.querySelector('{selector}')).{part}")
        return sum(map(int, re.findall(r"\d+", colour)[:3])) / 3

    tab.set_screen(390, 800, scheme)
    show(save(EXAMPLE.read_text().replace("chr1", "long" * 40)))
    tab.click(IDS)
    for box in ("html", "#detail", ".wide:has(#alleles)"):
        assert tab.evaluate(f"(box => box.scrollWidth <= box.clientWidth)(document.querySelector('{box}'))"), box
    for box in ("body", "#detail", "#search"):
        paper, ink = brightness(box, "backgroundColor"), brightness(box, "color")
        assert (ink - paper if scheme == "dark" else paper - ink) > 180


def test_on_a_phone_a_long_id_can_be_read_whole_and_a_picture_fits(tab, show, save):
    def spans_at_most(selector, pixels):
        sides = tab.evaluate(
            f"(({{left, right}}) => [left, right])(document.querySelector('{selector}').getBoundingClientRect())"
        )
        return 0 <= sides[0] < sides[1] <= pixels

    tab.set_screen(390, 800)
    show(save(snps(1).replace("1.", "11023456")), "-r", "ref", n_pictures=1)
    assert tab.texts(IDS) == [">110234560>110234563"]
    assert spans_at_most(IDS, 390)
    assert tab.evaluate("(cell => cell.scrollWidth <= cell.clientWidth)(document.querySelector('#rows td'))")
    tab.click(IDS)
    assert spans_at_most("#detail img", 390)
    tab.click("#enlarge")
    assert not spans_at_most("#detail img", 600)


def test_the_focus_stays_in_a_panel_and_closing_it_keeps_the_page_and_the_search(tab, show, save):
    show(save(snps(120)), "-r", "ref")
    tab.type("#search", "other")
    tab.click("#next")
    page = tab.texts(IDS)
    assert page[0] == ">1.150>1.153"
    for close in (lambda: tab.press("Escape"), lambda: tab.click("#detail header button")):
        tab.click("#rows tbody tr:nth-child(2) a")
        for shift in [True, True, *[False] * (len(tab.texts("#detail :is(a, button)")) + 1)]:
            tab.press("Tab", shift=shift)
            assert tab.evaluate("Boolean(document.activeElement.closest('#detail'))")
        close()
        assert (tab.texts("#detail"), query(tab), tab.texts(IDS), focused(tab)) == ([], "other", page, page[1])
    tab.press("Enter")
    tab.focus("#search")
    tab.press("Escape")
    assert (tab.texts("#detail"), query(tab), tab.texts(IDS)) == ([], "other", page)


def test_names_are_only_text(tab, show, tmp_path):
    contig, sample = "</td><img src=x></script><!--\"'&lt$x^{$", '=1+1,<i>"s'
    graph = tmp_path / "<b onclick=x>&amp;$data.gfa"
    text = snps(1).replace("ref#1#1", f"@ref#1#{contig}").replace("other", sample).replace("1.", "&$_{$\"'\x01\udcff中")
    graph.write_bytes(os.fsencode(text))
    (genes := tmp_path / "genes.bed").write_text("%40ref#1#" + quote(contig, safe="/!-&$^") + "\t0\t3\t@SUM(1)\n")
    file = show(graph, "-r", "@ref", "--genes", genes, n_pictures=1)
    assert tab.evaluate("[document.title, document.scripts.length]") == [f"Sites of {graph.name}", 1]
    assert unquote(tab.texts("#rows tbody td")[1]) == f"@ref#1#{contig}"
    tab.type("#search", '"{}:2"'.format(contig.replace('"', '""')))
    assert len(tab.texts(IDS)) == 1

    tab.click(".track svg")
    assert len(tab.texts(IDS)) == 1
    (row,), (in_bed,) = table(saved(tab, tmp_path)), annotate(graph, "-r", "@ref", "--genes", genes)
    assert (row["chrom"], row["strand"], row["genes"]) == (in_bed["chrom"], "+", "%40SUM(1)")

    tab.open(file, f"#q={quote(sample)}")
    tab.click(IDS)
    assert tab.texts("mark") == tab.texts(".lane + .lane span:first-child") == [f"{sample}#1"]
    assert tab.evaluate("document.querySelectorAll('i, h1 *, img').length") == 1  # The picture.
    assert shlex.split(tab.texts("#detail .command code")[0])[2] == str(graph)
