"""The warning for whoever writes sequences in the five letters of a VCF."""

import logging
from collections import Counter

import numpy as np

from gfabubbles._base.arrays import even_slices
from gfabubbles.graph.model import Graph

_log = logging.getLogger(__name__)


def count_other_letters(graph: Graph) -> Counter[str]:
    if graph.sequences is None or graph.is_acgtn:
        return Counter()
    data = graph.sequences.data
    counts = np.sum([np.bincount(data[some], minlength=256) for some in even_slices(len(data), 1 << 20)], axis=0)
    counts[list(b"ACGTN")] = 0
    return Counter({chr(letter): int(counts[letter]) for letter in np.flatnonzero(counts)})


def warn_of_other_letters(counts: Counter[str]) -> None:
    if counts:
        letters, total = "".join(sorted(counts)), f"{counts.total():,}"
        _log.warning("letters other than A, C, G, T and N are written as N: %s (%s in all)", letters, total)
