"""From positions on a path to positions on the query: through the base alignment, or else in proportion."""

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int64s
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text
from gfabubbles.io.gaf.lines import Alignments
from gfabubbles.io.gaf.operations import CIGAR, CS, ON_PATH, ON_QUERY, cigars_in, difference_strings_in, read_operation
from gfabubbles.io.gaf.walks import AlignedWalks


def along_query(alignments: Alignments, walks: AlignedWalks, lengths: Int64s) -> AlignedWalks:
    """The walks as their queries pass them, with positions that count from the start of the alignment there."""
    path_size, query_size = alignments.on_path.size, alignments.on_query.size
    is_reverse = walks.spread(alignments.is_reverse)
    exits = np.where(is_reverse, walks.ends - lengths[walks.steps >> 1], walks.ends).clip(0, walks.spread(path_size))
    ends = np.rint(exits * walks.spread(query_size / path_size)).astype(np.int64)

    cigars = cigars_in(alignments.tags)
    differences = difference_strings_in(alignments.tags.only(cigars.lengths == 0))
    for texts, is_cs in ((cigars, False), (differences, True)):
        lifted, on_path, on_query = _lift(texts, is_cs, walks.offsets, exits)
        fits = (on_path == path_size) & (on_query == query_size)
        if not is_cs:  # Where `cs` does not fit, as with spliced reads, the line is used without it.
            alignments.rows.refuse(on_path == NONE, "the CIGAR in cg:Z is malformed; is the file whole?")
            cause = "the CIGAR covers {} bases of the query and {} of the path, but the line says {} and {}"
            alignments.rows.refuse(~fits & (texts.lengths > 0), cause, on_query, on_path, query_size, path_size)
        np.copyto(ends, lifted, where=walks.spread(fits))

    places = np.arange(len(ends))
    places = np.where(is_reverse, walks.spread(walks.offsets[:-1] + walks.offsets[1:] - 1) - places, places)
    ends = np.where(is_reverse, walks.spread(query_size) - ends, ends)[places]
    ends[walks.offsets[1:] - 1] = query_size
    return AlignedWalks(walks.offsets, walks.steps[places] ^ is_reverse, ends)


def _lift(texts: Text, is_cs: bool, offsets: Int64s, positions: Int64s) -> tuple[Int64s, Int64s, Int64s]:
    """The positions on the query; and by row, the bases of path and query that its text covers."""
    lifted, (on_path, on_query) = np.zeros_like(positions), np.empty((2, len(texts)), np.int64)
    moves = CS if is_cs else CIGAR
    _follow(texts.data, texts.starts, texts.ends, is_cs, moves, offsets, positions, lifted, on_path, on_query)
    return lifted, on_path, on_query


@kernel
def _follow(
    data: Bytes,
    starts: Int64s,
    ends: Int64s,
    is_cs: bool,
    moves: Bytes,
    offsets: Int64s,
    positions: Int64s,
    lifted: Int64s,
    path_totals: Int64s,
    query_totals: Int64s,
) -> None:
    """A row's positions ascend. Each is lifted by the first operation to reach it, so before an insertion there."""
    for row in range(len(starts)):
        at, step, on_path, on_query = starts[row], offsets[row], 0, 0
        while at < ends[row]:
            letter, size, at = read_operation(data, at, ends[row], is_cs)
            if size == NONE or not moves[letter]:
                on_path = NONE
                break
            along_path = size if moves[letter] & ON_PATH else 0
            along_query = size if moves[letter] & ON_QUERY else 0
            while step < offsets[row + 1] and positions[step] <= on_path + along_path:
                lifted[step] = on_query + min(positions[step] - on_path, along_query)
                step += 1
            on_path, on_query = on_path + along_path, on_query + along_query
        path_totals[row], query_totals[row] = on_path, on_query
