"""How much of each haplotype lies in tracts, by its name."""

from typing import TypedDict

import numpy as np

from gfabubbles.graph.cohort import genome_names
from gfabubbles.graph.setting import Setting
from gfabubbles.tracts.coverage import Coverage


class HaplotypeCoverage(TypedDict):
    sample: str  # This and the next are as in the table of tracts.
    haplotype: int
    n_bases: int
    n_in_tracts: int


def by_haplotype(coverage: Coverage, setting: Setting) -> dict[str, HaplotypeCoverage]:
    cohort, contigs = setting.cohort, setting.contigs
    paths = cohort.paths[np.unique(cohort.genome[: cohort.n_haplotype_paths], return_index=True)[1]]
    names, samples = genome_names(setting.pangenome, cohort), contigs.texts["sample"].take(paths)
    return {
        names[genome]: HaplotypeCoverage(
            sample=samples[genome],
            haplotype=int(contigs.haplotypes[paths[genome]]),
            n_bases=int(coverage.n_bases[genome]),
            n_in_tracts=int(coverage.n_in_tracts[genome]),
        )
        for genome in np.flatnonzero(coverage.n_bases).tolist()
    }
