"""The operations of a base alignment: a CIGAR, in cg:Z, or a difference string, in cs:Z or minigraph's ds:Z."""

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text
from gfabubbles.graph.names import read_digits
from gfabubbles.io.tabbed import values_of

ON_PATH, ON_QUERY, DIFFERS, _KNOWN = 1, 2, 4, 8
_A, _COLON, _STAR, _OPENING, _CLOSING = b"A:*[]"


def _effects(same: bytes, changed: bytes, deleted: bytes, inserted: bytes, ignored: bytes) -> Bytes:
    """By letter: what an operation moves along, and whether it is a difference. Zero if there is no such operation."""
    table = np.zeros(256, np.uint8)
    table[list(same + changed + deleted + inserted + ignored)] = _KNOWN
    table[list(same + changed + deleted)] |= ON_PATH
    table[list(same + changed + inserted)] |= ON_QUERY
    table[list(changed + deleted + inserted)] |= DIFFERS
    return table


CIGAR, CS = _effects(b"M=", b"X", b"DN", b"I", b"SHP"), _effects(b":=", b"*", b"-", b"+", b"")


def cigars_in(tags: Text) -> Text:
    return values_of(tags, "\t", "cg:Z:")


def difference_strings_in(tags: Text) -> Text:
    return values_of(tags, "\t", "cs:Z:", "ds:Z:")


@kernel(inner=True)
def read_operation(data: Bytes, at: int, end: int, is_cs: bool) -> tuple[int, int, int]:
    """Its letter, its size or NONE, and where the next starts."""
    if not is_cs:
        size, stop = read_digits(data, at, end)
        return (int(data[stop]), size, stop + 1) if stop < end else (0, NONE, end)
    letter, stop, n_bases = int(data[at]), at + 1, 0
    if letter == _COLON:
        size, stop = read_digits(data, stop, end)
        return letter, size, stop
    while stop < end and data[stop] >= _A:
        n_bases += data[stop] != _OPENING and data[stop] != _CLOSING  # ds:Z has brackets round bases that repeat.
        stop += 1
    return letter, 1 if letter == _STAR else n_bases, stop
