import csv
from urllib.parse import unquote

from graphs import Model
from helpers import EXAMPLE, run


def bandage(*arguments):
    header, *rows = csv.reader(run("annotate", *arguments, "-f", "bandage").stdout.splitlines())
    assert header == ["Name", "Site", "Colour"]
    return {name: (site, colour) for name, site, colour in rows}


def test_inner_segments_take_their_sites_colour_and_other_boundaries_are_grey():
    rows = bandage(EXAMPLE)
    assert [rows[f"{n}+"][0] for n in range(6, 12)] == ["", ">6>11", ">7>10", ">7>10", ">6>11", ""]
    assert {colour for site, colour in rows.values() if not site} == {"#BBBBBB"}
    assert len(set(rows.values())) == len({colour for _, colour in rows.values()}) == 8


def test_filters_apply():
    assert bandage(EXAMPLE, "--max-level", "0")["8+"][0] == ">6>11"
    assert list(bandage(EXAMPLE, "--site", ">7>10")) == ["7+", "8+", "9+", "10+"]


def test_a_graph_without_sites(save):
    assert bandage(save("S\t1\tA\n")) == {}


def test_no_cell_opens_as_a_formula(save):
    inner = ["=1+1", "+A1", "-A1", "@SUM(A1)", '"=1"', "a,=1", "a;=1", " =1"]
    links = [link for name in inner for link in ((("=s", "+"), (name, "-")), ((name, "+"), ("@t", "-")))]
    rows = bandage(save(Model(dict.fromkeys(["=s", *inner, "@t"], "A"), links).gfa()))
    assert [unquote(name[:-1]) for name in rows] == ["=s", *inner, "@t"]
    for cell in (cell for name, rest in rows.items() for cell in (name, *rest)):
        assert not cell.startswith(tuple("=+-@ "))
        assert ";" not in cell
