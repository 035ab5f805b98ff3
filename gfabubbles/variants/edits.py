"""Edits of the reference: the value that each stage of decomposing takes and gives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import (
    Bools,
    Bytes,
    Int32s,
    Int64s,
    Ints,
    Records,
    int64_record,
    joined_records,
    offsets_of,
)
from gfabubbles._base.hashing import first_equal
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text, as_text, concat
from gfabubbles.graph.spelling import COMPLEMENT

ANCHOR = 24  # A shared run of so many bases is trusted. Differences that lie closer are aligned together.
NEAR = 500  # The most bases between the starts of two SVs that merge.
LEAST_RUN = 10  # Of N for a gap, and of bases for an inversion or a duplication.

PLAIN = 0
UNALIGNED = 1  # Aligning it would have been too much work.
INVERSION = 2
LONG_INVERSION = 3  # It spells nothing. The edits inside it follow, on the reference's strand, and then a `FENCE`.
FENCE = 4  # The last base of a long inversion, which no indel may pass.
GAP = 5
BREAK_AFTER, BREAK_BEFORE = 6, 7  # A breakend, after or before its one base.

EDIT = int64_record("owner", "start", "end", "new_start", "new_end", "kind")
_N = ord("N")


class Edits(NamedTuple):
    """Each puts `data[new_start:new_end]` in place of `reference[start:end]`, for an owner, such as an allele."""

    rows: Records
    data: Bytes

    @classmethod
    def of(cls, owner: Ints | int, start: Ints | int, end: Ints | int, new: Text, kind: Ints | int = PLAIN) -> "Edits":
        rows = np.empty(len(new), EDIT)
        for field, values in zip(EDIT.names or (), (owner, start, end, new.starts, new.ends, kind), strict=True):
            rows[field] = values
        return cls(rows, new.data)

    @property
    def new(self) -> Text:
        return Text(self.data, self.rows["new_start"].copy(), self.rows["new_end"].copy())

    def old(self, reference: Bytes) -> Text:
        return Text(reference, self.rows["start"].copy(), self.rows["end"].copy())

    def take(self, rows: Ints | Bools) -> "Edits":
        return Edits(self.rows.take(np.flatnonzero(rows) if rows.dtype == np.bool_ else rows), self.data)

    def owned_by(self, owners: Ints) -> "Edits":
        rows = self.rows.copy()
        rows["owner"] = owners
        return Edits(rows, self.data)


def stacked(parts: Sequence[Edits]) -> Edits:
    """One after another, with no bases but their own."""
    texts = [concat(part.new) for part in parts]
    rows = joined_records((part.rows for part in parts), EDIT)
    offsets = offsets_of(rows["new_end"] - rows["new_start"])
    rows["new_start"], rows["new_end"] = offsets[:-1], offsets[1:]
    return Edits(rows, np.concatenate([text.data for text in texts]))


def shorter_side(rows: Records) -> Ints:
    return np.minimum(rows["end"] - rows["start"], rows["new_end"] - rows["new_start"])


def longer_side(rows: Records) -> Ints:
    return np.maximum(rows["end"] - rows["start"], rows["new_end"] - rows["new_start"])


def is_padded(rows: Records) -> Bools:
    """Whether VCF writes each edit with a base beside it."""
    return (shorter_side(rows) == 0) & ~is_breakend(rows)


def is_breakend(rows: Records) -> Bools:
    return rows["kind"] >= BREAK_AFTER


def cut_in_two(edits: Edits, cuts: Int64s) -> Edits:
    """Each owner k becomes 2k up to its place in `cuts`, and 2k + 1 from there on. The edits stay sorted."""
    rows, cuts = edits.rows.copy(), cuts[edits.rows["owner"]]
    rows["owner"] = 2 * rows["owner"] + ((rows["start"] >= cuts) & (rows["end"] > cuts))
    across = np.flatnonzero((rows["start"] < cuts) & (cuts < rows["end"]))
    if not len(across):
        return Edits(rows, edits.data)
    rests = rows[across]
    middles = np.minimum(rests["new_start"] + cuts[across] - rests["start"], rests["new_end"])
    rests["owner"], rests["start"], rests["new_start"] = rests["owner"] + 1, cuts[across], middles
    rows["end"][across], rows["new_end"][across] = cuts[across], middles
    rows = np.insert(rows, across + 1, rests)
    return Edits(rows.take(np.argsort(rows["owner"], kind="stable")), edits.data)


def first_alike(edits: Edits) -> Int32s:
    """For each edit, the first that does the same, whoever owns it."""
    rows = edits.rows
    places = np.stack([rows["start"], 8 * rows["end"] + np.maximum(rows["kind"], INVERSION)], axis=1)
    pairs = as_text(places.reshape(-1), 2 * np.arange(len(rows) + 1))
    return first_equal(edits.new, first_equal(pairs, np.zeros(len(rows), np.int32)))


def mirrored(bases: Bytes) -> Bytes:
    return COMPLEMENT.take(bases[::-1])


def trimmed(reference: Bytes, edits: Edits) -> Edits:
    """Plain edits lose the suffix, and then the prefix, that their two sides share. They may prove to be inversions."""
    rows = edits.rows.copy()
    _trim_all(reference, edits.data, COMPLEMENT, rows)
    return Edits(rows, edits.data)


def are_mirrored(reference: Bytes, edits: Edits) -> Bools:
    """Whether each of these trimmed edits just puts its bases on the other strand."""
    rows = edits.rows.copy()
    rows["kind"] = PLAIN
    _trim_all(reference, edits.data, COMPLEMENT, rows)
    return rows["kind"] == INVERSION


def with_gaps_marked(reference: Bytes, edits: Edits) -> Edits:
    rows = edits.rows.copy()
    _mark_gaps(reference, edits.data, rows)
    return Edits(rows, edits.data)


@kernel(inner=True)
def trim(reference: Bytes, data: Bytes, edit: Records) -> None:
    start, end, new_start, new_end = edit["start"], edit["end"], edit["new_start"], edit["new_end"]
    while start < end and new_start < new_end and reference[end - 1] == data[new_end - 1]:
        end, new_end = end - 1, new_end - 1
    while start < end and new_start < new_end and reference[start] == data[new_start]:
        start, new_start = start + 1, new_start + 1
    edit["start"], edit["end"], edit["new_start"], edit["new_end"] = start, end, new_start, new_end


@kernel
def _trim_all(reference: Bytes, data: Bytes, complement: Bytes, edits: Records) -> None:
    for edit in edits:
        if edit["kind"] == PLAIN:
            trim(reference, data, edit)
            size, k = edit["end"] - edit["start"], 0
            if size >= LEAST_RUN and size == edit["new_end"] - edit["new_start"]:
                while k < size and reference[edit["start"] + k] == complement[data[edit["new_end"] - 1 - k]]:
                    k += 1
                edit["kind"] = INVERSION if k == size else PLAIN


@kernel(inner=True)
def _has_gap(bases: Bytes) -> bool:
    run = 0
    for base in bases:
        run = run + 1 if base == _N else 0
        if run == LEAST_RUN:
            return True
    return False


@kernel
def _mark_gaps(reference: Bytes, data: Bytes, edits: Records) -> None:
    for edit in edits:
        old, new = reference[edit["start"] : edit["end"]], data[edit["new_start"] : edit["new_end"]]
        if edit["kind"] == PLAIN and (_has_gap(old) or _has_gap(new)):
            edit["kind"] = GAP
