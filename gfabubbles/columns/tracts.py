"""The table with a row for each tract."""

from collections.abc import Callable

import numpy as np

from gfabubbles._base.arrays import Bytes, Int64s, Records
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Lists, Text, concat, join
from gfabubbles._base.threads import batch_property
from gfabubbles.columns.fields import INTEGER, REAL, TEXT, Field, on_request
from gfabubbles.columns.sites import STRANDS
from gfabubbles.graph.escape import escape_contigs
from gfabubbles.graph.setting import Setting
from gfabubbles.variants.alignments import Alignments

_MATCH, _MISMATCH, _INSERTION, _DELETION = b"=XID"


class TractCells:
    """`lengths` gives the length of each path's contig."""

    def __init__(self, setting: Setting, alignments: Alignments, lengths: Callable[[], Int64s]) -> None:
        self.setting, self.alignments, self.rows, self.lengths = setting, alignments, alignments.rows, lengths

    @batch_property
    def gaps(self) -> tuple[Lists, Lists, Lists]:
        """The sizes of the blocks between gaps, and what each genome has after each. Mismatches lie inside blocks."""
        _, offsets, blocks = self.alignments
        skipped, own_skipped = (np.diff(blocks[side], append=0) - blocks["size"] for side in ("reference", "own"))
        is_last = (skipped != 0) | (own_skipped != 0)
        skipped[offsets[1:] - 1], own_skipped[offsets[1:] - 1], is_last[offsets[1:] - 1] = 0, 0, True
        lasts = np.flatnonzero(is_last)
        sizes, bounds = np.diff(np.cumsum(blocks["size"])[lasts], prepend=0), np.searchsorted(lasts, offsets)
        return Lists(sizes, bounds), Lists(skipped[lasts], bounds), Lists(own_skipped[lasts], bounds)

    def text(self, name: str, path: str = "path") -> Text:
        return self.setting.contigs.texts[name].take(self.rows[path])


def _cigar(cells: TractCells) -> Text:
    _, offsets, blocks = cells.alignments
    sizes = roomy(3 * len(blocks), np.int64)
    letters = roomy(3 * len(blocks), np.uint8)
    bounds = np.zeros(len(offsets), np.int64)
    _list_operations(offsets, blocks, sizes, letters, bounds)
    return join(concat(sizes[: bounds[-1]], Text.packed(letters, np.arange(bounds[-1] + 1))), bounds, "")


def _n_columns(cells: TractCells) -> Int64s:
    rows = cells.rows
    return rows["end"] - rows["start"] + rows["reference_end"] - rows["reference_start"] - rows["n_aligned"]


@kernel
def _list_operations(offsets: Int64s, blocks: Records, sizes: Int64s, letters: Bytes, bounds: Int64s) -> None:
    size = 0
    for row in range(len(offsets) - 1):
        at = own = 0
        for block in blocks[offsets[row] : offsets[row + 1]]:
            if block["own"] > own:
                sizes[size], letters[size], size = block["own"] - own, _INSERTION, size + 1
            if block["reference"] > at:
                sizes[size], letters[size], size = block["reference"] - at, _DELETION, size + 1
            letter = _MATCH if block["is_match"] else _MISMATCH
            if size == bounds[row] or letters[size - 1] != letter:
                sizes[size], letters[size], size = 0, letter, size + 1
            sizes[size - 1] += block["size"]
            at, own = block["reference"] + block["size"], block["own"] + block["size"]
        bounds[row + 1] = size


_OTHERS: dict[str, Field[TractCells]] = {
    "chrom_length": Field(INTEGER, lambda cells: cells.lengths()[cells.rows["reference_path"]]),
    "contig_length": Field(INTEGER, lambda cells: cells.lengths()[cells.rows["path"]]),
    "n_matches": Field(INTEGER, lambda cells: cells.rows["n_matches"]),
    "n_columns": Field(INTEGER, _n_columns),
    "cigar": Field(TEXT, _cigar),
    "block_sizes": Field(INTEGER, lambda cells: cells.gaps[0], is_list=True),
    "chrom_gaps": Field(INTEGER, lambda cells: cells.gaps[1], is_list=True),
    "contig_gaps": Field(INTEGER, lambda cells: cells.gaps[2], is_list=True),
}
TRACT_FIELDS: dict[str, Field[TractCells]] = {
    "chrom": Field(TEXT, lambda cells: cells.text("escaped", "reference_path")),
    "start": Field(INTEGER, lambda cells: cells.rows["reference_start"]),
    "end": Field(INTEGER, lambda cells: cells.rows["reference_end"]),
    "name": Field(
        TEXT, lambda cells: escape_contigs(cells.setting.pangenome.paths.chroms.take(cells.rows["path"]).text)
    ),
    "score": Field(INTEGER, lambda cells: 1000 * cells.rows["n_matches"] // cells.rows["n_aligned"]),
    "strand": Field(TEXT, lambda cells: STRANDS.take(cells.rows["is_reverse"])),
    "sample": Field(TEXT, lambda cells: cells.text("sample")),
    "haplotype": Field(INTEGER, lambda cells: cells.setting.contigs.haplotypes[cells.rows["path"]]),
    "contig": Field(TEXT, lambda cells: cells.text("contig")),
    "contig_start": Field(INTEGER, lambda cells: cells.rows["start"]),
    "contig_end": Field(INTEGER, lambda cells: cells.rows["end"]),
    "identity": Field(REAL, lambda cells: cells.rows["n_matches"] / cells.rows["n_aligned"]),
    **on_request(_OTHERS),
}
