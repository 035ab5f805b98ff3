"""The ways to read a file's paths. On a GBZ with a translation they may name segments or nodes.

Only trying both tells which, so each is followed until a line does not fit.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from gfabubbles._base.errors import DataError
from gfabubbles.io.gaf.pieces import Pieces


@dataclass(eq=False)
class Reading:
    as_nodes: bool
    error: DataError | None = None
    pieces: list[tuple[int, Callable[[], Pieces]]] = field(default_factory=list)  # Each after its component.
    checksum: int = 0  # Of the walks.
    n_passed: int = 0  # The bases of the segments that they pass.


class Readings:
    """Of one file."""

    def __init__(self, file: str, has_translation: bool) -> None:
        self.file, self._all = file, [Reading(as_nodes) for as_nodes in (False, True)[: 1 + has_translation]]

    @property
    def left(self) -> list[Reading]:
        return [reading for reading in self._all if reading.error is None]

    def give_up(self, reading: Reading, error: DataError) -> None:
        """Raises once none is left."""
        reading.error = error
        if not self.left:
            first, *others = (each.error for each in self._all)
            raise DataError(f"{first} Nor do its node IDs fit: {others[0]}") if others else error

    def chosen(self) -> Reading:
        if len({reading.checksum for reading in self.left}) > 1:
            cause = "its paths fit both the GBZ's segment names and its node IDs; give the graph as GFA, which"
            raise DataError(f"{cause} for node IDs is: vg convert -f --no-translation", self.file)
        return self.left[0]
