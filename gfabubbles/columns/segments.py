"""The table with a row for each segment."""

from typing import NamedTuple

from gfabubbles._base.arrays import Int32s
from gfabubbles.columns.fields import INTEGER, TEXT, Field
from gfabubbles.query.listed_sites import ListedSites


class SegmentCells(NamedTuple):
    listed: ListedSites
    segments: slice

    @property
    def sites(self) -> Int32s:
        return self.listed.innermost(self.segments)


SEGMENT_FIELDS: dict[str, Field[SegmentCells]] = {
    "name": Field(TEXT, lambda cells: cells.listed.tree.graph.labels.take(cells.segments)),
    "id": Field(TEXT, lambda cells: cells.listed.component.plan.ids(cells.sites), is_nullable=True),
    "level": Field(INTEGER, lambda cells: cells.listed.level[cells.sites], is_nullable=True),
    "shape": Field(TEXT, lambda cells: cells.listed.shapes(cells.sites), is_nullable=True),
    "site_row": Field(INTEGER, lambda cells: cells.listed.row[cells.sites], is_nullable=True, counts_rows=True),
    "bounds": Field(TEXT, lambda cells: cells.listed.bounded(cells.segments), is_list=True),
}
