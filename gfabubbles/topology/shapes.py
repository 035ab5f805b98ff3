"""The shape of each site. A site is at least as bad as its children, so each flaw is marked once and passed up.

Each search stays at its site's own level, and passes a chain of children as if it were one segment.
"""

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, even_slices
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import prefetch
from gfabubbles._base.stages import stage
from gfabubbles._base.threads import run_all
from gfabubbles.topology.nesting import Nesting, way_out

ULTRABUBBLE, CYCLIC, INVERTED, TIPPED, OPEN = range(5)  # An open site is no snarl.
SHAPE_NAMES = ("ultrabubble", "cyclic", "inverted", "tipped", "open")
_SITES_AT_A_TIME = 1 << 16
_AHEAD = 4  # Sites between asking for memory and needing it.


@stage("finding shapes")
def find_shapes(tree: Nesting, threads: int) -> Bytes:
    n_sides = len(tree.bounded_by)
    shape = np.zeros(len(tree.first) + 1, np.uint8)  # The last entry takes the marks of NONE, the top level.
    n_served = np.zeros(n_sides, np.int32)  # No two levels share a side, so threads can share this.

    def sort(sites: slice) -> None:
        _mark_unsorted(tree, sites.start, sites.stop, n_served, np.empty(n_sides, np.int32), shape)

    run_all(sort, even_slices(len(tree.first), _SITES_AT_A_TIME), threads)
    _mark_tipped(tree, shape)
    _mark_inverted(tree, np.zeros(n_sides, np.uint8), np.zeros(len(shape), np.bool_), n_served, shape)
    return shape[:-1]


@kernel(inner=True)
def _can_sort(tree: Nesting, site: int, n_served: Int32s, stack: Int32s) -> bool:
    """Whether a topological sort from one boundary takes every link of the level, and ends at the other.

    `n_served` counts the links taken into each side. A cycle or a tip leaves some side half served or with no way on,
    and so does a change of strand, unless it leads all the way back to the start.
    """
    offsets, sides = tree.adjacency.offsets, tree.adjacency.sides
    stack[0], height, n_half_served, is_through = tree.first[site] ^ 1, 1, 0, False
    while height > 0:
        height -= 1
        leaving = stack[height]
        if offsets[leaving] == offsets[leaving + 1]:
            return False
        for i in range(offsets[leaving], offsets[leaving + 1]):
            step = sides[i]
            if step == tree.first[site] ^ 1:
                return False
            if offsets[step + 1] - offsets[step] > 1:
                n_served[step] += 1
                n_half_served += n_served[step] == 1
                if n_served[step] < offsets[step + 1] - offsets[step]:
                    continue
                n_half_served -= 1
            if step == tree.last[site]:
                is_through = True
                continue
            while tree.bounded_by[step ^ 1] != NONE:
                step = way_out(tree, tree.bounded_by[step ^ 1], step)
            stack[height] = step ^ 1
            height += 1
    return is_through and n_half_served == 0


@kernel
def _mark_unsorted(tree: Nesting, start: int, stop: int, n_served: Int32s, stack: Int32s, shape: Bytes) -> None:
    offsets, sides = tree.adjacency.offsets, tree.adjacency.sides
    for site in range(start, stop):
        prefetch(offsets, tree.first[min(site + 3 * _AHEAD, stop - 1)] ^ 1)
        prefetch(n_served, tree.last[min(site + 3 * _AHEAD, stop - 1)])
        prefetch(sides, offsets[tree.first[min(site + 2 * _AHEAD, stop - 1)] ^ 1])
        soon = tree.first[min(site + _AHEAD, stop - 1)] ^ 1
        for i in range(offsets[soon], min(offsets[soon + 1], offsets[soon] + 4)):
            prefetch(offsets, sides[i])
            prefetch(tree.bounded_by, sides[i])
        shape[site] = ULTRABUBBLE if _can_sort(tree, site, n_served, stack) else CYCLIC


@kernel
def _mark_tipped(tree: Nesting, shape: Bytes) -> None:
    for side in range(len(tree.bounded_by)):
        if tree.adjacency.offsets[side] == tree.adjacency.offsets[side + 1]:
            shape[tree.of_segment[side >> 1]] = TIPPED


@kernel(inner=True)
def _can_choose_strands(tree: Nesting, site: int, colour: Bytes, is_twisted: Bools, stack: Int32s) -> bool:
    """Colour sides 1 and 2, in and out, so that linked sides differ, as do the two sides of a segment.

    A *twisted* site is one whose two boundaries get the same colour.
    """
    offsets, sides = tree.adjacency.offsets, tree.adjacency.sides
    stack[0], height = tree.first[site] ^ 1, 1
    colour[stack[0]] = 1
    while height > 0:
        height -= 1
        side = stack[height]
        for i in range(offsets[side], offsets[side + 1]):
            step = sides[i]
            if colour[step] == colour[side]:
                return False
            if colour[step] != 0:
                continue
            colour[step], stack[height], height = 3 - colour[side], step, height + 1
            if step != tree.last[site]:
                far_colour = colour[side]
                while tree.bounded_by[step ^ 1] != NONE:
                    child = tree.bounded_by[step ^ 1]
                    step = way_out(tree, child, step)
                    far_colour = 3 - far_colour if is_twisted[child] else far_colour
                colour[step ^ 1], stack[height], height = far_colour, step ^ 1, height + 1
    is_twisted[site] = colour[tree.last[site]] == 1
    return True


@kernel
def _mark_inverted(tree: Nesting, colour: Bytes, is_twisted: Bools, stack: Int32s, shape: Bytes) -> None:
    """Pass flaws up, children first, and tell the inverted sites from those that are only cyclic."""
    for site in range(len(tree.first) - 1, -1, -1):
        if shape[site] == CYCLIC and not _can_choose_strands(tree, site, colour, is_twisted, stack):
            shape[site] = INVERTED
        shape[tree.parent[site]] = max(shape[tree.parent[site]], shape[site])
