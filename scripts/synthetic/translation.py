"""Segments cut into nodes, as a GBZ with a translation has them."""

from typing import NamedTuple

import numpy as np
from numba import njit

from synthetic.chromosome import Chromosome

LONGEST_NODE = 256  # Real files have 1,024, but longer segments too.


class Translation(NamedTuple):
    """By segment. An unused ID is a segment of one node, with an empty name."""

    n_nodes: np.ndarray
    name_sizes: np.ndarray
    digits: np.ndarray  # Of all names, as 0 to 9.


def cut_into_nodes(whole: Chromosome, first_name: int) -> tuple[Chromosome, Translation]:
    """A segment is named by the ID that it had. Twinned segments are left whole."""
    n_nodes = -(-np.diff(whole.offsets) // LONGEST_NODE)
    n_nodes[whole.twins[:, :2]] = 1
    new_row, old_row = np.cumsum(n_nodes) - n_nodes, np.repeat(np.arange(len(n_nodes)), n_nodes)
    offsets = whole.offsets[old_row] + LONGEST_NODE * (np.arange(len(old_row)) - new_row[old_row])
    pieces, twins = whole.pieces.copy(), whole.twins.copy()
    pieces[:, 1], pieces[:, 2] = new_row[pieces[:, 1]], (new_row + n_nodes - 1)[pieces[:, 2]]
    twins[:, :2] = new_row[twins[:, :2]]
    cut = whole._replace(
        visits=whole.visits[old_row],
        offsets=np.append(offsets, whole.offsets[-1]),
        pieces=pieces,
        twins=twins,
        ids=whole.ids[old_row] - old_row + np.arange(len(old_row)),
    )
    by_id, names = np.ones(whole.n_ids, np.int32), np.zeros(whole.n_ids, np.int64)
    by_id[whole.ids], names[whole.ids] = n_nodes, first_name + whole.ids
    names[whole.ids[whole.twins[:, 1]]] = 0
    return cut, Translation(by_id, *_digits(names))


@njit(cache=True)
def _digits(numbers):
    """How many each has, and all of them. Zero has none."""
    sizes, digits = np.zeros(len(numbers), np.int32), np.empty(10 * len(numbers), np.uint8)
    at = len(digits)
    for i in range(len(numbers) - 1, -1, -1):
        number = numbers[i]
        while number:
            at, sizes[i] = at - 1, sizes[i] + 1
            digits[at], number = number % 10, number // 10
    return sizes, digits[at:]
