import io

import numpy as np
import pytest

import gfabubbles
from helpers import CASES, EXAMPLE, run


@pytest.fixture(scope="module")
def annotation():
    return gfabubbles.annotate(gfabubbles.read(EXAMPLE))


def ids(annotation):
    return [row["id"] for row in annotation.sites().rows("id")]


def test_walking_the_tree(annotation):
    assert annotation.children() == [">1>4", ">4>6", ">6>11", ">11>13", ">13>18"]
    assert annotation.children("<11<6") == [">7>10"]
    assert annotation.children(">7>10") == []
    assert [annotation.parent(site) for site in (">7>10", ">1>4")] == [">6>11", None]


def test_looking_sites_up(annotation):
    assert [annotation.site_of(segment) for segment in ("8", "7", "6")] == [">7>10", ">6>11", None]
    assert gfabubbles.annotate(gfabubbles.read(EXAMPLE), kind="ultrabubble").site_of("14") is None
    assert ids(annotation.subset(">6>11")) == [">6>11"]
    assert annotation.subset("11-,6-").site == ">6>11"
    assert ids(annotation.subset(region="chr1:1-90").subset(region="chr1:80-200")) == [">6>11", ">7>10"]
    assert annotation.segment_lengths(["5", "12"]) == [3, 60]
    assert len(ids(annotation)) == 7


def test_carriers_count_haplotypes_and_crossings_count_copies(annotation):
    rows = annotation.subset(">14>17").alleles().rows(["sequence", "n_carriers", "n_crossings"])
    assert [tuple(row.values()) for row in rows] == [("G", 5, 4), ("A", 2, 3)]


def test_columns_as_arrays(annotation):
    columns = annotation.sites().to_dict(["id", "start", "parent"])
    assert columns["start"].dtype == np.int64
    assert columns["start"].tolist() == [20, 36, 57, 87, 133, 207, 232]
    assert columns["parent"].tolist() == ["", "", "", ">6>11", "", "", ">13>18"]
    unplaced = gfabubbles.annotate(gfabubbles.read(CASES / "named-overlapping-unitigs.gfa")).sites().to_dict()
    assert np.isnan(unplaced["start"]).all()


def test_any_writer_can_be_called(annotation):
    sink = io.BytesIO()
    annotation.write(sink, "tsv", columns=["id", "class"])
    assert sink.getvalue().decode() == run("annotate", EXAMPLE, "-f", "tsv", "--columns", "id,class").stdout


@pytest.mark.parametrize(
    ("misuse", "error"),
    [
        (lambda _: gfabubbles.annotate(str(EXAMPLE)), TypeError),
        (lambda _: gfabubbles.annotate(gfabubbles.read(EXAMPLE, topology_only=True)), gfabubbles.UsageError),
        (lambda _: gfabubbles.find(gfabubbles.read(EXAMPLE), "bubble"), gfabubbles.UsageError),
        (lambda _: gfabubbles.read(EXAMPLE, threads=0), gfabubbles.UsageError),
        (lambda _: gfabubbles.read(CASES / "absent.gfa"), gfabubbles.DataError),
        (lambda annotation: annotation.subset(">1>18"), gfabubbles.DataError),
        (lambda annotation: annotation.site_of("99"), gfabubbles.DataError),
        (lambda annotation: annotation.sites().to_dict(["colour"]), gfabubbles.UsageError),
        (lambda _: gfabubbles.Text.of("ab").take(np.array([2])), IndexError),
        (lambda _: gfabubbles.concat(gfabubbles.Text.of("ab"), np.arange(3)), ValueError),
    ],
)
def test_misuse_raises(misuse, error, annotation):
    with pytest.raises(error):
        misuse(annotation)


def test_the_closing_line_says_what_was_left_out():
    result = run("annotate", EXAMPLE, "-f", "vcf", "-r", "ref", "--samples", "A", "--max-level", "0")
    assert result.stderr.endswith(
        "gfabubbles: reference ref; wrote 4 sites; left out 2 filtered, 1 with one allele; "
        "100.0% of the haplotypes' bases lie in tracts, with 0 large rearrangements\n"
    )


def test_numpys_values_serve_as_names_and_flags(annotation):
    graph, names, sink = gfabubbles.read(EXAMPLE), np.array(["A", "B"]), io.BytesIO()
    chosen = gfabubbles.annotate(graph, samples=names, site=annotation.sites()["id"][:1], circular=np.True_)
    chosen.write(sink, "vcf")
    assert b"##gfabubbles_options=--site '>1>4' --samples A --samples B --circular\n" in sink.getvalue()
    assert annotation.site_of(np.int64(7)) == ">6>11"
    assert annotation.segment_lengths("12") == annotation.segment_lengths(np.array([12])) == [60]
    walks, sink = gfabubbles.walks(graph, close=True), io.BytesIO()
    walks.write(sink, "bed", reference=names)
    assert {line[:3] for line in sink.getvalue().splitlines()[1:]} == {b"A#1", b"A#2", b"B#1", b"B#2"}
    assert repr(walks) == f"<gfabubbles.Walks: {len(list(walks))} maximal safe>"
    assert repr(gfabubbles.find(graph, "superbubble")) == "<gfabubbles.Bubbles: 4>"
