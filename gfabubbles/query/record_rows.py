"""Which placed crossings are written as VCF records, and where."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s
from gfabubbles._base.groups import count
from gfabubbles.query.filters import choose_sites, sum_up
from gfabubbles.query.query import Query
from gfabubbles.query.rows import Rows, placed_rows, sort_rows, to_max_level, to_regions
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Component


class RecordRows(NamedTuple):
    rows: Rows
    # By placed crossing.
    positions: Int64s
    is_padded: Bools  # With the base before it, because its alleles differ in length.
    sizes: Int64s  # Roughly how much memory it takes to spell its alleles.


def record_rows(component: Component, query: Query) -> tuple[RecordRows, Summary]:
    """A record needs an allele other than its own."""
    placed = component.placed
    records = component.records
    alleles = component.alleles
    choice = choose_sites(component, query)
    sizes, is_padded, is_varied = records.rows["size"], records.rows["is_padded"], records.rows["count"] > 1
    starts, is_written = placed["start"] - is_padded, is_varied & choice.is_row_kept
    if query.regions:
        is_written &= np.isin(
            np.arange(len(placed)), to_regions(component, query, placed_rows(component, is_written)).crossing
        )

    is_cut = np.zeros(len(placed), np.bool_)
    if component.setting.has_circles:
        origins = component.setting.origins(placed["path"])
        is_cut = is_written & (starts < origins) & (origins < placed["end"])
        is_written, starts = is_written & ~is_cut, starts % origins
    positions = component.setting.contigs.offsets[placed["path"]] + starts + 1
    rows = placed_rows(component, is_written & choice.is_level[placed["site"]])
    rows = to_max_level(query, rows.take(is_written))

    def having(sites: Int32s) -> Bools:
        return count(sites, len(component.tree)) > 0

    reasons = {
        "off the reference": component.first_crossing == NONE,
        "at the origin of a circle": having(placed["site"][is_cut]),
        "with one allele": ~having(placed["site"][is_varied]) & (alleles.count > 0),
    }
    summary = sum_up(component, choice, having(rows.site), reasons)
    summary = replace(summary, n_records=len(rows.site), at_origins=tuple(component.plan.ids(placed["site"][is_cut])))
    return RecordRows(sort_rows(component, query, rows, positions[rows.crossing]), positions, is_padded, sizes), summary
