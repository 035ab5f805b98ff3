"""The contents of a report of variants. Each row has one allele, its ALT."""

import numpy as np
from numpy.typing import NDArray

from gfabubbles import MISSING, Annotation, Text
from gfabubbles_writers.plotting import legible
from gfabubbles_writers.report.columns import Batch, Integers, numbered, strings, unsigned
from gfabubbles_writers.report.contents import LONGEST_SPELLED, Contents
from gfabubbles_writers.report.largest import Largest
from gfabubbles_writers.report.tally import AlleleTally, SiteTally

LONGEST_BREAKEND = 200  # Letters that are shown of its ALT.


def gather_variants(annotation: Annotation) -> Contents:
    table, n_rows = annotation.intervals(), 0
    largest = Largest([*table.default_columns, "row", "size", "ref", "alt"])
    tally = AlleleTally(len(annotation.genotypes().haplotypes), 0)
    for numbers, batch in numbered(table.batches()):
        classes = strings(batch["class"], str)
        size = _sizes(batch, classes)
        tally.count(classes, unsigned(size), batch["ac"], batch["an"])
        columns = {name: batch[name] for name in table.default_columns}
        largest.offer(columns | {"row": numbers, "size": size, "ref": _if_short(batch["ref"]), "alt": _alts(batch)})
        n_rows += len(numbers)

    rows = largest.rows()
    rows["first_allele"], rows["n_listed"] = np.arange(len(rows["row"])), np.ones_like(rows["row"])
    alleles = {"class": rows["class"], "svlen": rows["size"], "n_carriers": rows["ac"]}
    return Contents(table.default_columns, n_rows, {}, bool(annotation.samples), SiteTally(), tally, rows, alleles)


def _sizes(batch: Batch, classes: NDArray[np.str_]) -> Integers:
    """The SV length; but as for `--min-sv-length`, a `COMPLEX` is as long as its longer side."""
    longer = batch["end"] - batch["start"] + np.maximum(batch["svlen"], 0)
    return np.where(classes == "COMPLEX", np.where(batch["svlen"] < 0, -longer, longer), batch["svlen"])


def _if_short(sequences: Text) -> Text:
    return sequences.only(sequences.lengths <= LONGEST_SPELLED)


def _alts(batch: Batch) -> Text:
    """A breakend has no SV length, and only its ALT tells where it leads."""
    is_breakend = batch["svlen"] == MISSING
    if not is_breakend.any():
        return _if_short(batch["alt"])
    alts = list(_if_short(batch["alt"]))
    for row in np.flatnonzero(is_breakend).tolist():
        alts[row] = legible(batch["alt"][row], LONGEST_BREAKEND)
    return Text.of(alts)
