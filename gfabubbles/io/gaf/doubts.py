"""Signs that alignments are not what genotypes need: one of each assembly, and of nothing else."""

import logging
from collections.abc import Sequence

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s
from gfabubbles._base.hashing import intern
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.headers import Headers
from gfabubbles.graph.naming import Pattern, split_fields
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.reference import some
from gfabubbles.graph.roles import Role
from gfabubbles.graph.strings import choose, is_in, stack
from gfabubbles.io.gaf.naming import cactus_as_pansn

_log = logging.getLogger(__name__)
_MANY_QUERIES = 10  # For each haplotype.
_SHORTEST_CONTIG = 1000  # Any assembly has one that is longer.
_MOST_DEPTH = 3  # An assembly that is not phased covers the graph twice.
_NEARLY_ALL = 0.9


def look_like_reads(chroms: Text, lengths: Int64s, n_aligned: int, n_passed: int, pattern: Pattern) -> bool:
    """Of one file: its queries, their lengths, the bases that it aligns, and those of the segments that it passes."""
    n_haplotypes = len(intern(_genomes(chroms, pattern)[0])[0])
    are_many = len(chroms) >= _MANY_QUERIES * n_haplotypes
    return are_many and (lengths.max() < _SHORTEST_CONTIG or n_aligned >= _MOST_DEPTH * n_haplotypes * n_passed)


def warn_of_reads(files: Sequence[str]) -> None:
    if files:
        _log.warning(
            "the queries of %s look like reads, but each is taken for a contig of one haplotype, so their calls will "
            "conflict; to genotype reads, give PanGenie the panel that -f pangenie writes from assemblies",
            some(files, 3),
        )


def warn_of_absent_assemblies(pangenome: Pangenome, is_passed: Bools) -> None:
    """Each rank of an rGFA is an assembly. `is_passed` says, by segment, whether any alignment passes it."""
    paths, pattern = pangenome.paths, pangenome.path_pattern
    ranked = paths.take((paths.roles == Role.RGFA) & (paths.ranks > 0))
    if not ranked:
        return
    others = paths.take((paths.roles == Role.HAPLOTYPE) | (paths.roles == Role.ALIGNMENT))
    names, samples, has_sample = _genomes(cactus_as_pansn(ranked.chroms.text), pattern)
    present = stack(_genomes(others.chroms.text, pattern)[0], others.contigs.text)
    is_present = np.isin(ranked.ranks, ranked.ranks[is_in(names, present) | is_in(samples, present)])

    # Contigs that name no sample may have been renamed, so there the alignments' walks tell too.
    is_open = ~is_present & ~has_sample
    is_present |= np.isin(ranked.ranks, _ranks_passed(pangenome, ranked.indices[is_open], is_passed))
    firsts = np.unique(ranked.ranks, return_index=True)[1]
    if absent := list(dict.fromkeys(names.take(firsts[~is_present[firsts]]))):
        _log.warning(
            "assemblies that built the graph have no alignment here (%s): %s; the alleles that only they have drop "
            "out, so give a --gaf for each",
            f"{len(absent):,}",
            some(absent),
        )


def _genomes(chroms: Text, pattern: Pattern) -> tuple[Text, Text, Bools]:
    """By name: the haplotype, or the whole name if it has no sample; the sample, or nothing; whether it has one."""
    samples, haplotypes, _ = split_fields(Headers.of(chroms), pattern)
    has_sample = samples.lengths > 0
    genomes = concat(samples, concat("#", haplotypes).only(haplotypes.lengths > 0))
    return choose(has_sample, genomes, chroms), samples, has_sample


def _ranks_passed(pangenome: Pangenome, pieces: Int32s, is_passed: Bools) -> Int64s:
    ranks, lengths = pangenome.paths.ranks, pangenome.graph.lengths
    distinct = np.unique(ranks[pieces])
    balance = np.zeros(len(distinct))
    for batch in pangenome.map_steps(lambda batch: batch, pieces):
        places, segments = np.searchsorted(distinct, ranks[batch.paths]), batch.steps >> 1
        np.add.at(
            balance, np.repeat(places, np.diff(batch.offsets)), lengths[segments] * (is_passed[segments] - _NEARLY_ALL)
        )
    return distinct[balance >= 0]
