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
SIZE_EDGES = np.array([0, 1, 10, SV_LENGTH, 10**3, 10**4, 10**5])  # The least length of each bin.
SIZE_LABELS = "0 1-9 10-49 50-999 1k-10k 10k-100k 100k+".replace("-", "\N{EN DASH}").split()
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
    """Counts over the sites, each once, and the rows for the table."""

    def __init__(self, annotation: Annotation) -> None:
        table = annotation.sites()
        self.n_placed = self.n_with_sv = 0
        self.shapes: Counter[str] = Counter()
        self.levels, self.sizes = np.zeros(0, np.int64), np.zeros(len(SIZE_EDGES), np.int64)
        self.largest, self.most_varied = Leaders(table.default_columns), Leaders(table.default_columns)
        self._n_haplotypes: list[Counts] = [np.zeros(0, np.int64)]
        for batch in table.batches():
            self._add(batch)

    @property
    def n_haplotypes(self) -> Counts:
        """An entry for each site with any allele, in the order of the table."""
        return np.concatenate(self._n_haplotypes)

    def _add(self, batch: Batch) -> None:
        self.n_placed += int(np.count_nonzero(batch["start"] != MISSING))
        self.n_with_sv += int(np.count_nonzero(_has_sv(batch)))
        shapes, shape = _distinct(batch["shape"])
        for name, count in zip(shapes, np.bincount(shape).tolist(), strict=True):
            self.shapes[name] += count
        levels = np.bincount(batch["level"], minlength=len(self.levels))
        levels[: len(self.levels)] += self.levels
        self.levels = levels

        longest, n_alleles = batch["max_length"], batch["n_alleles"].astype(np.int64)
        self.sizes += _by_size(longest[longest != MISSING])
        # A site whose alleles are unknown is ranked as if each of its segments were one base.
        self.largest.add(batch, np.where(longest == MISSING, batch["n_segments"].astype(np.int64), longest))
        self.most_varied.add(batch, np.where(n_alleles > 2, n_alleles, MISSING))
        self._n_haplotypes.append(batch["n_haplotypes"][n_alleles > 0])


class Places:
    """Each crossing that has a position, of which there must be some. `contig` is a place in `contigs`."""

    def __init__(self, annotation: Annotation) -> None:
        self._numbers: dict[str, int] = {}
        parts = [self._columns(batch) for batch in annotation.intervals().batches()]
        self.contigs = list(self._numbers)
        self.contig, self.start, self.end, self.has_sv = map(np.concatenate, zip(*parts, strict=True))

    def _columns(self, batch: Batch) -> tuple[NDArray[Any], ...]:
        names, of_row = _distinct(batch["chrom"])
        contigs = np.array([self._numbers.setdefault(name, len(self._numbers)) for name in names], np.int32)
        return contigs[of_row], batch["start"], batch["end"], _has_sv(batch)


class AlleleTally:
    """The alleles that differ from a reference allele. `n_haplotypes` is that of a `SiteTally`."""

    def __init__(self, annotation: Annotation, n_haplotypes: Counts) -> None:
        self.sizes: dict[str, Counts] = defaultdict(lambda: np.zeros(len(SIZE_EDGES), np.int64))  # By class.
        self.n_gaps = 0  # These have no SV length.
        self.frequencies = np.zeros(min(n_haplotypes.max(initial=1), MOST_FREQUENCY_BINS), np.int64)
        n_sites = 0
        for batch in annotation.alleles().batches(["allele", "class", "svlen", "n_crossings"]):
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


def _has_sv(batch: Batch) -> NDArray[np.bool_]:
    return (batch["svlen"] != MISSING) & (np.abs(batch["svlen"]) >= SV_LENGTH)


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
