"""What each alignment has of each interval that it meets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Records, int64_record, whole_items
from gfabubbles._base.jit import kernel
from gfabubbles.query.lifting.intervals import Intervals
from gfabubbles.query.lifting.sides import Sides
from gfabubbles.query.overlaps import Searchable
from gfabubbles.variants.alignments import Alignments

# It goes from the first to the last aligned base: `first` and `last` on the source, and `start` and `end` on the
# target's `path`. With no such base it is empty. It `has_gap` if a run of N stands in the target for a part of it.
HIT = np.dtype(
    [(field, np.int64) for field in ("first", "last", "start", "end", "n_aligned", "n_matches")]
    + [(field, np.int32) for field in ("cell", "path", "alignment")]
    + [("is_reverse", np.bool_), ("has_gap", np.bool_)],
    align=True,
)
# Bases of the source inside a hit that are not aligned.
HOLE = int64_record("start", "end", "cell")


class Hits(NamedTuple):
    rows: Records
    holes: Records

    @classmethod
    def joined(cls, parts: Sequence["Hits"]) -> "Hits":
        def column(tables: Sequence[Records], dtype: np.dtype[np.void]) -> Records:
            return np.concatenate([whole_items(table) for table in (np.empty(0, dtype), *tables)]).view(dtype)

        return cls(column([part.rows for part in parts], HIT), column([part.holes for part in parts], HOLE))


class Group(NamedTuple):
    """Some alignments, ready to be searched."""

    alignments: Alignments
    follows_gap: Bools  # By block: whether the target has a run of N between it and the block before.
    on_axis: Searchable
    targets: Int32s

    @classmethod
    def of(cls, sides: Sides, alignments: Alignments, follows_gap: Bools) -> "Group":
        on_axis = Searchable.of(*sides.places(sides.on_sources(alignments.rows)))
        return cls(alignments, follows_gap, on_axis, sides.target_of(alignments.rows))


def find_hits(sides: Sides, intervals: Intervals, places: tuple[Int64s, Int64s], group: Group) -> Hits:
    """`places` are the intervals on the axis. The `alignment` of each hit is a row of this group."""
    rows, alignments = group.on_axis.pairs(*places)
    hits, n_holes = np.empty(len(rows), HIT), np.empty(len(rows), np.int64)
    hits["cell"], hits["alignment"] = rows * sides.n_targets + group.targets.take(alignments), alignments
    starts, ends = intervals.starts.take(rows), intervals.ends.take(rows)
    _lift(group.alignments, group.follows_gap, sides.is_back, starts, ends, hits, n_holes, np.empty(0, HOLE))
    some = np.flatnonzero(n_holes)
    holes, again = np.empty(n_holes.sum(), HOLE), whole_items(hits)[some].view(HIT)
    _lift(group.alignments, group.follows_gap, sides.is_back, starts[some], ends[some], again, n_holes, holes)
    return Hits(hits, holes)


@kernel(inner=True)
def _on_contig(start: int, end: int, low: int, high: int, is_turned: bool) -> tuple[int, int]:
    """Of an alignment that lies from `low` to `high` there, and of a stretch counted from its start."""
    return (high - end, high - start) if is_turned else (low + start, low + end)


@kernel
def _lift(
    found: Alignments,
    follows_gap: Bools,
    is_back: bool,
    starts: Int64s,
    ends: Int64s,
    hits: Records,
    n_holes: Int64s,
    holes: Records,
) -> None:
    """Fill in each hit from its alignment, which the interval must overlap. Holes are listed if there is room.

    Positions count from the alignment's start, along the reference, so blocks ascend on both genomes. `reached` is
    where the last block before the one at hand ends on the source.
    """
    size = 0
    for k in range(len(hits)):
        hit, row = hits[k], found.rows[hits[k]["alignment"]]
        is_reverse, stop = row["is_reverse"] != 0, found.offsets[hit["alignment"] + 1]
        if is_back:
            low, high, far_low, far_high = row["start"], row["end"], row["reference_start"], row["reference_end"]
        else:
            low, high, far_low, far_high = row["reference_start"], row["reference_end"], row["start"], row["end"]
        is_turned = is_back and is_reverse
        start, end = (high - ends[k], high - starts[k]) if is_turned else (starts[k] - low, ends[k] - low)

        at, above = found.offsets[hit["alignment"]], stop
        while above - at > 1:  # To the last block that starts no later than the interval, or else the first.
            middle = (at + above) >> 1
            is_before = (found.blocks[middle]["own"] if is_back else found.blocks[middle]["reference"]) <= start
            at, above = (middle, above) if is_before else (at, middle)

        first = last = far_first = far_last = n_aligned = n_matches = n_holes[k] = 0
        reached, has_gap = start, False
        while at < stop and reached < end:
            block = found.blocks[at]
            near, far = (block["own"], block["reference"]) if is_back else (block["reference"], block["own"])
            has_gap |= follows_gap[at] and near > start
            a, b = max(near, start), min(near + block["size"], end)
            if a < b:
                if n_aligned == 0:
                    first, far_first = a, far + a - near
                elif a > last:
                    n_holes[k] += 1
                    if len(holes):
                        hole, size = holes[size], size + 1
                        hole["start"], hole["end"] = _on_contig(last, a, low, high, is_turned)
                        hole["cell"] = hit["cell"]
                last, far_last = b, far + b - near
                n_aligned, n_matches = n_aligned + b - a, n_matches + (b - a) * block["is_match"]
            elif n_aligned == 0 and near <= start:
                far_first = far_last = far + block["size"]
            at, reached = at + 1, near + block["size"]

        hit["first"], hit["last"] = _on_contig(first, last, low, high, is_turned)
        hit["start"], hit["end"] = _on_contig(far_first, far_last, far_low, far_high, is_reverse and not is_back)
        hit["n_aligned"] = n_aligned
        hit["n_matches"] = n_matches
        hit["is_reverse"] = is_reverse
        hit["has_gap"] = has_gap
        hit["path"] = row["reference_path"] if is_back else row["path"]
