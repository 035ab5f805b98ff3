"""Where only counts are needed, a pass from a GBWT need not list its *lone* carriers.

A carrier is lone in a stretch if no other path of its haplotype can be there. It crosses each site at most once, so it
adds one to each count. A lone carrier's label is itself. Any other's is `flipped`, and so is below NONE.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.jit import kernel
from gfabubbles.graph.cohort import Cohort


class Company(NamedTuple):
    """The haplotypes that may be in a stretch without coming in by its first step."""

    genome: Int32s  # By carrier.
    is_stored: Bools  # By haplotype: whether some path of it is not followed by runs.
    starting: Groups  # By block: the haplotypes that have a path which starts or ends there.

    @classmethod
    def of(cls, cohort: Cohort, stored: Int32s, carriers: Int32s, blocks: Int32s, n_blocks: int) -> "Company":
        """`stored` are carriers. `blocks` has the block in which each of `carriers` starts. Either may be NONE."""
        is_stored = np.isin(np.arange(cohort.n_genomes), cohort.genome[stored])
        offsets, starts = group(np.where(carriers == NONE, np.int32(NONE), blocks), n_blocks)
        return cls(cohort.genome, is_stored, Groups(offsets, cohort.genome[carriers[starts]]))

    def counts_in(self, block: int) -> Int32s:
        """By haplotype: 1 if it may be there anyway, and else 0."""
        counts, (offsets, genomes) = self.is_stored.astype(np.int32), self.starting
        counts[genomes[offsets[block] : offsets[block + 1]]] = 1
        return counts


@kernel(inner=True)
def flipped(label: int) -> int:
    """It is its own inverse, and leaves NONE as it is."""
    return -2 - label


@kernel(inner=True)
def mark_lone(labels: Int32s, genome: Int32s, counts: Int32s) -> None:
    """`labels` are those at the first step of a stretch, all flipped. `counts` are left as they were."""
    for label in labels:
        if label != NONE:
            counts[genome[flipped(label)]] += 1
    for visit in range(len(labels)):
        if labels[visit] != NONE and counts[genome[flipped(labels[visit])]] == 1:
            labels[visit] = flipped(labels[visit])
    for label in labels:
        if label != NONE:
            counts[genome[max(label, flipped(label))]] -= 1


@kernel(inner=True)
def list_all_but_lone(labels: Int32s, carriers: Int32s, size: int) -> tuple[int, int]:
    """Append to `carriers`. The first lone one is listed too, for it may name an allele.

    Returns the new size, and how many were left out.
    """
    first, n_others = np.uint32(0xFFFFFFFF), 0
    for i in range(len(labels)):
        first, n_others = min(first, np.uint32(np.int64(labels[i]) & 0xFFFFFFFF)), n_others + (labels[i] < 0)
    n_lone, i = len(labels) - n_others, 0
    if n_lone:
        carriers[size], size = first, size + 1
    while n_others:
        while labels[np.uintp(i)] >= 0:
            i += 1
        if labels[i] != NONE:
            carriers[size], size = flipped(labels[i]), size + 1
        i, n_others = i + 1, n_others - 1
    return size, max(n_lone - 1, 0)
