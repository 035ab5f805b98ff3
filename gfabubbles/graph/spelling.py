"""The sequences that walks spell."""

import numpy as np

from gfabubbles._arrays import NONE, Bytes, Int32s, Int64s, Ints, offsets_of
from gfabubbles._jit import kernel
from gfabubbles.errors import DataError
from gfabubbles.graph.adjacency import Adjacency, find_link
from gfabubbles.graph.model import Graph
from gfabubbles.kernels.machine import copy_bytes
from gfabubbles.kernels.text import Text, byte_array

COMPLEMENT = byte_array(bytes(range(256)).translate(bytes.maketrans(b"ACGTURYKMBVDH", b"TGCAAYRMKVBHD")))


def sequences_of(graph: Graph) -> Text:
    """The graph's sequences, if every segment has one."""
    if graph.coordinate_fault:
        raise graph.coordinate_fault
    if graph.sequences is None or not graph.has_sequences:
        raise DataError("the graph has segments with no sequence; use a format that needs none: bed, tsv, calls, gfa")
    return graph.sequences


def spell(graph: Graph, steps: Int32s, offsets: Ints) -> Text:
    """Walk i is `steps[offsets[i]:offsets[i + 1]]`. Each step spells its segment less the overlap with the last."""
    sequences, offsets = sequences_of(graph), offsets.astype(np.int64)
    sizes = np.empty(len(steps), np.int64)
    _measure(graph.adjacency, graph.lengths, steps, offsets, sizes)
    positions = offsets_of(sizes)
    data = np.empty(positions[-1], np.uint8)
    _spell(sequences.data, sequences.starts, graph.lengths, COMPLEMENT, steps, positions, data)
    return Text.packed(data, positions[offsets])


@kernel(inner=True)
def overlap_between(adjacency: Adjacency, before: int, step: int) -> int:
    if len(adjacency.overlaps) == 0:
        return 0
    link = find_link(adjacency, before ^ 1, step)
    return 0 if link == NONE else adjacency.overlaps[link]


@kernel
def _measure(adjacency: Adjacency, lengths: Int64s, steps: Int32s, offsets: Int64s, sizes: Int64s) -> None:
    for i in range(len(steps)):
        sizes[i] = lengths[steps[i] >> 1]
    for walk in range(len(offsets) - 1):
        for i in range(offsets[walk] + 1, offsets[walk + 1]):
            sizes[i] -= overlap_between(adjacency, steps[i - 1], steps[i])


@kernel
def _spell(
    bases: Bytes, starts: Int64s, lengths: Int64s, complement: Bytes, steps: Int32s, positions: Int64s, data: Bytes
) -> None:
    for i in range(len(steps)):
        at, size, start = positions[i], positions[i + 1] - positions[i], starts[steps[i] >> 1]
        if steps[i] & 1:
            for k in range(size):
                data[at + k] = complement[bases[start + size - 1 - k]]
        else:
            end = start + lengths[steps[i] >> 1]
            copy_bytes(data, at, bases, end - size, end)
