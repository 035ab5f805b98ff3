"""The fields of a panel's VCF records."""

import copy
from collections.abc import Iterator

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, Ints, spans, weighted_slices
from gfabubbles._base.errors import DataError
from gfabubbles._base.text import Column, Lists, Text, join
from gfabubbles._base.threads import batch_property
from gfabubbles.columns.alleles import BATCH_BYTES
from gfabubbles.columns.fields import INTEGER, REAL, TEXT, Field
from gfabubbles.columns.variants import Names, VariantCells
from gfabubbles.graph.samples import Samples
from gfabubbles.query.variant_rows import Chosen
from gfabubbles.variants.call_table import CallTable, Counts
from gfabubbles.variants.panel import Panel, panel_of


def with_two_slots(samples: Samples) -> Samples:
    """The same calls, written as with a ploidy of 2."""
    written, first, is_used = list[int](), 0, np.isin(np.arange(samples.n_slots), samples.slots)
    for name, numbers in samples.haplotypes.items():
        slots, first = list(range(first, first + len(numbers))), first + len(numbers)
        slots = slots if len(slots) <= 2 else [slot for slot in slots if is_used[slot]]
        if len(slots) > 2:
            raise DataError(f"sample {name} has {len(slots)} haplotypes, too many for two slots; give --ploidy 1")
        written += slots * (2 // len(slots))
    diploid = copy.copy(samples)
    diploid.written_slots, diploid.written_offsets = np.array(written, np.int32), np.arange(0, len(written) + 1, 2)
    return diploid


def panel_batches(chosen: Chosen, names: Names, samples: Samples) -> Iterator["PanelCells"]:
    line, contigs = chosen.line, chosen.component.setting.contigs
    panel = panel_of(line, chosen.variants, chosen.loci, samples.n_slots)
    stretches = np.searchsorted(line.starts, panel.start, "right") - 1
    paths = line.paths[stretches]
    positions = panel.start + line.shifts[stretches] + contigs.offsets[paths] + 1
    order = np.lexsort((positions, contigs.numbers[paths]))
    sizes = (panel.end - panel.start) + np.diff(np.append(0, panel.alts.lengths.cumsum())[panel.offsets])
    for some in weighted_slices(sizes[order] + 4 * len(samples.written_slots), BATCH_BYTES):
        rows = order[some]
        yield PanelCells(chosen, names, samples, panel, rows, paths[rows], positions[rows])


class PanelCells:
    def __init__(
        self, chosen: Chosen, names: Names, samples: Samples, panel: Panel, rows: Ints, paths: Int32s, positions: Int64s
    ) -> None:
        self.chosen, self.names, self.samples, self.panel, self.rows = chosen, names, samples, panel, rows
        self.paths, self.positions = paths, positions
        self.alts, self.offsets = spans(panel.offsets[rows], panel.offsets[rows + 1])

    @batch_property
    def genotypes(self) -> CallTable:
        return CallTable(self.samples, self.panel.calls[self.rows].take(self.samples.written_slots, axis=1))

    @batch_property
    def counts(self) -> Counts:
        """Of the ALTs alone."""
        firsts = self.offsets + np.arange(len(self.offsets))
        counts = self.genotypes.tally(firsts)
        return counts._replace(of_allele=np.delete(counts.of_allele, firsts[:-1]))

    def by_alt(self, items: Column) -> Lists:
        return Lists(items, self.offsets)


def _ids(cells: PanelCells) -> Text:
    bounds = cells.panel.part_offsets
    places, offsets = spans(bounds[cells.alts], bounds[cells.alts + 1])
    variants, numbers = np.unique(cells.panel.parts[places], return_inverse=True)
    ids = VariantCells(cells.chosen.take(variants), cells.names, 0).ids
    return cells.by_alt(join(ids.take(numbers), offsets, ":"))


def _frequencies(cells: PanelCells) -> Lists:
    return cells.by_alt(cells.counts.of_allele / np.repeat(cells.counts.n_called, np.diff(cells.offsets)))


PANEL_FIELDS: dict[str, Field[PanelCells]] = {
    "CHROM": Field(TEXT, lambda cells: cells.names.chroms.take(cells.paths)),
    "POS": Field(INTEGER, lambda cells: cells.positions),
    "REF": Field(
        TEXT, lambda cells: Text(cells.chosen.line.bases, cells.panel.start[cells.rows], cells.panel.end[cells.rows])
    ),
    "ALT": Field(TEXT, lambda cells: cells.by_alt(cells.panel.alts.take(cells.alts)), is_list=True),
    "AC": Field(INTEGER, lambda cells: cells.by_alt(cells.counts.of_allele), is_list=True),
    "AF": Field(REAL, _frequencies, is_list=True),
    "AN": Field(INTEGER, lambda cells: cells.counts.n_called),
    "NS": Field(INTEGER, lambda cells: cells.counts.n_samples),
    "ID": Field(TEXT, _ids, is_list=True),
    "GT": Field(TEXT, lambda cells: cells.genotypes.text()),
}
