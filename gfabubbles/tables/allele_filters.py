"""The filters on class, SV length and frequency, where rows are sites. Each row is judged against its own allele."""

import numpy as np

from gfabubbles._base.arrays import Bools, even_slices, where
from gfabubbles._base.text import MISSING
from gfabubbles.tables.genotypes import Genotypes
from gfabubbles.tables.part import Part
from gfabubbles.tables.query import Query
from gfabubbles.tables.summaries import summarise

_MOST_CALLS = 1 << 20  # At a time.


def pass_allele_filters(part: Part, query: Query, is_candidate: Bools) -> Bools:
    """By placed crossing. Only the candidates can pass, and their alleles must have been computed."""
    passes, rows = is_candidate.copy(), where(is_candidate)
    summary = summarise(part, part.placed["site"][rows], part.alleles.of_walk[part.walks[rows]])
    if query.min_sv_length is not None:
        passes[rows] &= (summary["svlen"] != MISSING) & (np.abs(summary["svlen"]) >= query.min_sv_length)
    if query.min_af is not None:
        passes &= _have_common_allele(part, query, query.min_af)
    elif query.classes is not None:
        passes[rows] &= summary["classes"] & sum(1 << kind >> 1 for kind in set(query.classes)) != 0
    return passes


def _have_common_allele(part: Part, query: Query, least: float) -> Bools:
    """By placed crossing: whether one ALT of its VCF record has both the frequency and the class."""
    alleles, samples, has_one = part.alleles, part.setting.samples, np.zeros(len(part.placed), np.bool_)
    records = where(part.records.rows["count"] > 1)
    for some in even_slices(len(records), _MOST_CALLS // (samples.n_slots + 1) + 1):
        members, offsets = part.records.alleles_of(records[some])
        counts, sizes = Genotypes.of(samples, part.records.calls(records[some])).tally(offsets), np.diff(offsets)
        is_kept = counts.of_allele / np.repeat(np.maximum(counts.n_called, 1), sizes) >= least
        is_kept[offsets[:-1]] = False
        if query.classes is not None:
            is_kept &= np.isin(alleles.classes(np.repeat(members[offsets[:-1]], sizes), members).kind, query.classes)
        has_one[records[some]] = np.logical_or.reduceat(is_kept, offsets[:-1])
    return has_one
