"""The mismatches and gaps of base alignments, placed on their walks."""

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int64s, Records, int64_record
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text
from gfabubbles.graph.strings import partition
from gfabubbles.io.gaf.lines import Alignments
from gfabubbles.io.gaf.operations import (
    CIGAR,
    CS,
    DIFFERS,
    ON_PATH,
    ON_QUERY,
    cigars_in,
    difference_strings_in,
    read_operation,
)
from gfabubbles.io.gaf.walks import AlignedWalks

DIFFERENCE = int64_record("walk", "start", "end", "gap")


def find_differences(alignments: Alignments, walks: AlignedWalks, lengths: Int64s) -> Records:
    """`walks` run along the lines' paths. The result counts from the start of the step that a query passes first."""
    cigars = cigars_in(alignments.tags)
    hides_mismatches = (cigars.lengths == 0) | (partition(cigars, "M")[0].lengths < cigars.lengths)
    spelled, fits = _read(difference_strings_in(alignments.tags.only(hides_mismatches)), True, alignments)
    found = np.concatenate([spelled, _read(cigars.only(~fits), False, alignments)[0]])

    firsts, lasts, is_reverse = walks.offsets[:-1], walks.offsets[1:] - 1, alignments.is_reverse[found["walk"]]
    entry, leaving = (walks.ends[firsts] - lengths[walks.steps[firsts] >> 1])[found["walk"]], walks.ends[lasts]
    start, end, leaving = found["start"], found["end"], leaving[found["walk"]]
    found["start"], found["end"] = np.where(is_reverse, (leaving - end, leaving - start), (start - entry, end - entry))
    places = np.arange(len(found))
    return found[np.lexsort((np.where(is_reverse, -places, places), found["walk"]))]


def starts_on_walks(alignments: Alignments, walks: AlignedWalks, lengths: Int64s) -> Int64s:
    """Where each alignment starts, counted as its differences are."""
    firsts, lasts = walks.offsets[:-1], walks.offsets[1:] - 1
    from_the_end = walks.ends[lasts] - alignments.on_path.size
    return np.where(alignments.is_reverse, from_the_end, lengths[walks.steps[firsts] >> 1] - walks.ends[firsts])


def _read(texts: Text, is_cs: bool, alignments: Alignments) -> tuple[Records, Bools]:
    """Positions count along the path, from the start of the alignment. A text that does not fit its line gives none."""
    found, fits = roomy(int(texts.lengths.sum()), DIFFERENCE), np.empty(len(texts), np.bool_)
    sizes = alignments.on_path.size, alignments.on_query.size
    size = _gather(texts.data, texts.starts, texts.ends, is_cs, CS if is_cs else CIGAR, *sizes, found, fits)
    return found[:size], fits


@kernel
def _gather(
    data: Bytes,
    starts: Int64s,
    ends: Int64s,
    is_cs: bool,
    effects: Bytes,
    path_sizes: Int64s,
    query_sizes: Int64s,
    found: Records,
    fits: Bools,
) -> int:
    """Operations of one kind that follow one another are one difference: vg cuts a gap at the end of each node."""
    n_found = 0
    for row in range(len(starts)):
        at, n_before, on_path, on_query, previous = starts[row], n_found, 0, 0, 0
        while at < ends[row]:
            letter, size, at = read_operation(data, at, ends[row], is_cs)
            effect = int(effects[letter])
            if size == NONE or not effect:
                on_path = NONE
                break
            if size == 0:
                continue
            if effect & DIFFERS and effect != previous:
                found[n_found]["walk"], found[n_found]["start"], found[n_found]["gap"] = row, on_path, 0
                n_found += 1
            on_path += size if effect & ON_PATH else 0
            on_query += size if effect & ON_QUERY else 0
            if effect & DIFFERS:
                found[n_found - 1]["end"] = on_path
                found[n_found - 1]["gap"] += 0 if effect & ON_PATH and effect & ON_QUERY else size
            previous = effect
        fits[row] = on_path == path_sizes[row] and on_query == query_sizes[row]
        n_found = n_found if fits[row] else n_before
    return n_found
