"""What a user should know about the coordinates of paths, once they are laid out."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int64s
from gfabubbles._base.text import MISSING
from gfabubbles.graph.model import Graph
from gfabubbles.graph.paths import Paths
from gfabubbles.graph.trace import Joins, Trace, Traces, closes


class Doubt(IntEnum):
    NO_LINK = 0
    JUMP = 1
    OTHER_OVERLAPS = 2
    OTHER_END = 3
    OPEN_CIRCLE = 4


def find_doubts(graph: Graph, paths: Paths, joins: Mapping[int, Joins], traces: Traces) -> Bools:
    """A row for each of `traces`, and a column for each `Doubt`."""
    numbers, lengths, has_lengths = traces.paths, traces.lengths, graph.coordinate_fault is None
    doubts, declared = np.zeros((len(numbers), len(Doubt)), np.bool_), paths.declared_lengths[numbers]
    n_pieces = np.diff(np.searchsorted(np.flatnonzero(~traces.linked), traces.offsets))
    for row, number in enumerate(numbers.tolist() if joins else ()):
        if stated := joins.get(number):
            n_pieces[row] -= len(stated.after_jumps)
            doubts[row, Doubt.JUMP] = len(stated.after_jumps) > 0
            if stated.n_shared is not None and has_lengths:
                doubts[row, Doubt.OTHER_OVERLAPS] = stated.n_shared != _n_shared(graph, traces.row(row))
    doubts[:, Doubt.NO_LINK] = n_pieces > 1
    doubts[:, Doubt.OTHER_END] = (declared != MISSING) & (declared != lengths) & has_lengths
    doubts[:, Doubt.OPEN_CIRCLE] = paths.is_circular[numbers] & ~closes(graph, traces)
    return doubts


def describe_doubt(
    doubt: Doubt, graph: Graph, paths: Paths, joins: Mapping[int, Joins], one: Traces, count: int
) -> str:
    """By the example of `one` path, of `count` that have it."""
    path, laid_out = paths[int(one.paths[0])], one.row(0)
    stated = joins.get(path.index, Joins(np.empty(0, np.int64), np.empty(0, np.int64), None))

    def place(steps: Int64s) -> str:
        before, after = laid_out.steps[steps[:1] - 1], laid_out.steps[steps[:1]]
        return f"at {graph.id_text(before, after)[0]} ({len(steps):,} in all)"

    match doubt:
        case Doubt.NO_LINK:
            missing = np.setdiff1d(np.flatnonzero(~laid_out.linked), stated.after_jumps)[1:]
            text = (
                f"steps where there is no link, {place(missing)}; "
                "it crosses no site there, and its coordinates allow for no gap"
            )
        case Doubt.JUMP:
            n_unknown = np.count_nonzero(stated.gaps == NONE)
            unknown = f", and no length where it gives none ({n_unknown:,})" if n_unknown else ""
            text = (
                f"jumps {place(stated.after_jumps)}; it crosses no site there, "
                f"and its coordinates take each gap to have the length that the file estimates{unknown}"
            )
        case Doubt.OTHER_OVERLAPS:
            text = (
                f"lists overlaps of {stated.n_shared:,} bases, but its links have {_n_shared(graph, laid_out):,}; "
                "its coordinates follow the links"
            )
        case Doubt.OTHER_END:
            text = (
                f"is said to end at {path.offset + paths.declared_lengths[path.index]}, "
                f"but its steps end at {path.offset + laid_out.length}; its coordinates count from its start"
            )
        case Doubt.OPEN_CIRCLE:
            text = "is tagged as circular, but no link leads from its last step to its first; it is read as a line"
    return f"path {path.name} {text}" + (f"; {count:,} paths are like this" if count > 1 else "")


def _n_shared(graph: Graph, laid_out: Trace) -> int:
    return int(graph.lengths[laid_out.steps >> 1].sum()) - laid_out.length
