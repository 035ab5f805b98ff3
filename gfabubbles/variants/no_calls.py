"""Who is not called at a variant, although it has sequence there: it lacks the bases of REF, or they are unknown."""

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int64s, Records
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.lineup import bisect
from gfabubbles.variants.edits import GAP, LONG_INVERSION, Edits, is_padded

_N = ord("N")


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
    _blank_within(
        *_ref_spans(variants), unknown["start"].copy(), unknown["end"].copy(), _words(carriers), _words(blanks)
    )


def blank_removed(variants: Records, removers: Records, carriers: Bytes, blanks: Bytes) -> None:
    """In place: the carriers of each remover, where it starts earlier and removes or replaces the whole REF."""
    starts, ends = _ref_spans(removers)
    _blank_within(*_ref_spans(variants), starts + 1, ends, _words(carriers), _words(blanks))


def _ref_spans(edits: Records) -> tuple[Int64s, Int64s]:
    starts = edits["start"] - is_padded(edits)
    return starts, np.where(edits["kind"] == LONG_INVERSION, starts + 1, edits["end"])


def _words(bits: Bytes) -> Records:
    return bits.view(np.uint64)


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
