"""Text that is made a part of a graph at a time, put in the order that it has for the whole."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from gfabubbles._base.spill import Spill

Key: TypeAlias = tuple[int, ...]
Keyed: TypeAlias = Iterable[tuple[Key, bytes]]
_PIECE_SIZE = 1 << 20


def sorted_text(pieces: Keyed) -> Iterator[bytes]:
    """Pieces with one key keep their order. All wait in a spill."""
    spill, stretches, end = Spill(), list[tuple[Key, int]](), 0
    for key, piece in pieces:
        if not stretches or stretches[-1][0] != key:
            stretches.append((key, end))
        end = spill.add(np.frombuffer(piece, np.uint8)) + len(piece)
    stops = [start for _, start in stretches[1:]] + [end]
    for (_, start), stop in sorted(zip(stretches, stops, strict=False)):
        for at in range(start, stop, _PIECE_SIZE):
            yield spill.gather(np.array([at]), np.array([min(_PIECE_SIZE, stop - at)])).tobytes()


def keyed_lines(pieces: Iterable[bytes], stretches: Iterable[tuple[Key, int]]) -> Keyed:
    """Cut a text into stretches, each of which has a key and a number of lines. Together they must be all of it."""
    coming, n_left = iter(stretches), 0
    for piece in pieces:
        ends, start = np.flatnonzero(np.frombuffer(piece, np.uint8) == ord("\n")) + 1, 0
        while start < len(piece):
            while n_left == 0:
                key, n_left = next(coming)
            stop = int(ends[n_left - 1]) if n_left <= len(ends) else len(piece)
            yield key, piece[start:stop]
            start, ends, n_left = stop, ends[n_left:], max(n_left - len(ends), 0)
