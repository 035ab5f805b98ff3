"""Where the parts of a GBZ lie in its file, versions 1 to 3."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s
from gfabubbles._base.errors import DataError
from gfabubbles.graph.headers import Headers
from gfabubbles.io.gbz.gbwt import read_starts
from gfabubbles.io.gbz.metadata import read_path_names
from gfabubbles.io.gbz.sds import Corrupt, Cursor, Section, Sparse, Strings, decompress, require
from gfabubbles.io.gbz.segments import SegmentTable
from gfabubbles.io.limits import check_counts
from gfabubbles.io.source import Source

_GBZ, _GBWT, _GRAPH = 0x205A4247, 0x6B376B37, 0x6B3764AF
_BIDIRECTIONAL, _HAS_METADATA, _GBWT_IS_SDS = 1, 2, 4
_HAS_TRANSLATION, _GRAPH_IS_SDS = 1, 2


class Archive(NamedTuple):
    """Nodes count from the first that has a record. In the file, one record of starts comes before theirs."""

    file: str
    n_nodes: int
    first_id: int
    n_visits: int  # In all, with one for the start of each sequence.
    offsets: Sparse
    records: Section
    starts: Int64s  # By sequence: its first record, which is negative if it has no steps, and its visit there.
    headers: Headers
    number_of_path: Int32s  # Beside `headers`: half its sequence.
    reference_samples: list[str]
    sequences: Strings
    has_bases: bool
    translation: SegmentTable | None


@contextlib.contextmanager
def reporting(file: str) -> Iterator[None]:
    try:
        yield
    except Corrupt as error:
        raise DataError(f"the GBZ is truncated or corrupt ({error}); copy it again", file) from error


def open_archive(source: Source, keep: bool) -> Archive:
    """Without `keep`, it has neither paths' names nor bases."""
    cursor, file = Cursor(source), source.name
    cursor.version(_GBZ, (1, 2, 3))
    require(cursor.word() == 0, "its header has unknown flags")
    cursor.tags()

    version = cursor.version(_GBWT, (5, 6))
    n_sequences, n_visits, shift, alphabet_size, flags = cursor.unpack("5Q")
    require(flags & ~_HAS_METADATA == _BIDIRECTIONAL | _GBWT_IS_SDS, "its index has unknown flags")
    if n_visits == 0:
        raise DataError("this GBZ has no paths, and so no graph; give the GFA that it was made from", file)
    tags, offsets, records = cursor.tags(), cursor.sparse(), cursor.byte_vector()
    records = decompress(records, offsets.bound) if version >= 6 else records
    require(offsets.size == alphabet_size - shift and records.size == offsets.bound, "its index has the wrong size")
    require(offsets.size % 2 == shift % 2 == 1 and shift < 1 << 60, "a node has only one strand")
    n_nodes, first_id = offsets.size // 2, (shift + 1) // 2
    check_counts(file, n_segments=n_nodes)
    starts = read_starts(records.bytes(*offsets.bounds(0, 1).tolist()), n_sequences, file)
    is_empty = starts[:, 0] == 0
    starts[:, 0] = np.where(is_empty, -1, starts[:, 0] - 2 * first_id)
    require((is_empty | (starts[:, 0] >= 0) & (starts[:, 0] < 2 * n_nodes)).all(), "a path starts at no node")
    cursor.skip_optional()  # Samples of the document array.
    headers, number_of_path = read_path_names(cursor, n_sequences // 2, keep)

    version = cursor.version(_GRAPH, (3, 4))
    _, flags = cursor.unpack("QQ")
    require(flags & ~_HAS_TRANSLATION == _GRAPH_IS_SDS, "its graph has unknown flags")
    sequences = cursor.strings(is_compressed=version >= 4, keep=keep)
    require(sequences.offsets.size == n_nodes, "the number of sequences is not that of the nodes")
    names, mapping, translation = cursor.strings(), cursor.sparse(), None
    if flags & _HAS_TRANSLATION:
        require(names.size == mapping.size, "the number of segment names is not that of the segments")
        translation = SegmentTable(names, mapping, first_id, n_nodes)
    return Archive(
        *(file, n_nodes, first_id, n_visits, offsets, records, starts, headers, number_of_path),
        *(tags.get("reference_samples", "").split(), sequences, keep, translation),
    )
