"""A block's alleles: the walks of each site, with those that spell one sequence merged, numbered and counted."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s, nones
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.jit import kernel
from gfabubbles.alleles.classes import Classes, Classifier, Pairs, Traits
from gfabubbles.alleles.cores import find_cores
from gfabubbles.alleles.same_spelling import first_with_same_bases
from gfabubbles.graph.cohort import Cohort
from gfabubbles.graph.model import Graph
from gfabubbles.haplotypes.block import Block


class ByAllele(NamedTuple):
    """A site's first allele is that of its first placed crossing, and the others follow by their first carriers.

    Lengths and classes are in the direction of that crossing, and against that allele.
    """

    walk: Int32s
    site: Int32s
    length: Int64s
    n_crossings: Int32s  # By paths other than the reference.
    n_carriers: Int32s  # Haplotypes, the reference included.
    kind: Bytes
    sv_length: Int64s


class Merged(NamedTuple):
    alleles: ByAllele
    offsets: Int32s  # By site of the block: where its alleles start.
    n_haplotypes: Int32s  # By site of the block.
    of_walk: Int32s
    cores: Int32s  # By walk.
    crossings: Groups  # By allele.
    carriers: Bytes  # By allele, a row with a bit for each haplotype. The rows are empty unless asked for.


class Numbered(NamedTuple):
    """A block's alleles, before anything is counted."""

    walks: Int32s
    sites: Int32s  # Places in the block.
    lengths: Int64s
    offsets: Int32s  # As in `Merged`, as are the others.
    of_walk: Int32s
    cores: Int32s

    def within_sites(self, block: Block) -> Int32s:
        """By walk: the number that its site gives its allele."""
        return self.of_walk - self.offsets.take(block.site_of_walk, mode="clip")


def number_alleles(block: Block, graph: Graph) -> Numbered:
    catalogue, by_site = block.catalogue, _walks_by_site(block)
    cores, walks = find_cores(catalogue, by_site), by_site.members
    sites = block.site_of_walk.take(walks)
    is_reverse = block.is_reverse.take(sites)
    lengths = catalogue.lengths(walks, is_reverse)
    firsts = first_with_same_bases(graph, catalogue, cores.take(walks), sites, lengths, is_reverse)
    is_first = firsts == np.arange(len(firsts), dtype=np.int32)
    n_before, of_walk = np.zeros(len(firsts) + 1, np.int32), nones(catalogue.n_walks)
    np.cumsum(is_first, out=n_before[1:])
    of_walk[walks] = n_before.take(firsts)
    return Numbered(walks[is_first], sites[is_first], lengths[is_first], n_before.take(by_site.offsets), of_walk, cores)


def merge_alleles(block: Block, traits: Traits, cohort: Cohort, lists_carriers: bool) -> Merged:
    catalogue, (walks, sites, lengths, offsets, of_walk, cores) = block.catalogue, number_alleles(block, traits.graph)
    classes = Classes.none(len(walks))
    is_compared = block.is_placed.take(sites) & (offsets.take(sites) != np.arange(len(sites), dtype=np.int32))
    if not traits.graph.coordinate_fault and len(others := np.flatnonzero(is_compared)):
        places = sites[others].astype(np.intp)  # NumPy would widen an index each time that it is used.
        bases = offsets[places].astype(np.intp)
        pairs = Pairs(
            block.sites[places], walks[bases], walks[others], lengths[bases], lengths[others], block.is_reverse[places]
        )
        classes.kind[others], classes.sv_length[others] = Classifier(traits, catalogue, cores).classify(pairs)

    counts = np.zeros(len(walks), np.int32), np.zeros(len(walks), np.int32)
    n_genomes = cohort.n_genomes
    merged = Merged(
        alleles=ByAllele(walks, block.sites.take(sites), lengths, *counts, *classes),
        offsets=offsets,
        n_haplotypes=np.zeros(len(block.sites), np.int32),
        of_walk=of_walk,
        cores=cores,
        crossings=group(of_walk.take(block.walk), len(walks)),
        carriers=np.zeros((len(walks), (n_genomes + 7) // 8 * lists_carriers), np.uint8),
    )
    passes = block.on_pass.take(merged.crossings.members)
    _count_carriers(merged, passes, block.carriers, block.n_plain, cohort, nones(n_genomes))
    return merged


def _walks_by_site(block: Block) -> Groups:
    """Each site's walks, in the order of their first carriers. Those that come from the graph are last."""
    priority = np.arange(block.catalogue.n_walks) + (1 << 62)
    first_carriers = np.minimum.reduceat(block.carriers.members, block.carriers.offsets[:-1])
    _note_priorities(block.walk, block.on_pass, first_carriers, priority)
    order = np.argsort(priority).astype(np.int32)  # No two are equal.
    offsets, places = group(block.site_of_walk.take(order), len(block.sites))
    return Groups(offsets, order.take(places))


@kernel
def _note_priorities(walks: Int32s, on_pass: Int32s, first_carriers: Int32s, priority: Int64s) -> None:
    """The least comes first: by carrier, and then by the place on its path."""
    for crossing in range(len(walks)):
        key = (int(first_carriers[on_pass[crossing]]) << 32) + crossing
        priority[walks[crossing]] = min(priority[walks[crossing]], key)


@kernel
def _count_carriers(
    merged: Merged, passes: Int32s, carriers: Groups, n_plain: Int32s, cohort: Cohort, last_allele: Int32s
) -> None:
    """`passes` lie beside the crossings of the alleles.

    Alleles are met in order, so a haplotype's last one tells whether it is new to this allele, and to this site.
    """
    crossings, bits, genome, weights = merged.crossings, merged.carriers, cohort.genome, cohort.weight
    for site in range(len(merged.n_haplotypes)):
        first, n_haplotypes = merged.offsets[site], 0
        for allele in range(first, merged.offsets[site + 1]):
            n_crossings = n_carriers = 0
            for crossing in range(crossings.offsets[allele], crossings.offsets[allele + 1]):
                taken = passes[np.uintp(crossing)]
                start, end = carriers.offsets[np.uintp(taken)], carriers.offsets[np.uintp(taken + 1)]
                leader = carriers.members[np.uintp(start)]
                if genome[np.uintp(leader)] == NONE:  # Such a path is alone on its pass, as is the reference.
                    continue
                more = n_plain[np.uintp(taken)]
                n_crossings += more - (leader < cohort.n_reference)
                n_carriers, n_haplotypes = n_carriers + more, n_haplotypes + more
                for at in range(start, start + 1 if more else end):
                    haplotype = np.uintp(genome[np.uintp(carriers.members[np.uintp(at)])])
                    last, last_allele[haplotype] = last_allele[haplotype], allele
                    n_crossings += weights[haplotype]
                    n_carriers += weights[haplotype] * (last != allele)
                    n_haplotypes += weights[haplotype] * (last < first)
                for carrier in carriers.members[start : end if bits.shape[1] else start]:
                    bits[allele, genome[carrier] >> 3] |= 128 >> (genome[carrier] & 7)
            merged.alleles.n_crossings[allele], merged.alleles.n_carriers[allele] = n_crossings, n_carriers
        merged.n_haplotypes[site] = n_haplotypes
