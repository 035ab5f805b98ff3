"""A pangenome that knows its paths from an index, and reads the graph itself only for what is no window."""

import copy
import logging
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, cast

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Records
from gfabubbles._base.errors import DataError
from gfabubbles._base.stages import stage
from gfabubbles.graph.dotted_names import Dot
from gfabubbles.graph.naming import Naming
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.indexing.file import IndexFile, Misfit
from gfabubbles.indexing.gbwt_tiles import GbwtTile, join_gbwt
from gfabubbles.indexing.graph_tiles import GraphTile, Renumbering, join_graph
from gfabubbles.indexing.packing import unpack
from gfabubbles.indexing.passages import read_passages
from gfabubbles.indexing.pieces import PieceTile, join_pieces, path_starts
from gfabubbles.io.gbz.paths import GbwtPaths
from gfabubbles.io.gfa.rereading import Lines
from gfabubbles.io.source import FileSource

_log = logging.getLogger(__name__)
Window: TypeAlias = range  # Of tiles.
_PIECES = len(GraphTile._fields)  # The first of a tile's columns for those, and for a GBWT.
_GBWT = _PIECES + len(PieceTile._fields)


def tell_of_misfit(name: str, cause: object) -> None:
    _log.warning("the index %s is not used, since %s; `gfabubbles index` makes it again", name, cause)


def open_index(name: str, graph: str, path_pattern: re.Pattern[str] | None) -> IndexFile | None:
    """None, with a notice, if it does not fit."""
    try:
        index = IndexFile(name)
        if not index.directory.facts.stamp.fits(graph):
            raise Misfit("it is of another graph, or the graph has changed")
        if index.directory.facts.path_pattern != (path_pattern and path_pattern.pattern):
            raise Misfit("it was made with another --path-pattern")
    except (Misfit, OSError) as error:
        tell_of_misfit(name, error if isinstance(error, Misfit) else f"it cannot be read ({error.strerror})")
        return None
    return index if len(index.directory.tiles) else None


class Indexed(Pangenome):
    def __init__(self, file: str, index: IndexFile, read_whole: Callable[[], Pangenome], threads: int) -> None:
        directory, facts = index.directory, index.directory.facts
        super().__init__(
            file=file,
            loaded=None,
            headers=directory.headers,
            reference_samples=facts.reference_samples,
            path_pattern=None if facts.path_pattern is None else re.compile(facts.path_pattern),
            read_text=self._read_text if facts.has_text else None,
            backbone=directory.backbone,
            declared_dot=cast(Dot | None, facts.declared_dot),
            file_size=facts.file_size,
        )
        self.index, self._read_whole, self._threads = index, read_whole, threads
        self._seen["is_seen"], self._seen["length"] = True, directory.paths["length"]
        self._seen["is_closed"] = directory.paths["is_closed"]
        self._is_damaged, self._tiles = False, Window(0)

    @property
    def threads(self) -> int:
        return self._threads

    def whole(self) -> Pangenome:
        whole = self._read_whole()
        whole.naming = self.naming  # Their doubts are told once.
        return whole

    def part(self, components: Sequence[int] | None) -> Pangenome:
        return self._window(components) if isinstance(components, Window) else self.whole().part(components)

    def parts_with(self, paths: Int32s, contigs: Int32s | None = None) -> Iterator[Pangenome]:
        return self.whole().parts_with(paths, contigs) if len(paths) else iter(())

    def batch_components(self, paths: Int32s) -> Iterator[tuple[Int32s, Int32s]]:
        components = self.index.directory.paths["component"][paths]
        yield paths[components != NONE], components[components != NONE]

    def is_intact(self, tiles: Sequence[int]) -> bool:
        """Once a tile proves damaged, none is used."""
        try:
            for number in () if self._is_damaged else tiles:
                self.index.read_tile(number)
        except (Misfit, OSError):
            self._is_damaged = True
            tell_of_misfit(self.index.name, "it is cut short or damaged")
        return not self._is_damaged

    def can_copy_lines(self) -> bool:
        """A compressed file cannot be read from its middle."""
        return len(self.index.directory.passages) > 0 and FileSource(self.file, 1).is_plain

    def lines_with(self, numbers: Int64s) -> Iterator[Lines]:
        """Some of the file's lines, among which are these, and all of this window's segments and links."""
        return read_passages(FileSource(self.file, 1), self.index.directory.passages, self._tiles, numbers)

    def graph_tile(self, number: int) -> GraphTile:
        return GraphTile._make(self._columns(number)[:_PIECES])

    @stage("reading")
    def _window(self, tiles: Window) -> Pangenome:
        columns, n_paths, _ = [self._columns(number) for number in tiles], len(self.headers), self.paths
        graphs = [GraphTile._make(own[:_PIECES]) for own in columns]
        pieces = [PieceTile._make(own[_PIECES:_GBWT]) for own in columns]
        renumbering, window = Renumbering.of(graphs), copy.copy(self)
        window.loaded, window.path_starts = join_graph(graphs, renumbering, self.threads), path_starts(pieces, n_paths)
        window._is_held, window._tiles = window.path_starts != NONE, tiles
        if len(columns[0]) > _GBWT:
            gbwt = join_gbwt([GbwtTile._make(own[_GBWT:]) for own in columns], renumbering, n_paths)
            window.read_steps = GbwtPaths(gbwt, self.headers, self.file)
        else:
            window.read_steps = join_pieces(pieces, renumbering, n_paths)
        return window

    def _columns(self, tile: int) -> list[Records]:
        try:
            return unpack(self.index.read_tile(tile))
        except (Misfit, OSError) as error:
            raise DataError("it changed while it was being read; run again", self.index.name) from error

    def _name_paths(self, dot: Dot | None) -> Naming:
        return self.index.directory.naming or super()._name_paths(dot)

    def _measure(self, paths: Int32s) -> Int64s:
        return self._seen["length"][paths]

    def _read_text(self, buffer: memoryview, offset: int) -> int:
        read_text = self._read_whole().read_text
        assert read_text
        return read_text(buffer, offset)
