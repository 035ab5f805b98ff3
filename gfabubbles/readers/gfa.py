"""Read GFA 1: gather what each chunk holds, in order, and then resolve the names in links."""

from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import NONE, Bytes, Int32s, Int64s, offsets_of
from gfabubbles._threads import ordered_map
from gfabubbles.errors import DataError
from gfabubbles.graph.model import MAX_LINKS, MAX_SEGMENTS, Graph
from gfabubbles.graph.names import NameIndex, index_names
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.kernels.text import Text, byte_array, decode
from gfabubbles.readers import gfa_lines
from gfabubbles.readers.chunks import Chunk, read_chunks
from gfabubbles.readers.gfa_paths import SITE_PATH, PathLine, read_path_line, read_steps
from gfabubbles.readers.source import Source
from gfabubbles.readers.steps import TAB, BadStep, parse_steps

_FAULTS = {
    gfa_lines.SPACES: "the fields are separated by spaces; GFA needs tabs",
    gfa_lines.FEW_FIELDS: "a field is missing or empty; check that the file is whole, and has tabs between fields",
    gfa_lines.BAD_SEQUENCE: "the sequence holds something other than letters; give bases, or *",
    gfa_lines.BAD_LENGTH: "the LN tag is not a length, or not that of the sequence; correct or remove it",
    gfa_lines.BAD_SIGN: "a link's sign must be + or -",
    gfa_lines.BAD_OVERLAP: "a link's overlap must be * or a CIGAR string, such as 0M",
}


def read_gfa(source: Source, keep_sequences: bool, keep_paths: bool, threads: int) -> Pangenome:
    reader = _Reader(source.name, keep_sequences, keep_paths)
    scans = ordered_map(
        lambda chunk: (chunk, *gfa_lines.scan(chunk.data, keep_sequences)), read_chunks(source), threads
    )
    for chunk, scan, fault in scans:
        reader.add(chunk, scan, fault)
    graph, paths = reader.finish(threads), reader.paths
    return Pangenome(
        source.name,
        graph,
        [path.header for path in paths],
        lambda i: read_steps(source, graph.index, paths[i]),
        reader.reference_samples,
        threads=threads,
        read_text=source.read_at,
    )


class _Lines(NamedTuple):
    """The line numbers of one chunk's segments or links."""

    first: int
    further: Int32s

    def of(self, item: int) -> int:
        return self.first + int(self.further[item])


class _Links(NamedTuple):
    lines: _Lines
    text: Bytes
    overlaps: Int32s | None


class _Reader:
    """The columns of a file so far. They grow in bytearrays, which the allocator extends without copying."""

    def __init__(self, file: str, keep_sequences: bool, keep_paths: bool) -> None:
        self.file, self.keep_sequences, self.keep_paths = file, keep_sequences, keep_paths
        self.line = 1
        self.names, self.name_offsets = bytearray(), bytearray(8)
        self.bases, self.base_offsets = bytearray(), bytearray(8)
        self.lengths = bytearray()
        self.segment_lines: list[_Lines] = []
        self.links: list[_Links] = []
        self.paths: list[PathLine] = []
        self.reference_samples: list[str] = []
        self.coordinate_fault: DataError | None = None

    def add(self, chunk: Chunk, scan: gfa_lines.Scan, fault: int) -> None:
        for line, start, end in scan.others.tolist():
            if chunk.data[start] == ord("H"):
                self._add_header(decode(chunk.data[start:end]), self.line + line)
            elif self.keep_paths and not chunk.data.startswith(SITE_PATH, start):
                self.paths.append(read_path_line(chunk, start, end, self.file, self.line + line))
        n_lines = int(scan.tally["lines"][0])
        if fault:
            raise DataError(_FAULTS[fault], self.file, self.line + n_lines)

        segments = scan.segments
        self.name_offsets += (len(self.names) + offsets_of(segments["name_size"])[1:]).data
        self.names += scan.names.data
        if self.keep_sequences:
            self.base_offsets += (len(self.bases) + offsets_of(segments["n_bases"])[1:]).data
            self.bases += scan.bases.data
        self.lengths += segments["length"].tobytes()
        self.segment_lines.append(_Lines(self.line, segments["line"].astype(np.int32)))
        if len(scan.links):
            overlaps = scan.links["overlap"]
            lines = _Lines(self.line, scan.links["line"].copy())
            self.links.append(_Links(lines, scan.link_text.copy(), overlaps.copy() if overlaps.any() else None))
        self.line += n_lines

    def finish(self, threads: int) -> Graph:
        lengths = np.frombuffer(self.lengths, np.int64)
        n_links = sum(len(batch.lines.further) for batch in self.links)
        if len(lengths) == 0:
            raise DataError("there is no S line, so this is not a GFA graph", self.file)
        if len(lengths) > MAX_SEGMENTS or n_links > MAX_LINKS:
            cause = f"a graph may have {MAX_SEGMENTS:,} segments and {MAX_LINKS:,} links; give a chromosome at a time"
            raise DataError(cause, self.file)
        names = _text(self.names, self.name_offsets)
        index, repeated = index_names(names)
        if repeated != NONE:
            cause = f"segment '{names[repeated]}' is defined twice; remove or rename one"
            raise DataError(cause, self.file, self._line_of_segment(repeated))
        if lengths.min() == NONE:
            first = int(lengths.argmin())
            self._distrust(f"segment '{names[first]}' has neither bases nor an LN tag", self._line_of_segment(first))
            np.maximum(lengths, 0, out=lengths)
        links, overlaps = self._resolve_links(index, lengths, n_links, threads)
        sequences = _text(self.bases, self.base_offsets) if self.keep_sequences else None
        return Graph(names, index, lengths, links, overlaps, sequences, self.coordinate_fault)

    def _add_header(self, text: str, line: int) -> None:
        for tag in text.split("\t"):
            if tag.startswith("VN:Z:2"):
                raise DataError("this is GFA2; convert it to GFA 1", self.file, line)
            if tag.startswith("RS:Z:"):
                self.reference_samples += tag[5:].split()

    def _resolve_links(
        self, index: NameIndex, lengths: Int64s, n_links: int, threads: int
    ) -> tuple[Int32s, Int32s | None]:
        def resolve(batch: _Links) -> tuple[_Links, Int32s]:
            try:
                sides = parse_steps(index, batch.text, TAB)
            except BadStep as error:
                raise DataError(f"in this link, {error}", self.file, batch.lines.of(error.number // 2)) from None
            sides[::2] ^= 1  # A link leaves its first step, and enters its second.
            return batch, sides

        links = np.empty(2 * n_links, np.int32)
        overlaps = np.zeros(n_links, np.int32) if any(batch.overlaps is not None for batch in self.links) else None
        self.links.reverse()
        done = 0
        for batch, sides in ordered_map(resolve, (self.links.pop() for _ in range(len(self.links))), threads):
            links[2 * done : 2 * done + len(sides)] = sides
            if overlaps is not None and batch.overlaps is not None:
                overlaps[done : done + len(batch.overlaps)] = np.maximum(batch.overlaps, 0)
                self._check_overlaps(batch.overlaps, lengths[sides >> 1].reshape(-1, 2).min(axis=1), batch.lines)
            done += len(sides) // 2
        return links, overlaps

    def _check_overlaps(self, overlaps: Int32s, room: Int64s, lines: _Lines) -> None:
        for is_bad, cause in (
            (overlaps == gfa_lines.UNEVEN, "this link overlaps its two segments by different lengths"),
            (overlaps > room, "this link's overlap is longer than one of its segments"),
        ):
            if is_bad.any():
                self._distrust(cause, lines.of(int(is_bad.argmax())))

    def _distrust(self, cause: str, line: int) -> None:
        if self.coordinate_fault is None:
            cause += ", so paths have no coordinates; correct it, or use a format that needs none, such as tsv"
            self.coordinate_fault = DataError(cause, self.file, line)

    def _line_of_segment(self, segment: int) -> int:
        offsets = offsets_of(np.array([len(lines.further) for lines in self.segment_lines]))
        chunk = int(np.searchsorted(offsets, segment, "right")) - 1
        return self.segment_lines[chunk].of(segment - offsets[chunk])


def _text(data: bytearray, offsets: bytearray) -> Text:
    return Text.packed(byte_array(data), np.frombuffer(offsets, np.int64))
