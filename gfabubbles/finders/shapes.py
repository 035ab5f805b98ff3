"""The shape of each site. A site is at least as bad as its children, so each flaw is marked once and passed up."""

import numpy as np

from gfabubbles._arrays import NONE, Bytes, Int32s
from gfabubbles._jit import kernel
from gfabubbles._stages import stage
from gfabubbles.graph.adjacency import Adjacency

ULTRABUBBLE, CYCLIC, INVERTED, TIPPED = range(4)
SHAPE_NAMES = ("ultrabubble", "cyclic", "inverted", "tipped")


@stage("finding shapes")
def find_shapes(
    adjacency: Adjacency, first: Int32s, last: Int32s, parent: Int32s, bounded_by: Int32s, of_segment: Int32s
) -> Bytes:
    """The arguments are the columns of a `SiteTree`."""
    shape = np.zeros(len(first) + 1, np.uint8)  # The last entry takes the marks of NONE, the top level.
    stack, scratch = np.empty(len(bounded_by), np.int32), adjacency.offsets[:-1].copy()
    _mark_inverted(
        adjacency, first, parent, bounded_by, of_segment, np.zeros(len(stack), np.uint8), scratch, stack, shape
    )
    waiting = np.subtract(adjacency.offsets[1:], adjacency.offsets[:-1], out=scratch)
    shape[of_segment[np.flatnonzero(waiting == 0) >> 1]] = TIPPED
    _mark_cyclic(adjacency, first, last, parent, bounded_by, waiting, stack, shape)
    return shape[:-1]


@kernel(inner=True)
def _region(bounded_by: Int32s, of_segment: Int32s, side: int) -> int:
    """The innermost site that a side is in."""
    return bounded_by[side] if bounded_by[side] != NONE else of_segment[side >> 1]


@kernel
def _mark_inverted(
    adjacency: Adjacency,
    first: Int32s,
    parent: Int32s,
    bounded_by: Int32s,
    of_segment: Int32s,
    colour: Bytes,
    cursor: Int32s,
    stack: Int32s,
    shape: Bytes,
) -> None:
    """Colour sides 1 and 2, in and out, so that a segment's two sides differ. A link between equals is a flaw.

    A depth-first search gives the inside of each site one connected piece of its tree, so a link that
    contradicts the tree contradicts the links of its own site.
    """
    for site in range(len(first)):
        if parent[site] != NONE:
            continue
        stack[0], height = first[site] ^ 1, 1
        colour[stack[0]] = 1
        while height > 0:
            side = stack[height - 1]
            if cursor[side] == adjacency.offsets[side + 1]:
                height -= 1
                continue
            far = adjacency.sides[cursor[side]]
            cursor[side] += 1
            if colour[far] == colour[side]:
                shape[_region(bounded_by, of_segment, side)] = INVERTED
            elif colour[far] == 0:
                colour[far], stack[height] = 3 - colour[side], far
                height += 1
                if of_segment[far >> 1] != NONE:
                    colour[far ^ 1], stack[height] = colour[side], far ^ 1
                    height += 1


@kernel
def _mark_cyclic(
    adjacency: Adjacency,
    first: Int32s,
    last: Int32s,
    parent: Int32s,
    bounded_by: Int32s,
    waiting: Int32s,
    stack: Int32s,
    shape: Bytes,
) -> None:
    """Sort each flawless site topologically, children first. `waiting` counts the links into a side not yet taken.

    Only a cycle can leave a side half served, since there is no tip and strands can be chosen.
    """
    for site in range(len(first) - 1, -1, -1):
        if shape[site] == ULTRABUBBLE:
            stack[0], height, n_half_served = first[site] ^ 1, 1, 0
            while height > 0:
                height -= 1
                leaving = stack[height]
                for i in range(adjacency.offsets[leaving], adjacency.offsets[leaving + 1]):
                    step = adjacency.sides[i]
                    n_half_served += waiting[step] == adjacency.offsets[step + 1] - adjacency.offsets[step]
                    waiting[step] -= 1
                    if waiting[step] > 0:
                        continue
                    n_half_served -= 1
                    if bounded_by[step] != site:
                        while bounded_by[step ^ 1] != NONE:  # A chain of ultrabubbles acts as one segment.
                            child = bounded_by[step ^ 1]
                            step = last[child] if first[child] == step else first[child] ^ 1
                        stack[height] = step ^ 1
                        height += 1
            if n_half_served > 0 or waiting[last[site]] > 0:
                shape[site] = CYCLIC
        shape[parent[site]] = max(shape[parent[site]], shape[site])
