"""What a report holds: its figures, the rows of its table, and their alleles. Each table is read once."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gfabubbles import MISSING, Annotation, DataError, Text
from gfabubbles_writers.report.columns import Batch, Columns, Mask, sizes, stack, take
from gfabubbles_writers.report.tally import AlleleTally, SiteTally

MOST_ROWS = 1_000_000
LONGEST_SPELLED = 30  # Bases of an allele whose sequence is shown.
ALLELE_COLUMNS = ("site", "length", "class", "svlen", "copies", "n_carriers", "n_reference_crossings")


@dataclass(frozen=True)
class Contents:
    bed_columns: tuple[str, ...]
    n_bed_rows: int
    left_out: Mapping[str, int]  # Sites, by reason.
    site_tally: SiteTally
    allele_tally: AlleleTally
    rows: Columns  # Those of the BED, and then the sites that have no position. With `first_allele` and `n_listed`.
    alleles: Columns  # Of those rows' sites, in order. With `sequence`.

    @property
    def n_rows(self) -> int:
        """Listed or not."""
        return self.n_bed_rows + self.site_tally.n_sites - self.site_tally.n_placed

    @property
    def has_haplotypes(self) -> bool:
        """Otherwise the alleles come from the graph's links, and nobody carries them."""
        return self.allele_tally.most_haplotypes > 1


class Largest:
    """The `MOST_ROWS` largest rows of those offered, in their order; of equals, the first."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._n_held, self._size_to_beat = names, 0, -1
        self._parts: list[Columns] = []

    def offer(self, batch: Batch, is_offered: Mask | bool = True) -> None:
        is_taken = is_offered & (sizes(batch) > self._size_to_beat)
        if is_taken.any():
            self._parts.append(take(batch, self._names, is_taken))
            self._n_held += int(np.count_nonzero(is_taken))
        if self._n_held > 2 * MOST_ROWS:
            self._parts, self._n_held = [self.rows()], MOST_ROWS
            self._size_to_beat = int(sizes(self._parts[0]).min())

    def rows(self) -> Columns:
        held = stack(self._parts, self._names)
        kept = np.sort(np.argsort(-sizes(held), kind="stable")[:MOST_ROWS])
        return {name: column[kept] for name, column in held.items()}


def gather(annotation: Annotation) -> Contents:
    site_table, site_tally, n_bed_rows = annotation.sites(), SiteTally(), 0
    names = [*site_table.default_columns, "site"]
    largest = Largest([*names, "allele"])
    for batch in _intervals(annotation, [*names, "allele"]):
        n_bed_rows += len(batch["start"])
        largest.offer(batch)
    for batch in site_table.batches(names):
        site_tally.add(batch)
        columns = {name: batch[name] for name in names} | {"allele": np.zeros(len(batch["start"]), np.int64)}
        largest.offer(columns, batch["start"] == MISSING)
    left_out, rows = dict(annotation.left_out), largest.rows()
    if annotation.options.get("all_paths"):  # Then every row is compared with allele 0, as in BED.
        rows["allele"] = np.zeros_like(rows["allele"])

    allele_tally = AlleleTally(site_tally.n_haplotypes())
    alleles = _alleles(annotation, np.isin(np.arange(site_tally.n_sites), rows["site"]), allele_tally)
    rows["first_allele"] = np.searchsorted(alleles["site"], rows["site"])
    rows["n_listed"] = np.searchsorted(alleles["site"], rows["site"], "right") - rows["first_allele"]
    on_reference = alleles["site"][alleles.pop("n_reference_crossings") > 0]
    rows["allele"] = np.where(np.isin(rows["site"], on_reference), rows["allele"], MISSING)
    return Contents(site_table.default_columns, n_bed_rows, left_out, site_tally, allele_tally, rows, alleles)


def _intervals(annotation: Annotation, names: Sequence[str]) -> Iterable[Batch]:
    try:
        return annotation.intervals().batches(names)
    except DataError:  # The graph has no coordinates.
        return ()


def _alleles(annotation: Annotation, is_listed: Mask, tally: AlleleTally) -> Columns:
    """Those of the sites that `is_listed` marks. The tally counts all."""
    parts, names = [], [*ALLELE_COLUMNS, "sequence"]
    batches: Iterable[Batch] = annotation.alleles().batches(names)
    for batch in batches:
        tally.add(batch)
        if (is_taken := is_listed[batch["site"]]).any():
            parts.append(take(batch, ALLELE_COLUMNS, is_taken) | {"sequence": _short_sequences(batch, is_taken)})
    return stack(parts, names)


def _short_sequences(batch: Batch, rows: Mask) -> NDArray[np.object_]:
    """Empty for a long allele. A huge one has a batch to itself, and so is never spelled."""
    is_short = (batch["length"] > 0) & (batch["length"] <= LONGEST_SPELLED)
    if (is_short & rows).any():
        with contextlib.suppress(DataError):  # The graph has no bases.
            sequences: Text = batch["sequence"].only(is_short)
            return np.array(list(sequences.take(rows)), object)
    return np.full(np.count_nonzero(rows), "", object)
