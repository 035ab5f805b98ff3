"""An indel that could slide off the loose end of a tract is no variant. The tract then ends before it."""

import numpy as np

from gfabubbles._base.arrays import Bytes, Int64s, Records
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.lineup import bisect
from gfabubbles.variants.bits import has_bit
from gfabubbles.variants.decomposing import LaneEdits
from gfabubbles.variants.edits import INVERSION, LONG_INVERSION, PLAIN, Edits, is_breakend
from gfabubbles.variants.lanes import Lanes


def trim_tracts(reference: Bytes, found: LaneEdits, tracts: Records, trimmed: Records) -> None:
    """Narrow `trimmed`, a copy of the line's tracts, by one batch."""
    rows, lanes = found.edits.rows, found.lanes
    reached, lowest = np.maximum.accumulate(found.reaches), np.minimum.accumulate(rows["start"][::-1])[::-1].copy()
    _trim(reference, found.edits, found.carriers, found.reaches, reached, lowest, lanes, tracts, trimmed)


def without_trimmed(found: LaneEdits, tracts: Records, trimmed: Records) -> Bytes:
    """The carriers of each edit, less the lanes whose tracts no longer have it."""
    own = tracts[found.lanes.tracts]
    narrowed = trimmed[found.lanes.tracts]
    carriers = found.carriers.copy()
    rows = found.edits.rows
    for k in np.flatnonzero((own["start"] != narrowed["start"]) | (own["end"] != narrowed["end"])).tolist():
        is_gone = (own[k]["start"] < rows["start"]) & (rows["start"] <= narrowed[k]["start"])
        is_gone |= (narrowed[k]["end"] <= rows["start"]) & (rows["start"] < own[k]["end"])
        lane = int(found.lanes.of_tract[k])
        carriers[is_gone & (rows["kind"] != LONG_INVERSION) & ~is_breakend(rows), lane >> 3] &= 255 ^ 128 >> (lane & 7)
    return carriers


@kernel(inner=True)
def _is_indel(edit: Records) -> bool:
    return edit["kind"] == PLAIN and (edit["start"] == edit["end"] or edit["new_start"] == edit["new_end"])


@kernel(inner=True)
def _start_after_sliding(reference: Bytes, edits: Edits, carriers: Bytes, lowest: Int64s, lane: int, start: int) -> int:
    """A lane's edits come in order, so each that touches the start moves it on for the next."""
    k = bisect(lowest, 0, len(lowest), start)
    while k < len(lowest) and lowest[k] <= start + 1:
        edit = edits.rows[k]
        if has_bit(carriers[k], lane) and edit["start"] >= start and edit["kind"] <= INVERSION:
            last = (
                edits.data[edit["new_end"] - 1] if edit["new_start"] < edit["new_end"] else reference[edit["end"] - 1]
            )
            if edit["start"] == start or (edit["start"] == start + 1 and _is_indel(edit) and last == reference[start]):
                start = edit["end"]
        k += 1
    return start


@kernel
def _trim(
    reference: Bytes,
    edits: Edits,
    carriers: Bytes,
    reaches: Int64s,
    reached: Int64s,
    lowest: Int64s,
    lanes: Lanes,
    tracts: Records,
    trimmed: Records,
) -> None:
    """`reached` is the furthest reach up to each edit, and `lowest` the least start from it on."""
    for number in range(len(lanes.tracts)):
        tract, narrowed, lane = tracts[lanes.tracts[number]], trimmed[lanes.tracts[number]], int(lanes.of_tract[number])
        if tract["is_loose_below"]:
            start = _start_after_sliding(reference, edits, carriers, lowest, lane, tract["start"])
            narrowed["start"] = max(narrowed["start"], start)
        k = bisect(reached, 0, len(reached), tract["end"]) if tract["is_loose_above"] else len(reached)
        while k < len(reached) and lowest[k] < tract["end"]:
            edit = edits.rows[k]
            if (
                _is_indel(edit)
                and tract["start"] < edit["start"] < tract["end"] <= reaches[k]
                and has_bit(carriers[k], lane)
            ):
                narrowed["end"] = min(narrowed["end"], edit["start"])
            k += 1
