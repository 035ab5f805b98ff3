"""The contents of a report of sites. Each table is read once."""

import contextlib
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from gfabubbles import MISSING, Annotation, DataError, Text
from gfabubbles_writers.report.columns import Batch, Columns, Mask, numbered, select, stack, strings, take, unsigned
from gfabubbles_writers.report.contents import LONGEST_SPELLED, Contents
from gfabubbles_writers.report.largest import Largest
from gfabubbles_writers.report.own_lists import LIST_COLUMNS, read_own_lists
from gfabubbles_writers.report.tally import AlleleTally, SiteTally

_OF_ANY_ROW = ("length", "copies", "sequence")  # These columns of an allele are the same in all rows of its site.
_OF_ONE_ROW = ("class", "svlen", "n_carriers")
_OF_TABLE = ("site", "n_reference_crossings", "length", "copies", *_OF_ONE_ROW)


def gather_sites(annotation: Annotation) -> Contents:
    site_table, site_tally, n_bed_rows = annotation.sites(), SiteTally(), 0
    names = [*site_table.default_columns, "site"]
    largest, list_parts = Largest([*names, "allele", "row"]), list[Columns]()
    for numbers, batch in numbered(_intervals(annotation, names)):
        n_bed_rows += len(numbers)
        largest.offer({name: batch[name] for name in (*names, "allele")} | {"row": numbers})
        list_parts += read_own_lists(batch, numbers)
    for numbers, batch in numbered(site_table.batches(names), n_bed_rows):
        site_tally.add(batch)
        if (is_unplaced := batch["start"] == MISSING).any():
            columns = {name: batch[name] for name in names} | {"allele": np.zeros_like(numbers), "row": numbers}
            largest.offer(columns, is_unplaced)
            list_parts += read_own_lists(batch, numbers, is_unplaced)
    left_out, rows, lists = dict(annotation.left_out), largest.rows(), stack(list_parts, LIST_COLUMNS)
    if annotation.options.get("all_paths"):  # Then every row is compared with allele 0, as in BED.
        rows["allele"] = np.zeros_like(rows["allele"])

    tally = AlleleTally(site_tally.most_haplotypes, site_tally.n_sites)
    _tally_own_lists(lists, tally)
    alleles = _read_alleles(annotation, site_tally, rows, lists, tally)
    alleles = _give_rows_their_alleles(rows, alleles, select(lists, np.isin(lists["row"], rows["row"])))
    has_haplotypes = site_tally.most_haplotypes > 1
    return Contents(site_table.default_columns, n_bed_rows, left_out, has_haplotypes, site_tally, tally, rows, alleles)


def _intervals(annotation: Annotation, names: Sequence[str]) -> Iterable[Batch]:
    try:
        return annotation.intervals().batches(names)
    except DataError:  # The graph has no coordinates.
        return ()


def _tally_own_lists(lists: Columns, tally: AlleleTally) -> None:
    classes = lists["class"].astype(str)
    sizes = unsigned(lists["svlen"])
    n_carriers = np.maximum(lists["n_carriers"], 0)
    tally.mark_sites(classes, sizes, lists["site"])
    _, row = np.unique(lists["row"], return_inverse=True)
    n_called, is_carried = np.bincount(row, n_carriers).astype(np.int64)[row], n_carriers > 0
    tally.count(classes[is_carried], sizes[is_carried], n_carriers[is_carried], n_called[is_carried])


def _read_alleles(
    annotation: Annotation, sites: SiteTally, rows: Columns, lists: Columns, tally: AlleleTally
) -> Columns:
    """Those of the listed rows' sites, by site. The tally gets all that `lists` does not stand for."""

    def by_site(some: NDArray[np.int64]) -> Mask:
        return np.bincount(some, minlength=sites.n_sites) > 0

    is_listed, has_lists = by_site(rows["site"]), by_site(lists["site"])
    has_copies, n_haplotypes = by_site(lists["site"][lists["n_carriers"] != MISSING]), sites.n_haplotypes()
    parts, names = [], [*_OF_TABLE, "sequence"]
    batches: Iterable[Batch] = annotation.alleles().batches(names)
    for batch in batches:
        site, classes, sizes = batch["site"], strings(batch["class"], str), unsigned(batch["svlen"])
        is_marked, is_counted = ~has_lists[site], ~has_copies[site] & (batch["n_reference_crossings"] == 0)
        tally.mark_sites(classes[is_marked], sizes[is_marked], site[is_marked])
        tally.count(*(column[is_counted] for column in (classes, sizes, batch["n_carriers"], n_haplotypes[site])))
        if (is_taken := is_listed[site]).any():
            parts.append(take(batch, _OF_TABLE, is_taken) | {"sequence": _short_sequences(batch, is_taken)})
    return stack(parts, names)


def _short_sequences(batch: Batch, rows: Mask) -> NDArray[np.object_]:
    """Empty for a long allele. A huge one has a batch to itself, and so is never spelled."""
    is_short = (batch["length"] > 0) & (batch["length"] <= LONGEST_SPELLED)
    if (is_short & rows).any():
        with contextlib.suppress(DataError):  # The graph has no bases.
            sequences: Text = batch["sequence"].only(is_short)
            return np.array(list(sequences.take(rows)), object)
    return np.full(np.count_nonzero(rows), "", object)


def _give_rows_their_alleles(rows: Columns, of_sites: Columns, lists: Columns) -> Columns:
    """The alleles that rows share with their sites, and then the rows' own lists. `rows` is told where each lies."""
    on_reference = of_sites["site"][of_sites.pop("n_reference_crossings") > 0]
    rows["allele"] = np.where(np.isin(rows["site"], on_reference), rows["allele"], MISSING)
    owners, has_number = np.searchsorted(rows["row"], lists["row"]), lists["number"] != MISSING
    in_sites = np.searchsorted(of_sites["site"], lists["site"]) + np.where(has_number, lists["number"], 0)

    def from_site(name: str) -> NDArray[np.generic]:
        return np.where(has_number, of_sites[name].take(in_sites, mode="clip"), "" if name == "sequence" else MISSING)

    own = {name: from_site(name) for name in _OF_ANY_ROW} | {name: lists[name] for name in ("number", *_OF_ONE_ROW)}
    own["n_carriers"] = np.where(lists["is_copy"], lists["n_carriers"], from_site("n_carriers"))
    n_own = np.bincount(owners, minlength=len(rows["row"]))
    rows["has_list"] = n_own > 0
    rows["is_copy"] = np.bincount(owners, lists["is_copy"], len(n_own)) > 0

    shared = select(of_sites, np.isin(of_sites["site"], rows["site"][n_own == 0]))
    first_shared, end_shared = (np.searchsorted(shared["site"], rows["site"], side) for side in ("left", "right"))
    first_own = np.cumsum(n_own) - n_own
    rows["first_allele"] = np.where(n_own > 0, len(shared["site"]) + first_own, first_shared)
    rows["n_listed"] = np.where(n_own > 0, n_own, end_shared - first_shared)
    is_own = np.flatnonzero(has_number & (lists["number"] == rows["allele"][owners]))
    rows["allele"][owners[is_own]] = is_own - first_own[owners[is_own]]
    return stack([shared | {"number": np.full(len(shared["site"]), MISSING)}, own], own)
