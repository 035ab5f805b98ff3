"""The one table of roles: which paths are haplotypes, and which only look like them."""

import re
from enum import IntEnum

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int64s, where
from gfabubbles._base.text import Text
from gfabubbles.graph.headers import Form
from gfabubbles.graph.strings import Coded, head, is_in


class Role(IntEnum):
    """What a path is by itself. Being the reference is a choice of one run, and comes on top of this."""

    HAPLOTYPE = 0
    ALIGNMENT = 1  # A haplotype that is no line of the graph's file, and never the reference.
    RGFA = 2  # A piece of an rGFA. It gives coordinates, but is no sample.
    ALLELE = 3
    CONSENSUS = 4
    MINIGRAPH = 5
    COPY = 6
    COVER = 7
    PLAIN = 8  # It names no sample, among paths that do: a gene, or a contig of a FASTA.


SET_ASIDE = {
    Role.ALLELE: "alleles of vg construct",
    Role.CONSENSUS: "consensus paths",
    Role.MINIGRAPH: "minigraph's own paths",
    Role.COPY: "vg's copies of a reference",
    Role.COVER: "vg's path covers",
    Role.PLAIN: "plain names among those with a sample",
}
"""The paths that count only if they are asked for."""

_STARTS = {
    Role.ALLELE: r"_alt_[0-9A-Za-z]+_[0-9]+$",
    Role.CONSENSUS: r"Consensus_[0-9]",
    Role.MINIGRAPH: r"_MINIGRAPH_",
    Role.COPY: r"gref_",
    Role.COVER: r"path_cover_[0-9]+(?:#|$)",
}
_TELLING = 5  # Each pattern starts with this many plain letters, so few names need be matched.
_START = re.compile("|".join(f"({pattern})" for pattern in _STARTS.values()))


def roles_by_name(chroms: Coded, forms: Int64s) -> Bytes:
    names, groups = chroms.distinct, np.zeros(len(chroms.distinct), np.int32)
    starts = Text.of(pattern[:_TELLING] for pattern in _STARTS.values())
    rows = where(is_in(head(names, np.minimum(names.lengths, _TELLING)), starts))
    groups[rows] = [match.lastindex or 0 if match else 0 for match in map(_START.match, names.take(rows))]
    roles = np.array([Role.HAPLOTYPE, *_STARTS], np.uint8)[groups][chroms.codes]
    roles[forms == Form.TAGS], roles[forms == Form.ALIGNMENT] = Role.RGFA, Role.ALIGNMENT
    return roles


def with_plain_names_aside(roles: Bytes, samples: Coded, has_sample: Bools) -> Bytes:
    is_haplotype = roles == Role.HAPLOTYPE
    is_plain = is_haplotype & ~samples.any_alike(has_sample) & (is_haplotype & has_sample).any()
    return np.where(is_plain, np.uint8(Role.PLAIN), roles)
