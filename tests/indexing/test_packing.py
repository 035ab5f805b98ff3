import numpy as np
import pytest

from gfabubbles import Text
from gfabubbles.indexing import paged_text
from gfabubbles.indexing.packing import pack, packed_columns, unpack


@pytest.mark.parametrize("dtype", [np.int16, np.int32, np.int64])
def test_numbers_of_every_size_come_back(dtype):
    rng, limits = np.random.default_rng(0), np.iinfo(dtype)
    columns = [np.empty(0, dtype), np.zeros(3, dtype), np.array([limits.min, limits.max, 0, limits.min], dtype)]
    columns += [rng.integers(-(1 << bits), 1 << bits, 50, dtype) for bits in range(limits.bits - 1)]
    found = unpack(pack(columns))
    assert [(column.dtype, column.tolist()) for column in found] == [(dtype, column.tolist()) for column in columns]


@pytest.mark.parametrize("n_rows", [0, 1, 3, 40, 42])
def test_paged_text_gives_the_rows_that_were_stored(n_rows, monkeypatch):
    monkeypatch.setattr(paged_text, "PAGE_ROWS", 3)
    rng, rows = np.random.default_rng(0), [str(row) * (row % 4) for row in range(n_rows)]
    columns = packed_columns(pack(paged_text.columns_of_text(Text.of(rows))))
    text = paged_text.PagedText.from_columns(iter(columns))
    assert [text[row] for row in range(-n_rows, n_rows)] == 2 * rows
    for size in range(n_rows):
        chosen = rng.integers(-n_rows, n_rows, size)
        assert list(text.take(chosen)) == [rows[row] for row in chosen]
    assert (len(text), list(text)) == (n_rows, rows)
