"""Where a GFA has the lines of each tile, so that `extract` can copy them. A *passage* is some whole lines."""

from collections.abc import Iterator

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Records, int64_record, where
from gfabubbles.graph.model import Graph
from gfabubbles.graph.names import find_names
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.io.gfa import rereading
from gfabubbles.io.gfa.rereading import JOINS, Lines
from gfabubbles.io.gfa.syntax import split_lines
from gfabubbles.io.gfa.writing import gfa_text
from gfabubbles.io.source import Source

# `line` is the number of its first. The segments that it names first in a line lie from `least_tile` to `most_tile`.
PASSAGE = int64_record("offset", "size", "line", "least_tile", "most_tile")
_EVERY_TILE, _NO_TILE = (0, 1 << 62), (0, NONE)


def find_passages(pangenome: Pangenome, tile_of_side: Int32s) -> Records:
    """Empty unless the input is GFA 1 whose path lines mean the same without the rest."""
    if pangenome.read_text is None or pangenome.has_rules:
        return np.empty(0, PASSAGE)
    records, rows = rereading.Records(pangenome, gfa_text(pangenome)), []
    offset = len(records.mark)
    for record in records:
        if isinstance(record, Lines):
            size, tiles = len(record.text.data), _tiles_of(pangenome.graph, tile_of_side, record)
        else:
            size, tiles = sum(map(len, record.fields)) + len(record.rest()), _NO_TILE
        rows.append((offset, size, record.number, *tiles))
        offset += size
    return np.array(rows, PASSAGE)


def read_passages(source: Source, passages: Records, tiles: range, numbers: Int64s) -> Iterator[Lines]:
    """Those that these tiles need, and those that have the lines with these numbers."""
    is_needed = (passages["least_tile"] < tiles.stop) & (passages["most_tile"] >= tiles.start)
    is_needed[np.searchsorted(passages["line"], numbers, "right") - 1] = True
    for offset, size, line, _, _ in passages[is_needed].tolist():
        text = bytearray(size)
        n_read = source.read_at(memoryview(text), offset)
        text[n_read:] = b"\r\n"[2 - (size - n_read) :]  # The last line may lack its end.
        yield Lines(line, NONE, *split_lines(bytes(text)))


def _tiles_of(graph: Graph, tile_of_side: Int32s, lines: Lines) -> tuple[int, int]:
    if (lines.kinds == ord("H")).any():
        return _EVERY_TILE
    (names,) = lines.fields(where(np.isin(lines.kinds, [ord("S"), *JOINS])), 1)
    segments = find_names(graph.index, names)
    tiles = tile_of_side.reshape(-1, 2)[segments[segments != NONE]]
    tiles = tiles[tiles != NONE]
    return (int(tiles.min()), int(tiles.max())) if len(tiles) else _NO_TILE
