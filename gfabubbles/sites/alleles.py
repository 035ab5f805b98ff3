"""Alleles: the walks of a site, with those that spell one sequence merged, and numbered."""

from functools import cached_property

import numpy as np

from gfabubbles._arrays import (
    NONE,
    Bools,
    Bytes,
    Int32s,
    Int64s,
    Ints,
    nones,
    offsets_of,
    spans,
    weighted_slices,
    where,
)
from gfabubbles._jit import kernel
from gfabubbles._stages import stage
from gfabubbles._threads import ordered_map
from gfabubbles.finders.site_tree import SiteTree
from gfabubbles.graph.spelling import spell_between, write_walks
from gfabubbles.kernels.groups import Groups, count, group
from gfabubbles.kernels.text import Text
from gfabubbles.sites.classes import Classes, Classifier
from gfabubbles.sites.copies import count_copies
from gfabubbles.sites.walks import Catalogue

_CHUNK = 1 << 20  # About how many bases and steps are spelled at a time.


class Alleles:
    """The alleles of site s are those from `offsets[s]` to `offsets[s + 1]`.

    The first is that of the site's first placed crossing, and the others follow in the order of their first carriers.
    Lengths and sequences are in the direction of that crossing, unless another is asked for.
    """

    @stage("merging alleles")
    def __init__(self, tree: SiteTree, catalogue: Catalogue, is_reverse: Bools, threads: int) -> None:
        self.tree, self.catalogue, self.is_reverse, self._threads = tree, catalogue, is_reverse, threads
        walks = catalogue.walks
        self._sizes = np.maximum(walks["distance"], 0) + 16 * (walks["n_steps"] + 2)
        site_of_walk = walks["site"].copy()
        by_priority = np.argsort(walks["priority"], kind="stable").astype(np.int32)
        offsets, members = group(site_of_walk[by_priority], len(tree))
        listed = by_priority[members]
        sites = site_of_walk[listed]
        del site_of_walk, by_priority, members
        self._cores = catalogue.cores(Groups(offsets, listed))
        lengths = catalogue.lengths(listed, is_reverse[sites])

        # `twin[i]` is the first entry of `listed` that spells the same as entry i.
        twin = np.arange(len(listed), dtype=np.int32)
        if tree.graph.has_sequences:
            self._find_twins(Groups(offsets, listed), sites, lengths, twin)
        is_first = twin == np.arange(len(listed), dtype=np.int32)
        self.walk, self.site, self.length = listed[is_first], sites[is_first], lengths[is_first]
        self.offsets = offsets_of(count(self.site, len(tree)))
        self.of_walk = nones(len(walks) + 1)  # The last entry serves NONE.
        self.of_walk[listed] = (np.cumsum(is_first, dtype=np.int32) - 1)[twin]
        self.n_crossings = np.zeros(len(self.walk), np.int32)
        np.add.at(self.n_crossings, self.of_walk[listed], walks["n_crossings"][listed])
        self.n_carriers: Int32s | None = None  # Counted only if asked for.

    @cached_property
    def copies(self) -> Int32s:
        """By walk."""
        return count_copies(self.tree, self.catalogue)

    def of_sites(self, sites: Int32s) -> tuple[Int64s, Int64s]:
        """The alleles of these sites end to end, and the offsets at which each site's start."""
        return spans(self.offsets[sites], self.offsets[sites + 1])

    def sequences(self, walks: Int32s, is_reverse: Bools, is_padded: Bools | None = None) -> Text:
        padding = np.zeros(len(walks), np.bool_) if is_padded is None else is_padded
        return spell_between(self.tree.graph, *self.catalogue.expand(walks, is_reverse), padding)

    def walk_text(self, walks: Int32s, is_reverse: Bools) -> Text:
        return write_walks(self.tree.graph, *self.catalogue.expand(walks, is_reverse))

    def sizes(self, walks: Int32s) -> Int64s:
        """Roughly how much memory it takes to spell each walk."""
        return self._sizes.take(walks)

    def classes(self, bases: Ints, alleles: Ints) -> Classes:
        """The class and the SV length of each allele against its base, another allele of its site."""
        found = Classes._make(column[alleles] for column in self._against_first)
        others = where(bases != self.offsets[self.site[alleles]])
        if len(others):
            found.kind[others], found.sv_length[others] = self._classify(bases[others], alleles[others], 1)
        return found

    @cached_property
    @stage("classifying alleles")
    def _against_first(self) -> Classes:
        return self._classify(self.offsets[self.site], np.arange(len(self.walk)), self._threads)

    @cached_property
    def _classifier(self) -> Classifier:
        return Classifier(self.tree, self.catalogue, self._cores)

    def _classify(self, bases: Ints, alleles: Ints, threads: int) -> Classes:
        found, classify = Classes.none(len(alleles)), self._classifier
        pairs = where(bases != alleles)
        bases, alleles = bases[pairs], alleles[pairs]

        def classify_some(some: slice) -> None:
            base, allele, sites = bases[some], alleles[some], self.site[alleles[some]]
            found.kind[pairs[some]], found.sv_length[pairs[some]] = classify(
                sites,
                self.walk[base],
                self.walk[allele],
                self.length[base],
                self.length[allele],
                self.is_reverse[sites],
            )

        gains = self.length[alleles] - self.length[bases]
        sizes = classify.costs(self._sizes, self.site[alleles], self.walk[bases], self.walk[alleles], gains)
        list(ordered_map(classify_some, weighted_slices(sizes, _CHUNK), threads))
        return found

    def _find_twins(self, by_site: Groups, sites: Int32s, lengths: Int64s, twin: Int32s) -> None:
        """Only walks that share a length with another of their site are spelled."""
        shares_length = np.zeros(len(sites), np.bool_)
        _mark_equal_lengths(by_site.offsets, lengths, nones(1 << 16), shares_length)
        entries = where(shares_length)
        walks, sites = self._cores[by_site.members[entries]], sites[entries]

        def compare(some: slice) -> None:
            # Widen to whole sites: a site belongs to the slice in which it starts.
            start, stop = (np.searchsorted(sites, sites[i - 1], "right") if i else 0 for i in (some.start, some.stop))
            text = self.sequences(walks[start:stop], self.is_reverse[sites[start:stop]])
            table, found = nones(2 << len(text).bit_length()), np.empty(len(text), np.int32)
            _find_equal_rows(sites[start:stop], text.data, text.starts, text.ends, table, found)
            twin[entries[start:stop]] = entries[start + found]

        list(ordered_map(compare, weighted_slices(self.sizes(walks), _CHUNK), self._threads))


@kernel
def _mark_equal_lengths(offsets: Int32s, lengths: Int64s, last_with: Int32s, is_marked: Bools) -> None:
    """Lengths are told apart by their low bits only. A false mark costs time, not truth."""
    for site in range(len(offsets) - 1):
        for i in range(offsets[site], offsets[site + 1]):
            key = lengths[i] & (len(last_with) - 1)
            if last_with[key] >= offsets[site]:
                is_marked[i] = is_marked[last_with[key]] = True
            last_with[key] = i


@kernel
def _find_equal_rows(sites: Int32s, data: Bytes, starts: Int64s, ends: Int64s, table: Int32s, found: Int32s) -> None:
    """For each row, the first of its site with the same text: found by hash, and confirmed base by base."""
    for row in range(len(sites)):
        key, size = int(sites[row]), ends[row] - starts[row]
        for at in range(starts[row], ends[row]):
            key = ((key ^ int(data[at])) * 0x5BD1E995 >> 7) & 0x7FFFFFFF
        slot = key & (len(table) - 1)
        while table[slot] != NONE:
            other, k = table[slot], 0
            if sites[other] == sites[row] and ends[other] - starts[other] == size:
                while k < size and data[starts[other] + k] == data[starts[row] + k]:
                    k += 1
                if k == size:
                    break
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] == NONE:
            table[slot] = row
        found[row] = table[slot]
