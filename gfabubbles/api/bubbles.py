"""Finding bare structures, with no regard to paths."""

from collections.abc import Iterator

import numpy as np

from gfabubbles.api.graph import Graph, checked
from gfabubbles.api.table import Table, slices
from gfabubbles.finders.kinds import choose_algorithm, find_kind
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.kernels.groups import Groups
from gfabubbles.kernels.text import Text, concat, join
from gfabubbles.output.files import Output


class Bubbles:
    """What `find` returns. Each item is a tuple of the sides that face inwards, such as `("1+", "4-")`.

    Among snarls, an item with more than two sides is a clique: any two of them bound a snarl.
    """

    def __init__(self, pangenome: Pangenome, found: Groups) -> None:
        def lines(batch: slice) -> Text:
            offsets = found.offsets[batch.start : batch.stop + 1].astype(np.int64)
            sides = found.members[offsets[0] : offsets[-1]]
            return join(concat(*pangenome.graph.side_text(sides)), offsets - offsets[0], " ")

        self._size = size = len(found.offsets) - 1
        self._table = Table(lambda: slices(size), {"sides": lines}, None, pangenome.threads, pangenome.file)

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return (tuple(row["sides"].split(" ")) for row in self._table.rows())

    def write(self, output: Output = None) -> None:
        """Write one item a line, to a path, a binary stream or standard output."""
        self._table.write(output, header=None)


def find(graph: Graph, kind: str = "snarl", *, algorithm: str | None = None, include_trivial: bool = False) -> Bubbles:
    """All bubbles of one kind. A trivial bubble is a single link with nothing inside."""
    pangenome = checked(graph)._pangenome
    return Bubbles(pangenome, find_kind(pangenome.graph, kind, choose_algorithm(kind, algorithm), include_trivial))
