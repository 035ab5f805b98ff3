"""Each alignment becomes a piece of its query's path. Where two overlap on the query, the longer has that stretch."""

import itertools
import logging
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, offsets_of
from gfabubbles._base.errors import DataError, UsageError
from gfabubbles._base.growing import Growing
from gfabubbles._base.jit import kernel
from gfabubbles._base.spill import SpilledColumn, release_pages
from gfabubbles._base.stages import progress, stage
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.differences import AlignedParts, Differences
from gfabubbles.graph.naming import has_sample
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.reference import some
from gfabubbles.graph.roles import Role
from gfabubbles.graph.strings import choose, is_in
from gfabubbles.io.gaf.differences import DIFFERENCE, find_differences, starts_on_walks
from gfabubbles.io.gaf.doubts import look_like_reads, warn_of_absent_assemblies, warn_of_reads
from gfabubbles.io.gaf.lifting import along_query
from gfabubbles.io.gaf.lines import Alignments, read_alignments
from gfabubbles.io.gaf.naming import cactus_as_pansn, genomes_of
from gfabubbles.io.gaf.pieces import AlignedLines, Pieces, cut_into_pieces
from gfabubbles.io.gaf.stable import StableContigs
from gfabubbles.io.gaf.walks import AlignedWalks, WalkReader
from gfabubbles.io.tabbed import Numbering

_log = logging.getLogger(__name__)


class _Stretches(NamedTuple):
    contig: Int32s
    start: Int64s
    end: Int64s
    matches: Int64s


def add_alignments(pangenome: Pangenome, files: Sequence[str]) -> Pangenome:
    """The same graph and paths, and after those, the pieces that these GAF files give."""
    pangenome = pangenome.part(None)  # A line may lie in any component.
    if fault := pangenome.graph.coordinate_fault:
        raise fault
    reader = _Reader(pangenome)
    with stage("reading alignments"):
        for file, genome in zip(files, genomes_of(files), strict=True):
            progress(file)
            reader.read(file, genome)
        return reader.finish()


class _Reader:
    def __init__(self, pangenome: Pangenome) -> None:
        self._pangenome, self._stable = pangenome, StableContigs(pangenome)
        self._contigs, self._lengths = Numbering(), Growing(np.int64)
        self._file_of: dict[str, str] = {}  # By the name of the haplotype that it stands for.
        self._pieces: list[_Stretches] = []
        self._lines: list[AlignedLines] = []
        self._differences, self._difference_offsets = SpilledColumn(DIFFERENCE), [0]  # By batch.
        self._is_passed = np.zeros(pangenome.graph.n_segments, np.bool_)
        self._left_out: Counter[str] = Counter()
        self._idle_files: list[str] = []
        self._files_of_reads: list[str] = []

    def read(self, file: str, genome: str) -> None:
        left_out, n_batches, n_contigs = Counter[str](), len(self._lines), len(self._contigs)
        read_walks = WalkReader(self._pangenome, self._stable)
        for alignments in read_alignments(file, self._pangenome.threads, left_out):
            self._add(alignments, self._chroms(alignments.queries, file, genome), read_walks(alignments))
        self._left_out += left_out
        if len(self._lines) > n_batches:
            self._survey(file, n_batches, n_contigs)
        elif left_out.total():
            self._idle_files.append(file)
        else:
            raise DataError("it holds no alignment; did the aligner finish?", file)

    def _chroms(self, queries: Text, file: str, genome: str) -> Text:
        """A query that does not say whose it is belongs to the file's `genome`."""
        pattern = self._pangenome.path_pattern
        fits_pattern = has_sample(queries, pattern) & ~has_sample(queries, None)
        queries = choose(fits_pattern, queries, cactus_as_pansn(queries))
        is_named = has_sample(queries, pattern)
        if not is_named.all() and (other := self._file_of.setdefault(genome, file)) != file:
            raise UsageError(f"{other} and {file} would both be the sample '{genome}'; rename one, or join them")
        return concat(Text.of([f"{genome}#", ""]).take(is_named.view(np.uint8)), queries)

    def _survey(self, file: str, first_batch: int, first_contig: int) -> None:
        """Of the file that was just read."""
        is_passed, pattern = np.zeros_like(self._is_passed), self._pangenome.path_pattern
        for walks, *_ in self._lines[first_batch:]:
            is_passed[walks.steps >> 1] = True
        self._is_passed |= is_passed
        n_aligned = sum(int((pieces.end - pieces.start).sum()) for pieces in self._pieces[first_batch:])
        n_passed = int(self._pangenome.graph.lengths[is_passed].sum())
        chroms = Text.of(itertools.islice(self._contigs, first_contig, None))
        if chroms and look_like_reads(chroms, self._lengths.array[first_contig:], n_aligned, n_passed, pattern):
            self._files_of_reads.append(file)

    def _add(self, alignments: Alignments, chroms: Text, walks: AlignedWalks) -> None:
        lengths = self._pangenome.graph.lengths
        on_walk = starts_on_walks(alignments, walks, lengths), alignments.on_path.size
        self._lines.append(AlignedLines(along_query(alignments, walks, lengths), *on_walk))
        self._differences.extend(find_differences(alignments, walks, lengths))
        self._difference_offsets.append(self._differences.size)
        contig, (length, start, end) = self._contigs.add(chroms), alignments.on_query

        n_known = self._lengths.size
        numbers, firsts = np.unique(contig, return_index=True)
        self._lengths.extend(length[firsts[numbers >= n_known]])
        earlier = self._lengths.array[contig]
        cause = "{} has {} bases here, but {} on an earlier line; give each sequence a name of its own"
        alignments.rows.refuse(length != earlier, cause, alignments.queries, length, earlier)
        self._pieces.append(_Stretches(contig, start, end, alignments.matches))

    def finish(self) -> Pangenome:
        pangenome = self._pangenome
        if self._pieces:
            pieces = _Stretches._make(map(np.concatenate, zip(*self._pieces, strict=True)))
            starts, ends = _own_stretches(pieces)
            chroms = Text.of(self._contigs)
            whole = pangenome.paths.take((pangenome.paths.roles != Role.RGFA) | (pangenome.paths.ranks == 0))
            is_held = is_in(chroms, cactus_as_pansn(whole.chroms.text))[pieces.contig]
            self._left_out["of contigs that are already paths of the graph"] = int(is_held.sum())
            self._left_out["within longer ones"] = int(np.count_nonzero(~is_held & (starts >= ends)))
            ends[is_held] = starts[is_held]
            pangenome = self._with_pieces(pieces, chroms, starts - pieces.start, ends - pieces.start)
        if reasons := [f"{count:,} {reason}" for reason, count in self._left_out.items() if count]:
            _log.info("alignments left out: %s", "; ".join(reasons))
        if self._idle_files:
            _log.warning("no haplotype comes from %s, where every line is left out", some(self._idle_files, 3))
        warn_of_reads(self._files_of_reads)
        if len(pangenome.paths) > len(self._pangenome.paths):
            warn_of_absent_assemblies(pangenome, self._is_passed)
        return pangenome

    def _with_pieces(self, lines: _Stretches, chroms: Text, starts: Int64s, ends: Int64s) -> Pangenome:
        """Each line keeps the stretch from its start to its end, counted from where it starts on the query."""
        columns, parts = [SpilledColumn(column.dtype) for column in Differences.none()], list[Pieces]()
        first_line, first_path = 0, len(self._pangenome.headers)
        for found in np.split(self._differences.finish(), self._difference_offsets[1:-1]):
            some = slice(first_line, first_line + len(self._lines[0].walk_start))
            pieces = cut_into_pieces(self._pangenome.graph, self._lines.pop(0), found, starts[some], ends[some])
            found = pieces.differences
            for column, items in zip(
                columns, (first_path + found["walk"], found["start"], found["end"], found["gap"]), strict=True
            ):
                column.extend(items)
            parts.append(pieces._replace(line=first_line + pieces.line, differences=found[:0].copy()))
            first_line, first_path = some.stop, first_path + len(pieces.line)
            release_pages()
        line, query_start, walks, walk_start, walk_end, n_inserted, _ = zip(*parts, strict=True)
        numbers, (offsets, steps, positions) = np.concatenate(line), zip(*walks, strict=True)
        pangenome = self._pangenome.with_alignments(
            chroms.take(lines.contig[numbers]),
            lines.start[numbers] + np.concatenate(query_start),
            offsets_of(np.concatenate([np.diff(each) for each in offsets])),
            np.concatenate(steps),
            np.concatenate(positions),
        )
        pangenome.differences = Differences._make(column.finish() for column in columns)
        on_walks = np.concatenate(walk_start), np.concatenate(walk_end), np.concatenate(n_inserted)
        pangenome.aligned = AlignedParts(
            len(self._pangenome.headers), *on_walks, self._lengths.array[lines.contig[numbers]]
        )
        return pangenome


def _own_stretches(pieces: _Stretches) -> tuple[Int64s, Int64s]:
    """What no longer piece covers. That is one stretch, perhaps empty, as a longer piece cannot lie inside it."""
    starts, ends = pieces.start.copy(), pieces.end.copy()
    _yield_to_longer(np.lexsort((-pieces.matches, pieces.start, pieces.contig)), pieces, starts, ends)
    return starts, ends


@kernel
def _yield_to_longer(order: Int64s, pieces: _Stretches, starts: Int64s, ends: Int64s) -> None:
    """Of two as long, the first in `order` wins."""
    for place in range(len(order)):
        piece = order[place]
        for later in order[place + 1 :]:
            if pieces.contig[later] != pieces.contig[piece] or pieces.start[later] >= pieces.end[piece]:
                break
            if pieces.end[later] - pieces.start[later] > pieces.end[piece] - pieces.start[piece]:
                ends[piece] = pieces.start[later]
                break  # It covers the rest of this piece, so it takes from others all that this one would.
            starts[later] = max(starts[later], pieces.end[piece])
