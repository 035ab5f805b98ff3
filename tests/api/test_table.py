"""A table in a notebook."""

import numpy as np
import pytest

import gfabubbles
from contents import SNP, tabbed
from gfabubbles.api.table import fixed
from gfabubbles.columns.fields import INTEGER, REAL, TEXT, Field
from helpers import EXAMPLE, run

TABLES = ["sites", "intervals", "calls", "alleles", "variants", "segments", "snarls", "paths"]


def table_of(file, name):
    graph = gfabubbles.read(file)
    return graph.paths() if name == "paths" else getattr(gfabubbles.annotate(graph), name)()


@pytest.fixture(scope="module")
def sites():
    return table_of(EXAMPLE, "sites")


def test_length_iteration_and_indexing(sites):
    assert len(sites) == 7
    assert [row["start"] for row in sites] == sites["start"].tolist() == [20, 36, 57, 87, 133, 207, 232]
    assert sites["id"][sites["level"] == 1].tolist() == [">7>10", ">14>17"]
    assert ("walks" in sites, "colour" in sites) == (True, False)
    with pytest.raises(gfabubbles.UsageError, match="no column 'colour'"):
        sites["colour"]
    with pytest.raises(TypeError, match="to_dict"):
        sites[["id", "start"]]


@pytest.mark.parametrize("name", TABLES)
def test_length_counts_the_rows(name):
    table = table_of(EXAMPLE, name)
    assert table
    assert len(table) == sum(1 for _ in table.rows()) > 0


def two_batches():
    """The one value that is missing is in the second."""
    numbers = [np.array([2**60 + 1, 2, 3, 4]), np.array([gfabubbles.MISSING, 6, 7])]
    fields = {
        "start": Field(INTEGER, lambda batch: batch, is_nullable=True),
        "id": Field(
            TEXT, lambda batch: gfabubbles.concat("a\t", batch % 10, "x" * 30).only(batch > 2), is_nullable=True
        ),
        "other": Field(INTEGER, lambda batch: batch, is_nullable=True, is_default=False),
    }
    return gfabubbles.Table(*fixed(fields, lambda: numbers))


def test_integers_stay_integers_where_a_value_is_missing():
    table = two_batches()
    assert table["start"].dtype == np.int64
    assert table["start"].tolist() == [2**60 + 1, 2, 3, 4, None, 6, 7]
    assert table.to_dict(missing=-1)["start"].tolist() == [2**60 + 1, 2, 3, 4, -1, 6, 7]
    np.testing.assert_array_equal(table.to_dict()["start"], [2.0**60, 2, 3, 4, np.nan, 6, 7])


def test_repr_shows_the_first_rows():
    assert repr(two_batches()).splitlines() == [
        "<gfabubbles.Table>",
        "start                id",
        "1152921504606846977  a 7xxxxxxxxxxxxxxxxxx...",
        "2                    .",
        "3                    a 3xxxxxxxxxxxxxxxxxx...",
        "4                    a 4xxxxxxxxxxxxxxxxxx...",
        ".                    .",
        "...",
        "on request: other",
    ]


@pytest.mark.parametrize("name", [name for name in TABLES if name != "segments"])  # A graph has a segment.
def test_columns_keep_their_types_without_rows(name, save):
    """A new column of numbers fails here until api/table.py lists it."""
    full = table_of(EXAMPLE, name)
    empty = table_of(save("S\t1\tA\n" + ("" if name == "paths" else "P\tref#0#chr1\t1+\t*\n")), name)
    assert not empty
    assert (len(empty), list(empty)) == (0, [])
    assert repr(empty).startswith("<gfabubbles.Table with no rows>\n")
    types = {column: full[column].dtype for column in full.columns}
    assert {column: array.dtype for column, array in empty.to_dict(full.columns).items()} == types


@pytest.mark.parametrize("iterable", [np.array, iter, dict.fromkeys, tuple])
def test_any_iterable_names_columns(iterable):
    alleles = table_of(EXAMPLE, "alleles")
    assert next(alleles.rows(iterable(["id", "length"]))) == {"id": ">1>4", "length": 1}
    assert list(alleles.to_dict(iterable(["id", "length"]))) == ["id", "length"]
    assert next(alleles.batches(iterable(["id", "length"])))["id"][0] == ">1>4"


@pytest.mark.parametrize("name", TABLES)
def test_columns_that_were_not_named_can_still_be_read(name):
    def text(table, named):
        batches = table.batches(named)
        return b"".join(bytes(gfabubbles.delimited([batch[column] for column in table.columns])) for batch in batches)

    whole = table_of(EXAMPLE, name)
    expected = text(whole, whole.columns)
    for named in (None, *whole.columns):
        assert text(table_of(EXAMPLE, name), named) == expected, named


@pytest.mark.parametrize("method", ["write", "write_json"])
def test_a_table_is_told_which_columns_are_written(method, tmp_path):
    asked = []
    fields = {"a": Field(TEXT, lambda batch: batch), "b": Field(REAL, lambda batch: batch)}
    table = gfabubbles.Table(fields, lambda *told: asked.append(told) or [])
    getattr(table, method)(tmp_path / "out", ["b"])
    assert asked == [(("b",), True)]
    assert [array.dtype for array in table.to_dict().values()] == [object, np.float64]


def test_a_name_stays_text_in_a_spreadsheet_and_exact_elsewhere(save):
    file = save(SNP + tabbed("P ref#0#c 1+,2+,4+ * | P =s#1#@c 4-,3-,1- *"))
    assert run("annotate", file, "-f", "calls").stdout.splitlines()[2].startswith(">1>4\t%3Ds\t1\t%40c\t2\t3\t-\t")
    assert "\n=s#1#@c\t" in "\n" + run("annotate", file, "-f", "odgi-bed", "--all-paths").stdout
    assert gfabubbles.read(file).paths().to_dict()["sample"].tolist() == ["ref", "=s"]
