"""Blocks: the sets of sites that are worked on together.

A block is a run of neighbouring top-level sites, with all that they hold. A *wide* site, whose children would fill
several blocks, is not left whole: runs of its children are *inner* blocks. No block needs the results of another,
since the wide site's own walks are stored as steps wherever they pass a child that is not in its block.

The copies of a repeat are matched within one block, by all the steps that it has, and those must not depend on the size
of blocks. So block 0 has every light top-level site in which the reference crosses a site several times, and the whole
component if that site is itself at the top. In wide sites, `repeat_runs` chooses the blocks that have repeats.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Ints, Records, nones, offsets_of, where
from gfabubbles._base.groups import Groups, count, group
from gfabubbles.topology.repeat_runs import FREE, STAYS, find_runs
from gfabubbles.topology.site_tree import SiteTree

LIGHT = 1 << 14  # A site with fewer segments than this is never cut.


class Blocks(NamedTuple):
    sites: Groups  # By block, parents first.
    of_site: Int32s  # The last entry serves NONE.
    place: Int32s  # By site: its place among the sites of its block.
    outer: Int32s  # By block: the one with the top-level sites that hold it, which may be itself.

    def having(self, is_marked: Bools) -> Bools:
        """By block: whether it has one of these sites."""
        return count(self.of_site[:-1][is_marked], len(self.outer)) > 0


class Inner(NamedTuple):
    """The children of wide sites that go in inner blocks, of any size: by run, and then along the reference."""

    children: Int32s
    runs: Int32s


def find_inner(tree: SiteTree, crossings: Records, position: Int32s, is_repeated: Bools) -> Inner:
    """`crossings` are the reference's, and `position` is each site's first, or NONE."""
    children = _children_of_wide_sites(tree, tree.n_segments + 1)
    runs = np.full(len(children), FREE, np.int32)
    if len(children) and is_repeated.any():
        runs = find_runs(tree, children, crossings, is_repeated, LIGHT)
    # A child that the reference does not cross goes with the one before it.
    places = position[children]
    places = places[np.maximum.accumulate(np.where(places == NONE, 0, np.arange(len(places))))]
    order = np.lexsort((places, runs))[np.count_nonzero(runs == STAYS) :]
    return Inner(children[order], runs[order])


def cut_into_blocks(tree: SiteTree, inner: Inner, is_repeated: Bools, size: int) -> Blocks:
    """Blocks of about `size` segments."""
    weights, n_top = tree.n_segments + 1, int(np.count_nonzero(tree.parent == NONE))
    of_site = nones(len(tree) + 1)
    has_repeat = tree.around(is_repeated) if is_repeated.any() else is_repeated
    of_site[:n_top] = _top_blocks(tree, weights[:n_top], is_repeated[:n_top], has_repeat[:n_top], size)
    tree.inherit(of_site)
    outer = np.arange(of_site.max() + 1, dtype=np.int32)

    if len(inner.children):
        order = np.lexsort((of_site[inner.children], inner.runs))
        children, runs = inner.children[order], inner.runs[order]
        holders = of_site[children]
        must_start = (np.diff(holders, prepend=NONE) != 0) | (np.diff(runs, prepend=FREE) != 0)
        numbers = _pack(np.where(runs == FREE, weights[children], 0), size, must_start)
        of_site[n_top:] = NONE
        of_site[children] = len(outer) + numbers
        tree.inherit(of_site)
        outer = np.append(outer, holders[np.diff(numbers, prepend=NONE) != 0])

    sites, place = group(of_site, len(outer)), np.empty(len(tree), np.int32)
    place[sites.members] = np.arange(len(tree), dtype=np.int32) - np.repeat(sites.offsets[:-1], np.diff(sites.offsets))
    return Blocks(sites, of_site, place, outer)


def _top_blocks(tree: SiteTree, weights: Int32s, is_repeated: Bools, has_repeat: Bools, size: int) -> Int32s:
    """A heavy site is alone in its block, unless its component has a repeat at the top."""
    is_free = ~has_repeat | (weights > LIGHT)
    if is_repeated.any():
        component = tree.graph.components.of[tree.first[: len(weights)] >> 1]
        is_free &= ~np.isin(component, component[is_repeated])
    is_heavy, blocks = weights[is_free] > LIGHT, np.zeros(len(weights), np.int32)
    blocks[is_free] = (not is_free.all()) + _pack(weights[is_free], size, is_heavy | np.roll(is_heavy, 1))
    return blocks


def _children_of_wide_sites(tree: SiteTree, weights: Int32s) -> Int32s:
    children = where(np.append(weights > 2 * LIGHT, False)[tree.parent] & (weights <= LIGHT))
    parents = tree.parent[children]
    return children[np.bincount(parents, weights[children])[parents] > 2 * LIGHT]


def _pack(weights: Ints, size: int, must_start: Bools) -> Int32s:
    """Number runs of about `size`, from 0."""
    starts = must_start | (np.diff(offsets_of(weights)[:-1] // size, prepend=NONE) != 0)
    return np.cumsum(starts, dtype=np.int32) - 1
