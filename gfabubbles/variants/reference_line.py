"""The *line*: pieces of the reference one after another, so that one number tells a place on any of them.

A piece is a run of linked steps. A circle lies on the line as it was opened, so its origin may be inside a piece.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, offsets_of, spans, weighted_slices
from gfabubbles._base.text import Text, byte_array, concat
from gfabubbles.graph.spelling import spell
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.tracts.backbone import Backbone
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
    """A line, and where the pieces of the reference lie on it. The columns are by piece of the component."""

    line: ReferenceLine
    pieces: Int64s  # Those that it has, in its order.
    has_piece: Bools
    starts: Int64s
    ends: Int64s
    shifts: Int64s  # What turns a place on the line into that of a crossing.
    place_shifts: Int32s  # What makes the numbers of the reference's steps ascend along the line.
    origins: Int64s  # Past the end of the line if there is none.

    def pieces_at(self, places: Int64s) -> Int64s:
        return self.pieces[np.searchsorted(self.starts[self.pieces], places, "right") - 1]


def lay_lines(plan: Plan, backbone: Backbone, pieces: Int64s) -> Iterator[Laid]:
    """Lines of whole contigs, in order, with these pieces."""
    graph, pieces = plan.tree.graph, pieces[np.argsort(backbone.contigs[pieces], kind="stable")]
    firsts, lasts, paths = backbone.bounds[pieces], backbone.bounds[pieces + 1], backbone.paths[pieces]
    path_starts, origins = backbone.starts(firsts), plan.setting.origins(paths)
    contigs = np.flatnonzero(np.diff(backbone.contigs[pieces], prepend=NONE, append=NONE))
    sizes = np.diff(offsets_of(backbone.ends[lasts - 1] - path_starts + len(_SPACER))[contigs])
    for some in (slice(contigs[run.start], contigs[run.stop]) for run in weighted_slices(sizes, MOST_BASES)):
        places, offsets = spans(firsts[some], lasts[some])
        text = concat(spell(graph, backbone.steps[places], offsets), _SPACER)
        text = Text(text.data if graph.is_acgtn else _ACGTN[text.data], text.starts, text.ends - len(_SPACER))
        line, shifts, on_line = _line_of(text, paths[some], path_starts[some], origins[some])
        by_piece = np.zeros((6, len(backbone.paths)), np.int64)
        by_piece[:, pieces[some]] = np.broadcast_arrays(
            1, text.starts, text.ends, shifts, offsets[:-1] - firsts[some], on_line
        )
        has_piece, starts, ends, shifts, place_shifts, on_line = by_piece
        yield Laid(line, pieces[some], has_piece != 0, starts, ends, shifts, place_shifts.astype(np.int32), on_line)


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
