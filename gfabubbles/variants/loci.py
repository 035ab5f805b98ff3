"""Which alleles the lanes string together in each *locus*: a run of records that no anchor parts."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s, Records, int32_record, spans
from gfabubbles._base.jit import kernel
from gfabubbles.variants.lanes import Taken

_NODE = int32_record("parent", "allele", "depth", "child", "sibling", "number")


class Strings(NamedTuple):
    """The distinct lists of alleles that haplotypes take in a locus."""

    offsets: Int64s
    alleles: Int32s
    carriers: Bytes


def string_together(taken: Taken, firsts: Int64s, lasts: Int64s) -> Strings:
    """For the loci whose records run from each of `firsts` up to that of `lasts`.

    Where there are no haplotypes, nothing tells which alleles go together, so each is a string by itself.
    """
    if taken.is_other.shape[1] == 0:
        places, _ = spans(taken.offsets[firsts], taken.offsets[lasts])
        return Strings(np.arange(len(places) + 1), taken.alleles[places], np.empty((len(places), 0), np.uint8))
    sizes, width = taken.offsets[lasts] - taken.offsets[firsts], taken.is_other.shape[1]
    most = int(np.minimum(sizes, 8 * width).sum())
    found = Strings(np.zeros(most + 1, np.int64), np.empty(sizes.sum(), np.int32), np.zeros((most, width), np.uint8))
    trie = np.empty(sizes.max(initial=0) + 1, _NODE)
    size = _string_together(taken, firsts, lasts, trie, np.zeros(8 * width, np.int32), found)
    return Strings(found.offsets[: size + 1], found.alleles[: found.offsets[size]], found.carriers[:size])


@kernel
def _string_together(taken: Taken, firsts: Int64s, lasts: Int64s, trie: Records, nodes: Int32s, found: Strings) -> int:
    """Each slot goes down a trie of alleles, whose root is node 0. Returns how many strings there are."""
    size = 0
    for locus in range(len(firsts)):
        n_nodes, trie[0]["depth"], trie[0]["child"] = 1, 0, NONE
        for record in range(firsts[locus], lasts[locus]):
            first_new = n_nodes  # A node's children come latest first, so those of this record lead the list.
            for i in range(taken.offsets[record], taken.offsets[record + 1]):
                parent, allele = nodes[taken.lanes[i]], taken.alleles[i]
                node = int(trie[parent]["child"])
                while node >= first_new and trie[node]["allele"] != allele:
                    node = int(trie[node]["sibling"])
                if node < first_new:
                    node, new, n_nodes = n_nodes, trie[n_nodes], n_nodes + 1
                    new["parent"], new["allele"], new["sibling"] = parent, allele, trie[parent]["child"]
                    new["depth"], new["child"], new["number"] = trie[parent]["depth"] + 1, NONE, NONE
                    trie[parent]["child"] = node
                nodes[taken.lanes[i]] = node
        for i in range(taken.offsets[firsts[locus]], taken.offsets[lasts[locus]]):
            slot = taken.lanes[i]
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
