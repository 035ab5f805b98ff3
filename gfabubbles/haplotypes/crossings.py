"""Where a path crosses sites: in by one boundary, and out by the other without leaving in between."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, int32_record, joined_records, nones
from gfabubbles._base.jit import kernel
from gfabubbles.graph.spelling import largest_overlap, overlap_between
from gfabubbles.graph.trace import Traces
from gfabubbles.topology.nesting import Nesting

# A crossing as steps. `stretch` is the stretch of steps that has it, and `entered` and `left` the places of its two
# boundaries. `holder` is the innermost crossing that holds it, or NONE. `is_reverse` is against the site's chain.
FOUND = int32_record("site", "stretch", "entered", "left", "holder", "is_reverse")
# A crossing as bases: the interval between the boundaries, from the start of the path.
CROSSING = np.dtype(
    [("start", np.int64), ("end", np.int64)]
    + [(field, np.int32) for field in ("site", "path", "holder", "entered", "left")]
    + [("is_reverse", np.bool_)],
    align=True,
)

_NO_OUTLINES = np.empty(0, np.bool_)


class Wanted(NamedTuple):
    """The sites that have this label."""

    labels: Int32s  # By site. The last entry serves NONE.
    label: int

    @classmethod
    def of(cls, is_wanted: Bools) -> "Wanted":
        return cls(np.append(is_wanted, False).astype(np.int32), 1)


def find_crossings(
    tree: Nesting, wanted: Wanted, steps: Int32s, offsets: Int64s, linked: Bools, is_outline: Bools = _NO_OUTLINES
) -> Records:
    """In the order that they are entered, so a holder comes before what it holds. An empty `linked` is all true.

    A stretch that `is_outline` is one crossing, and those inside it are left out.
    """
    found = np.empty(len(steps), FOUND)
    n_entered, n_left = _enter_and_leave(tree, wanted, steps, offsets, linked, is_outline, found)
    if n_left < n_entered:
        _drop_unfinished(found, np.empty(n_entered, np.int32))
    return found[:n_left]


def locate(tree: Nesting, found: Records, paths: Int32s, steps: Int32s, ends: Int64s) -> Records:
    """`paths` has the path of each stretch, and `ends` the position after each step."""
    crossings = np.empty(len(found), CROSSING)
    _locate(tree, found, paths, steps, ends, crossings)
    return crossings


def cross(tree: Nesting, wanted: Wanted, traces: Traces) -> Records:
    """The crossings of whole paths."""
    found = find_crossings(tree, wanted, traces.steps, traces.offsets, traces.linked)
    return locate(tree, found, traces.paths, traces.steps, traces.ends)


def concatenate(parts: Sequence[Records]) -> Records:
    """Several tables of crossings as one."""
    if len(parts) == 1:
        return parts[0]
    rows = joined_records(parts, CROSSING)
    sizes = np.array([len(part) for part in parts], np.int64)
    rows["holder"] += np.where(rows["holder"] == NONE, 0, np.repeat(np.cumsum(sizes) - sizes, sizes))
    return rows


def first_rows(sites: Int32s, n_sites: int) -> Int32s:
    """By site: its first place in `sites`, or NONE."""
    first = nones(n_sites)
    _note_first_rows(np.ascontiguousarray(sites), first)
    return first


@kernel
def _note_first_rows(sites: Int32s, first: Int32s) -> None:
    for row in range(len(sites) - 1, -1, -1):
        first[sites[row]] = row


@kernel
def _enter_and_leave(
    tree: Nesting, wanted: Wanted, steps: Int32s, offsets: Int64s, linked: Bools, is_outline: Bools, found: Records
) -> tuple[int, int]:
    """Add a row each time a site is entered. Its `left` stays NONE unless the far side is reached. Counts both.

    The sites that the path is in, and was seen to enter, form a stack through `holder`. Sites nest, so the one
    that it leaves is on top, unless the stretch started inside it, and then the stack is empty.
    """
    n_entered = n_left = 0
    for stretch in range(len(offsets) - 1):
        top, i, stop = NONE, offsets[stretch], offsets[stretch + 1]
        is_outlined = len(is_outline) > 0 and is_outline[stretch]
        while i + 1 < stop:
            i += 1
            if len(linked) and not linked[i]:
                top = NONE
                continue
            before, step = steps[np.uintp(i - 1)], steps[np.uintp(i)]
            site = tree.bounded_by[np.uintp(before ^ 1)]
            if wanted.labels[site] == wanted.label:
                row = found[np.uintp(n_entered)]
                row["site"], row["stretch"], row["entered"], row["left"] = site, stretch, i - 1, NONE
                row["holder"], row["is_reverse"] = top, before != tree.first[site]
                top, n_entered = n_entered, n_entered + 1
            if is_outlined:
                i, step = stop - 1, steps[stop - 1]
            if top != NONE and tree.bounded_by[np.uintp(step)] == found[np.uintp(top)]["site"]:
                row = found[np.uintp(top)]
                if step != steps[row["entered"]] ^ 1:
                    row["left"], n_left = i, n_left + 1
                top = row["holder"]
    return n_entered, n_left


@kernel
def _drop_unfinished(found: Records, stands_for: Int32s) -> None:
    """`stands_for[i]` is the new place of row i or, if it is dropped, of its nearest holder that is not."""
    size = 0
    for i in range(len(stands_for)):
        stands_for[i] = holder = NONE if found[i]["holder"] == NONE else stands_for[found[i]["holder"]]
        if found[i]["left"] != NONE:
            found[size] = found[i]
            found[size]["holder"], stands_for[i] = holder, size
            size += 1


@kernel
def _locate(tree: Nesting, found: Records, paths: Int32s, steps: Int32s, ends: Int64s, crossings: Records) -> None:
    for i in range(len(found)):
        row, left = crossings[i], found[i]["left"]
        beyond = largest_overlap(tree.adjacency, steps[left])
        beyond -= overlap_between(tree.adjacency, steps[left - 1], steps[left])
        row["start"], row["end"] = ends[found[i]["entered"]], ends[left - 1] + beyond
        row["site"], row["path"], row["holder"] = found[i]["site"], paths[found[i]["stretch"]], found[i]["holder"]
        row["entered"], row["left"], row["is_reverse"] = found[i]["entered"], left, found[i]["is_reverse"] != 0
