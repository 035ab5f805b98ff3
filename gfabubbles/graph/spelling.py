"""The sequences that walks spell. Each step spells its segment less the overlap with the step before."""

import numpy as np

from gfabubbles._arrays import NONE, Bools, Bytes, Int32s, Int64s, Ints, offsets_of
from gfabubbles._jit import kernel
from gfabubbles.errors import DataError
from gfabubbles.graph.adjacency import Adjacency, find_link
from gfabubbles.graph.model import Graph
from gfabubbles.kernels.text import Text, byte_array

_ALL_BYTES = bytes(range(256))
_COMPLEMENTS = _ALL_BYTES.translate(bytes.maketrans(b"ACGTURYKMBVDH", b"TGCAAYRMKVBHD"))
_ACGTN = bytes(byte if byte in b"ACGT" else ord("N") for byte in _ALL_BYTES)
COMPLEMENT = byte_array(_COMPLEMENTS)

# What to write for each byte of a segment: 256 entries for the forward strand, then 256 for the reverse.
_AS_GIVEN = byte_array(_ALL_BYTES + _COMPLEMENTS)
_AS_IN_VCF = byte_array(_ACGTN + _ACGTN.translate(_COMPLEMENTS))


def sequences_of(graph: Graph) -> Text:
    """The graph's sequences, if every segment has one."""
    if graph.coordinate_fault:
        raise graph.coordinate_fault
    if graph.sequences is None or not graph.has_sequences:
        raise DataError("a segment has no sequence; use a format that needs none: bed, tsv, jsonl, calls, gfa")
    return graph.sequences


def spell(graph: Graph, steps: Int32s, offsets: Ints) -> Text:
    """Walk i is `steps[offsets[i]:offsets[i + 1]]`."""
    return _spell_walks(graph, steps, offsets, np.empty(0, np.bool_), _AS_GIVEN)


def spell_between(graph: Graph, steps: Int32s, offsets: Ints, is_padded: Bools) -> Text:
    """What each walk spells between its first and last steps, as an allele: in the letters A, C, G, T and N.

    A padded allele starts with the last base of the first step.
    """
    return _spell_walks(graph, steps, offsets, is_padded, _AS_IN_VCF)


def _spell_walks(graph: Graph, steps: Int32s, offsets: Ints, is_padded: Bools, letters: Bytes) -> Text:
    sequences, offsets = sequences_of(graph), offsets.astype(np.int64)
    sizes, stops = np.empty((2, len(steps)), np.int64)
    _measure(graph.adjacency, graph.lengths, steps, offsets, is_padded, sizes, stops)
    positions = offsets_of(sizes)
    data = np.empty(positions[-1], np.uint8)
    _spell(sequences.data, sequences.starts, sequences.ends, letters, steps, stops, positions, data)
    return Text.packed(data, positions[offsets])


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


@kernel
def _measure(
    adjacency: Adjacency,
    lengths: Int64s,
    steps: Int32s,
    offsets: Int64s,
    is_padded: Bools,
    sizes: Int64s,
    stops: Int64s,
) -> None:
    """Step i spells the `sizes[i]` bases before base `stops[i]`. An empty `is_padded` asks for whole walks."""
    for walk in range(len(offsets) - 1):
        first, last = offsets[walk], offsets[walk + 1] - 1
        for i in range(first, last + 1):
            stops[i] = largest_overlap(adjacency, steps[i]) if i == last and len(is_padded) else lengths[steps[i] >> 1]
            if i > first:
                sizes[i] = stops[i] - overlap_between(adjacency, steps[i - 1], steps[i])
            else:
                sizes[i] = is_padded[walk] if len(is_padded) else stops[i]


@kernel
def _spell(
    bases: Bytes,
    starts: Int64s,
    ends: Int64s,
    letters: Bytes,
    steps: Int32s,
    stops: Int64s,
    positions: Int64s,
    data: Bytes,
) -> None:
    for i in range(len(steps)):
        end, segment = positions[i + 1], steps[i] >> 1
        if steps[i] & 1:
            for back in range(end - positions[i]):
                data[end - 1 - back] = letters[256 + int(bases[ends[segment] - stops[i] + back])]
        else:
            for back in range(end - positions[i]):
                data[end - 1 - back] = letters[bases[starts[segment] + stops[i] - 1 - back]]
