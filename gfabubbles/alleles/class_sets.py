"""The *class set* of an allele: the classes and the greatest SV length that the others of its site have against it.

A site that the reference crosses n times has n rows, each with its own base, and may have several times n alleles.
So the pairs are never listed. Alleles are spelled a tile at a time, and all those of one length are skipped once that
length can add no class.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, weighted_slices
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import MISSING
from gfabubbles.algorithms.lineup import bisect
from gfabubbles.alleles import classes
from gfabubbles.alleles.alleles import Alleles
from gfabubbles.alleles.classes import COMPLEX, DEL, DUP, INS, INV, LEAST_RUN, PAIR, SAME, Scratch
from gfabubbles.alleles.inversions import may_be_inverted
from gfabubbles.alleles.trimming import trim
from gfabubbles.graph.spelling import Letters, spell_between
from gfabubbles.haplotypes.catalogue import Catalogue

CLASS_SET = np.dtype([("classes", np.int64), ("svlen", np.int64)])  # Class k is bit k - 1.
_FEW_ALLELES = 32
TILE = 1 << 24  # About how much memory the alleles that are spelled at a time take.


class _Tile(NamedTuple):
    """Some alleles, sorted by site. Without sequences, `starts` is empty."""

    allele: Int64s
    site: Int32s
    walk: Int32s
    length: Int64s
    data: Bytes
    starts: Int64s
    ends: Int64s


class _BySite(NamedTuple):
    is_reverse: Bools
    needs_steps: Bools
    may_turn: Bools
    may_invert: Bools


def find_class_sets(alleles: Alleles, bases: Int64s) -> Records:
    """`bases` are distinct and ascending, so those of one site are neighbours."""
    traits, catalogue, cores = alleles.classifier
    firsts, found = alleles.first[alleles.site[bases]], _empty_sets(len(bases))
    members, _ = alleles.of_sites(alleles.site[np.unique(firsts)])
    scratch, pair = traits.scratch(catalogue, alleles.walk[members]), np.zeros(1, PAIR)
    # Among many alleles, an inversion that the graph does not fold is looked for only if one has it against the first.
    may_invert = traits.may_turn | (alleles.count <= _FEW_ALLELES)
    may_invert[alleles.site[members[alleles.kind[members] == INV]]] = True
    by_site = _BySite(alleles.is_reverse, traits.needs_steps, traits.may_turn, may_invert)

    def sizes(some: Int64s) -> Int64s:
        return catalogue.sizes(cores[alleles.walk[some]])

    for some in weighted_slices(sizes(members), TILE):
        own, own_firsts = members[some], alleles.first[alleles.site[members[some]]]
        others = _spell(alleles, own[np.lexsort((alleles.length[own], own_firsts))])
        start = np.searchsorted(firsts, own_firsts[0])
        rows = np.arange(start, np.searchsorted(firsts, own_firsts[-1], "right"))
        for few in weighted_slices(sizes(bases[rows]), TILE):
            tile, class_sets = _spell(alleles, bases[rows[few]]), found[start + few.start : start + few.stop]
            ranges = np.searchsorted(own_firsts, firsts[rows[few], None] + np.arange(2))
            _compare(
                catalogue, traits.letters, traits.may_hold_gap, by_site, tile, others, ranges, scratch, pair, class_sets
            )
    return found


def class_sets_inside(alleles: Alleles, parent: Int32s) -> Records:
    """By site: what the sites inside it have, each against its own first allele."""
    found = _empty_sets(len(parent))
    _pass_up(parent, alleles.first, alleles.count, alleles.kind, alleles.sv_length, found)
    return found


def _empty_sets(size: int) -> Records:
    return np.full(size, np.array((0, MISSING), CLASS_SET))


def _spell(alleles: Alleles, some: Int64s) -> _Tile:
    (graph, *_), catalogue, cores = alleles.classifier
    sites, walks = alleles.site[some], alleles.walk[some]
    spelled = np.empty(0, np.uint8), np.empty(0, np.int64), np.empty(0, np.int64)
    if graph.has_sequences:
        steps = catalogue.expand(cores[walks], alleles.is_reverse[sites])
        text = spell_between(graph, *steps, np.zeros(len(some), np.bool_))
        spelled = text.data, text.starts, text.ends
    return _Tile(some, sites, walks, alleles.length[some], *spelled)


@kernel(inner=True)
def _size(sv_length: int) -> int:
    return -1 if sv_length == MISSING else abs(sv_length)


@kernel(inner=True)
def further(first: int, second: int) -> int:
    """Of two SV lengths, that which is further from 0, and else the first."""
    return second if _size(second) > _size(first) else first


@kernel(inner=True)
def bit_of(kind: int) -> int:
    return (1 << int(kind)) >> 1


@kernel
def _compare(
    catalogue: Catalogue,
    letters: Letters,
    may_hold_gap: Bools,
    by_site: _BySite,
    bases: _Tile,
    others: _Tile,
    ranges: Int64s,
    scratch: Scratch,
    pairs: Records,
    class_sets: Records,
) -> None:
    """Base i meets the others from `ranges[i, 0]` to `ranges[i, 1]`, sorted by length. `pairs` is room for one."""
    pair = pairs[0]
    for i in range(len(class_sets)):
        site, length, class_set = bases.site[i], bases.length[i], class_sets[i]
        is_reverse, needs_steps, may_turn = by_site.is_reverse[site], by_site.needs_steps[site], by_site.may_turn[site]
        base, may_invert = (0, 0, 0), by_site.may_invert[site] and length >= LEAST_RUN
        if needs_steps or may_invert:
            base = classes.note_base(catalogue, letters, may_hold_gap, bases.walk[i], is_reverse, scratch)
        j, longest = ranges[i, 0], NONE  # The allele of this tile that gave `svlen`. Of two as good, the first does.
        while j < ranges[i, 1]:
            allele, gain, following = others.allele[j], others.length[j] - length, j + 1
            is_close, may_repeat = classes.is_close(length, length + gain), needs_steps and gain >= LEAST_RUN
            possible = bit_of(INS if gain > 0 else DEL) | bit_of(COMPLEX) * is_close | bit_of(DUP) * may_repeat
            kind, sv_length = SAME, MISSING
            is_open = may_turn or (may_invert and may_be_inverted(length, length + gain))
            if gain != 0 and not is_open and possible & ~class_set["classes"] == 0:
                sv_length, following = gain, bisect(others.length, j, ranges[i, 1], length + gain + 1)
            elif allele != bases.allele[i]:
                pair["base"], pair["other"], pair["inverted"], pair["repeated"] = length, length + gain, 0, 0
                pair["has_gap"] = pair["is_mirrored"] = False
                if is_close and len(bases.starts):
                    own = bases.data[bases.starts[i] : bases.ends[i]]
                    other = others.data[others.starts[j] : others.ends[j]]
                    pair["base"], pair["other"], pair["is_mirrored"] = trim(own, other)
                kind, sv_length = classes.decide(pair)
                if is_open or (may_repeat and (bit_of(kind) | bit_of(DUP)) & ~class_set["classes"]):
                    classes.compare_with_base(
                        catalogue, letters, may_hold_gap, base, others.walk[j], is_reverse, scratch, pair
                    )
                    kind, sv_length = classes.decide(pair)
            class_set["classes"], j = class_set["classes"] | bit_of(kind), following
            lead = _size(sv_length) - _size(class_set["svlen"])
            if lead > 0 or (lead == 0 and allele < longest):
                class_set["svlen"], longest = sv_length, allele
        classes.forget_base(base, scratch)


@kernel
def _pass_up(parent: Int32s, first: Int32s, count: Int32s, kind: Bytes, sv_length: Int64s, inner: Records) -> None:
    """Of a gain and a loss of one size the gain stays, so the order of the sites does not matter."""
    for site in range(len(parent) - 1, -1, -1):
        if parent[site] != NONE:
            mask, svlen, outer = inner[site]["classes"], inner[site]["svlen"], inner[parent[site]]
            for allele in range(first[site], first[site] + count[site]):
                mask |= bit_of(kind[allele])
                svlen = further(max(svlen, sv_length[allele]), min(svlen, sv_length[allele]))
            outer["classes"] |= mask
            outer["svlen"] = further(max(svlen, outer["svlen"]), min(svlen, outer["svlen"]))
