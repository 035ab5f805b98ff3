"""Which walks of a site spell the same sequence."""

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, nones, where
from gfabubbles._base.hashing import hash_bytes, new_table, occupy, same_bytes, seek
from gfabubbles._base.jit import kernel
from gfabubbles.alleles.speller import Speller, spell_allele
from gfabubbles.graph.model import Graph
from gfabubbles.graph.spelling import Letters, allele_letters
from gfabubbles.haplotypes.catalogue import Catalogue


def first_with_same_bases(
    graph: Graph, catalogue: Catalogue, walks: Int32s, sites: Int32s, lengths: Int64s, is_reverse: Bools
) -> Int32s:
    """For each entry, the first of its site that spells the same. The entries are sorted by site.

    Only walks that look like another of their site are spelled.
    """
    firsts, is_alike = np.arange(len(walks), dtype=np.int32), np.zeros(len(walks), np.bool_)
    if graph.has_sequences:
        looks, last_with = lengths.copy(), nones(2 << len(sites).bit_length())
        _mark_alike(catalogue, allele_letters(graph), walks, sites, is_reverse, looks, last_with, is_alike)
    if len(entries := where(is_alike)):
        speller = Speller.of(graph, catalogue, walks.take(entries), is_reverse.take(entries))
        _find_firsts(speller, walks, sites, is_reverse, entries, new_table(len(entries)), firsts)
    return firsts


@kernel
def _mark_alike(
    catalogue: Catalogue,
    letters: Letters,
    walks: Int32s,
    sites: Int32s,
    is_reverse: Bools,
    looks: Int64s,
    last_with: Int32s,
    is_alike: Bools,
) -> None:
    """A walk's *look* is its length or, if that is one base, the negative of its letter.

    `last_with` is a table of the site's looks, in which the entries of earlier sites count as empty.
    """
    mask = len(last_with) - 1
    for i in range(len(sites)):
        if looks[i] == 1 and len(letters.adjacency.overlaps) == 0:
            step = catalogue.tokens[catalogue.walks[walks[i]]["start"]] ^ is_reverse[i]
            looks[i] = -int(np.int64(letters.table[256 * (step & 1) + int(letters.bases[letters.starts[step >> 1]])]))
        slot = (looks[i] + (looks[i] >> 8) * 0x9E3779B1) & mask
        while last_with[slot] != NONE and sites[last_with[slot]] == sites[i]:
            if looks[last_with[slot]] == looks[i]:
                is_alike[i] = is_alike[last_with[slot]] = True
                break
            slot = (slot + 1) & mask
        last_with[slot] = i


@kernel
def _find_firsts(
    speller: Speller, walks: Int32s, sites: Int32s, is_reverse: Bools, entries: Int32s, slots: Records, firsts: Int32s
) -> None:
    """The table holds each entry that has none like it before. One with the same hash is spelled again, to be sure."""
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
        firsts[entry] = slots[slot]["item"]
