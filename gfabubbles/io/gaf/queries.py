"""The queries of all the files, and which stretch of its query each line has. None of this needs the graph itself.

Where two lines overlap on a query, the longer has that stretch. Lines are numbered through all the files.
"""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s
from gfabubbles._base.errors import DataError, UsageError
from gfabubbles._base.growing import Growing
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.naming import has_sample
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.roles import Role
from gfabubbles.graph.strings import choose, is_in
from gfabubbles.io.gaf.lines import Alignments, read_alignments
from gfabubbles.io.gaf.naming import cactus_as_pansn
from gfabubbles.io.tabbed import Numbering


class Stretches(NamedTuple):
    """By line."""

    contig: Int32s
    start: Int64s
    end: Int64s
    matches: Int64s


class OfFile(NamedTuple):
    """The contigs that a file is the first to name."""

    chroms: Text
    lengths: Int64s
    n_aligned: int  # In bases.


class Queries(NamedTuple):
    chroms: Text  # By contig, as is the next.
    lengths: Int64s
    lines: Stretches
    starts: Int64s  # By line: what it keeps, counted from where it starts on its query.
    ends: Int64s
    left_out: Counter[str]  # By reason.


class QueryReader:
    def __init__(self, pangenome: Pangenome) -> None:
        self.of_files: dict[str, OfFile] = {}  # Those that have a line that counts.
        self._pangenome, self._contigs, self._lengths = pangenome, Numbering(), Growing(np.int64)
        self._file_of: dict[str, str] = {}  # By the name of the haplotype that it stands for.
        self._stretches = [Stretches(np.empty(0, np.int32), *np.empty((3, 0), np.int64))]
        self._n_lines, self._left_out = 0, Counter[str]()

    def read(self, file: str, genome: str) -> Iterator[tuple[Int64s, Alignments]]:
        """Each batch, after the numbers of its lines."""
        left_out, n_contigs, n_aligned = Counter[str](), len(self._contigs), 0
        for alignments in read_alignments(file, self._pangenome.threads, left_out):
            yield self._n_lines + np.arange(len(alignments.rows)), alignments
            self._add(alignments, self._chroms(alignments.queries, file, genome))
            n_aligned += int(alignments.on_query.size.sum())
        if not (n_aligned or left_out.total()):
            raise DataError("it holds no alignment; did the aligner finish?", file)
        self._left_out += left_out
        if n_aligned:
            chroms = Text.of(itertools.islice(self._contigs, n_contigs, None))
            self.of_files[file] = OfFile(chroms, self._lengths.array[n_contigs:].copy(), n_aligned)

    def finish(self) -> Queries:
        lines, paths = Stretches._make(map(np.concatenate, zip(*self._stretches, strict=True))), self._pangenome.paths
        (starts, ends), chroms = _own_stretches(lines), Text.of(self._contigs)
        whole = paths.take((paths.roles != Role.RGFA) | (paths.ranks == 0))
        is_held = is_in(chroms, cactus_as_pansn(whole.chroms.text))[lines.contig]
        left_out = self._left_out + Counter(
            {
                "of contigs that are already paths of the graph": int(is_held.sum()),
                "within longer ones": int(np.count_nonzero(~is_held & (starts >= ends))),
            }
        )
        ends[is_held] = starts[is_held]
        return Queries(chroms, self._lengths.array, lines, starts - lines.start, ends - lines.start, left_out)

    def _chroms(self, queries: Text, file: str, genome: str) -> Text:
        """A query that does not say whose it is belongs to the file's `genome`."""
        pattern = self._pangenome.path_pattern
        fits_pattern = has_sample(queries, pattern) & ~has_sample(queries, None)
        queries = choose(fits_pattern, queries, cactus_as_pansn(queries))
        is_named = has_sample(queries, pattern)
        if not is_named.all() and (other := self._file_of.setdefault(genome, file)) != file:
            raise UsageError(f"{other} and {file} would both be the sample '{genome}'; rename one, or join them")
        return concat(Text.of([f"{genome}#", ""]).take(is_named.view(np.uint8)), queries)

    def _add(self, alignments: Alignments, chroms: Text) -> None:
        contig, (length, start, end), n_known = self._contigs.add(chroms), alignments.on_query, self._lengths.size
        numbers, firsts = np.unique(contig, return_index=True)
        self._lengths.extend(length[firsts[numbers >= n_known]])
        earlier = self._lengths.array[contig]
        cause = "{} has {} bases here, but {} on an earlier line; give each sequence a name of its own"
        alignments.rows.refuse(length != earlier, cause, alignments.queries, length, earlier)
        self._stretches.append(Stretches(contig, start, end, alignments.matches))
        self._n_lines += len(contig)


def _own_stretches(pieces: Stretches) -> tuple[Int64s, Int64s]:
    """What no longer piece covers. That is one stretch, perhaps empty, as a longer piece cannot lie inside it."""
    starts, ends = pieces.start.copy(), pieces.end.copy()
    _yield_to_longer(np.lexsort((-pieces.matches, pieces.start, pieces.contig)), pieces, starts, ends)
    return starts, ends


@kernel
def _yield_to_longer(order: Int64s, pieces: Stretches, starts: Int64s, ends: Int64s) -> None:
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
