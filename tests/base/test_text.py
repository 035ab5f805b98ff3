import numpy as np

import gfabubbles


def test_numbers_are_written_as_python_writes_them():
    sizes = [*range(12_000), *(10**power + step for power in range(4, 19) for step in (-1, 0, 1, 1234)), 2**63 - 1]
    numbers = [sign * size for size in sizes for sign in (1, -1)]
    column = np.array([*numbers, gfabubbles.MISSING])
    assert list(gfabubbles.concat("<", column, ">")) == [f"<{number}>" for number in (*numbers, ".")]
