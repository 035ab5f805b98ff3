"""The tree of the sites that count as levels, for walking one step at a time."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s
from gfabubbles._base.groups import Groups, group
from gfabubbles.query.filters import choose_sites
from gfabubbles.query.query import Query
from gfabubbles.store.component import Component
from gfabubbles.topology.shapes import OPEN
from gfabubbles.topology.site_tree import nest


class LevelTree(NamedTuple):
    is_member: Bools
    parent: Int32s
    children: Groups  # Group 0 is the top level, and group s + 1 is inside site s.

    def inside(self, site: int) -> Int32s:
        """Its children, or for NONE the top level."""
        offsets, members = self.children
        return members[offsets[site + 1] : offsets[site + 2]]


def level_tree(component: Component, query: Query) -> LevelTree:
    is_member = choose_sites(component, query).is_level & (component.tree.shape != OPEN)
    parent, _ = nest(component.tree.parent, is_member)
    return LevelTree(is_member, parent, group(np.where(is_member, parent + 1, NONE), len(parent) + 1))
