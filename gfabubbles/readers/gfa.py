"""Read GFA 1: gather what each chunk holds, in order, and then resolve the names in links."""

import logging
from collections import Counter
from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import NONE, Bytes, Int32s, Int64s, offsets_of
from gfabubbles._stages import progress
from gfabubbles._threads import ordered_map
from gfabubbles.errors import DataError
from gfabubbles.graph.model import Graph
from gfabubbles.graph.names import NameIndex, index_names
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.kernels.text import Text, byte_array, decode
from gfabubbles.readers import gfa_lines
from gfabubbles.readers.chunks import Chunk, read_chunks
from gfabubbles.readers.gfa_paths import SITE_PATH, Distances, PathLine, StepReader, read_path_line
from gfabubbles.readers.limits import check_counts
from gfabubbles.readers.rgfa import Placements
from gfabubbles.readers.source import Source
from gfabubbles.readers.steps import TAB, BadStep, parse_steps

_log = logging.getLogger(__name__)
_FAULTS = {
    gfa_lines.SPACES: "the fields are separated by spaces; GFA needs tabs",
    gfa_lines.FEW_FIELDS: "a field is missing or empty; check that the file is whole, and has tabs between fields",
    gfa_lines.BAD_SEQUENCE: "the sequence holds something other than letters; give bases, or *",
    gfa_lines.BAD_LENGTH: "the LN tag is not a length up to 2^40, or not that of the sequence; correct or remove it",
    gfa_lines.BAD_SIGN: "a link's sign must be + or -",
    gfa_lines.BAD_OVERLAP: "a link's overlap must be * or a CIGAR string, such as 0M",
    gfa_lines.INDENT: "white space or a byte-order mark comes before the line's type; remove it",
    gfa_lines.ZEROS: "this line holds zero bytes, so the file is damaged; copy it again",
    gfa_lines.RETURNS: "a carriage return stands in for a newline; convert the file with: tr '\\r' '\\n'",
}


def read_gfa(source: Source, topology_only: bool, threads: int) -> Pangenome:
    keep = not topology_only
    reader = _Reader(source.name, keep)
    scans = ordered_map(lambda chunk: (chunk, *gfa_lines.scan(chunk.data, keep)), read_chunks(source), threads)
    for chunk, scan, fault in scans:
        reader.add(chunk, scan, fault)
        progress(f"{chunk.offset >> 20:,} MB")
    graph = reader.finish(threads)
    reader.announce()

    headers = [path.header for path in reader.paths]
    steps = StepReader(source, graph, reader.paths, reader.distances)
    pangenome = Pangenome(
        source.name,
        graph,
        headers,
        steps,
        reader.reference_samples,
        threads=threads,
        read_text=source.read_at,
        joins=steps.joins,
    )
    if keep and reader.seen["places"]:
        pieces, n_real = reader.placements.finish(graph, headers), len(headers)
        pangenome.headers, pangenome.backbone = headers + pieces.headers, pieces.backbone
        pangenome.read_steps = lambda i: steps(i) if i < n_real else pieces.steps(i - n_real)
    return pangenome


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

    def __init__(self, file: str, keep: bool) -> None:
        self.file, self.keep = file, keep  # Whether to keep sequences and paths.
        self.line = 1
        self.names, self.name_offsets = bytearray(), bytearray(8)
        self.bases, self.base_offsets = bytearray(), bytearray(8)
        self.lengths = bytearray()
        self.segment_lines: list[_Lines] = []
        self.links: list[_Links] = []
        self.paths: list[PathLine] = []
        self.placements, self.distances = Placements(), Distances()
        self.seen: Counter[str] = Counter()
        self.reference_samples: list[str] = []
        self.coordinate_fault: DataError | None = None

    def add(self, chunk: Chunk, scan: gfa_lines.Scan, fault: int) -> None:
        for line, start, end in scan.others.tolist():
            if chunk.data[start] == ord("H"):
                self._add_header(decode(chunk.data[start:end]), self.line + line)
            elif self.keep and chunk.data[start] == ord("J"):
                self.distances.add(decode(chunk.data[start:end]))
            elif self.keep and not chunk.data.startswith(SITE_PATH, start):
                self.paths.append(read_path_line(chunk, start, end, self.file, self.line + line))
        n_lines = int(scan.tally["lines"][0])
        if fault:
            raise DataError(_FAULTS[fault], self.file, self.line + n_lines)

        self.seen.update(dict(zip(gfa_lines.TALLY.names or (), scan.tally.item(), strict=True)))
        if self.keep and len(scan.places):
            self.placements.add(chunk.data, scan.places, self.seen["segments"] - len(scan.segments))
        segments = scan.segments
        self.name_offsets += (len(self.names) + offsets_of(segments["name_size"])[1:]).data
        self.names += scan.names.data
        if self.keep:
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
        n_links = self.seen["links"]
        if len(lengths) == 0:
            cause = "there is no S line, so this is no GFA graph; give GFA, GBZ, or an edge list of two names a line"
            raise DataError(cause, self.file)
        check_counts(self.file, len(lengths), n_links, float(lengths.sum(dtype=np.float64)), len(self.paths))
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
        sequences = _text(self.bases, self.base_offsets) if self.keep else None
        return Graph(names, index, lengths, links, overlaps, sequences, self.coordinate_fault)

    def announce(self) -> None:
        """Say what the file holds that is not used."""
        if unused := [f"{kind} ({self.seen[kind]:,})" for kind in ("jumps", "containments") if self.seen[kind]]:
            _log.info("%s are not links, and join no segments here", " and ".join(unused))
        if self.keep and (count := self.seen["half_placed"]):
            _log.warning("segments with an SN tag but no valid SO or SR (%s) give no coordinates", f"{count:,}")

    def _add_header(self, text: str, line: int) -> None:
        for tag in text.split("\t"):
            if tag.startswith("VN:Z:2"):
                raise DataError("this header says GFA2, but the file starts as GFA 1; correct it", self.file, line)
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
