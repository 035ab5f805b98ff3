"""Walks as text: their steps, or the sequences that they spell.

Each step spells its segment less the overlap with the step before. In a column's data, a comma follows each row, so a
run of rows is a list without a copy.
"""

from typing import NamedTuple, cast

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Ints
from gfabubbles._base.errors import DataError
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import append_bytes
from gfabubbles._base.text import Text, byte_array
from gfabubbles.graph.adjacency import Adjacency, find_link
from gfabubbles.graph.model import Graph

_ALL_BYTES = bytes(range(256))
_COMPLEMENTS = _ALL_BYTES.translate(bytes.maketrans(b"ACGTURYKMBVDH", b"TGCAAYRMKVBHD"))
_ACGTN = bytes(byte if byte in b"ACGT" else ord("N") for byte in _ALL_BYTES)
COMPLEMENT = byte_array(_COMPLEMENTS)

# What to write for each byte of a segment: 256 entries for the forward strand, then 256 for the reverse.
_AS_GIVEN = byte_array(_ALL_BYTES + _COMPLEMENTS)
_AS_IN_VCF = byte_array(_ACGTN + _ACGTN.translate(_COMPLEMENTS))
_FORWARD, _REVERSE, _COMMA = b"><,"
WHOLE, UNPADDED = -1, 0  # A walk's padding: how many bases of its first step an allele has.


class Letters(NamedTuple):
    """What steps spell."""

    adjacency: Adjacency
    bases: Bytes
    starts: Int64s
    ends: Int64s
    table: Bytes
    can_copy: bool  # Whether `table` changes no base of the forward strand.


def require_sequences(graph: Graph) -> None:
    if graph.coordinate_fault:
        raise graph.coordinate_fault
    if not graph.has_sequences:
        raise DataError("a segment has no sequence; use a format that needs none: bed, tsv, jsonl, calls, gfa")


def sequences_of(graph: Graph) -> Text:
    """The graph's sequences, if every segment has one."""
    require_sequences(graph)
    return cast(Text, graph.sequences)


def spell(graph: Graph, steps: Int32s, offsets: Ints) -> Text:
    """Walk i is `steps[offsets[i]:offsets[i + 1]]`."""
    return _spell_walks(_letters(graph, _AS_GIVEN, True), steps, offsets, np.full(len(offsets) - 1, WHOLE, np.int8))


def spell_between(graph: Graph, steps: Int32s, offsets: Ints, is_padded: Bools) -> Text:
    """What each walk spells between its first and last steps, as an allele: in the letters A, C, G, T and N.

    A padded allele starts with the last base of the first step.
    """
    return _spell_walks(allele_letters(graph), steps, offsets, is_padded.astype(np.int8))


def allele_letters(graph: Graph) -> Letters:
    return _letters(graph, _AS_IN_VCF, graph.is_acgtn)


def write_walks(graph: Graph, steps: Int32s, offsets: Ints) -> Text:
    """Each walk as its steps, `>1<2`."""
    labels, offsets = graph.labels, offsets.astype(np.int64)
    bounds = np.zeros(len(offsets), np.int64)
    _write_steps(labels.data, labels.starts, labels.ends, steps, offsets, bounds, np.empty(0, np.uint8))
    data = np.empty(bounds[-1], np.uint8)
    _write_steps(labels.data, labels.starts, labels.ends, steps, offsets, bounds, data)
    return Text(data, bounds[:-1], bounds[1:] - 1)


def known_letters(graph: Graph) -> Letters:
    """As `allele_letters`, also where segments lack their bases. Those spell nothing."""
    nowhere = np.zeros(graph.n_segments, np.int64)
    sequences = Text(np.empty(0, np.uint8), nowhere, nowhere) if graph.sequences is None else graph.sequences
    return Letters(graph.adjacency, sequences.data, sequences.starts, sequences.ends, _AS_IN_VCF, False)


def _letters(graph: Graph, table: Bytes, can_copy: bool) -> Letters:
    sequences = sequences_of(graph)
    return Letters(graph.adjacency, sequences.data, sequences.starts, sequences.ends, table, can_copy)


def _spell_walks(source: Letters, steps: Int32s, offsets: Ints, padding: Ints) -> Text:
    offsets, bounds = offsets.astype(np.int64), np.zeros(len(offsets), np.int64)
    _spell(source, steps, offsets, padding, bounds, np.empty(0, np.uint8))
    data = np.empty(bounds[-1], np.uint8)
    _spell(source, steps, offsets, padding, bounds, data)
    return Text(data, bounds[:-1], bounds[1:] - 1)


@kernel(inner=True)
def overlap_between(adjacency: Adjacency, before: int, step: int) -> int:
    if len(adjacency.overlaps) == 0:
        return 0
    link = find_link(adjacency, before ^ 1, step)
    return 0 if link == NONE else adjacency.overlaps[link]


@kernel(inner=True)
def largest_overlap(adjacency: Adjacency, side: int) -> int:
    """An allele runs this far into its second boundary, so that all alleles of a site end at the same base."""
    largest = 0
    if len(adjacency.overlaps):
        for i in range(adjacency.offsets[side], adjacency.offsets[side + 1]):
            largest = max(largest, adjacency.overlaps[i])
    return largest


@kernel(inner=True)
def _copy_whole_steps(source: Letters, steps: Int32s, i: int, last: int, data: Bytes, at: int) -> tuple[int, int]:
    """The quick way through the steps before `last`, as far as they need no translating. Returns `i` and `at` then."""
    bases, starts, ends = source.bases, source.starts, source.ends
    while i < last and len(data) == 0:
        segment = np.uint32(steps[i] >> 1)
        i, at = i + 1, at + ends[segment] - starts[segment]
    while i < last and source.can_copy and not steps[i] & 1:
        segment = np.uint32(steps[i] >> 1)
        append_bytes(data, at, bases, starts[segment], ends[segment])
        i, at = i + 1, at + ends[segment] - starts[segment]
    return i, at


@kernel(inner=True)
def spell_walk(source: Letters, steps: Int32s, first: int, last: int, padding: int, data: Bytes, at: int) -> int:
    """Write the steps from `first` to `last` at `at`, unless `data` is empty. Returns where they end."""
    i = first
    while i <= last:
        # The step spells its bases from `skip` to `stop`, counted along the step.
        start, end = source.starts[steps[i] >> 1], source.ends[steps[i] >> 1]
        skip, stop = overlap_between(source.adjacency, steps[i - 1], steps[i]) if i > first else 0, end - start
        if padding != WHOLE and i == first:
            skip = stop - padding
        elif padding != WHOLE and i == last:
            stop = largest_overlap(source.adjacency, steps[i])
        if len(data) and source.can_copy and not steps[i] & 1 and stop > skip:
            append_bytes(data, at, source.bases, start + skip, start + stop)
        elif len(data):
            place, direction, strand = (end - 1, -1, 256) if steps[i] & 1 else (start, 1, 0)
            for k in range(skip, stop):
                data[at + k - skip] = source.table[strand + int(source.bases[place + direction * k])]
        i, at = i + 1, at + stop - skip
        if len(source.adjacency.overlaps) == 0:
            i, at = _copy_whole_steps(source, steps, i, last, data, at)
    return at


@kernel(inner=True)
def _end_row(data: Bytes, at: int) -> int:
    if len(data):
        data[at] = _COMMA
    return at + 1


@kernel
def _spell(source: Letters, steps: Int32s, offsets: Int64s, padding: Ints, bounds: Int64s, data: Bytes) -> None:
    """Fill in `bounds`, and `data` unless it is empty."""
    for walk in range(len(padding)):
        first, last = offsets[walk], offsets[walk + 1] - 1
        bounds[walk + 1] = _end_row(data, spell_walk(source, steps, first, last, padding[walk], data, bounds[walk]))


@kernel
def _write_steps(
    names: Bytes, starts: Int64s, ends: Int64s, steps: Int32s, offsets: Int64s, bounds: Int64s, data: Bytes
) -> None:
    """Fill in `bounds`, and `data` unless it is empty."""
    at = 0
    for walk in range(len(offsets) - 1):
        walked = steps[offsets[walk] : offsets[walk + 1]]
        if len(data):
            for step in walked:
                start, end = starts[np.uint32(step >> 1)], ends[np.uint32(step >> 1)]
                data[np.uintp(at)] = _REVERSE if step & 1 else _FORWARD
                append_bytes(data, at + 1, names, start, end)
                at += 1 + end - start
        else:
            for step in walked:
                at += 1 + ends[np.uint32(step >> 1)] - starts[np.uint32(step >> 1)]
        at = bounds[walk + 1] = _end_row(data, at)
