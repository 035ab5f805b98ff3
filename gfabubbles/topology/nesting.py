"""The site tree as kernels see it, and the ways to move about in it."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s
from gfabubbles._base.jit import kernel
from gfabubbles.graph.adjacency import Adjacency


class Nesting(NamedTuple):
    """The columns of a `SiteTree`, with the links and lengths of its graph."""

    first: Int32s
    last: Int32s
    parent: Int32s
    bounded_by: Int32s
    of_segment: Int32s
    adjacency: Adjacency
    lengths: Int64s

    def sites_of(self, sides: Int32s) -> Int32s:
        """`site_of_side`, for many."""
        return np.where(self.bounded_by[sides] == NONE, self.of_segment[sides >> 1], self.bounded_by[sides])


@kernel(inner=True)
def boundaries(tree: Nesting, site: int, is_reverse: bool) -> tuple[int, int]:
    """The steps into and out of a site, for a walk with or against its chain."""
    before, after = (tree.last[site], tree.first[site]) if is_reverse else (tree.first[site], tree.last[site])
    return before ^ is_reverse, after ^ is_reverse


@kernel(inner=True)
def way_out(tree: Nesting, site: int, step: int) -> int:
    """The step that leaves the site that `step` leads into."""
    return tree.last[site] if tree.first[site] == step else tree.first[site] ^ 1


@kernel(inner=True)
def site_of_side(tree: Nesting, side: int) -> int:
    """The innermost site that holds the links of this side, or NONE."""
    return tree.of_segment[side >> 1] if tree.bounded_by[side] == NONE else tree.bounded_by[side]
