"""Who carries each listed allele: in every row if that fits in the page, and else at the largest SVs."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from gfabubbles import Annotation
from gfabubbles_writers.report.columns import SV_LENGTH, Batch, Columns, Integers, Mask, numbered, sizes, split_lists
from gfabubbles_writers.report.contents import Contents

MOST_CARRIERS = 20_000_000  # Pairs of an allele and a haplotype.
_Lists = tuple[Integers, Iterable[str]]  # Listed alleles, and for each its carriers, with commas between.


class Carriers(NamedTuple):
    least_size: int  # Of the rows whose carriers are here; 0 if all are.
    names: list[str]  # Of the haplotypes.
    offsets: Integers  # By listed allele, and one more: where its carriers start in `haplotypes`.
    haplotypes: Integers  # Places in `names`.


def find_carriers(annotation: Annotation, contents: Contents) -> Carriers:
    least_size, rows = _least_size(contents), contents.rows
    is_chosen = (sizes(rows) >= least_size) & (rows["n_listed"] > 0) & contents.has_haplotypes
    if annotation.is_decomposed:
        lists = _of_rows(annotation, rows, is_chosen, "carriers")
    else:
        of_sites = _of_sites(annotation, contents, is_chosen & ~rows["has_list"])
        lists = itertools.chain(of_sites, _of_rows(annotation, rows, is_chosen & rows["has_list"], "row_carriers"))

    numbers: dict[str, int] = defaultdict(itertools.count().__next__)
    pairs = [np.zeros(0, np.int64)]  # An allele in the high half of each, and a haplotype in the low.
    for alleles, texts in lists:
        names, n_names = split_lists(texts)
        pairs.append(np.repeat(alleles, n_names) << 32 | np.fromiter(map(numbers.__getitem__, names), np.int64))
    in_order = np.sort(np.concatenate(pairs))
    offsets = np.searchsorted(in_order, np.arange(len(contents.alleles["class"]) + 1) << 32)
    return Carriers(least_size, list(map(unquote, numbers)), offsets, in_order & 0xFFFFFFFF)


def _of_sites(annotation: Annotation, contents: Contents, is_chosen: Mask) -> Iterator[_Lists]:
    first_allele = dict(
        zip(contents.rows["id"][is_chosen], contents.rows["first_allele"][is_chosen].tolist(), strict=True)
    )
    if first_allele:
        is_all = len(first_allele) == contents.site_tally.n_sites
        table = (annotation if is_all else annotation.subset(list(first_allele))).alleles()
        batches: Iterable[Batch] = table.batches(["id", "allele", "carriers"])
        for batch in batches:
            yield np.array([first_allele[site] for site in batch["id"]], np.int64) + batch["allele"], batch["carriers"]


def _of_rows(annotation: Annotation, rows: Columns, is_chosen: Mask, column: str) -> Iterator[_Lists]:
    wanted, first_allele = rows["row"][is_chosen], rows["first_allele"][is_chosen]
    aside = annotation.subset()  # The run sums up the last table that it reads, which must be one of all sites.
    for numbers, batch in numbered(aside.intervals().batches([column]) if len(wanted) else ()):
        here = slice(*np.searchsorted(wanted, [numbers[0], numbers[-1] + 1]))
        if here.start == here.stop:
            continue
        texts = batch[column].take(wanted[here] - numbers[0])
        if annotation.is_decomposed:
            yield first_allele[here], texts
        else:
            items, counts = split_lists(texts)
            alleles = np.repeat(first_allele[here] - (np.cumsum(counts) - counts), counts) + np.arange(len(items))
            yield alleles, ("" if item == "." else item.replace(";", ",") for item in items)


def _least_size(contents: Contents) -> int:
    """The lowest size from which all rows fit: 0, or that of an SV."""
    rows = contents.rows
    before = np.append(0, np.cumsum(np.maximum(contents.alleles["n_carriers"], 0)))
    if before[-1] <= MOST_CARRIERS:
        return 0
    size = sizes(rows)
    largest_first = np.argsort(-size, kind="stable")
    costs = (before[rows["first_allele"] + rows["n_listed"]] - before[rows["first_allele"]])[largest_first]
    is_repeat = np.ones(len(size), np.bool_)  # Rows that share their alleles cost once, at the largest.
    lists = np.where(rows["n_listed"] > 0, rows["first_allele"], -1)
    is_repeat[np.unique(lists[largest_first], return_index=True)[1]] = False
    first_too_many = largest_first[np.argmax(np.cumsum(costs * ~is_repeat) > MOST_CARRIERS)]
    return max(int(size[first_too_many]) + 1, SV_LENGTH)
