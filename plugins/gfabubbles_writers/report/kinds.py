"""The kinds of allele that the overview counts and the search finds. The page's script is given these same rules."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfabubbles_writers.report.columns import SV_LENGTH, Integers

NO_KIND = -1


class Kind(NamedTuple):
    name: str
    label: str
    classes: tuple[str, ...] = ()  # Empty for any.
    least_size: int = -1  # An allele with no SV length has the size -1.

    @property
    def query(self) -> str:
        return f"{'class' if self.classes == (self.name,) else 'kind'}:{self.name}"


SNP = Kind("SNP", "SNPs", ("SNP",))
INDEL = Kind("indel", f"Indels, under {SV_LENGTH} bases", ("INS", "DEL", "DUP"), 0)
SV = Kind("SV", f"SVs, of {SV_LENGTH} bases or more", (), SV_LENGTH)
BREAKEND = Kind("BND", "Breakends", ("BND",))
GAP = Kind("GAP", "Scaffold gaps", ("GAP",))
OTHER = Kind("other", "Other changes")
KINDS = (SNP, SV, INDEL, BREAKEND, GAP, OTHER)  # An allele is of the first that applies.


def kinds_of(classes: NDArray[Any], sizes: Integers) -> Integers:
    """Places in `KINDS`. The reference's own allele, which has neither a class nor a size, is of `NO_KIND`."""
    differs = (classes != "") | (sizes >= 0)
    applies = [
        differs & (sizes >= kind.least_size) & (np.isin(classes, kind.classes) if kind.classes else True)
        for kind in KINDS
    ]
    return np.select(applies, list(range(len(KINDS))), NO_KIND)
