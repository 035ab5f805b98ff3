"""Tables with their types."""

import io
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import gfabubbles
from gfabubbles.columns import records
from helpers import CASES, EXAMPLE, ROOT, run

TABLES = ["sites", "intervals", "calls", "alleles", "variants", "alts", "panel", "segments", "snarls"]


def as_text(value):
    if isinstance(value, list):
        return ",".join("." if item is None else as_text(item) for item in value)
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("options", [{}, {"decompose": True}, {"genes": ROOT / "examples" / "genes.gff3"}])
def test_arrow_has_the_values_of_the_rows_and_no_null_that_it_denies(name, options):
    table = getattr(gfabubbles.annotate(gfabubbles.read(EXAMPLE), reference="ref", **options), name)()
    typed = table.to_arrow(table.columns).read_all()
    typed.validate(full=True)
    assert [list(map(as_text, row.values())) for row in typed.to_pylist()] == [
        list(map(as_text, row.values())) for row in table.rows(table.columns)
    ]
    assert [field.name for field in typed.schema if not field.nullable and typed[field.name].null_count] == []


def test_integers_nulls_and_lists_reach_pandas_and_polars():
    annotation = gfabubbles.annotate(gfabubbles.read(EXAMPLE), reference="ref")
    alleles, sites = annotation.alleles().to_pandas(), annotation.sites().to_polars(["class", "parent"])
    assert str(alleles["svlen"].dtype) == "int64[pyarrow]"
    assert (alleles["svlen"].isna().tolist()[:4], alleles["svlen"][3]) == ([True, False, True, False], -3)
    assert sites.rows()[2:4] == [(["SNP", "DEL"], None), (["SNP"], ">6>11")]
    assert pa.table(annotation.variants())["AC"].to_pylist()[2] == [2, 1]


def test_a_table_without_rows_keeps_its_types():
    graph = gfabubbles.read(EXAMPLE)
    full, empty = (pa.table(gfabubbles.annotate(graph, min_sv_length=size).variants()) for size in (0, 10**6))
    assert (empty.schema, len(empty)) == (full.schema, 0)


def test_a_giant_record_is_a_list_too(monkeypatch):
    graph = gfabubbles.read(EXAMPLE)
    expected = pa.table(gfabubbles.annotate(graph).variants())
    monkeypatch.setattr(records, "BATCH_BYTES", 1)
    assert pa.table(gfabubbles.annotate(graph).variants()) == expected


def test_parquet_holds_the_chosen_table(tmp_path):
    annotation = gfabubbles.annotate(gfabubbles.read(EXAMPLE))
    run("annotate", EXAMPLE, "-o", tmp_path / "sites.parquet")
    assert pq.read_table(tmp_path / "sites.parquet").to_pylist() == pa.table(annotation.sites()).to_pylist()
    piped = run("annotate", EXAMPLE, "-f", "parquet", "--set", "table=calls", "--columns", "id,copies").stdout_bytes
    assert pq.read_table(io.BytesIO(piped)).to_pylist() == list(annotation.calls().rows(["id", "copies"]))
    assert "choose from sites" in run("annotate", EXAMPLE, "-f", "parquet", "--set", "table=x", status=2).stderr


def test_a_site_without_a_place_has_nulls():
    (row,) = pa.table(gfabubbles.annotate(gfabubbles.read(CASES / "named-overlapping-unitigs.gfa")).sites()).to_pylist()
    assert (row["chrom"], row["start"], row["class"]) == (None, None, [])


def test_without_pyarrow_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.delitem(sys.modules, "gfabubbles.columns.arrow", raising=False)
    assert ".[arrow]" in run("annotate", EXAMPLE, "-f", "parquet", status=2).stderr
