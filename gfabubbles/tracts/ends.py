"""Where tracts end, once those of all paths are known."""

import numpy as np

from gfabubbles._base.arrays import Records
from gfabubbles._base.arrays import spans as ranges
from gfabubbles.graph.cohort import Cohort
from gfabubbles.graph.differences import AlignedParts
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.tracts.backbone import LEAST_TRACT, Backbone
from gfabubbles.tracts.spans import ANCHORED, INTO_INVERSION, JOINED, LOOSE, SPAN, Found


def split_around_moved(backbone: Backbone, cohort: Cohort, found: Found) -> Found:
    """What a tract lacks is no deletion if another contig of its haplotype has it."""
    tracts, spans = found
    genomes = cohort.genome[tracts["carrier"]].astype(np.int64) << 32
    sizes = backbone.ends[tracts["high"]] - backbone.starts(tracts["low"])
    heavy = np.flatnonzero((sizes >= LEAST_TRACT) & (tracts["carrier"] >= cohort.n_reference))
    middles = genomes[heavy] | (tracts["low"][heavy].astype(np.int64) + tracts["high"][heavy]) // 2
    order = np.argsort(middles)
    skipped = backbone.starts(spans["high"]) - backbone.ends[spans["low"]]
    gaps = np.flatnonzero((spans["kind"] == ANCHORED) & (skipped - (spans["end"] - spans["start"]) >= LEAST_TRACT))
    gaps = gaps[tracts["join"][spans["tract"][gaps]] != INTO_INVERSION]
    owners = spans["tract"][gaps]
    places, offsets = ranges(
        *(np.searchsorted(middles[order], genomes[owners] | spans[side][gaps]) for side in ("low", "high"))
    )
    others, gaps = heavy[order[places]], np.repeat(gaps, np.diff(offsets))
    is_moved = (tracts["carrier"][others] != tracts["carrier"][spans["tract"][gaps]]) & (
        sizes[others] <= 2 * skipped[gaps]
    )
    is_cut = np.isin(np.arange(len(spans)), gaps[is_moved])
    cuts, rest = spans[is_cut], spans[~is_cut]
    rest["tract"] += np.cumsum(is_cut, dtype=np.int32)[~is_cut]
    tracts = np.repeat(tracts, 1 + np.bincount(cuts["tract"], minlength=len(tracts)))
    before = cuts["tract"] + np.arange(len(cuts))
    tracts["last"][before], tracts["end"][before] = cuts["first"], cuts["start"]
    tracts["first"][before + 1] = cuts["last"]
    tracts["start"][before + 1] = cuts["end"]
    tracts["join"][before + 1] = JOINED
    is_reverse, tracts["n_inversions"][before + 1] = tracts["is_reverse"][before], 0
    tracts["high"][before + is_reverse], tracts["low"][before + 1 - is_reverse] = cuts["low"], cuts["high"]
    return Found(tracts, rest)


def settle_ends(plan: Plan, backbone: Backbone, found: Found) -> Found:
    """Give each tract its bases of the reference."""
    tracts, spans = found
    tracts["reference_start"], tracts["reference_end"] = backbone.starts(tracts["low"]), backbone.ends[tracts["high"]]
    if plan.pangenome.aligned:
        _keep_to_the_aligned(plan.pangenome.aligned, plan.setting.cohort, tracts)
    tracts["floor"] = np.minimum(tracts["reference_start"] + 1, backbone.ends[tracts["low"]])
    if plan.tree.graph.overlaps is not None:  # What lies beside an inversion could not be spelled.
        tracts["join"] = np.minimum(tracts["join"], JOINED)
    _break_at_origins(plan, backbone, tracts)
    return Found(tracts, np.concatenate([spans, *_reach_the_inversions(backbone, tracts)]))


def _break_at_origins(plan: Plan, backbone: Backbone, tracts: Records) -> None:
    """No one record can invert the first base of a circle, so such an inversion is left to its breakends."""
    middles = np.flatnonzero(tracts["join"] == INTO_INVERSION)
    origins = plan.setting.origins(backbone.paths[backbone.pieces_of(tracts["low"][middles])])
    broken = middles[(tracts["reference_start"][middles] <= origins) & (origins < tracts["reference_end"][middles])]
    tracts["join"][broken] = tracts["join"][broken + 1] = JOINED


def _keep_to_the_aligned(aligned: AlignedParts, cohort: Cohort, tracts: Records) -> None:
    """An alignment may have only a part of its first step, and of its last."""
    paths = cohort.paths[tracts["carrier"]] - aligned.first_path
    rows = np.flatnonzero(paths >= 0)
    head = np.maximum(aligned.start[paths[rows]] - tracts["start"][rows], 0)
    tail = np.maximum(tracts["end"][rows] - aligned.end[paths[rows]], 0)
    is_reverse = tracts["is_reverse"][rows] != 0
    tracts["start"][rows] += head
    tracts["end"][rows] -= tail
    tracts["reference_start"][rows] += np.where(is_reverse, tail, head)
    tracts["reference_end"][rows] -= np.where(is_reverse, head, tail)


def _reach_the_inversions(backbone: Backbone, tracts: Records) -> list[Records]:
    """The tracts on both sides of an inversion go on up to it, each by a bridge. Returns those."""
    middles, bridges = np.flatnonzero(tracts["join"] == INTO_INVERSION), []
    for before in (middles - 1, middles):
        flank, span = 2 * before + 1 - middles, np.zeros(len(middles), SPAN)
        span["first"] = tracts["last"][before]
        span["last"] = tracts["first"][before + 1]
        span["tract"] = flank
        span["kind"] = LOOSE
        is_below = tracts["low"][flank] < tracts["low"][middles]
        span["low"] = np.where(is_below, tracts["high"][flank], tracts["high"][middles])
        span["high"] = np.where(is_below, tracts["low"][middles], tracts["low"][flank])
        below, above = flank[is_below], flank[~is_below]
        tracts["reference_end"][below] = backbone.starts(span["high"][is_below])
        tracts["reference_start"][above] = tracts["floor"][above] = backbone.ends[span["low"][~is_below]]
        bridges.append(span)
    tracts["end"][middles - 1], tracts["start"][middles + 1] = tracts["start"][middles], tracts["end"][middles]
    return bridges
