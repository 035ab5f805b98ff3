"""Who carries each listed allele: at every site if that fits in the page, and else at the largest SVs."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from gfabubbles import Annotation
from gfabubbles_writers.report.columns import SV_LENGTH, Batch, Integers, sizes
from gfabubbles_writers.report.contents import Contents

MOST_CARRIERS = 20_000_000  # Pairs of an allele and a haplotype.


class Carriers(NamedTuple):
    least_size: int  # Of the sites whose carriers are here; 0 if all are.
    names: list[str]  # Of the haplotypes.
    offsets: Integers  # By listed allele, and one more: where its carriers start in `haplotypes`.
    haplotypes: Integers  # Places in `names`.


def find_carriers(annotation: Annotation, contents: Contents) -> Carriers:
    rows, least_size = contents.rows, _least_size(contents)
    is_chosen = (sizes(rows) >= least_size) & (rows["n_listed"] > 0) & contents.has_haplotypes
    first_allele = dict(zip(rows["id"][is_chosen], rows["first_allele"][is_chosen].tolist(), strict=True))

    numbers: dict[str, int] = defaultdict(itertools.count().__next__)
    pairs = [np.zeros(0, np.int64)]  # An allele in the high half of each, and a haplotype in the low.
    if first_allele:
        is_all = len(first_allele) == contents.site_tally.n_sites
        table = (annotation if is_all else annotation.subset(list(first_allele))).alleles()
        batches: Iterable[Batch] = table.batches(["id", "allele", "carriers"])
        for batch in batches:
            alleles = np.array([first_allele[site] for site in batch["id"]], np.int64) + batch["allele"]
            names = filter(None, ",".join(batch["carriers"]).split(","))
            haplotypes = np.fromiter(map(numbers.__getitem__, names), np.int64)
            n_names = [listed.count(",") + bool(listed) for listed in batch["carriers"]]
            pairs.append(np.repeat(alleles, n_names) << 32 | haplotypes)

    in_order = np.sort(np.concatenate(pairs))
    offsets = np.searchsorted(in_order, np.arange(len(contents.alleles["site"]) + 1) << 32)
    return Carriers(least_size, list(map(unquote, numbers)), offsets, in_order & 0xFFFFFFFF)


def _least_size(contents: Contents) -> int:
    """The lowest size from which all sites fit: 0, or that of an SV."""
    rows = contents.rows
    before = np.append(0, np.cumsum(contents.alleles["n_carriers"]))
    if before[-1] <= MOST_CARRIERS:
        return 0
    size = sizes(rows)
    largest_first = np.argsort(-size, kind="stable")
    costs = (before[rows["first_allele"] + rows["n_listed"]] - before[rows["first_allele"]])[largest_first]
    is_repeat = np.ones(len(size), np.bool_)  # A site costs only at its largest row.
    is_repeat[np.unique(rows["site"][largest_first], return_index=True)[1]] = False
    first_too_many = largest_first[np.argmax(np.cumsum(costs * ~is_repeat) > MOST_CARRIERS)]
    return max(int(size[first_too_many]) + 1, SV_LENGTH)
