"""The bases of lifted rows, spelled from the steps of their own paths."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int64s, offsets_of, spans
from gfabubbles._base.errors import DataError
from gfabubbles._base.groups import group
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.spelling import spell
from gfabubbles.graph.strings import stack
from gfabubbles.graph.trace import Traces
from gfabubbles.query.lifting.depth import Depth
from gfabubbles.query.lifting.sides import Extents, Sides
from gfabubbles.query.lifting.vicinities import blocks_with, segments_under
from gfabubbles.tracts.bridges import members_of
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.joins import on_strands


class _Spelled(NamedTuple):
    rows: Int64s
    bases: Text


def spell_rows(sides: Sides, tracts: Tracts, sources: Extents, rows: Extents, is_reverse: Bools) -> Text:
    """A row that is empty need have no path. `sources` tell in which blocks a GBWT's paths must go step by step."""
    plan, follower = tracts.follower.plan, tracts.follower
    left, found = np.flatnonzero(rows.starts < rows.ends), list[_Spelled]()
    if plan.pangenome.aligned and (rows.paths[left] >= plan.pangenome.aligned.first_path).any():
        raise DataError("a GAF does not hold an assembly's bases; write bed, and cut them from its FASTA")
    needs_steps = blocks_with(tracts, segments_under(tracts, sources)) if follower.runs and not sides.is_back else None
    for may_hop in (needs_steps is not None, False):
        found += _spell(tracts, rows, left, needs_steps if may_hop else None)
        left = np.setdiff1d(left, np.concatenate([left[:0], *(some.rows for some in found)]))
    if len(left):
        name = plan.pangenome.paths.names[rows.paths[left[0]]]
        raise DataError(f"the steps of {name} do not spell all of its bases up to {rows.ends[left[0]]:,}")
    places = np.zeros(len(rows.paths), np.int64)
    spelled = np.concatenate([left, *(some.rows for some in found)])
    places[spelled] = 1 + np.arange(len(spelled))
    bases = stack(Text.of([""]), *(some.bases for some in found)).take(places)
    return on_strands(bases, is_reverse) if is_reverse.any() else bases


def _spell(tracts: Tracts, rows: Extents, wanted: Int64s, needs_steps: Bools | None) -> Iterator[_Spelled]:
    """Paths hop only with `needs_steps`. A row that its path hops in is left out."""
    plan, paths = tracts.follower.plan, np.unique(rows.paths[wanted])
    by_path = group(rows.paths[wanted], len(plan.pangenome.paths))

    def of_paths(traces: Traces) -> _Spelled:
        own = wanted[members_of(by_path, traces)[0]]
        lanes = offsets_of(traces.lengths + 1)[:-1]
        shifts = np.repeat(lanes - plan.setting.contigs.offsets[traces.paths], np.diff(by_path.offsets)[traces.paths])
        starts, ends = rows.starts[own] + shifts, rows.ends[own] + shifts
        step_ends = traces.ends + np.repeat(lanes, np.diff(traces.offsets))
        firsts, lasts = np.searchsorted(step_ends, starts, "right"), np.searchsorted(step_ends, ends)

        # Each step that any row needs is spelled once, in a run of linked steps.
        bounds = Depth.of(firsts, lasts + 1).flattened().places
        steps, offsets = spans(bounds[::2], bounds[1::2])
        offsets = np.union1d(offsets, np.flatnonzero(~traces.linked[steps]))
        runs, heads = spell(plan.tree.graph, traces.steps[steps], offsets), steps[offsets[:-1]]
        run = np.searchsorted(heads, firsts, "right") - 1
        moves = (runs.starts - step_ends[heads] + plan.tree.graph.lengths[traces.steps[heads] >> 1])[run]
        is_whole = (runs.starts[run] <= starts + moves) & (ends + moves <= runs.ends[run])
        return _Spelled(own[is_whole], concat(Text(runs.data, starts + moves, ends + moves).take(is_whole)))

    if needs_steps is None:
        return plan.pangenome.map_batches(of_paths, paths)
    return tracts.follower.follow(of_paths, paths, needs_steps)
