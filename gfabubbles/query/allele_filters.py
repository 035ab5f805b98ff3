"""The filters on class, SV length and frequency, where rows are sites. Each row is judged against its own allele."""

import numpy as np

from gfabubbles._base.arrays import Bools, even_slices, where
from gfabubbles._base.text import MISSING
from gfabubbles.query.allele_totals import summarise
from gfabubbles.query.query import Query
from gfabubbles.store.component import Component
from gfabubbles.variants.call_table import CallTable

_MOST_CALLS = 1 << 20  # At a time.


def pass_allele_filters(component: Component, query: Query, is_candidate: Bools) -> Bools:
    """By placed crossing. Only the candidates can pass, and their alleles must have been computed."""
    passes, rows = is_candidate.copy(), where(is_candidate)
    summary = summarise(component, component.placed["site"][rows], component.alleles.of_walk[component.walks[rows]])
    if query.min_sv_length is not None:
        passes[rows] &= (summary["svlen"] != MISSING) & (np.abs(summary["svlen"]) >= query.min_sv_length)
    if query.min_af is not None:
        passes &= _have_common_allele(component, query, query.min_af)
    elif query.classes is not None:
        passes[rows] &= summary["classes"] & sum(1 << kind >> 1 for kind in set(query.classes)) != 0
    return passes


def _have_common_allele(component: Component, query: Query, least: float) -> Bools:
    """By placed crossing: whether one ALT of its VCF record has both the frequency and the class."""
    alleles, samples, has_one = component.alleles, component.setting.samples, np.zeros(len(component.placed), np.bool_)
    records = where(component.records.rows["count"] > 1)
    for some in even_slices(len(records), _MOST_CALLS // (samples.n_slots + 1) + 1):
        members, offsets = component.records.alleles_of(records[some])
        counts, sizes = CallTable.of(samples, component.records.calls(records[some])).tally(offsets), np.diff(offsets)
        is_kept = counts.of_allele / np.repeat(np.maximum(counts.n_called, 1), sizes) >= least
        is_kept[offsets[:-1]] = False
        if query.classes is not None:
            is_kept &= np.isin(alleles.classes(np.repeat(members[offsets[:-1]], sizes), members).kind, query.classes)
        has_one[records[some]] = np.logical_or.reduceat(is_kept, offsets[:-1])
    return has_one
