"""Paths that are read once, cut where they go from window to window, and kept at about a byte for each step.

A *window* is a block, or a few dozen segments of one. Over so short a way, most haplotypes agree with some other.
Their passes are then the same bytes, and the block is given them as one pass with several carriers.

A pass is stored as numbers of varying length: its carrier, its origin and its number of steps; the difference of
each step from the one before, perhaps with that of its position; and then a zero byte, which no number has.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import (
    NONE,
    Bools,
    Bytes,
    Int32s,
    Int64s,
    Records,
    int32_record,
    int64_record,
    nones,
    offsets_of,
    weighted_slices,
    where,
)
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.growing import roomy
from gfabubbles._base.hashing import first_equal
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import find_near
from gfabubbles._base.spill import Spill
from gfabubbles._base.text import Text, concat
from gfabubbles._base.varints import LONGEST, get_number, put_number
from gfabubbles.graph.cohort import Cohort
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.passes import Passes
from gfabubbles.topology.blocks import Blocks
from gfabubbles.topology.nesting import Nesting, site_of_side

BATCH_STEPS = 1 << 17
_BATCH_BYTES = 1 << 23  # Only passes that are read together can be merged.
_WAITING_BYTES = 1 << 21
_PASS = int32_record("block", "carrier", "start", "end")
# The passes of some paths through one block.
CHUNK = int64_record("block", "offset", "size", "n_passes")


class Encoded(NamedTuple):
    data: Bytes
    chunks: Records  # End to end in `data`.


class _Heads(NamedTuple):
    """By stored pass."""

    carrier: Int32s
    origin: Int32s
    n_steps: Int32s
    start: Int64s  # Of the bytes of its steps.
    end: Int64s


class Stored(NamedTuple):
    """A `Source`. The passes of a block come in the order that they were stored."""

    spill: Spill
    chunks: Records
    of_block: Groups
    has_ends: bool
    merges: Bools  # By block: whether equal passes are given as one. Those of the reference never are.
    n_reference: int

    def passes(self, block: int) -> Iterator[Passes]:
        chunks = self.chunks[self.of_block.of(block)]
        for some in weighted_slices(chunks["size"], _BATCH_BYTES if self.merges[block] else BATCH_STEPS):
            data, size = self.spill.gather(chunks["offset"][some], chunks["size"][some]), chunks["n_passes"][some].sum()
            heads = _Heads(*np.empty((3, size), np.int32), *np.empty((2, size), np.int64))
            _read_heads(data, heads)
            same_as = numbers = np.arange(size, dtype=np.int32)
            if self.merges[block]:
                apart = np.where(heads.carrier < self.n_reference, numbers, np.int32(NONE))
                same_as = first_equal(Text(data, heads.start, heads.end), apart)
            firsts, (offsets, members) = where(same_as == numbers), group(same_as, size)
            for batch in weighted_slices(heads.n_steps[firsts], BATCH_STEPS):
                taken = firsts[batch]
                bounds = offsets_of(heads.n_steps[taken])
                carriers = heads.carrier.take(members[offsets[taken[0]] : offsets[taken[-1] + 1]])
                steps, ends = np.empty(bounds[-1], np.int32), np.empty(bounds[-1] * self.has_ends, np.int64)
                n_carriers = offsets[taken + 1] - offsets[taken]
                passes = Passes(
                    steps=steps,
                    offsets=bounds,
                    carriers=carriers,
                    n_carriers=n_carriers,
                    n_plain=np.zeros_like(n_carriers),
                    is_outline=np.empty(0, np.bool_),
                    origins=heads.origin[taken],
                    ends=ends,
                )
                _decode(data, heads.start[taken], passes)
                yield passes


class Storer:
    """Keeps the passes through the wanted blocks. Each of the `windows` must lie within a block."""

    def __init__(
        self, tree: Nesting, blocks: Blocks, windows: Blocks, is_wanted: Bools, cohort: Cohort, keeps_ends: bool
    ) -> None:
        self._spill, self._cohort, self._keeps_ends, self._n_blocks = Spill(), cohort, keeps_ends, len(is_wanted)
        self._spilled, self._waiting, self._n_waiting = list[Records](), list[Encoded](), 0
        block = blocks.of_site[windows.sites.members[windows.sites.offsets[:-1]]]
        self._block_of_window = np.where(is_wanted[block], block, np.int32(NONE))
        self._merges = np.bincount(block, minlength=len(is_wanted)) > 1
        # The steps in an inner window are kept twice: for it, and for the sites around it.
        outer = np.append(windows.outer, np.int32(NONE))[windows.of_site]
        layers = [outer, np.where(windows.of_site == outer, NONE, windows.of_site)]
        self._of_segment = tree.of_segment
        self._layers = [nones(len(tree.bounded_by)) for layer in layers if layer.max() != NONE]
        for of_site, of_side in zip(layers, self._layers, strict=False):
            _label_sides(tree, of_site, of_side)

    def encode(self, traces: Traces) -> list[Encoded]:
        """Any thread may call this."""
        found, carriers = [], self._cohort.place[traces.paths]
        ends = traces.ends if self._keeps_ends else traces.ends[:0]
        for of_side, layer in zip(self._layers, (self._through_inner_hops(traces), traces), strict=False):
            passes = roomy(len(traces.steps), _PASS)
            passes = passes[: _cut(of_side, self._block_of_window, layer, carriers, passes)]
            passes = passes.take(np.argsort(passes["block"], kind="stable"))
            n_numbers = 4 * len(passes) + (1 + self._keeps_ends) * int((passes["end"] - passes["start"]).sum())
            data, chunks = roomy(LONGEST * n_numbers, np.uint8), np.zeros(min(len(passes), self._n_blocks), CHUNK)
            n_chunks, size = _encode(passes, traces.steps, ends, data, chunks)
            found.append(Encoded(data[:size].copy(), chunks[:n_chunks].copy()))
        return found

    def _through_inner_hops(self, traces: Traces) -> Traces:
        """A hop inside a site does not end the pass through that site."""
        if not len(traces.hops):
            return traces
        return traces._replace(linked=traces.linked | traces.hops & (self._of_segment[traces.steps >> 1] != NONE))

    def add(self, batch: Iterable[Encoded]) -> None:
        for encoded in batch:
            self._waiting.append(encoded)
            self._n_waiting += len(encoded.data)
        if self._n_waiting > _WAITING_BYTES:
            self._spill_waiting()

    def finish(self) -> Stored:
        self._spill_waiting()
        table = np.concatenate([np.empty(0, CHUNK), *self._spilled])
        of_block = group(table["block"].astype(np.int32), self._n_blocks)
        return Stored(self._spill, table, of_block, self._keeps_ends, self._merges, self._cohort.n_reference)

    def _spill_waiting(self) -> None:
        """The chunks of each block become one, so that it takes few reads."""
        waiting, size, self._waiting, self._n_waiting = self._waiting, self._n_waiting, [], 0
        if size == 0:
            return
        data, chunks = map(np.concatenate, zip(*waiting, strict=True))
        order = np.argsort(chunks["block"], kind="stable")
        text, chunks = concat(Text.packed(data, offsets_of(chunks["size"])).take(order)), chunks.take(order)
        firsts = np.flatnonzero(np.diff(chunks["block"], prepend=NONE))
        joined = chunks.take(firsts)
        joined["offset"] = self._spill.add(text.data) + text.starts[firsts]
        joined["size"], joined["n_passes"] = (np.add.reduceat(chunks[field], firsts) for field in ("size", "n_passes"))
        self._spilled.append(joined)


@kernel
def _label_sides(tree: Nesting, of_site: Int32s, of_side: Int32s) -> None:
    for side in range(len(of_side)):
        of_side[side] = of_site[site_of_side(tree, side)]


@kernel
def _cut(window_of_side: Int32s, block_of_window: Int32s, traces: Traces, carriers: Int32s, passes: Records) -> int:
    """A pass runs from a link of its window to a later one. It may take links that are in no window on the way."""
    size, steps, linked = 0, traces.steps, traces.linked
    for path in range(len(carriers)):
        current, i, stop = NONE, traces.offsets[path] + 1, traces.offsets[path + 1]
        while i < stop:
            window, start = window_of_side[steps[i]], i - 1
            current, i = current if linked[i] else NONE, i + 1
            if window == NONE or not linked[i - 1]:
                continue
            while i < stop and linked[np.uintp(i)] and window_of_side[np.uintp(steps[np.uintp(i)])] == window:
                i += 1
            if block_of_window[window] != NONE:
                if window != current:
                    row, size = passes[size], size + 1
                    row["block"], row["carrier"], row["start"] = block_of_window[window], carriers[path], start
                passes[size - 1]["end"] = i
            current = window
    return size


@kernel
def _encode(passes: Records, steps: Int32s, ends: Int64s, data: Bytes, chunks: Records) -> tuple[int, int]:
    """The passes are sorted by block. Returns how many chunks they make, and how many bytes."""
    n_chunks = at = 0
    for p in range(len(passes)):
        start, end = int(passes[p]["start"]), int(passes[p]["end"])
        if p == 0 or passes[p]["block"] != passes[p - 1]["block"]:
            chunks[n_chunks]["block"], chunks[n_chunks]["offset"] = passes[p]["block"], at
            n_chunks += 1
        at = put_number(data, put_number(data, put_number(data, at, int(passes[p]["carrier"])), start), end - start)
        before, position, own = 0, 0, steps[start:end]
        for i in range(len(own)):
            at, before = put_number(data, at, int(own[i]) - before), int(own[i])
            if len(ends):
                at, position = put_number(data, at, int(ends[start + i]) - position), int(ends[start + i])
        data[at], at, chunk = 0, at + 1, chunks[n_chunks - 1]
        chunk["size"], chunk["n_passes"] = at - chunk["offset"], chunk["n_passes"] + 1
    return n_chunks, at


@kernel
def _read_heads(data: Bytes, heads: _Heads) -> None:
    at = 0
    for p in range(len(heads.carrier)):
        heads.carrier[p], at = get_number(data, at)
        heads.origin[p], at = get_number(data, at)
        heads.n_steps[p], at = get_number(data, at)
        heads.start[p], heads.end[p] = at, find_near(data, 0, at, len(data))
        at = heads.end[p] + 1


@kernel
def _decode(data: Bytes, starts: Int64s, passes: Passes) -> None:
    for p in range(len(starts)):
        at, step, position = starts[p], 0, 0
        for i in range(passes.offsets[p], passes.offsets[p + 1]):
            change, at = get_number(data, at)
            step = passes.steps[np.uintp(i)] = step + change
            if len(passes.ends):
                change, at = get_number(data, at)
                position = passes.ends[i] = position + change
