"""The graph: segments and links, without paths.

Segment v has the *sides* 2v, its start, and 2v + 1, its end. The *steps* `>v` and `<v` are 2v and 2v + 1 too, so
a step enters by the side of its own number and leaves by that number XOR 1.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s, Ints, nones
from gfabubbles._base.errors import DataError, UsageError
from gfabubbles._base.groups import group
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Column, Text, concat
from gfabubbles.algorithms.union_find import Labels, connect
from gfabubbles.graph.adjacency import Adjacency, build_adjacency, onward_links
from gfabubbles.graph.escape import escape, unescape
from gfabubbles.graph.names import NameIndex, Numerals, find_names, rank_names

# Every index that the kernels derive from these counts must fit an int32.
MAX_SEGMENTS = 500_000_000
MAX_LINKS = 1_000_000_000

_A, _C, _G, _T, _N = b"ACGTN"
_ARROWS = Text.of("><")


@dataclass(eq=False)
class Graph:
    names: Text
    index: NameIndex
    lengths: Int64s
    links: Int32s  # Link i joins the sides `links[2 * i]` and `links[2 * i + 1]`. Links may repeat.
    overlaps: Int32s | None = None  # By link; None if all are blunt.
    # Upper case; a row is empty where the file has `*`. None if not kept.
    sequences: Text | None = field(default_factory=lambda: None)
    coordinate_fault: DataError | None = None  # Why lengths along a path cannot be trusted, if they cannot.
    threads: int = 1  # For all work on it.
    lengthless: Int32s = field(default_factory=lambda: nones(0))  # Such segments are a fault only on a link or a path.

    @property
    def n_segments(self) -> int:
        return len(self.lengths)

    @property
    def n_sides(self) -> int:
        return 2 * len(self.lengths)

    @cached_property
    def has_sequences(self) -> bool:
        """Whether every segment that has a length has its bases."""
        if self.sequences is None or self.coordinate_fault:
            return False
        return bool(np.count_nonzero(self.sequences.starts == self.sequences.ends) == len(self.lengthless))

    @cached_property
    def is_acgtn(self) -> bool:
        """Whether the sequences hold no other letters."""
        return self.sequences is None or _is_acgtn(self.sequences.data)

    @cached_property
    def junctions(self) -> Labels:
        """The junction of each side. `junctions.of` is also the `ends` of the graph whose edges are segments."""
        return connect(self.n_sides, self.links)

    @cached_property
    def components(self) -> Labels:
        """The connected component of each segment."""
        of_junction, size = connect(self.junctions.size, self.junctions.of)
        return Labels(of_junction[self.junctions.of[::2]], size)

    @cached_property
    def adjacency(self) -> Adjacency:
        return build_adjacency(self.links, self.overlaps, self.n_sides)

    @cached_property
    def onward(self) -> Bytes:
        return onward_links(self.adjacency)

    @cached_property
    def name_rank(self) -> Int32s:
        """Breaks ties, so that no result depends on the order of the file's lines."""
        return rank_names(self.names)

    @property
    def is_in_name_order(self) -> bool:
        return isinstance(self.names, Numerals) or bool((self.name_rank[1:] > self.name_rank[:-1]).all())

    @cached_property
    def labels(self) -> Text:
        """The names as they are written out: escaped."""
        return self.names if isinstance(self.names, Numerals) else escape(self.names)

    def drop_labels(self) -> None:
        """Free what few but the finders use, and is quickly found again if needed."""
        for name in ("junctions", "components", *["name_rank"] * isinstance(self.names, Numerals)):
            vars(self).pop(name, None)

    def by_component(self, segments: Int32s) -> Int32s:
        """The stable order that puts these component by component, in the order of the file."""
        return group(self.components.of[segments], self.components.size).members

    def label_column(self, segments: Ints) -> Column:
        """Numbers are left as numbers, to be formatted once, in their final place."""
        return self.names.numbers(segments) if isinstance(self.names, Numerals) else self.labels.take(segments)

    def step_text(self, steps: Ints) -> tuple[Text, Column]:
        """The two parts of `>1`."""
        return _ARROWS.take(steps & 1), self.label_column(steps >> 1)

    def id_text(self, first_steps: Ints, last_steps: Ints) -> Text:
        return concat(*self.step_text(first_steps), *self.step_text(last_steps))

    def parse_walk(self, text: str) -> Int32s:
        return self._find_steps(split_walk(text))

    def parse_ids(self, ids: Sequence[str]) -> Int32s:
        """A row of two steps for each."""
        return self._find_steps([step for text in ids for step in split_id(text)]).reshape(-1, 2)

    def find_segments(self, labels: Sequence[str]) -> Int32s:
        segments = find_names(self.index, Text.of(map(unescape, labels)))
        if (segments == NONE).any():
            raise DataError(f"the graph has no segment '{labels[int(segments.argmin())]}'")
        return segments

    def _find_steps(self, steps: Sequence[tuple[str, bool]]) -> Int32s:
        return 2 * self.find_segments([name for name, _ in steps]) + np.array([back for _, back in steps], np.int32)


def split_walk(text: str) -> list[tuple[str, bool]]:
    """The steps of `>1<2`, or of `1+,2-`: each one's name, escaped as we write it, and whether it goes backwards."""
    if re.fullmatch(r"([<>][^<>]+)+", text):
        return [(name, arrow == "<") for arrow, name in re.findall(r"([<>])([^<>]+)", text)]
    if re.fullmatch(r"[^,]+[+-](,[^,]+[+-])*", text):
        return [(step[:-1], step[-1] == "-") for step in text.split(",")]
    raise UsageError(f"'{text}' is not a list of steps; write '>1>4', in quotes, or 1+,4+")


def split_id(text: str) -> list[tuple[str, bool]]:
    if len(steps := split_walk(text)) != 2:
        raise UsageError(f"a site is two steps, such as 1+,4+, not '{text}'")
    return steps


@kernel
def _is_acgtn(bases: Bytes) -> bool:
    is_plain = True
    for i in range(len(bases)):
        is_plain &= (bases[i] == _A) | (bases[i] == _C) | (bases[i] == _G) | (bases[i] == _T) | (bases[i] == _N)
    return is_plain
