"""Whole genomes in a report, in a real browser: the picture of tracts, open sites and breakends."""

import random
import re
import shlex

from gfabubbles_writers.report import tracts
from helpers import CASES, EXAMPLE, annotate, needs, run, table
from planted import planted
from reports import IDS, query, rearranged, saved

pytestmark = needs("chromium")

LANE = '[data-lane="%d"]'


def test_each_haplotype_has_a_lane_and_a_click_chooses_a_range(tab, show, save):
    show(save(rearranged(gone="abde", short="abx", turned="abCde")), "-r", "ref")
    figures = ["gone#1", "100.0%", "0", "short#1", "66.7%", "0", "turned#1", "100.0%", "2"]
    assert tab.texts(".lane + .lane span") == figures
    parts = tab.evaluate(
        "[...document.querySelectorAll('#lanes svg')].map(it => [...it.children].map(p => p.classList[0]))"
    )
    assert parts == [*[["reference", "forward"]] * 2, ["reference", "forward", "reverse", "ticks", "arcs"]]
    for lane, across, region, caption in [
        (0, 0.1, "1-10,000", "gone#1: chr:1-8,000 follows ref#1#chr:1-10,000 on the same strand."),
        (0, 0.5, "4,000-5,999", "gone#1 lacks ref#1#chr:4,000-5,999, which is 2,000 bases."),
        (1, 0.7, "4,001-10,000", "short#1 has no tract at ref#1#chr:4,001-10,000."),
        (2, 0.5, "4,001-6,000", "on the other strand. It goes on in ref#1#chr:6,001-10,000."),
    ]:
        tab.click(LANE % lane, across)
        assert query(tab) == f"ref#1#chr:{region}"
        assert tab.text("#tract-caption").endswith(caption)
    assert tab.evaluate("document.getElementById('chosen').style.cssText") == "left: 40%; width: 20%;"
    tab.back()
    assert query(tab) == "ref#1#chr:4,001-10,000"


def test_the_keys_choose_a_tract_and_keep_the_other_words(tab, show):
    show(EXAMPLE)
    tab.type("#search", "INV")
    tab.focus("#lanes")
    tab.press("ArrowDown", "ArrowUp", "ArrowDown", "ArrowDown", "Enter")
    assert (query(tab), tab.texts(IDS)) == ("ref#0#chr1:134-193 INV", [">11>13"])
    tab.press("ArrowLeft", "ArrowLeft", "Enter")
    assert (query(tab), tab.texts(IDS)) == ("ref#0#chr1:1-133 INV", [])


def test_a_small_part_far_along_a_chromosome_is_drawn(tab, show, save):
    show(save(re.sub(r"(P\t\S+)", r"\1:2000000000-2000010000", rearranged(h="abCde"))), "-r", "ref")
    tab.click(LANE % 0)
    assert (query(tab), tab.texts(IDS)) == ("ref#1#chr:2,000,004,001-2,000,006,000", [">b>d"])


def test_a_graph_too_large_for_the_picture_has_the_command_and_one_without_samples_nothing(
    tab, show, monkeypatch, tmp_path
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tracts, "MOST_BASES", 500)
    show(EXAMPLE, "--samples", "B", "--min-sv-length", 50)
    assert tab.texts("#lanes") == []
    run(*shlex.split(tab.text("#tract-notes code"))[1:])
    assert "2 haplotypes" in (tmp_path / "tracts.svg").read_text()
    show(CASES / "rgfa-no-paths.gfa")
    assert tab.texts("#genomes") == []


def test_a_search_for_a_contig_draws_only_that_and_an_open_site_has_its_commands(
    tab, show, save, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    show(graph := save(planted(random.Random(0)).model.gfa()), "-r", "ref", n_pictures=1)
    assert [label.split(":")[0] for label in tab.texts("#axis b")] == ["c0", "c1"]
    tab.type("#search", "c1 open")
    assert [label.split(":")[0] for label in tab.texts("#axis b")] == ["c1"]
    rows = table(saved(tab, tmp_path))
    assert rows == [row for row in annotate(graph, "-r", "ref", "--region", "c1") if row["shape"] == "open"]
    tab.click(IDS)
    assert len(tab.texts("#alleles .carriers")) == int(rows[0]["n_alleles"])
    _, _, calls = (run(*shlex.split(line)[1:]) for line in tab.texts("#detail .command code"))
    assert rows[0]["id"] in {call["id"] for call in table(calls.stdout)}
    assert "open" in (tmp_path / "site.svg").read_text()
    assert "\nL\t" in (tmp_path / "site.gfa").read_text()


def test_a_breakend_is_counted_saved_and_leads_to_its_mate(tab, show, save, tmp_path):
    show(graph := save(rearranged(moved="adbce", same="abcde")), "-r", "ref", "--decompose")
    assert tab.texts("#kinds tr:last-child :is(th, td)") == ["Breakends", "6"]
    tab.click("#kinds tr:last-child a")
    assert table(saved(tab, tmp_path)) == annotate(graph, "-r", "ref", "--decompose")
    tab.click(IDS)
    assert (tab.text("#change a"), tab.text("#detail .carriers")) == ("ref#1#chr:6001", "moved#1")
    tab.click("#change a")
    assert "6,000" in tab.texts("#rows tbody td:nth-child(3)")


def test_the_run_counts_all_the_sites_of_the_report_and_warns_once(save, tmp_path):
    graph = save(EXAMPLE.read_text() + "S\tx\tACGT\nP\tC#1#chr1\tx+\t*\n")
    said = run("annotate", graph, "-r", "A#2", "-o", tmp_path / "report.html").stderr
    assert "wrote 7 sites" in said
    assert said.count("lie in no tract") == 1
