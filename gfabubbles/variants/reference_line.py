"""The *line*: pieces of the reference one after another, so that one number tells a place on any of them.

A piece is a run of linked steps. A circle lies on the line as it was opened, so its origin may be inside a piece.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, spans, weighted_slices
from gfabubbles._base.text import Text, byte_array, concat
from gfabubbles.graph.spelling import spell
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.variants.edits import LONG_INVERSION, NEAR, is_padded

MOST_BASES = 1 << 24  # Of a line, unless it is one contig.
_SPACER = "N" * (NEAR + 1)  # After each piece, so that nothing is joined to a variant of the next.
_ACGTN = byte_array(bytes(byte if byte in b"ACGT" else ord("N") for byte in range(256)))


class ReferenceLine(NamedTuple):
    """Its *stretches* are its pieces, cut at the origins of circles."""

    bases: Bytes
    # By stretch.
    starts: Int64s
    lengths: Int64s
    paths: Int32s
    shifts: Int64s  # What turns a place on the line into one on the path.

    def stretches(self, edits: Records) -> Int64s:
        """An insertion at an origin belongs to the stretch before."""
        return np.searchsorted(self.starts, edits["end"] - 1, "right") - 1

    def padded(self, edits: Records) -> tuple[Int64s, Int64s]:
        """The bases of each edit's REF. An indel has the base before it or, at an origin, the one after."""
        is_first = edits["start"] == self.starts[self.stretches(edits)]
        starts = edits["start"] - (is_padded(edits) & ~is_first)
        return starts, np.where(
            edits["kind"] == LONG_INVERSION, starts + 1, edits["end"] + (is_padded(edits) & is_first)
        )


class Laid(NamedTuple):
    """Crossings of the reference on a line, in its order."""

    line: ReferenceLine
    crossings: Int32s
    starts: Int64s
    ends: Int64s
    floors: Int64s  # The first base of a piece is kept to pad an indel.
    origins: Int64s  # Past the end of the line if there is none.
    is_whole: Bools  # Whether its piece holds it.


def lay_lines(plan: Plan, crossings: Int32s) -> Iterator[Laid]:
    """Lines of whole contigs, in order, with the pieces that these crossings of the reference start in."""
    traces, setting, graph, crossed = plan.reference, plan.setting, plan.tree.graph, plan.crossings[crossings]
    origins, is_first = setting.origins(traces.paths), ~traces.linked
    if setting.has_circles and graph.overlaps is not None:  # Positions do not allow for an overlap at the origin.
        is_first[1:] |= traces.ends[:-1] == np.repeat(origins, np.diff(traces.offsets))[:-1]
    bounds = np.append(np.flatnonzero(is_first), len(is_first))
    pieces, piece_of = np.unique(np.searchsorted(bounds, crossed["entered"], "right") - 1, return_inverse=True)
    rows = np.searchsorted(traces.offsets, bounds[pieces], "right") - 1
    order = np.argsort(setting.contigs.numbers[traces.paths[rows]], kind="stable")
    pieces, rows, piece_of = pieces[order], rows[order], np.argsort(order)[piece_of]
    order = np.argsort(piece_of, kind="stable")
    crossings, crossed, piece_of = crossings[order], crossed[order], piece_of[order]

    firsts, lasts, paths = bounds[pieces], bounds[pieces + 1], traces.paths[rows]
    path_starts, origins = traces.ends[firsts] - graph.lengths[traces.steps[firsts] >> 1], origins[rows]
    contigs = np.flatnonzero(np.diff(setting.contigs.numbers[paths], prepend=NONE, append=NONE))
    sizes = np.add.reduceat(traces.ends[lasts - 1] - path_starts + len(_SPACER), contigs[:-1])
    for some in (slice(contigs[run.start], contigs[run.stop]) for run in weighted_slices(sizes, MOST_BASES)):
        places, offsets = spans(firsts[some], lasts[some])
        text = concat(spell(graph, traces.steps[places], offsets), _SPACER)
        text = Text(text.data if graph.is_acgtn else _ACGTN[text.data], text.starts, text.ends - len(_SPACER))
        here = slice(*np.searchsorted(piece_of, [some.start, some.stop]))
        line, shifts, on_line = _line_of(text, paths[some], path_starts[some], origins[some])
        piece = piece_of[here] - some.start
        starts, ends = (crossed[side][here] - shifts[piece] for side in ("start", "end"))
        is_whole = (text.starts[piece] < starts) & (ends <= text.ends[piece])
        yield Laid(line, crossings[here], starts, ends, text.starts[piece] + 1, on_line[piece], is_whole)


def _line_of(pieces: Text, paths: Int32s, path_starts: Int64s, origins: Int64s) -> tuple[ReferenceLine, Int64s, Int64s]:
    """And by piece: what turns a place on the line into that of a crossing, and the place of its origin."""
    shifts = path_starts - pieces.starts
    is_cut = (path_starts < origins) & (origins - shifts < pieces.ends)
    cuts = np.where(is_cut, origins - shifts, len(pieces.data))
    starts = np.append(pieces.starts, cuts[is_cut])
    lengths = np.append(np.minimum(pieces.ends, cuts), pieces.ends[is_cut]) - starts
    on_path = np.append(path_starts % origins, np.zeros_like(cuts[is_cut]))
    order, paths = np.argsort(starts), np.append(paths, paths[is_cut])
    return (
        ReferenceLine(pieces.data, starts[order], lengths[order], paths[order], (on_path - starts)[order]),
        shifts,
        cuts,
    )
