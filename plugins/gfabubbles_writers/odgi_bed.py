"""The BED that `odgi extract` and `inject` accept.

They want the exact name of a path, offsets within it, no empty interval, no name twice, and no header.
"""

from typing import IO

import gfabubbles

_COLUMNS = ("path", "path_start", "path_end", "unique_id")


def write(annotation: "gfabubbles.Annotation", sink: IO[bytes]) -> None:
    # `Table.write` would escape a name for a spreadsheet's sake.
    annotation.intervals().write_with(lambda batch: gfabubbles.delimited(list(batch.values())), sink, columns=_COLUMNS)


writer = gfabubbles.Writer(write=write, summary="BED for odgi: offsets in exactly named paths, flanks included.")
