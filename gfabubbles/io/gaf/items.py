"""The column of paths, cut at its arrows; and the steps that those items stand for."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s
from gfabubbles._base.text import Text


class Items(NamedTuple):
    bounds: Int64s  # Where each path starts in the other columns, and then where the last ends.
    names: Text
    is_back: Bools

    @classmethod
    def of(cls, paths: Text) -> "Items":
        """The paths must lie end to end, and each start with an arrow."""
        data = paths.data
        arrows = np.flatnonzero((data == ord(">")) | (data == ord("<")))
        names = Text(data, arrows + 1, np.append(arrows[1:], len(data)))
        return cls(np.searchsorted(arrows, np.append(paths.starts, len(data))), names, data[arrows] == ord("<"))

    def rows_of(self, items: Int64s) -> Int64s:
        return np.searchsorted(self.bounds, items, "right") - 1


class Steps(NamedTuple):
    offsets: Int64s
    steps: Int32s
    before: Int64s  # By path: the bases of its first step that it leaves out.
    after: Int64s  # And of its last.
