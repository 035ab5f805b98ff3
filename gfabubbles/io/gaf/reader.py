"""Each alignment becomes a piece of its query's path."""

import logging
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int64s, Records, offsets_of
from gfabubbles._base.errors import DataError
from gfabubbles._base.spill import Spill, SpilledColumn
from gfabubbles._base.stages import progress, stage
from gfabubbles._base.text import Text
from gfabubbles.graph.batches import StoredPaths
from gfabubbles.graph.differences import AlignedParts, Differences
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.reference import some
from gfabubbles.io.gaf.differences import find_differences, starts_on_walks
from gfabubbles.io.gaf.doubts import look_like_reads, warn_of_absent_assemblies, warn_of_reads
from gfabubbles.io.gaf.lifting import along_query
from gfabubbles.io.gaf.naming import genomes_of
from gfabubbles.io.gaf.pieces import AlignedLines, cut_into_pieces
from gfabubbles.io.gaf.queries import Queries, QueryReader
from gfabubbles.io.gaf.readings import Reading, Readings
from gfabubbles.io.gaf.shares import Lines, Share, share_out
from gfabubbles.io.gaf.stable import StableContigs
from gfabubbles.io.gaf.walks import read_walks

_log = logging.getLogger(__name__)


class _Walked(NamedTuple):
    """Some lines, before they are cut."""

    numbers: Int64s
    lines: AlignedLines
    differences: Callable[[], Records]


@stage("reading alignments")
def add_alignments(pangenome: Pangenome, files: Sequence[str]) -> Pangenome:
    """The same graph and paths, and after those, the pieces that these GAF files give."""
    if fault := pangenome.coordinate_fault:
        raise fault
    reader, of_files = QueryReader(pangenome), [Readings(file, pangenome.has_translation) for file in files]
    queries, spill, first_names, is_passed = cache(reader.finish), Spill(), dict[int, str](), np.empty(0, np.bool_)

    def batches() -> Iterator[Lines]:
        for readings, genome in zip(of_files, genomes_of(files), strict=True):
            progress(readings.file)
            yield from ((readings, *batch) for batch in reader.read(readings.file, genome))

    for component, part, shares in share_out(pangenome, batches()):
        walked, first_names[component] = _walk(part, StableContigs(part, pangenome), shares), part.graph.names[0]
        is_passed = _count_passed(part.graph.lengths, walked)
        for reading, batch in walked.items():
            for numbers, lines, fetch in batch:
                pieces = cut_into_pieces(part.graph, lines, fetch(), queries().starts[numbers], queries().ends[numbers])
                reading.pieces.append((component, spill.keep(pieces._replace(line=numbers[pieces.line]))))
        del part, walked  # Their memory is needed for the next.

    chosen = [readings.chosen() for readings in of_files]
    _tell_of_files(pangenome, reader, queries(), dict(zip(files, chosen, strict=True)))
    if not reader.of_files:
        return pangenome
    more = _with_pieces(pangenome, queries(), chosen, first_names)
    if len(more.paths) > len(pangenome.paths):
        warn_of_absent_assemblies(more, is_passed)  # Those are of an rGFA, which is one part.
    return more


def _walk(part: Pangenome, contigs: StableContigs, shares: Iterable[Share]) -> dict[Reading, list[_Walked]]:
    found, spill, lengths = dict[Reading, list[_Walked]](), Spill(), part.graph.lengths
    for readings, reading, numbers, alignments in shares:
        try:
            walks = read_walks(part, contigs, alignments, reading.as_nodes)
        except DataError as error:
            readings.give_up(reading, error)
            continue
        for column in (numbers, *walks, part.placing.places):
            reading.checksum = zlib.crc32(column.data, reading.checksum)
        on_walks = starts_on_walks(alignments, walks, lengths), alignments.on_path.size
        lines = AlignedLines(along_query(alignments, walks, lengths), *on_walks)
        differences = spill.keep(find_differences(alignments, walks, lengths))
        found.setdefault(reading, []).append(_Walked(numbers, lines, differences))
    return {reading: batch for reading, batch in found.items() if reading.error is None}


def _count_passed(lengths: Int64s, walked: dict[Reading, list[_Walked]]) -> Bools:
    """Add to each reading's `n_passed`. Returns, by segment, whether any passes it."""
    by_any = np.zeros(len(lengths), np.bool_)
    for reading, batch in walked.items():
        is_passed = np.zeros_like(by_any)
        for each in batch:
            is_passed[each.lines.walks.steps >> 1] = True
        reading.n_passed += int(lengths[is_passed].sum())
        by_any |= is_passed
    return by_any


def _tell_of_files(pangenome: Pangenome, reader: QueryReader, queries: Queries, chosen: dict[str, Reading]) -> None:
    if reasons := [f"{count:,} {reason}" for reason, count in queries.left_out.items()]:
        _log.info("alignments left out: %s", "; ".join(reasons))
    if idle := [file for file in chosen if file not in reader.of_files]:
        _log.warning("no haplotype comes from %s, where every line is left out", some(idle, 3))
    warn_of_reads(
        [
            file
            for file, own in reader.of_files.items()
            if own.chroms and look_like_reads(*own, chosen[file].n_passed, pangenome.path_pattern)
        ]
    )


def _with_pieces(
    pangenome: Pangenome, queries: Queries, readings: Sequence[Reading], first_names: dict[int, str]
) -> Pangenome:
    columns, parts = [SpilledColumn(column.dtype) for column in Differences.none()], []
    first_path = len(pangenome.headers)
    for component, fetch in (entry for reading in readings for entry in reading.pieces):
        pieces = fetch()
        found = pieces.differences
        for column, items in zip(
            columns, (first_path + found["walk"], found["start"], found["end"], found["gap"]), strict=True
        ):
            column.extend(items)
        parts.append((np.full(len(pieces.line), component, np.int32), *pieces[:-1]))
        first_path += len(pieces.line)
    components, line, query_start, walks, *on_walks = zip(*parts, strict=True)
    numbers, (offsets, steps, positions) = np.concatenate(line), zip(*walks, strict=True)
    contigs, sizes = queries.lines.contig[numbers], np.concatenate([np.diff(each) for each in offsets])
    more = pangenome.with_alignments(
        queries.chroms.take(contigs),
        queries.lines.start[numbers] + np.concatenate(query_start),
        StoredPaths(offsets_of(sizes), np.concatenate(steps), np.concatenate(positions)),
        np.concatenate(components),
        Text.of(first_names.get(component, "") for component in range(max(first_names) + 1)),
    )
    more.differences = Differences._make(column.finish() for column in columns)
    start, end, n_inserted = map(np.concatenate, on_walks)
    more.aligned = AlignedParts(len(pangenome.headers), start, end, n_inserted, queries.lengths[contigs])
    return more
