"""A block's VCF records: which alleles each has, and which of them each haplotype carries.

A *record* is a placed crossing. Where a site has one, every crossing of the site belongs to it. Where it has several,
in a repeat, lining up the steps tells which.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, nones, spans, where
from gfabubbles._base.groups import Groups, count, group
from gfabubbles._base.growing import roomy
from gfabubbles._base.jit import kernel
from gfabubbles.alleles.matching import lay_out_repeats, match_copies
from gfabubbles.alleles.merging import Merged
from gfabubbles.alleles.stretches import join_passes
from gfabubbles.graph.cohort import Cohort
from gfabubbles.haplotypes.block import Block, Crosser
from gfabubbles.haplotypes.crossings import first_rows
from gfabubbles.variants.packed_calls import CONFLICT, most_bytes, new_row, pack_row, unpack_calls
from gfabubbles.variants.records import Conflicts, measure_records


class Called(NamedTuple):
    """By placed crossing of the block."""

    records: Records
    alleles: Int32s  # Those of each record: its own first, and then in the site's order. None if it is no record.
    calls: Bytes  # Packed, for each that has several: by slot, a place among them, NONE or CONFLICT.
    conflicts: Conflicts  # Not yet sorted.


class _Calls(NamedTuple):
    row: Int32s  # Of the record at hand, by slot.
    packed: Bytes
    bounds: Int64s  # By record, in `packed`.
    has_conflict: Bools  # By record.
    numbers: Int32s  # By crossing: the place of its allele among those of its record.


def are_records(sites: Int32s, genomes: Int32s, n_sites: int) -> Bools:
    """For placed crossings. Of several genomes that cross a site, the first has its records. Others add alleles."""
    return genomes == genomes[first_rows(sites, n_sites)[sites]]


def call_genotypes(crosser: Crosser, number: int, block: Block, merged: Merged) -> Called:
    cohort, n_sites, site = crosser.cohort, len(block.sites), block.site_of_walk.take(block.walk)
    sites, carriers = site[block.placed], block.carriers.members[block.carriers.offsets[block.on_pass[block.placed]]]
    is_record, first = are_records(sites, cohort.genome[carriers], n_sites), first_rows(sites, n_sites)

    record_of = first.take(site)  # By crossing.
    is_repeated, is_on_reference = count(sites[is_record], n_sites) > 1, first < len(block.entered)
    # Paths that place other sites are kept apart, or all that they share with the reference would look repeated.
    for is_matched in (is_repeated & is_on_reference, is_repeated & ~is_on_reference):
        if is_matched.any():
            _match_repeats(
                crosser, number, is_matched.take(site), where(is_record & is_matched[sites]), block, record_of
            )
    record_of[block.placed[is_record]] = where(is_record)

    # Nothing tells which copy of a repeat has an allele of the graph, so the first does.
    has_all = (first[sites] == np.arange(len(sites))) & (crosser.graph_walks is not None)
    own = np.where(is_record, merged.of_walk[block.walk[block.placed]], NONE)
    offsets, places = group(record_of.take(merged.crossings.members), len(sites))
    crossings = Groups(offsets, merged.crossings.members.take(places))  # Each record's are sorted by allele.
    most = len(sites) + len(block.walk) + len(merged.alleles.walk)
    alleles = Groups(np.zeros(len(sites) + 1, np.int32), np.empty(most, np.int32))
    row = new_row(cohort.n_slots)
    calls = _Calls(
        row=row,
        packed=roomy(len(sites) * most_bytes(row, int(np.diff(merged.offsets).max(initial=0))), np.uint8),
        bounds=np.zeros(len(sites) + 1, np.int64),
        has_conflict=np.zeros(len(sites), np.bool_),
        numbers=np.empty(len(block.walk), np.int32),
    )
    _call(block, merged, cohort.genome, cohort.slot, crossings, sites, own, has_all, alleles, calls)
    return Called(
        records=measure_records(alleles, merged.alleles, block.catalogue, calls.bounds),
        alleles=alleles.members[: alleles.offsets[-1]].copy(),
        calls=calls.packed[: calls.bounds[-1]].copy(),
        conflicts=_list_conflicts(block, cohort, crossings, where(calls.has_conflict & ~is_repeated[sites]), calls),
    )


def _list_conflicts(block: Block, cohort: Cohort, crossings: Groups, records: Int32s, calls: _Calls) -> Conflicts:
    sizes = np.diff(calls.bounds)[records].astype(np.int32)
    table = unpack_calls(calls.packed, calls.bounds[records], sizes, cohort.n_slots, nones(0))
    places, offsets = spans(crossings.offsets[records], crossings.offsets[records + 1])
    own, (bounds, members) = crossings.members[places], block.carriers
    places, counts = spans(bounds[block.on_pass[own]], bounds[block.on_pass[own] + 1])
    carriers, rows = members[places], np.repeat(np.repeat(np.arange(len(records)), np.diff(offsets)), np.diff(counts))
    is_kept = (cohort.slot[carriers] != NONE) & (table[rows, cohort.slot[carriers]] == CONFLICT)
    keys = records[rows].astype(np.int64) << 32 | carriers
    return Conflicts(keys[is_kept], np.repeat(calls.numbers[own], np.diff(counts))[is_kept])


def _match_repeats(
    crosser: Crosser, number: int, in_repeat: Bools, records: Int32s, block: Block, record_of: Int32s
) -> None:
    """Fill in `record_of` for the crossings `in_repeat`. `records` are those of their sites."""
    own = nones(len(in_repeat))
    own[block.placed[records]] = records
    if not (is_other := in_repeat & (own == NONE)).any():
        return
    (reference,) = join_passes(crosser, number, block, own != NONE, is_reference=True)
    records = np.append(own[reference.crossings], np.int32(NONE))
    repeats = lay_out_repeats(reference.stretches, reference.crossed)
    for stretches, crossed, crossings in join_passes(crosser, number, block, is_other, is_reference=False):
        record_of[crossings] = records.take(match_copies(crosser.tree.lengths, repeats, stretches, crossed))


@kernel
def _call(
    block: Block,
    merged: Merged,
    genome: Int32s,
    slot_of: Int32s,
    crossings: Groups,
    sites: Int32s,
    own: Int32s,
    has_all: Bools,
    alleles: Groups,
    calls: _Calls,
) -> None:
    """A record's crossings come sorted by allele, so an allele is new to it unless it is its own, or the last."""
    size, carriers, (row, packed, bounds, has_conflict, numbers) = 0, block.carriers, calls
    for record in range(len(own)):
        first, all_agree = size, True
        for slot in range(len(row)):
            row[slot] = NONE
        if own[record] != NONE:
            alleles.members[size], size = own[record], size + 1
        if has_all[record]:  # Its own is the site's first, and there are no samples.
            for allele in range(own[record] + 1, merged.offsets[sites[record] + 1]):
                alleles.members[size], size = allele, size + 1
        else:
            for crossing in crossings.members[crossings.offsets[record] : crossings.offsets[record + 1]]:
                allele, taken = merged.of_walk[block.walk[crossing]], block.on_pass[crossing]
                if genome[carriers.members[carriers.offsets[taken]]] == NONE:
                    continue
                if allele != own[record] and allele != alleles.members[size - 1]:
                    alleles.members[size], size = allele, size + 1
                number = numbers[crossing] = 0 if allele == own[record] else size - 1 - first
                for at in range(carriers.offsets[taken], carriers.offsets[taken + 1]):
                    slot = slot_of[np.uintp(carriers.members[np.uintp(at)])]
                    if slot != NONE:
                        earlier = row[np.uintp(slot)]
                        is_agreed = (earlier == NONE) | (earlier == number)
                        row[np.uintp(slot)] = number if is_agreed else CONFLICT
                        all_agree = all_agree & is_agreed
        alleles.offsets[record + 1], has_conflict[record] = size, not all_agree
        bounds[record + 1] = pack_row(row, size - first, packed, bounds[record]) if size - first > 1 else bounds[record]
