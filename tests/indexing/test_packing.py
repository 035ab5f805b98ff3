import numpy as np
import pytest

from gfabubbles.indexing.packing import pack, unpack


@pytest.mark.parametrize("dtype", [np.int16, np.int32, np.int64])
def test_numbers_of_every_size_come_back(dtype):
    rng, limits = np.random.default_rng(0), np.iinfo(dtype)
    columns = [np.empty(0, dtype), np.zeros(3, dtype), np.array([limits.min, limits.max, 0, limits.min], dtype)]
    columns += [rng.integers(-(1 << bits), 1 << bits, 50, dtype) for bits in range(limits.bits - 1)]
    found = unpack(pack(columns))
    assert [(column.dtype, column.tolist()) for column in found] == [(dtype, column.tolist()) for column in columns]
