"""The columns of a batch of rows. Each is computed only if a writer asks for it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from gfabubbles._arrays import NONE, Bools, Int32s, Int64s, Records
from gfabubbles.finders.shapes import SHAPE_NAMES
from gfabubbles.kernels.text import MISSING, Column, Text, concat
from gfabubbles.sites.rows import Rows, contig_spans, path_spans
from gfabubbles.sites.survey import Survey

_SHAPES = Text.of(SHAPE_NAMES)
_STRANDS = Text.of("+-")


class Cells:
    """What several columns of one batch share. The rows of a batch all have a place, or none has."""

    def __init__(self, survey: Survey, rows: Rows) -> None:
        self.survey, self.rows, self.site = survey, rows, rows.site
        self.is_placed = bool(rows.crossing[0] != NONE)
        self.has_coordinates = self.is_placed and not survey.graph.coordinate_fault

    @cached_property
    def crossed(self) -> Records:
        return self.rows.crossings.take(self.rows.crossing)

    @cached_property
    def span(self) -> tuple[Int64s, Int64s]:
        return contig_spans(self.survey, self.crossed) if self.has_coordinates else (self.no_numbers,) * 2

    @cached_property
    def path_span(self) -> tuple[Int64s, Int64s]:
        return path_spans(self.survey, self.crossed, flanks=True) if self.has_coordinates else (self.no_numbers,) * 2

    @property
    def is_against_id(self) -> Bools:
        return self.crossed["is_reverse"] != self.survey.is_flipped[self.site]

    @property
    def no_numbers(self) -> Int64s:
        return np.full(len(self.site), MISSING)

    @property
    def no_text(self) -> Text:
        return Text.of([""]).take(np.zeros_like(self.site))

    def by_path(self, texts: Text) -> Text:
        return texts.take(self.crossed["path"]) if self.is_placed else self.no_text


def _strand(cells: Cells) -> Text:
    return _STRANDS.take(cells.is_against_id.view(np.uint8)) if cells.is_placed else cells.no_text


def _chain(cells: Cells) -> Text:
    """A chain is named, like a site, by its first and last steps."""
    tree = cells.survey.tree
    chains: Int32s = tree.chain[cells.site]
    first, last = np.searchsorted(tree.chain, chains), np.searchsorted(tree.chain, chains, "right") - 1
    return tree.graph.id_text(tree.first[first], tree.last[last])


def _unique_id(cells: Cells) -> Text:
    """`>2>5`, and then `>2>5=2`. A name never holds a bare `=`, so this is no other site's ID."""
    repeat = cells.rows.repeat
    return concat(cells.survey.ids(cells.site), concat("=", repeat + 1).only(repeat > 0))


COLUMNS: dict[str, Callable[[Cells], Column]] = {
    "chrom": lambda cells: cells.by_path(cells.survey.path_chroms),
    "start": lambda cells: cells.span[0],
    "end": lambda cells: cells.span[1],
    "id": lambda cells: cells.survey.ids(cells.site),
    "score": lambda cells: np.zeros_like(cells.site),
    "strand": _strand,
    "shape": lambda cells: _SHAPES.take(cells.survey.tree.shape[cells.site]),
    "level": lambda cells: cells.rows.level,
    "parent": lambda cells: cells.survey.ids(cells.rows.parent),
    "n_segments": lambda cells: cells.survey.tree.n_segments[cells.site],
    "chain": _chain,
    "unique_id": _unique_id,
    "path": lambda cells: cells.by_path(cells.survey.path_names),
    "path_start": lambda cells: cells.path_span[0],
    "path_end": lambda cells: cells.path_span[1],
}
DEFAULT_COLUMNS = tuple(COLUMNS)[: tuple(COLUMNS).index("chain")]
