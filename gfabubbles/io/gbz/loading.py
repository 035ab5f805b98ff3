"""Some ranges of a GBZ's nodes as a graph. Nodes that were cut from one segment are put together, under its name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, nones, offsets_of, where
from gfabubbles._base.jit import kernel
from gfabubbles._base.spill import spilled
from gfabubbles._base.text import Text, concat
from gfabubbles._base.threads import both
from gfabubbles.graph.model import Graph
from gfabubbles.graph.names import Numerals, compacted, index_names, names_of
from gfabubbles.graph.parts import Loaded, Placing
from gfabubbles.graph.translation import Translation
from gfabubbles.io.gbz.archive import Archive
from gfabubbles.io.gbz.gbwt import MAX_VISITS, START, Bwt, Gbwt, check_records
from gfabubbles.io.gbz.paths import GbwtPaths
from gfabubbles.io.gbz.sds import Sparse, require
from gfabubbles.io.gbz.segments import SegmentTable
from gfabubbles.io.limits import check_counts

_A, _LOWER_A, _EQUALS, _DOT = b"Aa=."


class _Segments(NamedTuple):
    """Each is a run of the nodes that are loaded."""

    names: Text
    first: Int64s
    last: Int64s


def load_nodes(archive: Archive, firsts: Int64s, stops: Int64s, threads: int) -> Loaded:
    """The ranges must ascend, and no edge may leave one. The archive's translation, if any, must fit its paths."""
    places, read = offsets_of(stops - firsts), list[Text]()
    starts, start_of, number_of_path = _starts(archive, firsts, stops, places)

    def read_records() -> tuple[Bwt, Int32s, Int32s, int]:
        offsets, parts = _ranges(archive.offsets, 2 * firsts + 1, 2 * stops + 1)
        shifts = 2 * (archive.first_id + firsts - places[:-1])
        data = _joined([archive.records.bytes(*part) for part in parts])
        bwt = Bwt(data, offsets, np.repeat(shifts, stops - firsts) if len(shifts) > 1 else shifts)
        return bwt, *check_records(bwt, starts)

    bwt, n_visits, links, most_edges = both(read_records, lambda: read.append(_bases(archive, firsts, stops)), threads)
    if places[-1] == archive.n_nodes:
        total = n_visits.sum(dtype=np.int64) + len(archive.starts)
        require(total == archive.n_visits, "its paths do not have the size that its header gives")

    (sequences,), is_used = read, n_visits[::2] > 0
    segments, translation = _find_segments(archive, firsts, stops, is_used, sequences.starts)
    step_of, placing = nones(0), Placing(places[:-1], firsts)
    names: Text = Numerals(archive.first_id + int(firsts[0]), len(is_used))
    if segments:
        names, step_of, sequences = segments.names, _steps_begun(segments, len(is_used)), _bases_of(segments, sequences)
        links, starts["step"] = _on_segments(step_of, links, starts["step"])
        placing = Placing(np.searchsorted(segments.first, places[:-1]), firsts)

    lengths = sequences.lengths
    require(len(names), "its paths have no steps")
    check_counts(archive.file, len(names), len(links) // 2, int(lengths.sum()))
    index, repeated = index_names(names)
    require(repeated == NONE, "two segments have one name")
    if not archive.has_bases:  # Nor has it paths.
        return Loaded(Graph(names, index, lengths, links, threads=threads), [].__getitem__, translation, placing)

    record_of = _records_left_by(segments) if segments else nones(0)
    n_visits = n_visits.take(record_of) if segments else n_visits
    # Blocks need few records at a time, and writing needs none.
    data, offsets, links = spilled(bwt.data), spilled(bwt.offsets), spilled(links)
    record_of, step_of, n_visits = spilled(record_of), spilled(step_of), spilled(n_visits)
    gbwt = Gbwt(data, offsets, bwt.shifts, most_edges, record_of, step_of, n_visits, starts, start_of, number_of_path)
    graph = Graph(names, index, lengths, links, sequences=sequences, threads=threads)
    return Loaded(graph, GbwtPaths(gbwt, archive.headers, archive.file), translation, placing)


def _starts(archive: Archive, firsts: Int64s, stops: Int64s, places: Int64s) -> tuple[np.ndarray, Int32s, Int32s]:
    """The last three columns of a `Gbwt`, with records for steps. An empty path goes with the first node."""
    records, visits = archive.starts.T
    nodes = np.maximum(records, 0) >> 1
    ranges = np.searchsorted(firsts, nodes, "right") - 1
    is_here = (ranges >= 0) & (nodes < stops[ranges])
    require(np.array_equal(is_here[::2], is_here[1::2]), "a path and its mirror lie apart")
    here = where(is_here)
    records = np.where(records[here] < 0, NONE, records[here] + 2 * (places[:-1] - firsts)[ranges[here]])
    order = np.lexsort((visits[here], records))
    starts, start_of = np.empty(len(here), START), np.empty(len(here), np.int32)
    starts["step"], starts["sequence"], start_of[order] = records[order], order, np.arange(len(here))
    starts["visit"] = np.arange(len(here)) - np.searchsorted(records[order], records[order])
    is_right = (starts["visit"] == np.minimum(visits[here][order], MAX_VISITS)) | (starts["step"] == NONE)
    require(is_right.all(), "the records of its paths do not agree")
    numbers = np.where(is_here[::2], np.cumsum(is_here[::2], dtype=np.int32) - 1, NONE)
    return starts, start_of, numbers[archive.number_of_path]


def _ranges(offsets: Sparse, starts: Int64s, stops: Int64s) -> tuple[Int64s, list[tuple[int, int]]]:
    """The offsets of these ranges of items once they are put end to end, and where each range lies now."""
    parts = [offsets.bounds(start, stop) for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)]
    extents = [(int(part[0]), int(part[-1])) for part in parts]
    if len(parts) > 1:
        return offsets_of(np.concatenate([np.diff(part) for part in parts])), extents
    parts[0] -= extents[0][0]
    return parts[0], extents


def _joined(parts: Sequence[Bytes]) -> Bytes:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _bases(archive: Archive, firsts: Int64s, stops: Int64s) -> Text:
    offsets, parts = _ranges(archive.sequences.offsets, firsts, stops)
    data = _joined([archive.sequences.letters(*part) for part in parts]) if archive.has_bases else np.empty(0, np.uint8)
    require(_to_upper_case(data), "a sequence holds something other than letters")
    return Text.packed(data, offsets)


def _find_segments(
    archive: Archive, firsts: Int64s, stops: Int64s, is_used: Bools, node_offsets: Int64s
) -> tuple[_Segments | None, Translation | None]:
    """There are none if each node is a segment, and their IDs have no gap."""
    places = offsets_of(stops - firsts)

    def ids(nodes: Int64s) -> Int64s:
        return nodes + np.repeat(archive.first_id + firsts - places[:-1], np.diff(np.searchsorted(nodes, places)))

    if archive.translation:
        segments = _named_segments(archive.translation, firsts, stops, is_used)
        return segments, Translation.of(ids(segments.first), segments.first, segments.last, node_offsets)
    if len(firsts) == 1 and is_used.all():
        return None, None
    used = np.flatnonzero(is_used)
    return _Segments(names_of(ids(used)), used, used), None


def _named_segments(table: SegmentTable, firsts: Int64s, stops: Int64s, is_used: Bools) -> _Segments:
    """Those that paths use."""
    names, runs, n_before = [], [], 0
    for first, stop in zip(firsts.tolist(), stops.tolist(), strict=True):
        segments, bounds = table.over(slice(first, stop))
        kept = np.flatnonzero((bounds[:-1] >= first) & (bounds[:-1] < bounds[1:]) & (bounds[1:] <= stop))
        bounds += n_before - first
        kept = kept[is_used[bounds[kept]]]
        names.append(table.names_of(segments).take(kept))
        runs.append((bounds[kept], bounds[kept + 1] - 1))
        n_before += stop - first
    if len(names) > 1:
        sizes = np.concatenate([some.lengths for some in names])
        names = [Text.packed(np.concatenate([concat(some).data for some in names]), offsets_of(sizes))]
    return _Segments(compacted(names[0]), *map(np.concatenate, zip(*runs, strict=True)))


def _on_segments(step_of: Int32s, links: Int32s, starts: Int32s) -> tuple[Int32s, Int32s]:
    """Links between nodes as links between segments, less those that lie within one; and so too the paths' starts."""
    size, steps = _renumber_links(step_of, links), step_of[starts]
    require(size != NONE and np.array_equal(steps == NONE, starts == NONE), "a path passes only a part of a segment")
    return links[:size], steps


def _bases_of(segments: _Segments, of_nodes: Text) -> Text:
    starts, ends = of_nodes.starts[segments.first], of_nodes.ends[segments.last]
    if len(starts) and np.array_equal(starts[1:], ends[:-1]):
        return Text.packed(of_nodes.data, np.append(starts, ends[-1]))  # Half the memory.
    return Text(of_nodes.data, starts, ends)


def _records_left_by(segments: _Segments) -> Int32s:
    """By step."""
    records = np.empty(2 * len(segments.first), np.int32)
    records[::2], records[1::2] = 2 * segments.last, 2 * segments.first + 1
    return records


def _steps_begun(segments: _Segments, n_nodes: int) -> Int32s:
    """For each step on a node: the step on a segment that it begins, or NONE. One more entry maps NONE to NONE."""
    begun, forward = nones(2 * n_nodes + 1), 2 * np.arange(len(segments.first), dtype=np.int32)
    begun[2 * segments.first], begun[2 * segments.last + 1] = forward, forward + 1
    return begun


@kernel
def _renumber_links(step_of: Int32s, links: Int32s) -> int:
    """In place. Returns their new size, or NONE if a link leads out of the middle of a segment."""
    size = 0
    for at in range(0, len(links), 2):
        side, other = step_of[np.uintp(links[at])], step_of[np.uintp(links[at + 1])]
        if (side == NONE) != (other == NONE):
            return NONE
        links[size], links[size + 1], size = side, other, size + 2 * (side != NONE)
    return size


@kernel
def _to_upper_case(bases: Bytes) -> bool:
    """Without a table or a branch, the processor takes many at a time."""
    are_letters = True
    for i in range(len(bases)):
        base = bases[i] = np.uint8(bases[i] - (np.uint8(bases[i] - _LOWER_A) < 26) * (_LOWER_A - _A))
        are_letters &= (np.uint8(base - _A) < 26) | (base == _EQUALS) | (base == _DOT)
    return are_letters
