"""Each machine operation does what its plain version does. Bounds checks, and so the fuzzer, run only the plain one."""

import random
import runpy

import numba
import numpy as np
import pytest

from gfabubbles._base import machine
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import BLOCK, copy_bytes, find_byte, find_in_block, prefetch, read_eight_digits, read_word


@pytest.fixture
def plain(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(numba.config, "DISABLE_JIT", 1)
        return runpy.run_path(machine.__file__)


@kernel
def _do_each(data, byte, start, end, target):
    prefetch(data, 1 << 40)
    copy_bytes(target, 3, data, start, end)
    value, count = read_eight_digits(data, start)
    return find_byte(data, byte, start, end), find_in_block(data, byte, start), value, count, read_word(data, start)


def test_machine_operations_agree_with_their_plain_versions(plain, seeds):
    others = b"\x00\t/:?@\x7f\xb0\xc9\xca\xcf\xff"  # Next to the digits, or apt to carry in a sum of packed bytes.
    for seed in seeds(1000):
        rng = random.Random(seed)
        alphabet = b"0123456789" * rng.choice([1, 10]) + others
        data = np.array(rng.choices(alphabet, k=3 * BLOCK), np.uint8)
        byte, start = rng.choice(alphabet), rng.randrange(2 * BLOCK + 1)
        end = rng.randint(start, len(data))
        target, expected = np.ones((2, 4 * BLOCK), np.uint8)
        plain["copy_bytes"](expected, 3, data, start, end)
        assert _do_each(data, byte, start, end, target) == (
            plain["find_byte"](data, byte, start, end),
            plain["find_in_block"](data, byte, start),
            *plain["read_eight_digits"](data, start),
            plain["read_word"](data, start),
        )
        assert target.tolist() == expected.tolist()
