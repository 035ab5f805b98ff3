"""The sites that pass every filter, and what they are to each segment."""

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Ints, nones, offsets_of
from gfabubbles._base.text import MISSING, Lists, Text
from gfabubbles.query.query import Query
from gfabubbles.query.rows import site_rows
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component
from gfabubbles.topology.shapes import SHAPE_NAMES
from gfabubbles.topology.site_tree import nest


class ListedSites:
    """The rows of the table of sites, by site. Each array has one more entry, which answers for NONE."""

    def __init__(self, component: Component, query: Query) -> None:
        self.component, self.query, self.tree = component, query, component.tree
        size, every = len(self.tree) + 1, site_rows(component, query)
        self.row, self.level, self.named_parent = np.full(size, MISSING), np.full(size, MISSING), nones(size)
        n_rows = 0
        try:
            while rows := next(every):
                self.row[rows.site], self.level[rows.site] = np.arange(n_rows, n_rows + len(rows.site)), rows.level
                self.named_parent[rows.site], n_rows = rows.parent, n_rows + len(rows.site)
        except StopIteration as end:
            self.summary: Summary = end.value
        self.is_listed = self.row != MISSING
        self.parent = np.append(nest(self.tree.parent, self.is_listed[:-1])[0], nones(1))  # The nearest listed one.
        self._shape = np.append(self.tree.shape, np.uint8(0))

    def innermost(self, segments: slice) -> Int32s:
        """The innermost listed site that holds each segment, or NONE."""
        sites = self.tree.of_segment[segments]
        return np.where(self.is_listed[sites], sites, self.parent[sites])

    def shapes(self, sites: Ints) -> Text:
        return Text.of(SHAPE_NAMES).take(self._shape[sites]).only(sites != NONE)

    def bounded(self, segments: slice) -> Lists:
        """The IDs of the listed sites at the start and at the end of each segment."""
        sites = self.tree.bounded_by.reshape(-1, 2)[segments]
        is_listed = self.is_listed[sites]
        return Lists(self.component.plan.ids(sites[is_listed]), offsets_of(is_listed.sum(axis=1)))
