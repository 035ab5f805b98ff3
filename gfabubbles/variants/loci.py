"""Which alleles the haplotypes string together in each *locus*: a run of outermost records, with all that they hold.

A set of haplotypes is a row of bits, in the order of their slots.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, even_slices, int32_record, spans
from gfabubbles._base.jit import kernel

MOST_CALLS = 1 << 22  # At a time.
_OUTSIDE = np.iinfo(np.int32).max
_NODE = int32_record("parent", "allele", "depth", "child", "sibling", "number")


class Taken(NamedTuple):
    """A haplotype *takes* its allele of the outermost record that it has a call at. Reference alleles are left out."""

    offsets: Int64s  # By record, into `slots` and `alleles`.
    slots: Int32s
    alleles: Int32s  # Counted through all the records.
    is_other: Bytes  # By record: who is called with another allele than the reference's.
    is_blank: Bytes  # By record: who has no call there, nor at a record around it.


class Strings(NamedTuple):
    """The distinct lists of alleles that haplotypes take in a locus."""

    offsets: Int64s
    alleles: Int32s
    carriers: Bytes


def as_bits(marks: Bools) -> Bytes:
    """Rows are whole words, so that they can be combined a word at a time."""
    bits = np.zeros((len(marks), -(-marks.shape[1] // 64) * 8), np.uint8)
    bits[:, : -(-marks.shape[1] // 8)] = np.packbits(marks, axis=1)
    return bits


def weigh_bits(bits: Bytes, weights: Int64s) -> Int64s:
    """By row: the sum of the weights of its slots."""
    totals = np.zeros(len(bits), np.int64)
    for power in range(int(weights.max(initial=0)).bit_length()):
        having = bits & as_bits(weights[None] >> power & 1 == 1)
        totals += np.bitwise_count(having.view(np.uint64)).sum(axis=1, dtype=np.int64) << power
    return totals


def take_alleles(calls: Callable[[slice], Records], n_slots: int, holders: Int32s, offsets: Int64s) -> Taken:
    """`offsets` says where each record's alleles start. A record's holder comes before it."""
    if n_slots == 0:
        alleles = np.delete(np.arange(offsets[-1], dtype=np.int32), offsets[:-1])
        nobody = np.empty((len(holders), 0), np.uint8)
        return Taken(offsets - np.arange(len(offsets)), alleles[:0], alleles, nobody, nobody)
    depths, taken_at = np.zeros(len(holders), np.int32), np.full(n_slots, _OUTSIDE, np.int32)
    parts = []
    for rows in even_slices(len(holders), max(1, MOST_CALLS // n_slots)):
        table = np.array(calls(rows), np.int32, order="C")
        is_other, is_blank, sizes = table > 0, np.empty(table.shape, np.bool_), np.empty(len(table), np.int64)
        slots, alleles = np.empty((2, np.count_nonzero(is_other) + 1), np.int32)
        size = _take(table, rows.start, holders, offsets, depths, taken_at, is_blank, sizes, slots, alleles)
        parts.append((sizes, slots[:size].copy(), alleles[:size].copy(), as_bits(is_other), as_bits(is_blank)))
    sizes, *columns = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Taken(np.append(0, sizes.cumsum()), *columns)


def string_together(taken: Taken, firsts: Int64s, lasts: Int64s) -> Strings:
    """For the loci whose records run from each of `firsts` up to that of `lasts`.

    Where there are no haplotypes, nothing tells which alleles go together, so each is a string by itself.
    """
    if taken.is_blank.shape[1] == 0:
        places, _ = spans(taken.offsets[firsts], taken.offsets[lasts])
        return Strings(np.arange(len(places) + 1), taken.alleles[places], np.empty((len(places), 0), np.uint8))
    sizes, width = taken.offsets[lasts] - taken.offsets[firsts], taken.is_blank.shape[1]
    most = int(np.minimum(sizes, 8 * width).sum())
    found = Strings(np.zeros(most + 1, np.int64), np.empty(sizes.sum(), np.int32), np.zeros((most, width), np.uint8))
    trie = np.empty(sizes.max(initial=0) + 1, _NODE)
    size = _string_together(taken, firsts, lasts, trie, np.zeros(8 * width, np.int32), found)
    return Strings(found.offsets[: size + 1], found.alleles[: found.offsets[size]], found.carriers[:size])


@kernel
def _take(
    table: Int32s,
    first: int,
    holders: Int32s,
    offsets: Int64s,
    depths: Int32s,
    taken_at: Int32s,
    is_blank: Bools,
    sizes: Int64s,
    slots: Int32s,
    alleles: Int32s,
) -> int:
    """`table` has the calls from record `first` on. `taken_at` is the depth of the call that each slot is within."""
    size = 0
    for row in range(len(table)):
        holder, calls, blanks, before = holders[first + row], table[row], is_blank[row], size
        depth = depths[first + row] = 0 if holder == NONE else depths[holder] + 1
        for slot in range(len(calls)):
            is_free, call = taken_at[slot] >= depth, calls[slot]
            blanks[slot] = is_free & (call < 0)
            taken_at[slot] = (_OUTSIDE if call < 0 else depth) if is_free else taken_at[slot]
            calls[slot] = call * is_free
        own = offsets[first + row]
        for slot in range(len(calls)):
            slots[size], alleles[size] = slot, own + calls[slot]
            size += calls[slot] > 0
        sizes[row] = size - before
    return size


@kernel
def _string_together(taken: Taken, firsts: Int64s, lasts: Int64s, trie: Records, nodes: Int32s, found: Strings) -> int:
    """Each slot goes down a trie of alleles, whose root is node 0. Returns how many strings there are."""
    size = 0
    for locus in range(len(firsts)):
        n_nodes, trie[0]["depth"], trie[0]["child"] = 1, 0, NONE
        for record in range(firsts[locus], lasts[locus]):
            first_new = n_nodes  # A node's children come latest first, so those of this record lead the list.
            for i in range(taken.offsets[record], taken.offsets[record + 1]):
                parent, allele = nodes[taken.slots[i]], taken.alleles[i]
                node = int(trie[parent]["child"])
                while node >= first_new and trie[node]["allele"] != allele:
                    node = int(trie[node]["sibling"])
                if node < first_new:
                    node, new, n_nodes = n_nodes, trie[n_nodes], n_nodes + 1
                    new["parent"], new["allele"], new["sibling"] = parent, allele, trie[parent]["child"]
                    new["depth"], new["child"], new["number"] = trie[parent]["depth"] + 1, NONE, NONE
                    trie[parent]["child"] = node
                nodes[taken.slots[i]] = node
        for i in range(taken.offsets[firsts[locus]], taken.offsets[lasts[locus]]):
            slot = taken.slots[i]
            if nodes[slot]:
                leaf = trie[nodes[slot]]
                if leaf["number"] == NONE:
                    found.offsets[size + 1] = found.offsets[size] + leaf["depth"]
                    _read_up(trie, nodes[slot], found.alleles[found.offsets[size] : found.offsets[size + 1]])
                    leaf["number"], size = size, size + 1
                found.carriers[leaf["number"], slot >> 3] |= 128 >> (slot & 7)
                nodes[slot] = 0
    return size


@kernel(inner=True)
def _read_up(trie: Records, node: int, alleles: Int32s) -> None:
    for at in range(len(alleles) - 1, -1, -1):
        alleles[at], node = trie[node]["allele"], trie[node]["parent"]
