"""Which placed crossings are written as VCF records, and where."""

import logging
from collections import Counter
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s
from gfabubbles._base.groups import count
from gfabubbles.tables.filters import choose_sites, count_outcome
from gfabubbles.tables.part import Part
from gfabubbles.tables.query import Query
from gfabubbles.tables.rows import Rows, placed_rows, sort_rows, to_max_level, to_regions

_log = logging.getLogger(__name__)


class RecordRows(NamedTuple):
    rows: Rows
    # By placed crossing.
    positions: Int64s
    is_padded: Bools  # With the base before it, because its alleles differ in length.
    sizes: Int64s  # Roughly how much memory it takes to spell its alleles.


def record_rows(part: Part, query: Query, outcome: Counter[str]) -> RecordRows:
    """A record needs an allele other than its own."""
    placed, records, alleles, choice = part.placed, part.records, part.alleles, choose_sites(part, query)
    sizes, is_padded, is_varied = records.rows["size"], records.rows["is_padded"], records.rows["count"] > 1
    starts, is_written = placed["start"] - is_padded, is_varied & choice.is_row_kept
    if query.regions:
        is_written &= np.isin(np.arange(len(placed)), to_regions(part, query, placed_rows(part, is_written)).crossing)

    is_cut = np.zeros(len(placed), np.bool_)
    if part.setting.has_circles:
        origins = part.setting.origins(placed["path"])
        is_cut = is_written & (starts < origins) & (origins < placed["end"])
        is_written, starts = is_written & ~is_cut, starts % origins
        if is_cut.any():
            names = ", ".join(part.ids(placed["site"][is_cut][:3]))
            _log.warning("a record cannot span the origin of a circle, so this leaves out %s; use --decompose", names)

    positions = part.setting.contigs.offsets[placed["path"]] + starts + 1
    rows = to_max_level(query, placed_rows(part, is_written).take(is_written))

    def having(sites: Int32s) -> Bools:
        return count(sites, len(part.tree)) > 0

    reasons = {
        "off the reference": part.first_crossing == NONE,
        "at the origin of a circle": having(placed["site"][is_cut]),
        "with one allele": ~having(placed["site"][is_varied]) & (alleles.count > 0),
    }
    outcome.update(count_outcome(part, choice, having(rows.site), reasons))
    return RecordRows(sort_rows(part, query, rows, positions[rows.crossing]), positions, is_padded, sizes)
