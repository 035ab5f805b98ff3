"""What each path is to one run, as the columns that kernels read."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, nones
from gfabubbles._base.text import Text
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import indices_of
from gfabubbles.graph.reference import Reference
from gfabubbles.graph.samples import Samples


class Cohort(NamedTuple):
    """The paths that give alleles. Of two that carry an allele, the earlier in `paths` names it."""

    paths: Int32s  # The reference, by contig and offset; then the chosen samples, by name; then any pieces of an rGFA.
    n_reference: int
    n_haplotype_paths: int  # Those of the reference and the samples. The pieces of an rGFA only place sites.
    genome: Int32s  # Beside `paths`: a number for its haplotype, or NONE for such a piece.
    slot: Int32s  # Beside `paths`: its place in a row of genotypes, or NONE.
    n_slots: int
    place: Int32s  # By path of the file: its place in `paths`, or NONE.
    n_genomes: int
    contig: Int64s  # Beside `paths`: a number that the pieces of one contig share. It follows their names.
    offset: Int64s  # Beside `paths`.
    weight: Int32s  # By genome: how many haplotypes it stands for.

    def with_paths(self, others: Int32s) -> "Cohort":
        """The reference and these, only to find where they cross sites."""
        paths, place = np.concatenate([self.paths[: self.n_reference], others]), nones(len(self.place))
        place[paths] = np.arange(len(paths), dtype=np.int32)
        return self._replace(paths=paths, place=place)


def gather_cohort(pangenome: Pangenome, reference: Reference, samples: Samples, off_reference: bool) -> Cohort:
    haplotypes = np.concatenate([reference.indices, indices_of(samples.paths)])
    paths = np.concatenate([haplotypes, samples.ranked_paths.indices]) if off_reference else haplotypes
    genome, place = nones(len(paths)), nones(len(pangenome.paths))
    n_genomes, genome[: len(haplotypes)] = pangenome.paths.genomes.take(haplotypes).numbered()
    place[paths] = np.arange(len(paths), dtype=np.int32)
    slots = samples.slots[paths], samples.n_slots
    contig = (pangenome.paths.chroms.codes[paths].astype(np.int64) << 32) + genome
    pieces = contig, pangenome.paths.offsets[paths]
    weight = np.ones(n_genomes, np.int32)
    weight[genome[: len(haplotypes)]] = samples.path_weights[haplotypes]
    return Cohort(paths, len(reference.paths), len(haplotypes), genome, *slots, place, n_genomes, *pieces, weight)


def genome_names(pangenome: Pangenome, cohort: Cohort) -> Text:
    _, firsts = np.unique(cohort.genome[: cohort.n_haplotype_paths], return_index=True)
    return pangenome.paths.genomes.take(cohort.paths[firsts]).text
