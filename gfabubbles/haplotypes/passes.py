"""What a block is given of the paths."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from gfabubbles._base.arrays import Bools, Int32s, Int64s


class Passes(NamedTuple):
    """A *pass* is a stretch of linked steps in a block, and its *carriers* are the paths that take it.

    A plain carrier is a haplotype of weight 1 that meets the pass's sites only there, so it need only be counted.
    """

    steps: Int32s
    offsets: Int64s  # By pass, in `steps`.
    carriers: Int32s  # Places in the cohort.
    n_carriers: Int32s  # By pass; never 0.
    n_plain: Int32s  # By pass: 0, or how many carriers follow its first, listed or not, if all are *plain*.
    is_outline: Bools  # By pass, or empty: whether it is for its one outermost site alone. Others show what that holds.
    origins: Int32s  # By pass: where it starts among the steps of its path's `Traces`. Empty if that is unknown.
    ends: Int64s  # By step: the position on the path after it. Empty if that is unknown.


class PassSource(Protocol):
    def passes(self, block: int) -> Iterator[Passes]:
        """All that crosses the block's sites, a batch at a time. Any thread may call this."""
