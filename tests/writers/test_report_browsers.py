"""Loading a report, going Back and saving, in each browser."""

import pytest

from firefox import new_window
from gfabubbles_writers.report import pictures
from helpers import EXAMPLE, annotate, needs, run, table
from reports import ALL, IDS, saved, snps


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    with new_window(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture(params=[pytest.param(name, marks=needs(name)) for name in ("chromium", "firefox-esr")])
def page(request, monkeypatch):
    monkeypatch.setattr(pictures, "N_LARGEST_DRAWN", 1)
    return request.getfixturevalue("tab" if request.param == "chromium" else "firefox")


def test_a_report_loads_with_its_table_and_pictures_and_saves_the_bed(page, tmp_path):
    run("annotate", EXAMPLE, "-o", file := tmp_path / "report.html")
    page.open(file)
    assert page.texts(IDS) == ALL
    assert table(saved(page, tmp_path)) == annotate(EXAMPLE)
    page.click('[data-lane="2"]', 0.6)
    assert page.texts(IDS) == [">11>13"]
    page.back()
    page.click("#legend a")
    assert page.texts("#alleles .carriers") == ["A#2, B#2, ref#0", "A#1", "B#1"]
    assert page.evaluate("document.querySelector('#detail img').naturalWidth") > 0


def test_a_link_a_reload_and_back_bring_the_view_back(page, save, tmp_path):
    run("annotate", graph := save(snps(150, contigs=2)), "-r", "ref", "-o", file := tmp_path / "report.html")
    page.open(file)

    def view():
        fields = page.evaluate("[...document.querySelectorAll('input, select')].map(field => field.value)")
        return fields, page.texts(IDS), page.texts("#detail h2"), page.texts("[aria-sort]")

    views = [view()]
    for step in [
        lambda: (page.focus("#search"), page.press("S", "N", "P")),  # One step, and not three.
        lambda: (page.focus("#max"), page.press("9")),
        lambda: page.click("[data-column=chrom] button"),
        lambda: page.click("[data-column=chrom] button"),
        lambda: page.click("#next"),
        lambda: page.press("Enter"),
        lambda: page.click("#rows tbody tr:last-child a"),
    ]:
        step()
        assert view() not in views
        views.append(view())
    assert (views[-1][1][0], views[-1][2]) == (">2.300>2.303", ["Site >2.447>2.450"])
    address = page.evaluate("location.hash")
    assert address.startswith("#q=SNP&")
    page.reload()
    for expected in reversed(views[1:]):
        assert view() == expected
        page.back()
    assert view() == views[0]

    page.open(file, address)
    assert view() == views[-1]
    page.press("Escape")
    page.focus("#save")
    rows = table(page.download(tmp_path, lambda: page.press("Enter")).read_text())
    assert rows == sorted(annotate(graph, "-r", "ref"), key=lambda row: row["chrom"], reverse=True)

    run("annotate", graph, "-r", "ref", "--region", "2:200-300", "-o", file)  # Here the site has another rank.
    page.open(file, address)
    assert page.texts("#detail h2") == views[-1][2]
    page.open(file, "#q=2.447+,2.450+&site=>1.0>1.3")
    assert (page.texts(IDS), page.text("#detail p")) == ([">2.447>2.450"], "This report does not have that site.")
