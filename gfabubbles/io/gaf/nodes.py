"""Paths in vg's node IDs, on a GBZ whose segments are runs of nodes."""

import numpy as np

from gfabubbles._base.arrays import Bools, Int64s, offsets_of
from gfabubbles.graph.strings import numbers_of
from gfabubbles.graph.translation import Translation
from gfabubbles.io.gaf.items import Items, Steps
from gfabubbles.io.gaf.lines import ANOTHER
from gfabubbles.io.tabbed import TabbedLines


def steps_of_nodes(translation: Translation, lengths: Int64s, rows: TabbedLines, items: Items) -> Steps:
    ids, is_back, bounds = numbers_of(items.names), items.is_back, items.bounds

    def refuse(is_bad: Bools, cause: str) -> None:
        bad = np.flatnonzero(is_bad)[:1]
        rows.take(items.rows_of(bad)).refuse(is_bad[bad], cause + ANOTHER, items.names.take(bad))

    segments = np.maximum(np.searchsorted(translation.first_ids, ids, "right") - 1, 0)
    start, end = _offsets_of(translation, ids), _offsets_of(translation, ids + 1)
    refuse((start == 0) & (ids != translation.first_ids[segments]), "the graph has no node '{}'")
    after = np.where(end > 0, lengths[segments] - end, 0)
    lead, tail = np.where(is_back, (after, start), (start, after))

    is_first = np.zeros(len(ids), np.bool_)
    is_first[bounds[:-1]] = True
    follows = (np.roll(ids, 1) == np.where(is_back, ids + 1, ids - 1)) & (np.roll(is_back, 1) == is_back)
    is_cut = np.where(lead > 0, ~follows, np.roll(tail, 1) > 0)
    refuse(is_cut & ~is_first, "the graph has no link that leads from the node before to the node '{}'")
    kept = is_first | (lead == 0)
    steps = (2 * segments + is_back)[kept].astype(np.int32)
    return Steps(offsets_of(kept.view(np.uint8))[bounds], steps, lead[bounds[:-1]], tail[bounds[1:] - 1])


def _offsets_of(translation: Translation, ids: Int64s) -> Int64s:
    """Where each starts in its segment. 0 also for an ID that is no node."""
    places, offsets = np.searchsorted(translation.later_ids, ids), np.zeros_like(ids)
    is_later = np.searchsorted(translation.later_ids, ids, "right") > places
    offsets[is_later] = translation.later_offsets[places[is_later]]
    return offsets
