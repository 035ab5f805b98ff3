"""From the alleles of records to variants. docs/variants.md has the rules.

Each haplotype's variants depend on its own alleles alone. Loci and batches only share and bound the work: where a
variant slides as far as the locus or batch before, the two are done again as one.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import (
    NONE,
    Bytes,
    Int32s,
    Int64s,
    Ints,
    Records,
    offsets_of,
    spans,
    weighted_slices,
)
from gfabubbles._base.threads import ordered_map
from gfabubbles.algorithms.lineup import WalkRanges
from gfabubbles.graph.model import Graph
from gfabubbles.graph.names import rank_names
from gfabubbles.graph.spelling import spell_between
from gfabubbles.variants.describing import Holders, classes_of, origins_of, reaches_of
from gfabubbles.variants.differences import WalkPairs, differences
from gfabubbles.variants.edits import ANCHOR, LONG_INVERSION, Edits, cut_in_two, first_alike, is_padded, stacked
from gfabubbles.variants.loci import MOST_CALLS, Strings, Taken, string_together, take_alleles
from gfabubbles.variants.no_calls import are_unknown, blank_removed, blank_unknown
from gfabubbles.variants.normal_form import normalized
from gfabubbles.variants.windows import aligned

MOST_BYTES = 1 << 24  # Of alleles that are spelled at a time.


class Sites(NamedTuple):
    """Records on one `Line`. Each comes before those that it holds."""

    graph: Graph
    reference: Bytes  # The bases of that line.
    floor: Int64s  # By record: the least place that a variant of it may start at.
    origin: Int64s  # By record: where the origin of its circle lies, if anywhere.
    start: Int64s
    end: Int64s
    holder: Int32s  # The innermost record that holds it, or NONE.
    offsets: Int64s  # Where its alleles start among those of all records. Its own is first.
    lengths: Int64s  # By allele.
    expand: Callable[[Int64s], tuple[Int32s, Int64s]]  # The steps of some alleles, with boundaries, and their offsets.
    n_slots: int  # 0 if there are no haplotypes.
    calls: Callable[[slice], Records]  # By record and slot: an allele's number in the record, or below 0.


class Variants(NamedTuple):
    """In the order of a VCF."""

    edits: Edits
    classes: Bytes
    carriers: Bytes  # A bit for each slot.
    blanks: Bytes  # Those with no call. No carrier is among them.
    unknowns: Bytes  # Those among them whose own variants do not tell what they have.
    n_merged: Int64s
    origin_offsets: Int64s
    origins: Int32s  # The innermost records that each came from.

    def take(self, rows: Ints) -> "Variants":
        places, offsets = spans(self.origin_offsets[rows], self.origin_offsets[rows + 1])
        bits = self.carriers.take(rows, axis=0), self.blanks.take(rows, axis=0), self.unknowns.take(rows, axis=0)
        return Variants(
            self.edits.take(rows), self.classes[rows], *bits, self.n_merged[rows], offsets, self.origins[places]
        )


class _Found(NamedTuple):
    """The owner of an edit is a record of its locus."""

    edits: Edits
    carriers: Bytes


class _Batch(NamedTuple):
    rows: slice
    reach: int  # The least place that any variant slid to.
    variants: Variants


def decompose(sites: Sites, threads: int) -> Iterator[Variants]:
    """A batch at a time. No variant touches one of another batch."""
    firsts = np.append(_first_of_loci(sites.start, sites.end, sites.holder), len(sites.start))
    weights = np.diff(firsts) * (sites.n_slots + 64) + np.diff(
        np.append(0, sites.lengths.cumsum())[sites.offsets[firsts]]
    )
    cuts = (slice(firsts[loci.start], firsts[loci.stop]) for loci in weighted_slices(weights, MOST_CALLS))
    held, floor = None, 0
    for batch in ordered_map(lambda rows: _batch(sites, rows, 0), cuts, threads, spare=1):
        if held is not None and batch.reach <= (end := int(sites.end[held.rows].max())):
            batch = _batch(sites, slice(held.rows.start, batch.rows.stop), floor)
        elif held is not None:
            yield held.variants
            floor = end + 1
        held = batch
    if held is not None:
        yield held.variants


def joined(batches: Sequence[Variants]) -> Variants:
    edits, *columns, offsets, origins = zip(*batches, strict=True)
    sizes = np.concatenate([np.diff(some) for some in offsets])
    return Variants._make([stacked(edits), *map(np.concatenate, columns), offsets_of(sizes), np.concatenate(origins)])


def _first_of_loci(starts: Int64s, ends: Int64s, holders: Int32s) -> Int64s:
    """Outermost records are one locus at least where no anchor parts them."""
    outermost = np.flatnonzero(holders == NONE)
    return np.delete(outermost, 1 + np.flatnonzero(starts[outermost[1:]] - ends[outermost[:-1]] < ANCHOR))


def _batch(sites: Sites, rows: slice, floor: int) -> _Batch:
    first, base = rows.start, sites.offsets[rows.start]
    local = sites._replace(
        floor=np.maximum(sites.floor[rows], floor),
        origin=sites.origin[rows],
        start=sites.start[rows],
        end=sites.end[rows],
        holder=np.maximum(sites.holder[rows] - int(first), NONE),
        offsets=sites.offsets[first : rows.stop + 1] - base,
        lengths=sites.lengths[base : sites.offsets[rows.stop]],
        expand=lambda alleles: sites.expand(alleles + base),
        calls=lambda some: sites.calls(slice(first + some.start, first + some.stop)),
    )
    taken = take_alleles(local.calls, local.n_slots, local.holder, local.offsets)
    found, limits, reach = _in_loci(local, taken)
    variants = _described(local, taken, found, limits)
    return _Batch(rows, reach, variants._replace(origins=variants.origins + int(first)))


def _in_loci(sites: Sites, taken: Taken) -> tuple[_Found, Int64s, int]:
    """The distinct edits; by record, the end of its locus; and the least place that an edit slid to."""
    firsts, reach = _first_of_loci(sites.start, sites.end, sites.holder), sites.start.copy()
    is_new, parts = np.ones(len(firsts), np.bool_), list[_Found]()
    while True:
        lasts = np.append(firsts[1:], len(sites.start))
        strings = string_together(taken, firsts[is_new], lasts[is_new])
        for found in _edits_of_strings(sites, strings):
            np.minimum.at(reach, found.edits.rows["owner"], found.edits.rows["start"])
            parts.append(_distinct([found]))
            if sum(len(part.carriers) for part in parts[1:]) > len(parts[0].carriers):
                parts = [_distinct(parts)]
        ends = np.maximum.reduceat(sites.end, firsts)
        is_joined = np.append(False, np.minimum.accumulate(reach[::-1])[::-1][firsts[1:]] <= ends[:-1])
        found = parts[0] if len(parts) == 1 else _distinct(parts)
        if not is_joined.any():
            return found, np.repeat(ends, lasts - firsts), int(reach.min())
        firsts, is_new = firsts[~is_joined], np.append(is_joined[1:], False)[~is_joined]
        is_kept = ~is_new[np.searchsorted(firsts, found.edits.rows["owner"], "right") - 1]
        parts = [_Found(found.edits.take(is_kept), found.carriers[is_kept])]


def _edits_of_strings(sites: Sites, strings: Strings) -> Iterator[_Found]:
    """A few strings at a time, and at least once."""
    sizes = np.diff(np.append(0, sites.lengths[strings.alleles].cumsum())[strings.offsets])
    for some in list(weighted_slices(sizes, MOST_BYTES)) or [slice(0, 0)]:
        offsets = strings.offsets[some.start : some.stop + 1]
        alleles, numbers = np.unique(strings.alleles[offsets[0] : offsets[-1]], return_inverse=True)
        records = np.searchsorted(sites.offsets, alleles, "right") - 1
        found = _differences(sites, alleles.astype(np.int64), records)
        bounds = np.searchsorted(found.rows["owner"], np.arange(len(alleles) + 1))
        places, starts = spans(bounds[numbers], bounds[numbers + 1])
        owners = np.repeat(np.arange(len(offsets) - 1), np.diff(starts[offsets - offsets[0]]))
        first_records = records[numbers[offsets[:-1] - offsets[0]]]
        floors, origins = sites.floor[first_records], sites.origin[first_records]
        edits = aligned(sites.reference, found.take(places).owned_by(owners), floors)
        floors = np.column_stack([floors, np.maximum(floors, origins + 1)]).ravel()
        edits = normalized(sites.reference, cut_in_two(edits, origins), floors)
        owners = edits.rows["owner"] >> 1
        yield _Found(edits.owned_by(first_records[owners]), strings.carriers[some].take(owners, axis=0))


def _differences(sites: Sites, alleles: Int64s, records: Int64s) -> Edits:
    """The owner is the allele's place in `alleles`."""
    steps, offsets = sites.expand(alleles)
    new = spell_between(sites.graph, steps, offsets, np.zeros(len(alleles), np.bool_))
    whole = Edits.of(np.arange(len(alleles)), sites.start[records], sites.end[records], new)
    if sites.graph.overlaps is not None:  # What a step spells then depends on the step before.
        return differences(sites.reference, whole, None, sites.origin[records])
    distinct, numbers = np.unique(records, return_inverse=True)
    own_steps, own = sites.expand(sites.offsets[distinct])
    bases, others = (
        WalkRanges(own_steps, own[numbers] + 1, own[numbers + 1] - 1),
        WalkRanges(steps, offsets[:-1] + 1, offsets[1:] - 1),
    )
    return differences(sites.reference, whole, WalkPairs(sites.graph.lengths, bases, others), sites.origin[records])


def _distinct(parts: Sequence[_Found]) -> _Found:
    """Each edit once, with the carriers of all that are like it."""
    edits, carriers = stacked([part.edits for part in parts]), np.concatenate([part.carriers for part in parts])
    firsts = first_alike(edits)
    order = np.argsort(firsts, kind="stable")
    starts = np.flatnonzero(np.diff(firsts[order], prepend=NONE))
    found = edits.take(order[starts])
    found.rows["kind"] = np.maximum.reduceat(edits.rows["kind"][order], starts)
    return _Found(found, any_of(carriers, order, starts))


def any_of(bits: Bytes, rows: Ints, starts: Ints) -> Bytes:
    """The union of each run of `rows`. None is empty."""
    if bits.shape[1] == 0:
        return np.empty((len(starts), 0), np.uint8)
    return np.bitwise_or.reduceat(bits.view(np.uint64).take(rows, axis=0), starts).view(np.uint8)


def _described(sites: Sites, taken: Taken, found: _Found, limits: Int64s) -> Variants:
    rows = found.edits.rows
    padded = is_padded(rows)
    order = np.lexsort(
        (rows["kind"] == LONG_INVERSION, rank_names(found.edits.new), rows["end"], padded, rows["start"] - padded)
    )
    is_unknown = are_unknown(found.edits)
    order = order[~is_unknown[order]]
    edits, carriers = found.edits.take(order), found.carriers.take(order, axis=0)

    longest, shortest = (most.reduceat(sites.lengths, sites.offsets[:-1]) for most in (np.maximum, np.minimum))
    records = Holders(sites.start, sites.end, sites.holder, longest, longest > shortest, taken.is_other)
    reaches = reaches_of(sites.reference, edits, limits[edits.rows["owner"]])
    offsets, origins = origins_of(edits.rows, reaches, carriers, records)
    unknowns = any_of(taken.is_blank, origins, offsets[:-1])
    blank_unknown(edits.rows, reaches, rows[is_unknown], found.carriers[is_unknown], unknowns)
    blanks = unknowns.copy()
    blank_removed(edits.rows, edits.rows, carriers, blanks)
    bits = carriers, blanks & ~carriers, unknowns & ~carriers
    return Variants(edits, classes_of(sites.reference, edits), *bits, np.zeros(len(order), np.int64), offsets, origins)
