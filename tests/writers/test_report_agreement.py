"""The overview, the table and the panel of a report tell one story, in a real browser."""

import base64
import re
import shlex

import pytest

from helpers import EXAMPLE, annotate, needs, run, table
from reports import IDS, saved
from vcf_reading import directed, parse

pytestmark = needs("chromium")

CLASSES = "#alleles tbody:not(.group) tr:first-child td:nth-child(2)"


def sites_by_kind(tab):
    """As the overview counts them, and as its links find them."""
    counted, found = tab.texts("#kinds td:nth-child(2)"), []
    for line in range(2, len(counted) + 2):
        tab.click(f"#kinds tr:nth-child({line}) a")
        n_rows, n_sites = re.match(r"([\d,]+) of [\d,]+ rows?(?:, in ([\d,]+) site)?", tab.text("#count")).groups()
        found.append(n_sites or n_rows)
    return counted, found


@pytest.mark.parametrize(
    ("name", "word", "is_one", "n_snarls"),
    [
        ("minigraph-m_xanthus.gfa.gz", "SV", lambda row: abs(int(row["svlen"].replace(".", "0"))) >= 50, 758),
        ("LPA.gfa", "SNP", lambda row: "SNP" in row["class"], 930),
    ],
)
def test_the_overview_counts_what_the_search_and_the_tables_have(
    tab, show, data, tmp_path, name, word, is_one, n_snarls
):
    show(data / "real" / name)
    everything = table(saved(tab, tmp_path))
    counted, found = sites_by_kind(tab)
    assert counted == found
    tab.type("#search", word)
    rows = table(saved(tab, tmp_path))
    assert rows == list(filter(is_one, everything))
    assert str(len({row["id"] for row in rows})) in counted
    assert len({row["id"] for row in rows if row["shape"] != "open"}) == n_snarls


def test_a_panel_shows_the_class_that_its_row_takes_from_a_site_inside(tab, show, save):
    sequences = {"a": "A", "b": "C", "c": "GT" * 30, "d": "G", "e": "T"}
    show(graph := save(re.sub(r"P\tother.*\n", "", directed(sequences, ref="abde", other1="abcde", other2="ae"))))
    assert (annotate(graph)[0]["class"], annotate(graph)[0]["svlen"]) == ("INS,DEL", "60")
    counted, found = sites_by_kind(tab)
    assert counted == found == ["0", "1", "2"]
    tab.click(IDS)
    assert (tab.text("#detail h2"), tab.texts(CLASSES)) == ("Site >a>e", ["reference", "DEL", "INS"])
    assert tab.texts("#alleles .group") == ["In the sites inside: the largest of each class"]


def test_each_copy_of_a_repeat_has_its_own_alleles_carriers_and_commands(tab, show, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    show(EXAMPLE, "-r", "A#1")
    counted, found = sites_by_kind(tab)
    assert counted == found
    tab.type("#search", ">14>17")
    tab.click(IDS)
    assert (tab.texts(CLASSES), tab.texts("#alleles .carriers")) == (["reference", "SNP"], ["A#1", "B#1"])
    tab.click("#relatives dd:last-child a")
    tab.reload()
    assert (tab.texts(CLASSES), tab.texts("#alleles code")) == (["reference", "SNP"], ["A", "G"])
    assert tab.texts("#alleles .carriers") == ["A#1", "A#2, B#1, B#2, ref#0"]
    assert tab.text("#relatives") == "Parent>13>18Also atA#1#chr1, 232 to 233"

    _, _, vcf = (run(*shlex.split(line)[1:]) for line in tab.texts("#detail .command code"))
    assert [(record["POS"], record["AC"]) for record in parse(vcf.stdout)] == [("288", "4")]
    assert "A#2, B#1, B#2, ref#0" in (tmp_path / "site.svg").read_text()


def test_a_copy_in_c4_shows_its_own_class_and_picture_and_the_reference_differs_nowhere(tab, show, data):
    def picture():
        return base64.b64decode(tab.evaluate("document.querySelector('#detail img').src").partition(",")[2]).decode()

    show(data / "real" / "chr6.C4.gfa", "-r", "grch38", n_pictures=3)
    tab.type("#search", "grch38")
    assert (tab.texts(IDS), tab.text("#notes")) == ([], "grch38 is the reference, so it differs nowhere.")
    tab.type("#search", ">1402>1404")
    tab.click(IDS)
    assert tab.texts(CLASSES) == ["reference", "INS"]
    assert "32,010,984 to 32,010,984" in picture()
    assert tab.texts("#alleles .carriers")[1] in picture()
    tab.click("#relatives dd:last-child a")
    assert "32,043,718 to 32,043,838" in tab.text("#detail")
    assert (tab.texts(CLASSES), tab.texts("#detail img")) == (["reference", "DEL"], [])
    assert tab.texts("#alleles .group") == ["Only in other copies of the repeat"]
