"""The sites that pass every filter, and what they are to each segment."""

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Ints, nones, offsets_of
from gfabubbles._base.text import MISSING, Lists, Text
from gfabubbles.query.numbering import RowCounts
from gfabubbles.query.query import Query
from gfabubbles.query.rows import row_order, site_rows
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component
from gfabubbles.topology.shapes import SHAPE_NAMES
from gfabubbles.topology.site_tree import nest


def keys_of_sites(component: Component, query: Query) -> Int64s:
    """The `row_order` of all the rows of a part's table of sites."""
    return np.concatenate([row_order(component, rows.site, rows.crossing) for rows in site_rows(component, query)])


class ListedSites:
    """The rows of the table of sites, by site. Each array has one more entry, which answers for NONE."""

    def __init__(self, component: Component, query: Query, counts: RowCounts | None = None) -> None:
        """With the `counts` of all parts, rows are numbered as in the whole graph."""
        self.component, self.query, self.tree = component, query, component.tree
        size, every = len(self.tree) + 1, site_rows(component, query)
        self.row, self.level, self.named_parent = np.full(size, MISSING), np.full(size, MISSING), nones(size)
        n_rows, keys = 0, [np.empty(0, np.int64)]
        try:
            while rows := next(every):
                self.row[rows.site], self.level[rows.site] = np.arange(n_rows, n_rows + len(rows.site)), rows.level
                self.named_parent[rows.site], n_rows = rows.parent, n_rows + len(rows.site)
                keys += [row_order(component, rows.site, rows.crossing)] if counts else []
        except StopIteration as end:
            self.summary: Summary = end.value
        self.is_listed = self.row != MISSING
        if counts:
            self.row[self.is_listed] = counts.numbers(np.concatenate(keys))[self.row[self.is_listed]]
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
