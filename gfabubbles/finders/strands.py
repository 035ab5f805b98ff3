"""The doubled graph, less what only mirrors the rest: of a component whose two strands never meet, one strand."""

from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import NONE, Int32s
from gfabubbles._jit import kernel
from gfabubbles.graph.model import Graph
from gfabubbles.kernels.digraph import merge_parallel_arcs
from gfabubbles.kernels.groups import Groups
from gfabubbles.kernels.union_find import label, unite


class Strands(NamedTuple):
    """A directed graph with no parallel arcs. Each component keeps the forward step of its first segment."""

    steps: Int32s  # By vertex, in ascending order.
    arcs: Groups


def choose_strands(graph: Graph) -> Strands:
    pointers = np.arange(graph.n_sides, dtype=np.int32)
    _join_steps(graph.links, pointers)
    vertex_of_step, steps = label(pointers).of, np.empty(graph.n_sides, np.int32)
    n_vertices = _number_kept_steps(vertex_of_step, steps)

    offsets = np.zeros(n_vertices + 2, np.int32)
    _count_arcs(graph.links, vertex_of_step, offsets)
    np.cumsum(offsets, out=offsets)
    heads = np.empty(offsets[-1], np.int32)
    _place_arcs(graph.links, vertex_of_step, offsets, heads)
    del pointers, vertex_of_step
    return Strands(steps[:n_vertices], merge_parallel_arcs(Groups(offsets[:-1], heads)))


# Each end of a link gives one arc: from the step that leaves by that side, to the step that enters by the other.


@kernel
def _join_steps(links: Int32s, pointers: Int32s) -> None:
    for end in range(len(links)):
        unite(pointers, links[end] ^ 1, links[end ^ 1])


@kernel
def _number_kept_steps(labels: Int32s, steps: Int32s) -> int:
    """Replace the label of each step's component by its vertex, or by NONE if its mirror's component comes first."""
    size = 0
    for forward in range(0, len(labels), 2):
        first = min(labels[forward], labels[forward + 1])
        for step in range(forward, forward + 2):
            if labels[step] == first:
                labels[step], steps[size] = size, step
                size += 1
            else:
                labels[step] = NONE
    return size


@kernel
def _count_arcs(links: Int32s, vertex_of_step: Int32s, offsets: Int32s) -> None:
    # Two places up, as in `group`: `offsets[tail + 1]` is then a cursor, which ends as the next vertex's offset.
    for end in range(len(links)):
        tail = vertex_of_step[links[end] ^ 1]
        if tail != NONE:
            offsets[tail + 2] += 1


@kernel
def _place_arcs(links: Int32s, vertex_of_step: Int32s, offsets: Int32s, heads: Int32s) -> None:
    for end in range(len(links)):
        tail = vertex_of_step[links[end] ^ 1]
        if tail != NONE:
            heads[offsets[tail + 1]] = vertex_of_step[links[end ^ 1]]
            offsets[tail + 1] += 1
