"""Lifting by its definition, base by base, from the text of a PAF and the steps of the paths."""

import collections
from typing import NamedTuple

from graphs import reverse_complement
from oracles.tracts import lines_of


class Tract(NamedTuple):
    source: str
    target: str
    strand: str
    places: dict  # By position on the source: the position on the target, and whether the bases match.

    @property
    def extent(self):
        return range(min(self.places), max(self.places) + 1)


def tracts_in(paf, is_back=False):
    found = []
    for contig, (start, end, strand, chrom, at, _), cigar in lines_of(paf):
        own, way, pairs = (start, 1, []) if strand == "+" else (end - 1, -1, [])
        for size, letter in cigar:
            pairs += [(at + k, own + way * k, letter == "=") for k in range(size) if letter in "=X"]
            at, own = at + size * (letter != "I"), own + way * size * (letter != "D")
        if is_back:
            found.append(Tract(contig, chrom, strand, {b: (a, same) for a, b, same in pairs}))
        else:
            found.append(Tract(chrom, contig, strand, {a: (b, same) for a, b, same in pairs}))
    return found


def places_of(tracts, contigs, chrom, start, end):
    """For each of these tracts that has any base: contig, start, end, strand, covered, identity and sequence."""
    rows = []
    for tract in (tract for tract in tracts if tract.source == chrom):
        if found := [tract.places[at] for at in range(start, end) if at in tract.places]:
            first, last = min(found)[0], max(found)[0] + 1
            bases = contigs[tract.target][first:last]
            shares = len(found) / (end - start), sum(same for _, same in found) / len(found)
            bases = bases if tract.strand == "+" else reverse_complement(bases)
            rows.append((tract.target, first, last, tract.strand, *shares, bases))
    return sorted(rows)


def status_of(tracts, chrom, start, end):
    """Of a haplotype that has lost nothing between its tracts."""
    own = [tract for tract in tracts if tract.source == chrom]
    extents = [tract.extent for tract in own]
    if not all(any(at in extent for extent in extents) for at in range(start, end)):
        return "unknown"
    having = [tract for tract in own if any(at in tract.places for at in range(start, end))]
    if len(having) != 1:
        return "split" if having else "deleted"
    return "whole" if start in having[0].places and end - 1 in having[0].places else "partial"


def depths_of(tracts, chrom, start, end):
    """By base: how many tracts align it."""
    return [sum(tract.source == chrom and at in tract.places for tract in tracts) for at in range(start, end)]


def copies_of(model, paths, tracts, chrom, start, end):
    """`paths` are the target's. A base that it aligns has the target's allele in its place."""
    n_passes = collections.Counter(name for path in paths for name, _ in model.paths[path])
    segments = [name for name, _ in model.paths[chrom] for _ in model.sequences[name]][start:end]
    counts = sorted(map(max, (n_passes[name] for name in segments), depths_of(tracts, chrom, start, end)))
    return counts[(len(counts) - 1) // 2]
