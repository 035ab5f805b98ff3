"""Which walks of a site spell the same sequence."""

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, int64_record, nones, where
from gfabubbles._base.hashing import hash_bytes, new_table, occupy, same_bytes, seek
from gfabubbles._base.jit import kernel
from gfabubbles.alleles.speller import Speller, spell_allele
from gfabubbles.graph.model import Graph
from gfabubbles.graph.spelling import Letters, allele_letters
from gfabubbles.haplotypes.catalogue import Catalogue

# The sum of the values of some bases, and that of each value times its place. A base's complement has the opposite
# value, so the sums of the other strand follow from these.
_SUMS = int64_record("plain", "weighted", "segment")
_VALUES = np.zeros(256, np.int64)
_VALUES[list(b"ATCG")] = 1, -1, 0x2545F491, -0x2545F491
_MIXER, _N_RECENT = 0x1E3779B97F4A7C15, 1 << 10


def first_with_same_bases(
    graph: Graph, catalogue: Catalogue, walks: Int32s, sites: Int32s, lengths: Int64s, is_reverse: Bools
) -> Int32s:
    """For each entry, the first of its site that spells the same. The entries are sorted by site.

    Only walks that look like another of their site are spelled.
    """
    firsts, is_alike = np.arange(len(walks), dtype=np.int32), np.zeros(len(walks), np.bool_)
    if graph.has_sequences:
        looks = lengths if graph.overlaps is not None else _looks(graph, catalogue).take(walks)
        _mark_alike(sites, looks, nones(2 << len(sites).bit_length()), is_alike)
    if len(entries := where(is_alike)):
        speller = Speller.of(graph, catalogue, walks.take(entries), is_reverse.take(entries))
        _find_firsts(speller, walks, sites, is_reverse, entries, new_table(len(entries)), firsts)
    return firsts


def _looks(graph: Graph, catalogue: Catalogue) -> Int64s:
    """By walk: a number that depends only on the bases that it spells, and that few other sequences have."""
    sums, recent = np.empty(catalogue.n_walks, _SUMS), np.zeros(_N_RECENT, _SUMS)
    recent["segment"] = NONE
    _add_up(catalogue, allele_letters(graph), _VALUES, recent, sums)
    return (sums["weighted"] * _MIXER + sums["plain"]) * _MIXER + catalogue.walks["distance"][:-1]


@kernel
def _add_up(catalogue: Catalogue, letters: Letters, values: Int64s, recent: Records, sums: Records) -> None:
    """A walk comes after those that it holds, so its sums follow from theirs. `recent` keeps those of some segments."""
    for walk in range(len(sums)):
        plain = weighted = at = 0
        for i in range(catalogue.walks[walk]["start"], catalogue.walks[walk + 1]["start"]):
            token = catalogue.tokens[np.uintp(i)]
            if token < 0:
                number, is_reverse = np.uintp(~token >> 1), ~token & 1
                part, length = sums[number], catalogue.walks[number]["distance"]
            else:
                number, is_reverse = np.uintp(token >> 1), token & 1
                part, length = recent[np.uintp(token >> 1 & _N_RECENT - 1)], catalogue.tree.lengths[number]
                if part["segment"] != token >> 1:
                    _add_up_bases(letters.bases[letters.starts[number] : letters.ends[number]], values, part)
                    part["segment"] = token >> 1
            plain += -part["plain"] if is_reverse else part["plain"]
            weighted += part["weighted"] + part["plain"] * (1 - length - at if is_reverse else at)
            at += length
        sums[walk]["plain"], sums[walk]["weighted"] = plain, weighted


@kernel(inner=True)
def _add_up_bases(bases: Bytes, values: Int64s, sums: Records) -> None:
    plain = weighted = 0
    for at in range(len(bases)):
        plain, weighted = plain + values[bases[at]], weighted + at * values[bases[at]]
    sums["plain"], sums["weighted"] = plain, weighted


@kernel
def _mark_alike(sites: Int32s, looks: Int64s, last_with: Int32s, is_alike: Bools) -> None:
    """`last_with` is a table of the site's looks, in which the entries of earlier sites count as empty."""
    mask = len(last_with) - 1
    for i in range(len(sites)):
        slot = looks[i] * _MIXER >> 32 & mask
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
