"""What a report holds: its figures, the rows of its table, and their alleles."""

from collections.abc import Mapping
from dataclasses import dataclass

from gfabubbles_writers.report.columns import Columns
from gfabubbles_writers.report.tally import AlleleTally, SiteTally

LONGEST_SPELLED = 30  # Bases of an allele whose sequence is shown.


@dataclass(frozen=True)
class Contents:
    """`script/report.js` says what the columns mean. `rows["row"]` is a row's place among all, listed or not."""

    bed_columns: tuple[str, ...]
    n_bed_rows: int
    left_out: Mapping[str, int]  # Sites, by reason.
    has_haplotypes: bool  # Otherwise the alleles come from the graph's links, and nobody carries them.
    site_tally: SiteTally  # Empty if the rows are variants.
    allele_tally: AlleleTally
    rows: Columns
    alleles: Columns

    @property
    def n_rows(self) -> int:
        """Listed or not."""
        return self.n_bed_rows + self.site_tally.n_sites - self.site_tally.n_placed
