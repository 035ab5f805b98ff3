"""The records of a GBWT by tile, and a window's own GBWT. There, a path that comes in by a cut starts at that cut."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, nones, offsets_of, spans, where
from gfabubbles._base.groups import group
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text, concat
from gfabubbles.haplotypes.runs import GbwtRuns
from gfabubbles.indexing.cuts import Tiling
from gfabubbles.indexing.graph_tiles import Renumbering, ragged
from gfabubbles.io.gbz.gbwt import EDGE, START, Gbwt, read_edges
from gfabubbles.topology.site_tree import SiteTree

_SHIFT = 2  # An edge names a step by its number plus this, and the end of a path by 0.
_VARINT_SHIFTS = 7 * np.arange(5, dtype=np.uint32)


class GbwtTile(NamedTuple):
    """Here a path's sequence is twice its number in the pangenome, and its mirror's is one more."""

    n_visits: Int32s  # By segment.
    n_edges: Int32s  # By step, as is the next.
    run_sizes: Int32s
    targets: Int32s  # By edge, as is the next.
    ranks: Int32s
    runs: Bytes
    start_steps: Int32s  # For each sequence that starts in the tile, by step and visit, as is the next.
    start_sequences: Int32s
    entries: Int32s  # The steps by which its two cuts lead into it, or NONE.
    from_before: Int32s  # By visit to the first of those: the sequence.
    from_after: Int32s


class GbwtCutter:
    """Every path must have been followed in `runs`, which then knows whose visits those at a cut are."""

    def __init__(self, gbwt: Gbwt, runs: GbwtRuns | None, tree: SiteTree, tiling: Tiling) -> None:
        self._gbwt, self._runs, self._cuts = gbwt, runs, np.append(tiling.cuts, np.int32(NONE))
        paths = where(gbwt.number_of_path != NONE)
        self._sequences = nones(len(gbwt.start_of) + 1)
        for strand in (0, 1):
            self._sequences[2 * gbwt.number_of_path[paths] + strand] = 2 * paths + strand
        self._starts = group(gbwt.starts["step"].copy(), tree.graph.n_sides)
        self._ports: dict[int, slice] = {}
        if runs:
            firsts, lasts, ports = runs.stretches.first_site, runs.stretches.last_site, runs.stretches.ports.tolist()
            steps = np.column_stack([tree.first[firsts], tree.last[lasts] ^ 1]).ravel()
            self._ports = dict(zip(steps.tolist(), map(slice, ports, ports[1:]), strict=True))

    def are_known(self) -> Bools:
        """By tile: whether it is known whose each visit to the cut at its start is."""
        cuts = self._cuts[:-1].tolist()
        return np.array([cut == NONE or NONE not in np.append(*map(self._visitors, (cut, cut ^ 1))) for cut in cuts])

    def tile(self, number: int, segments: Int32s) -> GbwtTile:
        gbwt, steps = self._gbwt, np.column_stack([2 * segments, 2 * segments + 1]).ravel()
        records = gbwt.record_of[steps] if len(gbwt.record_of) else steps
        edges = roomy(int((gbwt.offsets[records + 1] - gbwt.offsets[records]).sum()), EDGE)
        n_edges, run_starts = np.empty(len(steps), np.int32), np.empty(len(steps), np.int64)
        edges = edges[: _list_edges(gbwt, steps, edges, n_edges, run_starts)]
        runs = concat(Text(gbwt.data, run_starts, gbwt.offsets[records + 1]))
        starts = gbwt.starts[self._starts.members[spans(*(self._starts.offsets[steps + k] for k in (0, 1)))[0]]]
        before, after = self._cuts[number : number + 2].tolist()
        entries = before, after if after == NONE else after ^ 1
        return GbwtTile(
            n_visits=gbwt.n_visits[2 * segments],
            n_edges=n_edges,
            run_sizes=runs.lengths.astype(np.int32),
            targets=edges["target"].copy(),
            ranks=edges["rank"].copy(),
            runs=runs.data,
            start_steps=starts["step"].copy(),
            start_sequences=self._sequences[starts["sequence"]],
            entries=np.array(entries, np.int32),
            from_before=self._visitors(entries[0]),
            from_after=self._visitors(entries[1]),
        )

    def _visitors(self, step: int) -> Int32s:
        if not self._runs or step not in self._ports:
            return nones(int(step != NONE))
        return self._sequences[self._runs.stretches.sequence[self._ports[step]]]


def join_gbwt(tiles: Sequence[GbwtTile], renumbering: Renumbering, n_paths: int) -> Gbwt:
    every = GbwtTile._make(map(np.concatenate, zip(*tiles, strict=True)))
    rows = np.column_stack([2 * renumbering.rows, 2 * renumbering.rows + 1]).ravel()
    records = concat(_edge_lists(every, rows, renumbering), ragged(every.runs, every.run_sizes).take(rows))

    # Two tiles both have the starts on the cut between them. The window's own cuts list theirs among the visitors.
    (before, _), (_, after) = tiles[0].entries, tiles[-1].entries
    firsts = np.sort(np.unique(every.start_sequences, return_index=True)[1])
    firsts = firsts[(every.start_steps[firsts] != before) & (every.start_steps[firsts] != after)]
    sequences = np.concatenate([every.start_sequences[firsts], tiles[0].from_before, tiles[-1].from_after])
    entries = np.repeat([before, after], [len(tiles[0].from_before), len(tiles[-1].from_after)])
    steps = renumbering.inner_steps(np.append(every.start_steps[firsts], entries))
    order, number_of_path = np.argsort(steps, kind="stable"), nones(n_paths)
    number_of_path[np.unique(sequences >> 1)] = np.arange(len(sequences) // 2)
    starts, steps, sequences = np.empty(len(order), START), steps[order], sequences[order]
    starts["step"], starts["visit"] = steps, np.arange(len(steps)) - np.searchsorted(steps, steps)
    starts["sequence"] = 2 * number_of_path[sequences >> 1] + (sequences & 1)
    return Gbwt(
        data=records.data,
        offsets=offsets_of(records.lengths),
        shifts=np.array([_SHIFT]),
        most_edges=int(every.n_edges.max()),
        record_of=nones(0),
        step_of=nones(0),
        n_visits=np.repeat(every.n_visits[renumbering.rows], 2),
        starts=starts,
        start_of=np.argsort(starts["sequence"]).astype(np.int32),
        number_of_path=number_of_path,
    )


def _edge_lists(every: GbwtTile, rows: Int64s, renumbering: Renumbering) -> Text:
    """How the records of these steps start. An edge that leaves the window ends its paths."""
    bounds = offsets_of(every.n_edges)
    edges, offsets = spans(bounds[rows], bounds[rows + 1])
    steps, lines = renumbering.any_steps(every.targets[edges]), np.repeat(np.arange(len(rows)) << 32, np.diff(offsets))
    targets = np.maximum.accumulate(lines + np.where(steps == NONE, 0, steps + _SHIFT))  # Even if one is unused.
    changes = targets - np.maximum(np.append(0, targets)[:-1], lines)
    numbers = np.insert(np.column_stack([changes, every.ranks[edges]]).ravel(), 2 * offsets[:-1], np.diff(offsets))
    digits = numbers.astype(np.uint32)[:, None] >> _VARINT_SHIFTS
    is_written = (digits > 0) | (_VARINT_SHIFTS == 0)
    digits = digits[is_written]
    data = (digits & 127 | (digits > 127) << 7).astype(np.uint8)
    return Text.packed(data, offsets_of(is_written.sum(axis=1))[2 * offsets + np.arange(len(offsets))])


@kernel
def _list_edges(gbwt: Gbwt, steps: Int32s, edges: Records, n_edges: Int32s, run_starts: Int64s) -> int:
    size = 0
    for k in range(len(steps)):
        n_edges[k], run_starts[k], _ = read_edges(gbwt, steps[k], edges[size:])
        size += n_edges[k]
    return size
