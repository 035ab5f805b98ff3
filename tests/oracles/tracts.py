"""Tracts by their definition, step by step, and what must hold of a PAF, checked on its text alone."""

import collections
import itertools
import re
from typing import NamedTuple

from graphs import reverse_complement

LEAST_TRACT = 1000


class Anchor(NamedTuple):
    start: int  # On the haplotype's contig.
    end: int
    strand: str
    chrom: str
    reference_start: int
    reference_end: int


def passed_once(model, paths):
    """By segment: its path, start, end and arrow."""
    passes = collections.defaultdict(list)
    for path in paths:
        at = 0
        for name, arrow in model.paths[path]:
            passes[name].append((path, at, at := at + len(model.sequences[name]), arrow))
    return {name: found[0] for name, found in passes.items() if len(found) == 1}


def anchors_of(model, reference, path):
    """In the order of the path. `reference` are the names of the reference's paths."""
    places = passed_once(model, reference)
    return [
        Anchor(start, end, "+-"[arrow != places[name][3]], *places[name][:3])
        for name, (_, start, end, arrow) in passed_once(model, [path]).items()
        if name in places
    ]


def tracts_of(model, reference, path):
    """Each from its first anchor to its last."""
    anchors = anchors_of(model, reference, path)
    while True:
        rank = {anchor: k for k, anchor in enumerate(sorted(anchors, key=lambda anchor: anchor[3:]))}
        tracts = [[anchor] for anchor in anchors[:1]]
        for a, b in itertools.pairwise(anchors):
            if (a.strand, a.chrom) == (b.strand, b.chrom) and rank[b] - rank[a] == int(a.strand + "1"):
                tracts[-1].append(b)
            else:
                tracts.append([b])
        weights = [sum(anchor.end - anchor.start for anchor in tract) for tract in tracts]
        if len(tracts) < 2 or min(weights) >= LEAST_TRACT:
            return [_extent(tract) for tract in tracts]
        anchors = [anchor for anchor in anchors if anchor not in tracts[weights.index(min(weights))]]


def _extent(tract):
    low, high = min(anchor.reference_start for anchor in tract), max(anchor.reference_end for anchor in tract)
    return tract[0]._replace(end=tract[-1].end, reference_start=low, reference_end=high)


class Line(NamedTuple):
    contig: str
    extent: Anchor
    cigar: list

    def edits(self, contigs):
        """Its differences as (chrom, start, end, new bases). The CIGAR must spell the bases of both."""
        start, end, strand, chrom, first, last = self.extent
        old, new = contigs[chrom][first:last], contigs[self.contig][start:end]
        new, found, i, j = new if strand == "+" else reverse_complement(new), [], 0, 0
        assert self.cigar[0][1] == self.cigar[-1][1] == "="
        for kind, run in itertools.groupby(self.cigar, lambda operation: operation[1].replace("D", "I")):
            operations = list(run)
            n_old, n_new = (sum(size for size, letter in operations if letter != other) for other in "ID")
            if kind == "=":
                assert old[i : i + n_old] == new[j : j + n_new]
            elif kind == "X":
                assert all(old[i + k] != new[j + k] for k in range(n_old))
                found += [(chrom, first + i + k, first + i + k + 1, new[j + k]) for k in range(n_old)]
            else:
                found.append((chrom, first + i, first + i + n_old, new[j : j + n_new]))
            i, j = i + n_old, j + n_new
        assert (i, j) == (len(old), len(new))
        return found


def lines_of(paf):
    """No base of a haplotype may be in two."""
    lines = []
    for f in (line.split("\t") for line in paf.splitlines()):
        cigar = [(int(size), letter) for size, letter in re.findall(r"(\d+)([=XID])", f[-1].removeprefix("cg:Z:"))]
        assert int(f[9]) == sum(size for size, letter in cigar if letter == "=")
        assert int(f[10]) == sum(size for size, _ in cigar)
        assert int(f[3]) <= int(f[1])
        assert int(f[8]) <= int(f[6])
        lines.append(Line(f[0], Anchor(int(f[2]), int(f[3]), f[4], f[5], int(f[7]), int(f[8])), cigar))
    for a, b in itertools.pairwise(sorted(lines)):
        assert a.contig != b.contig or a.extent.end <= b.extent.start
    return lines


def junctions_of(records):
    """The pairs of (chrom, position, side) that these inversions and breakends join."""
    found = set()
    for record in records:
        if record.alt == "<INV>":
            ends = record.pos, int(record.info["END"])
            found |= {frozenset((record.chrom, at, side) for at in ends) for side in ("before", "after")}
        elif mate := re.fullmatch(r"(\w*)([][])(.*):(\d+)[][]\w*", record.alt):
            own = (record.chrom, record.pos, "after") if mate[1] else (record.chrom, record.pos - 1, "before")
            other = (mate[3], int(mate[4]), "after") if mate[2] == "]" else (mate[3], int(mate[4]) - 1, "before")
            found.add(frozenset((own, other)))
    return found
