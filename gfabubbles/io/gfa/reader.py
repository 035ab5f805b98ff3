"""Read GFA 1: gather what each chunk holds, in order, and then resolve the names in links."""

import logging
from collections import Counter
from dataclasses import replace

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, even_slices, where
from gfabubbles._base.errors import DataError
from gfabubbles._base.growing import Growing
from gfabubbles._base.stages import progress
from gfabubbles._base.text import Text, decode
from gfabubbles._base.threads import ordered_map
from gfabubbles.graph.batches import Batch, StoredPaths, WithStored
from gfabubbles.graph.dotted_names import DOT_TAG, DOTS, Dot
from gfabubbles.graph.model import Graph
from gfabubbles.graph.names import NameIndex, index_names
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.trace import trace
from gfabubbles.io.chunks import Chunk, read_chunks
from gfabubbles.io.gfa import lines as gfa_lines
from gfabubbles.io.gfa.columns import Links, Names, Strings
from gfabubbles.io.gfa.joins import Distances
from gfabubbles.io.gfa.path_lines import PathLines, join_path_lines, read_headers, scan_path_lines
from gfabubbles.io.gfa.rgfa import Placements
from gfabubbles.io.gfa.step_reader import StepReader
from gfabubbles.io.limits import check_counts
from gfabubbles.io.source import Source
from gfabubbles.io.steps import BadStep

_log = logging.getLogger(__name__)
_FAULTS = {
    gfa_lines.SPACES: "the fields are separated by spaces; GFA needs tabs",
    gfa_lines.FEW_FIELDS: "a field is missing or empty; check that the file is whole, and has tabs between fields",
    gfa_lines.BAD_SEQUENCE: "the sequence holds something other than letters; give bases, or *",
    gfa_lines.BAD_LENGTH: "the LN tag is not a length up to 2^40, or not that of the sequence; correct or remove it",
    gfa_lines.BAD_SIGN: "a link's sign must be + or -",
    gfa_lines.BAD_OVERLAP: "a link's overlap must be * or a CIGAR string, such as 0M",
    gfa_lines.LONG_OVERLAP: "a link's overlap must be under 2^31 bases",
    gfa_lines.INDENT: "white space or a byte-order mark comes before the line's type; remove it",
    gfa_lines.ZEROS: "this line holds zero bytes, so the file is damaged; copy it again",
    gfa_lines.RETURNS: "a carriage return stands in for a newline; convert the file with: tr '\\r' '\\n'",
}
_SEVERAL_FILES = (
    "this looks like several files joined into one, so give one at a time, or give their folder to: gfabubbles workflow"
)


def read_gfa(source: Source, topology_only: bool, threads: int) -> Pangenome:
    keep = not topology_only
    reader = _Reader(source.name, keep)

    def scan(chunk: Chunk) -> tuple[Chunk, gfa_lines.Scan, int, PathLines | None]:
        found, fault = gfa_lines.scan(chunk.data, keep)
        return chunk, found, fault, scan_path_lines(chunk, found.others) if keep and len(found.others) else None

    for chunk, found, fault, path_lines in ordered_map(scan, read_chunks(source), threads, spare=2):
        reader.add(chunk, found, fault, path_lines)
        progress(f"{chunk.offset >> 20:,} MB")
    graph = reader.finish(threads)
    reader.announce()
    if not keep:
        return Pangenome(source.name, graph, reference_samples=reader.reference_samples, read_text=source.read_at)

    lines = join_path_lines(reader.path_lines)
    is_rule = lines.rows["kind"] == ord("Q")
    paths = lines.take(np.flatnonzero(~is_rule))
    check_counts(source.name, n_paths=len(paths.rows))
    headers = read_headers(paths, source.name)
    steps = StepReader(source, graph, paths.rows, lambda path: headers[path].name, distances=reader.distances)
    pangenome = Pangenome(
        source.name, graph, headers, steps, reader.reference_samples, read_text=source.read_at, joins=steps.joins
    )
    pangenome.declared_dot = reader.dot
    if is_rule.any():
        from gfabubbles.io.gfa.rules import CompressedWalks  # Few files need it.

        pangenome.read_steps, pangenome.has_rules = CompressedWalks(steps, lines.take(np.flatnonzero(is_rule))), True
    if len(headers) and paths.rows["line"][-1] == reader.unended_line:
        _require_whole(pangenome, source, paths.rows[-1], int(chunk.in_text(np.array([len(chunk.data) - 1]))[0]))
    if reader.seen["places"]:
        pieces = reader.placements.finish(graph, headers)
        stored = WithStored(pangenome.read_steps, len(headers), StoredPaths(pieces.offsets, pieces.steps))
        pangenome = replace(pangenome, headers=headers + pieces.headers, read_steps=stored, backbone=pieces.backbone)
    if len(graph.lengthless) and not graph.coordinate_fault:
        reader.distrust_lengthless(graph.names, graph.lengthless[_segments_on_paths(pangenome)[graph.lengthless]])
        graph.coordinate_fault = reader.coordinate_fault
    return pangenome


def _segments_on_paths(pangenome: Pangenome) -> Bools:
    is_on_path = np.zeros(pangenome.graph.n_segments, np.bool_)

    def mark(batch: Batch) -> None:
        is_on_path[batch.steps >> 1] = True

    list(pangenome.map_steps(mark, np.arange(len(pangenome.headers), dtype=np.int32)))
    return is_on_path


def _require_whole(pangenome: Pangenome, source: Source, line: Records, size: int) -> None:
    """The last path ends the text, of `size` bytes, with no newline. If it was cut, it may still look like a path."""
    graph, path = pangenome.graph, len(pangenome.headers) - 1
    if line["overlaps_end"] < size:
        return
    if line["kind"] == ord("P"):
        last = bytearray(1)
        source.read_at(memoryview(last), size - 1)
        is_cut = line["end"] == size or last in b"\t,0123456789"
    else:
        laid_out, header = trace(graph, pangenome.read_steps(path)), pangenome.headers.rows[path]
        is_short = NONE not in (header["start"], header["end"]) and laid_out.length < header["end"] - header["start"]
        is_cut = (is_short and not graph.coordinate_fault) or not laid_out.linked[1:][-1:].all()
        is_cut |= line["start"] == size
    if is_cut:
        cause = f"the file ends inside path {pangenome.headers[path].name}, so it is cut short"
        raise DataError(
            f"{cause}; copy it again or, if it is whole, end it with a newline", source.name, int(line["line"])
        )


class _Reader:
    """The columns of a file so far."""

    def __init__(self, file: str, keep: bool) -> None:
        self.file, self.keep = file, keep  # Whether to keep sequences and paths.
        self.kinds = Growing(np.uint8)  # By line, to tell which one a fault is in.
        self.names, self.bases, self.lengths, self.links = Names(), Strings(), Growing(np.int64), Links()
        self.path_lines: list[PathLines] = []
        self.unended_line = NONE  # The last, if it has no newline.
        self.placements, self.distances = Placements(), Distances()
        self.seen: Counter[str] = Counter()
        self.reference_samples: list[str] = []
        self.dot: Dot | None = None
        self.coordinate_fault: DataError | None = None

    def add(self, chunk: Chunk, scan: gfa_lines.Scan, fault: int, paths: PathLines | None) -> None:
        first_line = 1 + self.kinds.size
        kinds = scan.kinds[scan.others["line"]]
        for line, start, end in scan.others[(kinds == ord("H")) | (kinds == ord("J"))].tolist():
            if chunk.data[start] == ord("H"):
                self._add_header(decode(chunk.data[start:end]), first_line + line)
            elif self.keep:
                self.distances.add(decode(chunk.data[start:end]))
        if paths is not None:
            paths.rows["line"] += first_line
            self.path_lines.append(paths)
        if fault:
            raise DataError(_FAULTS[fault], self.file, first_line + len(scan.kinds))

        self.seen.update(dict(zip(gfa_lines.TALLY.names or (), scan.tally.item(), strict=True)))
        if self.keep and len(scan.places):
            self.placements.add(chunk.data, scan.places, self.seen["segments"] - len(scan.segments))
        self.kinds.extend(scan.kinds)
        if chunk.is_unended:
            self.unended_line = self.kinds.size
        self.names.add(scan)
        self.lengths.extend(scan.segments["length"])
        if self.keep:
            self.bases.add(scan.bases, scan.segments["bases_end"])
        self.links.add(scan)

    def finish(self, threads: int) -> Graph:
        lengths = self.lengths.array
        n_links = self.seen["links"]
        if len(lengths) == 0:
            cause = "there is no S line, so this is no GFA graph; give GFA, GBZ, or an edge list of two names a line"
            raise DataError(cause, self.file)
        check_counts(self.file, len(lengths), n_links, float(lengths.sum(dtype=np.float64)))
        names = self.names.finish()
        index, repeated = index_names(names)
        if repeated != NONE:
            line = self._line_of("S", repeated)
            # Each file of a chromosome numbers its segments afresh.
            is_joined = self.kinds.array[line - 2] != ord("S") and (
                names[repeated] == names[0] or self.kinds.array[line - 2] == ord("H")
            )
            advice = _SEVERAL_FILES if is_joined else "remove or rename one"
            raise DataError(f"segment '{names[repeated]}' is defined twice; {advice}", self.file, line)
        links, overlaps = self._resolve_links(index, threads), self.links.overlaps()
        if len(lengthless := where(lengths == NONE)):
            lengths[lengthless] = 0
            self.distrust_lengthless(names, lengthless[np.isin(lengthless, links >> 1)])
        if overlaps is not None:
            self._check_overlaps(overlaps, links, lengths)
            np.maximum(overlaps, 0, out=overlaps)
        sequences = self.bases.finish() if self.keep else None
        return Graph(names, index, lengths, links, overlaps, sequences, self.coordinate_fault, threads, lengthless)

    def distrust_lengthless(self, names: Text, in_use: Int32s) -> None:
        for segment in in_use[:1].tolist():
            self._distrust(f"segment '{names[segment]}' has neither bases nor an LN tag", self._line_of("S", segment))

    def announce(self) -> None:
        """Say what the file holds that is not used."""
        if unused := [f"{kind} ({self.seen[kind]:,})" for kind in ("jumps", "containments") if self.seen[kind]]:
            _log.info("%s are not links, and join no segments here", " and ".join(unused))
        if self.keep and (count := self.seen["half_placed"]):
            _log.warning("segments with an SN tag but no valid SO or SR (%s) give no coordinates", f"{count:,}")
        if self.keep and (count := self.seen["strange_walks"]):
            advice = "seem to hold steps, and are skipped; paths must be P, W or Z lines"
            _log.warning("lines of an unknown type (%s) %s", f"{count:,}", advice)

    def _add_header(self, text: str, line: int) -> None:
        for tag in text.split("\t"):
            if tag.startswith("VN:Z:2"):
                raise DataError("this header says GFA2, but the file starts as GFA 1; correct it", self.file, line)
            if tag.startswith("RS:Z:"):
                self.reference_samples += tag[5:].split()
            self.dot = next((dot for dot in DOTS if tag == DOT_TAG + dot), self.dot)

    def _resolve_links(self, index: NameIndex, threads: int) -> Int32s:
        try:
            return self.links.resolve(index, threads)
        except BadStep as error:
            raise DataError(f"in this link, {error}", self.file, self._line_of("L", error.number // 2)) from None

    def _check_overlaps(self, overlaps: Int32s, links: Int32s, lengths: Int64s) -> None:
        for some in even_slices(len(overlaps), 1 << 16):
            room = lengths[links.reshape(-1, 2)[some] >> 1].min(axis=1)
            for is_bad, cause in (
                (overlaps[some] == gfa_lines.UNEVEN, "this link overlaps its two segments by different lengths"),
                (overlaps[some] > room, "this link's overlap is longer than one of its segments"),
            ):
                if is_bad.any():
                    return self._distrust(cause, self._line_of("L", some.start + int(is_bad.argmax())))

    def _distrust(self, cause: str, line: int) -> None:
        if self.coordinate_fault is None:
            cause += ", so paths have no coordinates; correct it, or use a format that needs none, such as tsv"
            self.coordinate_fault = DataError(cause, self.file, line)

    def _line_of(self, kind: str, number: int) -> int:
        return 1 + int(np.flatnonzero(self.kinds.array == ord(kind))[number])
