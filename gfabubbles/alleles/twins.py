"""Which walks of a site spell the same sequence."""

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, nones, where
from gfabubbles._base.hashing import hash_bytes, new_table, occupy, same_bytes, seek
from gfabubbles._base.jit import kernel
from gfabubbles.alleles.speller import Speller, spell_allele
from gfabubbles.graph.model import Graph
from gfabubbles.haplotypes.catalogue import Catalogue


def find_twins(
    graph: Graph, catalogue: Catalogue, walks: Int32s, sites: Int32s, lengths: Int64s, is_reverse: Bools
) -> Int32s:
    """For each entry, the first of its site that spells the same. The entries are sorted by site.

    Only walks that share a length with another of their site are spelled.
    """
    twins, shares_length = np.arange(len(walks), dtype=np.int32), np.zeros(len(walks), np.bool_)
    if graph.has_sequences:
        _mark_equal_lengths(sites, lengths, nones(2 << len(sites).bit_length()), shares_length)
    if len(entries := where(shares_length)):
        speller = Speller.of(graph, catalogue, walks.take(entries), is_reverse.take(entries))
        _find_twins(speller, walks, sites, is_reverse, entries, new_table(len(entries)), twins)
    return twins


@kernel
def _mark_equal_lengths(sites: Int32s, lengths: Int64s, last_with: Int32s, is_marked: Bools) -> None:
    """`last_with` is a hash table of the site's lengths, in which the entries of earlier sites count as empty."""
    mask = len(last_with) - 1
    for i in range(len(sites)):
        slot = (lengths[i] + (lengths[i] >> 8) * 0x9E3779B1) & mask
        while last_with[slot] != NONE and sites[last_with[slot]] == sites[i]:
            if lengths[last_with[slot]] == lengths[i]:
                is_marked[i] = is_marked[last_with[slot]] = True
                break
            slot = (slot + 1) & mask
        last_with[slot] = i


@kernel
def _find_twins(
    speller: Speller, walks: Int32s, sites: Int32s, is_reverse: Bools, entries: Int32s, slots: Records, twins: Int32s
) -> None:
    """The table holds each entry that has no earlier twin. One with the same hash is spelled again, to be sure."""
    for entry in entries:
        end = spell_allele(speller, walks[entry], is_reverse[entry], 0)
        value = hash_bytes(sites[entry], speller.data, 0, end)
        slot = seek(slots, value, value)
        while slots[slot]["item"] != NONE:
            other = slots[slot]["item"]
            other_end = spell_allele(speller, walks[other], is_reverse[other], end)
            if sites[other] == sites[entry] and same_bytes(speller.data, 0, end, end, other_end):
                break
            slot = seek(slots, value, slot + 1)
        if slots[slot]["item"] == NONE:
            occupy(slots, slot, value, entry)
        twins[entry] = slots[slot]["item"]
