"""The table with a row for each segment."""

from collections.abc import Callable

from gfabubbles._base.arrays import Int64s
from gfabubbles._base.text import Column
from gfabubbles.columns.fields import INTEGER, TEXT, Field
from gfabubbles.query.listed_sites import ListedSites


def segment_fields(listed: ListedSites) -> dict[str, Field[slice]]:
    def of_innermost(by_site: Int64s) -> Callable[[slice], Column]:
        return lambda segments: by_site[listed.innermost(segments)]

    plan = listed.component.plan
    return {
        "name": Field(TEXT, plan.tree.graph.labels.take),
        "id": Field(TEXT, lambda segments: plan.ids(listed.innermost(segments)), is_nullable=True),
        "level": Field(INTEGER, of_innermost(listed.level), is_nullable=True),
        "shape": Field(TEXT, lambda segments: listed.shapes(listed.innermost(segments)), is_nullable=True),
        "site_row": Field(INTEGER, of_innermost(listed.row), is_nullable=True),
        "bounds": Field(TEXT, listed.bounded, is_list=True),
    }
