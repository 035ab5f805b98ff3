"""The BED that `odgi extract`, `inject` and `procbed` accept.

They want the exact name of a path, offsets within it, no empty interval, no name twice, and no header.
"""

from typing import IO

import gfabubbles


def write(annotation: "gfabubbles.Annotation", sink: IO[bytes]) -> None:
    annotation.intervals().write(sink, ["path", "path_start", "path_end", "unique_id"], header=None)


writer = gfabubbles.Writer(write=write, summary="BED for odgi: offsets in exactly named paths, flanks included.")
