"""Finding bare structures, with no regard to paths."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple, cast

import numpy as np

from gfabubbles._base.groups import Groups
from gfabubbles._base.spill import Spill
from gfabubbles._base.text import Text, concat
from gfabubbles.api.graph import Graph, checked
from gfabubbles.api.table import Table, fixed, slices
from gfabubbles.columns.fields import TEXT, Field
from gfabubbles.graph import model
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.io.files import Output
from gfabubbles.topology.kinds import choose_algorithm, find_kind

_ENDINGS = Text.of(["- ", "+ ", "-\n", "+\n"])  # What follows a side's name, within a line and at its end.


class _Batch(NamedTuple):
    size: int
    lines: Callable[[], Text]


class Bubbles:
    """What `find` returns. Each item is a tuple of the sides that face inwards, such as `("1+", "4-")`.

    Among snarls, an item with more than two sides is a clique: any two of them bound a snarl.
    """

    def __init__(self, pangenome: Pangenome, batches: Sequence[_Batch]) -> None:
        self._size = sum(batch.size for batch in batches)
        fields = {"line": Field[_Batch](TEXT, lambda batch: batch.lines())}
        self._table = Table(*fixed(fields, lambda: batches), pangenome.threads, pangenome.file)

    def __repr__(self) -> str:
        return f"<gfabubbles.Bubbles: {len(self):,}>"

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return (tuple(row["line"][:-1].split(" ")) for row in self._table.rows())

    def write(self, output: Output = None) -> None:
        """Write one item a line, to a path, a binary stream or standard output."""
        self._table.write_with(lambda batch: cast(Text, batch["line"]), output)


def find(graph: Graph, kind: str = "snarl", *, algorithm: str | None = None, include_trivial: bool = False) -> Bubbles:
    """All bubbles of one kind. A trivial bubble is a single link with nothing inside."""
    pangenome, algorithm, spill = checked(graph)._pangenome, choose_algorithm(kind, algorithm), Spill()

    def of_part(part: Pangenome) -> list[_Batch]:
        """The lines of a part are written down at once, so that it can be let go."""
        found = find_kind(part.graph, kind, algorithm, include_trivial)
        every = slices(len(found.offsets) - 1)
        batches = [_Batch(some.stop - some.start, partial(_lines, part.graph, found, some)) for some in every]
        return batches if pangenome.loaded else [_Batch(size, spill.keep(lines())) for size, lines in batches]

    return Bubbles(pangenome, list(chain.from_iterable(pangenome.map_parts(of_part))))


def _lines(graph: model.Graph, found: Groups, batch: slice) -> Text:
    offsets = found.offsets[batch.start : batch.stop + 1].astype(np.int64)
    sides = found.members[offsets[0] : offsets[-1]]
    lasts, endings = offsets[1:] - offsets[0] - 1, sides & 1
    endings[lasts] += 2
    words = concat(graph.label_column(sides >> 1), _ENDINGS.take(endings))
    return Text.packed(words.data, np.append(0, words.ends[lasts]))
