"""The figures of a report. They are counted a batch at a time, over all rows, whether or not the page lists them."""

from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

from gfabubbles import MISSING
from gfabubbles_writers.report.columns import SV_LENGTH, Batch, Integers, distinct
from gfabubbles_writers.report.kinds import GAP, KINDS, NO_KIND, kinds_of

SIZE_EDGES = np.array([0, 1, 10, SV_LENGTH, 10**3, 10**4, 10**5])  # The least length of each bin.
MOST_FREQUENCY_BINS = 10


class SiteTally:
    """Counts over the batches of `sites()`."""

    def __init__(self) -> None:
        self.n_sites = self.n_placed = self.most_haplotypes = 0
        self.shapes: Counter[str] = Counter()
        self.levels: Counter[int] = Counter()
        self.sizes = np.zeros(len(SIZE_EDGES), np.int64)  # By longest allele.
        self._n_haplotypes: list[Integers] = [np.zeros(0, np.int32)]

    def add(self, batch: Batch) -> None:
        self.n_sites += len(batch["start"])
        self.n_placed += int(np.count_nonzero(batch["start"] != MISSING))
        shapes, shape = distinct(batch["shape"])
        for name, count in zip(shapes, np.bincount(shape).tolist(), strict=True):
            self.shapes[name] += count
        levels, counts = np.unique(batch["level"], return_counts=True)
        self.levels.update(dict(zip(levels.tolist(), counts.tolist(), strict=True)))
        self.sizes += _by_size(batch["max_length"][batch["max_length"] != MISSING])
        self._n_haplotypes.append(batch["n_haplotypes"].astype(np.int32))
        self.most_haplotypes = int(batch["n_haplotypes"].max(initial=self.most_haplotypes))

    def n_haplotypes(self) -> Integers:
        """By site."""
        return np.concatenate(self._n_haplotypes)


class AlleleTally:
    """Its methods take the classes of some alleles, and their SV lengths without the sign."""

    def __init__(self, most_haplotypes: int, n_sites: int) -> None:
        self.site_has = np.zeros((len(KINDS), n_sites), np.bool_)  # By kind and site: whether any of its rows has one.
        self.kinds = np.zeros(len(KINDS), np.int64)
        self.sizes: dict[str, Integers] = defaultdict(lambda: np.zeros(len(SIZE_EDGES), np.int64))  # By class.
        self.frequencies = np.zeros(min(max(most_haplotypes, 1), MOST_FREQUENCY_BINS), np.int64)

    def mark_sites(self, classes: NDArray[np.str_], sizes: Integers, sites: Integers) -> None:
        kinds = kinds_of(classes, sizes)
        self.site_has[kinds[kinds != NO_KIND], sites[kinds != NO_KIND]] = True

    def count(self, classes: NDArray[np.str_], sizes: Integers, n_carriers: Integers, n_called: Integers) -> None:
        kinds, has_size = kinds_of(classes, sizes), sizes >= 0
        self.kinds += np.bincount(kinds[kinds != NO_KIND], minlength=len(KINDS))
        for name in np.unique(classes[has_size]).tolist():
            self.sizes[name] += _by_size(sizes[has_size & (classes == name)])

        # Bin k holds the frequencies above k / n_bins, up to (k + 1) / n_bins.
        is_carried = (kinds != NO_KIND) & (kinds != KINDS.index(GAP)) & (n_carriers > 0)
        n_bins = len(self.frequencies)
        bins = (n_bins * n_carriers[is_carried].astype(np.int64) - 1) // n_called[is_carried]
        self.frequencies += np.bincount(bins, minlength=n_bins)


def _by_size(lengths: Integers) -> Integers:
    return np.bincount(np.searchsorted(SIZE_EDGES[1:], lengths, "right"), minlength=len(SIZE_EDGES))
