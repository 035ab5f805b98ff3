"""Who is not called at a variant, although it has sequence there: it lacks the bases of REF, or they are unknown."""

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int64s, Records, spans
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.lineup import bisect
from gfabubbles.alleles.classes import STRUCTURAL
from gfabubbles.variants.bits import words
from gfabubbles.variants.edits import GAP, LONG_INVERSION, Edits, is_breakend, is_padded, longer_side
from gfabubbles.variants.lanes import Lanes

_N = ord("N")
_LONGEST_DOUBT = 100_000  # A run of mismatches is shorter.


def are_unknown(edits: Edits) -> Bools:
    """Whether each is a scaffold gap, or brings nothing but N. Neither is a variant."""
    is_unknown = edits.rows["kind"] == GAP
    _mark_only_n(edits.data, edits.rows, is_unknown)
    return is_unknown


def blank_unknown(variants: Records, reaches: Int64s, unknown: Records, carriers: Bytes, blanks: Bytes) -> None:
    """In place. `variants` are sorted by POS, and `carriers` lie beside `unknown`."""
    is_gap, margin = unknown["kind"] == GAP, is_padded(variants)  # An indel need only touch a gap.
    for gap in np.flatnonzero(is_gap):
        is_near = (variants["start"] - margin < unknown[gap]["end"]) & (reaches + margin > unknown[gap]["start"])
        blanks[is_near] |= carriers[gap]
    _blank_within(*_ref_spans(variants), unknown["start"].copy(), unknown["end"].copy(), words(carriers), words(blanks))


def blank_removed(variants: Records, removers: Records, carriers: Bytes, blanks: Bytes) -> None:
    """In place: the carriers of each remover, where it starts earlier and removes or replaces the whole REF."""
    starts, ends = _ref_spans(removers)
    _blank_within(*_ref_spans(variants), starts + 1, ends, words(carriers), words(blanks))


def blank_doubted(variants: Records, reaches: Int64s, doubts: Records, lanes: Lanes, blanks: Bytes) -> None:
    """In place: the lanes whose CIGAR leaves their walk in the bases that tell a small variant's alleles apart."""
    if len(doubts) and len(small := np.flatnonzero((longer_side(variants) < STRUCTURAL) & ~is_breakend(variants))):
        reached = np.maximum.accumulate(reaches[small])
        lowest = np.minimum.accumulate(variants["start"][small][::-1])[::-1]
        near = doubts[
            np.searchsorted(doubts["start"], lowest[0] - _LONGEST_DOUBT) : np.searchsorted(
                doubts["start"], reached[-1], "right"
            )
        ]
        near = near[np.isin(near["tract"], lanes.tracts)]
        firsts, stops = np.searchsorted(reached, near["start"]), np.searchsorted(lowest, near["end"], "right")
        places, offsets = spans(firsts, np.maximum(firsts, stops))
        rows, near = small[places], np.repeat(near, np.diff(offsets))
        own = variants[rows]
        margin = is_padded(own) | (near["is_gap"] != 0) & (longer_side(own) > 1)  # Then it need only touch.
        is_hit = (near["start"] < reaches[rows] + margin) & (own["start"] - margin < near["end"])
        hit = lanes.of_tract[np.searchsorted(lanes.tracts, near["tract"][is_hit])]
        np.bitwise_or.at(blanks, (rows[is_hit], hit >> 3), (128 >> (hit & 7)).astype(np.uint8))


def _ref_spans(edits: Records) -> tuple[Int64s, Int64s]:
    starts = edits["start"] - is_padded(edits)
    return starts, np.where(edits["kind"] == LONG_INVERSION, starts + 1, edits["end"])


@kernel
def _mark_only_n(data: Bytes, edits: Records, is_marked: Bools) -> None:
    for k in range(len(edits)):
        at, end = edits[k]["new_start"], edits[k]["new_end"]
        while at < end and data[at] == _N:
            at += 1
        is_marked[k] |= edits[k]["new_start"] < at == end


@kernel
def _blank_within(
    starts: Int64s, ends: Int64s, lows: Int64s, highs: Int64s, carriers: Records, blanks: Records
) -> None:
    """Add row k of `carriers` to each variant that lies from `lows[k]` to `highs[k]`. `starts` ascend."""
    for k in range(len(lows)):
        variant = bisect(starts, 0, len(starts), lows[k]) if lows[k] < highs[k] else len(starts)
        while variant < len(starts) and starts[variant] < highs[k]:
            for word in range(carriers.shape[1] if ends[variant] <= highs[k] else 0):
                blanks[variant, word] |= carriers[k, word]
            variant += 1
