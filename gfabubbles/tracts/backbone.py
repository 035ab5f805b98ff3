"""The reference as tracts see it. A *place* is the number of one of its steps, counted through all its paths.

A *unit* is a site that a haplotype can pass as a whole: the reference crosses it once, and it is not large.
A *seam* is a segment with which one piece of the reference ends and another starts, as where a circle was opened.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Ints, Records, nones, where
from gfabubbles._base.groups import count
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.lineup import bisect
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.topology.shapes import ULTRABUBBLE
from gfabubbles.topology.site_tree import nest

LEAST_TRACT = 1_000  # In bases of anchors.
LARGEST_UNIT = 100_000  # In bases of the reference.
REPEATED, FIRST_SEAM = -2, -3  # In place of a place. Seam k is `FIRST_SEAM - k`.


class Backbone(NamedTuple):
    lengths: Int64s  # By segment.
    place: Int32s  # By segment: where the reference passes it, NONE, REPEATED or a seam.
    seams: Int32s  # By seam: the place that ends a piece, and the one that starts a piece.
    repeated: Int64s  # Step and place of each pass over a segment that is not passed just once, sorted.
    # By place.
    steps: Int32s
    ends: Int64s
    starts_piece: Bools  # One more entry ends the last piece.
    unit_end: Int32s  # A row for each direction: the far place of the unit that starts here, or NONE.
    is_opaque: Bools  # Beside that: whether no crossing of the unit can hold another tract.
    # By piece.
    bounds: Int64s  # Its first place, and then the end.
    paths: Int32s
    contigs: Int32s
    is_leading: Bools  # If not, it is aligned to the others as a haplotype is.
    # By crossing of the reference.
    is_unit: Bools

    def pieces_of(self, places: Ints) -> Int64s:
        return np.searchsorted(self.bounds, places, "right") - 1

    def starts(self, places: Ints) -> Int64s:
        return self.ends[places] - self.lengths[self.steps[places] >> 1]


def are_small(crossings: Records, is_popped: Bools) -> Bools:
    """By crossing of the reference: whether it shows all that differs inside it, so that no open site is needed."""
    return (crossings["end"] - crossings["start"] <= LARGEST_UNIT) & ~is_popped[crossings["site"]]


def lay_backbone(plan: Plan, is_popped: Bools) -> Backbone:
    reference, graph, crossings = plan.reference, plan.tree.graph, plan.crossings
    segments, starts_piece = reference.steps >> 1, np.append(plan.starts_piece(), True)
    bounds = np.flatnonzero(starts_piece)
    paths = reference.paths[np.searchsorted(reference.offsets, bounds[:-1], "right") - 1]
    contigs = plan.setting.contigs.numbers[paths]
    is_leading = _are_leading(plan, paths, bounds)
    leads = np.repeat(is_leading, np.diff(bounds))
    n_passes, place = count(segments[leads], graph.n_segments), nones(graph.n_segments)
    place[segments[leads]] = where(leads)
    again = where((n_passes > 1)[segments] & leads)
    place[segments[again]] = REPEATED
    seams = _find_seams(plan, bounds, paths, n_passes)
    seams = seams[leads[seams].all(axis=1)]
    place[segments[seams[:, 0]]] = FIRST_SEAM - np.arange(len(seams))

    entered, left = crossings["entered"].copy(), crossings["left"].copy()
    is_once = (place != REPEATED)[segments] & leads
    is_unit = are_small(crossings, is_popped) & is_once[entered] & is_once[left]
    if not np.array_equal(starts_piece[:-1], ~reference.linked):
        is_unit &= np.searchsorted(bounds, entered, "right") == np.searchsorted(bounds, left, "right")
    is_plain = (plan.tree.shape[crossings["site"]] == ULTRABUBBLE) | (
        crossings["end"] - crossings["start"] < LEAST_TRACT
    )
    entered, left, is_plain = entered[is_unit], left[is_unit], is_plain[is_unit]
    unit_end, is_opaque = np.full((2, len(segments)), NONE, np.int32), np.zeros((2, len(segments)), np.bool_)
    unit_end[0, entered] = left
    unit_end[1, left] = entered
    is_opaque[0, entered] = is_plain
    is_opaque[1, left] = is_plain
    return Backbone(
        lengths=graph.lengths,
        place=place,
        seams=seams,
        repeated=np.sort(reference.steps[again].astype(np.int64) << 32 | again),
        steps=reference.steps,
        ends=reference.ends,
        starts_piece=starts_piece,
        unit_end=unit_end,
        is_opaque=is_opaque,
        bounds=bounds,
        paths=paths,
        contigs=contigs,
        is_leading=is_leading,
        is_unit=is_unit,
    )


def kinds_of_hop(plan: Plan, backbone: Backbone) -> Bytes:
    """By site: 1 if a hop over it can lie in a run, 2 if it is at the top and off the reference, and else 0."""
    tree = plan.tree
    ends = backbone.place[tree.first >> 1], backbone.place[tree.last >> 1]
    low, high, kinds = np.minimum(*ends), np.maximum(*ends), np.zeros(len(tree), np.uint8)
    placed = where(low >= 0)
    is_link = (high[placed] == low[placed] + 1) & (tree.n_segments[placed] == 0) & ~backbone.starts_piece[high[placed]]
    kinds[placed] = is_link | (backbone.unit_end[0, low[placed]] == high[placed])
    kinds[(low == NONE) & (high == NONE) & (tree.totals(backbone.place != NONE) == 0) & (tree.parent == NONE)] = 2
    is_unit = np.zeros(len(tree), np.bool_)
    is_unit[plan.crossings["site"][backbone.is_unit]] = True
    kinds[nest(tree.parent, is_unit)[0] != NONE] = 0  # The way out of a unit is sought step by step.
    return kinds


def _are_leading(plan: Plan, paths: Int32s, bounds: Int64s) -> Bools:
    """By piece. In a reference of several genomes, a path does not lead if an earlier one has most of its steps."""
    cohort, graph, segments = plan.setting.cohort, plan.tree.graph, plan.reference.steps >> 1
    carriers = cohort.place[paths]
    if len(np.unique(cohort.genome[carriers])) < 2:
        return np.ones(len(paths), np.bool_)
    genomes = np.repeat(cohort.genome[carriers], np.diff(bounds))
    first = np.full(graph.n_segments, cohort.n_genomes, np.int32)
    np.minimum.at(first, segments, genomes)
    lead = np.add.reduceat(np.where(first[segments] == genomes, 1, -1), bounds[:-1])
    return np.bincount(carriers, lead)[carriers] >= 0


def _find_seams(plan: Plan, bounds: Int64s, paths: Int32s, n_passes: Int32s) -> Int32s:
    """A piece's last step is either the first of its own circle, or the first of the next piece, at the same bases."""
    reference, contigs = plan.reference, plan.setting.contigs
    firsts, lasts = bounds[:-1], bounds[1:] - 1
    openings = reference.offsets[np.searchsorted(reference.offsets, lasts, "right") - 1]
    is_round = reference.ends[lasts] - reference.ends[openings] == plan.setting.origins(paths)
    is_shared = (contigs.numbers[paths] == np.roll(contigs.numbers[paths], -1)) & (
        reference.ends[lasts] + contigs.offsets[paths] == np.roll(reference.ends[firsts] + contigs.offsets[paths], -1)
    )
    others, steps = np.where(is_round, openings, np.roll(firsts, -1)), reference.steps[lasts]
    is_seam = (
        (is_round | is_shared) & (steps == reference.steps[others]) & (n_passes[steps >> 1] == 2) & (others != lasts)
    )
    return np.column_stack([lasts, others])[is_seam].astype(np.int32)


@kernel(inner=True)
def piece_of(backbone: Backbone, place: int) -> int:
    return bisect(backbone.bounds, 0, len(backbone.bounds), place + 1) - 1


@kernel(inner=True)
def start_of(backbone: Backbone, place: int) -> int:
    return backbone.ends[place] - backbone.lengths[backbone.steps[place] >> 1]


@kernel(inner=True)
def next_pass(backbone: Backbone, step: int, place: int, is_reverse: bool) -> int:
    """The nearest place beyond `place` that a haplotype which runs this way can match with `step`, or NONE."""
    found, step = int(backbone.place[step >> 1]), int(step ^ is_reverse)
    if found < NONE:
        keys = backbone.repeated
        at = bisect(keys, 0, len(keys), (step << 32) + place + 1 - is_reverse) - is_reverse
        found = keys[at] & 0xFFFFFFFF if 0 <= at < len(keys) and keys[at] >> 32 == step else NONE
    if found == NONE or backbone.steps[found] != step or found == place or (found < place) != is_reverse:
        return NONE
    return found
