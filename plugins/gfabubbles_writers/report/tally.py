"""The numbers of a report, gathered a batch at a time."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfabubbles import MISSING, Annotation, Text

Batch = Mapping[str, Any]
Counts = NDArray[np.int64]

SV_LENGTH = 50
SIZE_EDGES = np.array([0, 1, 10, SV_LENGTH, 300, 10**3, 10**4, 10**5])  # The least length of each bin.
N_LEADERS = 500
MOST_FREQUENCY_BINS = 20


class Leaders:
    """The rows with the highest scores so far; of equals, the first. Only those become Python objects."""

    def __init__(self, columns: tuple[str, ...]) -> None:
        self._columns = columns
        self._best: list[tuple[int, dict[str, Any]]] = []

    def add(self, batch: Batch, scores: Counts) -> None:
        to_beat = self._best[-1][0] if len(self._best) == N_LEADERS else MISSING
        rows = np.flatnonzero(scores > to_beat)
        for row in rows[np.argsort(-scores[rows], kind="stable")[:N_LEADERS]]:
            self._best.append((int(scores[row]), {name: _value(batch[name], row) for name in self._columns}))
        self._best = sorted(self._best, key=lambda entry: -entry[0])[:N_LEADERS]

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [row for _, row in self._best]


class SiteTally:
    """Of the placed sites, `contig`, `start` and `is_sv` are kept for each; `contig` is a place in `contigs`."""

    def __init__(self, annotation: Annotation) -> None:
        table = annotation.sites()
        self.shapes: Counter[str] = Counter()
        self.levels, self.sizes = np.zeros(0, np.int64), np.zeros(len(SIZE_EDGES), np.int64)
        self.largest, self.most_varied = Leaders(table.default_columns), Leaders(table.default_columns)
        self._numbers: dict[str, int] = {}
        self._parts: dict[str, list[NDArray[Any]]] = defaultdict(list)
        for batch in table.batches():
            self._add(batch)
        self.contigs = list(self._numbers)
        self.contig, self.start, self.is_sv, self.n_haplotypes = (
            np.concatenate(self._parts.pop(name, [np.zeros(0, kind)]))
            for name, kind in (("contig", int), ("start", int), ("is_sv", bool), ("n_haplotypes", int))
        )

    def _add(self, batch: Batch) -> None:
        shapes, shape = _distinct(batch["shape"])
        for name, count in zip(shapes, np.bincount(shape).tolist(), strict=True):
            self.shapes[name] += count
        levels = np.bincount(batch["level"], minlength=len(self.levels))
        levels[: len(self.levels)] += self.levels
        self.levels = levels

        longest, n_alleles = batch["max_length"], batch["n_alleles"].astype(np.int64)
        self.sizes += _by_size(longest[longest != MISSING])
        # A site has at least a base for each segment, which ranks those whose alleles are unknown.
        self.largest.add(batch, np.where(longest == MISSING, batch["n_segments"].astype(np.int64), longest))
        self.most_varied.add(batch, np.where(n_alleles > 2, n_alleles, MISSING))
        self._parts["n_haplotypes"].append(batch["n_haplotypes"][n_alleles > 0])

        is_placed = batch["start"] != MISSING
        chroms, chrom = _distinct(batch["chrom"].take(is_placed))
        numbers = np.array([self._numbers.setdefault(name, len(self._numbers)) for name in chroms], np.int32)
        svlen = batch["svlen"][is_placed]
        self._parts["contig"].append(numbers[chrom])
        self._parts["start"].append(batch["start"][is_placed])
        self._parts["is_sv"].append((svlen != MISSING) & (np.abs(svlen) >= SV_LENGTH))


class AlleleTally:
    """The alleles that differ from a reference allele.

    `n_haplotypes` has an entry for each site with any allele, in the order of the table.
    """

    def __init__(self, annotation: Annotation, n_haplotypes: Counts) -> None:
        self.sizes: dict[str, Counts] = defaultdict(lambda: np.zeros(len(SIZE_EDGES), np.int64))  # By class.
        self.n_gaps = 0  # These have no SV length.
        self.frequencies = np.zeros(min(n_haplotypes.max(initial=1), MOST_FREQUENCY_BINS), np.int64)
        n_sites = 0
        for batch in annotation.alleles().batches():
            site = n_sites - 1 + np.cumsum(batch["allele"] == 0)
            n_sites = site[-1] + 1
            self._add(batch, n_haplotypes[site])

    def _add(self, batch: Batch, n_haplotypes: Counts) -> None:
        has_class = batch["class"].lengths > 0
        is_variant = has_class & (batch["svlen"] != MISSING)
        self.n_gaps += int(np.count_nonzero(has_class & ~is_variant))
        classes, of_allele = _distinct(batch["class"].take(is_variant))
        sizes = np.abs(batch["svlen"][is_variant])
        for number, name in enumerate(classes):
            self.sizes[name] += _by_size(sizes[of_allele == number])

        # Bin k holds the frequencies above k / n_bins, up to (k + 1) / n_bins.
        is_carried, n_bins = is_variant & (batch["n_carriers"] > 0), len(self.frequencies)
        bins = (n_bins * batch["n_carriers"][is_carried].astype(np.int64) - 1) // n_haplotypes[is_carried]
        self.frequencies += np.bincount(bins, minlength=n_bins)


def _by_size(lengths: Counts) -> Counts:
    return np.bincount(np.searchsorted(SIZE_EDGES[1:], lengths, "right"), minlength=len(SIZE_EDGES))


def _distinct(column: Text) -> tuple[list[str], Counts]:
    """Strings, and which one each row holds. Rows that share their bytes share an entry, so few are decoded."""
    keys = column.starts * (len(column.data) + 1) + column.ends
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return [column[row] for row in first], inverse


def _value(column: Any, row: int) -> str | int | None:
    if isinstance(column, Text):
        return column[row] or None
    return None if column[row] == MISSING else int(column[row])
