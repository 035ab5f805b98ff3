"""Whether names such as `S288C.chrV` are a sample and a contig, and at which dot they part."""

import re
from collections.abc import Callable
from typing import Literal, TypeAlias, get_args

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Ints
from gfabubbles._base.hashing import intern
from gfabubbles._base.text import Text
from gfabubbles.graph.strings import partition

Dot: TypeAlias = Literal["last", "first"]
DOTS: tuple[Dot, ...] = get_args(Dot)
DOT_TAG = "ds:Z:"  # In the header of a part of a graph, which may have too few names to tell by.
_CHROMOSOME = re.compile(r"chr(?:om(?:osome)?)?_?(?:[0-9]+[LR]?|[IVX]+|[YZWMC]|MT|PT)", re.IGNORECASE)


def split_at_dot(names: Text, dot: Dot) -> tuple[Text, Text]:
    return partition(names, ".", last=dot == "last")


def find_dot(names: Text, find_components: Callable[[], Int32s]) -> Dot | None:
    """Every sample must have a contig that another has too.

    That also holds for accessions, `NC_000913.3`, and for haplotypes, `HG002.hap1`. So those contigs must be named as
    chromosomes are, or else some sample must have several, and never two in one component.
    """
    for dot in DOTS if len(names) else ():
        before, after = split_at_dot(names, dot)
        if not (before.lengths.all() and after.lengths.all()):
            continue
        samples, (contig_names, contigs) = intern(before)[1], intern(after)
        is_shared = _n_distinct(contigs, samples) > 1
        if not np.isin(samples, samples[is_shared[contigs]]).all():
            continue
        if all(map(_CHROMOSOME.fullmatch, contig_names.take(is_shared))):
            return dot
        if _n_distinct(samples, contigs).max() > 1 and _lie_apart(samples, contigs, find_components()):
            return dot
    return None


def _lie_apart(samples: Int32s, contigs: Int32s, components: Int32s) -> bool:
    has_steps = components != NONE
    places = np.unique((samples.astype(np.int64) << 32 | components)[has_steps], return_inverse=True)[1]
    return bool((_n_distinct(places, contigs[has_steps]) == 1).all())


def _n_distinct(groups: Ints, values: Int32s) -> Ints:
    return np.bincount(np.unique(groups.astype(np.int64) << 32 | values) >> 32)
