"""A GBWT as a pangenome's source of steps."""

from dataclasses import dataclass

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s
from gfabubbles.graph.headers import Headers
from gfabubbles.io import limits
from gfabubbles.io.gbz.gbwt import Gbwt, follow


@dataclass(frozen=True, eq=False)
class GbwtPaths:
    """Called with a path's number, it expands that path."""

    gbwt: Gbwt
    headers: Headers
    file: str

    def __call__(self, path: int) -> Int32s:
        step, visit, _ = self.gbwt.starts[self.gbwt.start_of[2 * self.gbwt.number_of_path[path]]].tolist()
        parts, size, n_steps = [np.empty(0, np.int32)], 1 << 12, 0
        while step != NONE:
            part = np.empty(size, np.int32)
            n_more, step, visit = follow(self.gbwt, step, visit, part)
            parts.append(part[:n_more])
            size, n_steps = min(4 * size, 1 << 22), n_steps + n_more
            if n_steps > limits.MAX_STEPS:  # A name takes long to find.
                limits.check_steps(n_steps, self.headers[path].name, self.file)
        return np.concatenate(parts)
