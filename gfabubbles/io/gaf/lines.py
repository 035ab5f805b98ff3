"""The lines of a GAF that count: primary alignments that are placed with some confidence."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int64s
from gfabubbles._base.text import Text
from gfabubbles.graph.strings import numbers_of
from gfabubbles.io.tabbed import TabbedLines, first_bytes, read_lines, values_of

ANOTHER = "; was this aligned to another graph?"
LEAST_QUALITY = 5
_QUERY, _STRAND, _PATH, _MATCHES, _QUALITY, _TAGS = 0, 4, 5, 9, 11, 12


class Stretch(NamedTuple):
    """The aligned part of each query, or of each path."""

    length: Int64s  # Of the whole.
    start: Int64s
    end: Int64s

    @property
    def size(self) -> Int64s:
        return self.end - self.start


class Alignments(NamedTuple):
    rows: TabbedLines
    queries: Text
    on_query: Stretch
    is_reverse: Bools
    paths: Text
    on_path: Stretch
    matches: Int64s
    tags: Text

    def take(self, rows: Bools) -> "Alignments":
        return _parse(self.rows.take(rows))


def read_alignments(file: str, threads: int, left_out: Counter[str]) -> Iterator[Alignments]:
    """In batches, none of them empty. `left_out` counts the other lines, by reason."""
    for lines in read_lines(file, threads):
        rows = lines.split(_TAGS + 1)
        is_header = first_bytes(rows.fields[_QUERY]) == ord("@")  # Of vg.
        is_chain = _is(rows.fields[_QUERY], "*") & np.isin(first_bytes(rows.fields[1]), list(b"<>"))  # Of minigraph -S.
        rows = rows.take(~is_header & ~is_chain)
        is_short = (rows.fields[_QUERY].lengths == 0) | (rows.fields[_QUALITY].lengths == 0)
        rows.refuse(is_short, "a GAF line needs twelve fields, with tabs between them; is the file whole, and GAF?")
        quality = numbers_of(rows.fields[_QUALITY])
        is_bad = (quality == NONE) & ~_is(rows.fields[_QUALITY], "*")
        rows.refuse(is_bad, "the mapping quality '{}' is not a whole number", rows.fields[_QUALITY])

        is_kept = np.ones(len(rows), np.bool_)
        for reason, applies in (
            ("unaligned", _is(rows.fields[_PATH], "*")),
            ("secondary", np.isin(first_bytes(values_of(rows.fields[_TAGS], "\t", "tp:A:")), list(b"Si"))),
            (f"with a mapping quality under {LEAST_QUALITY}", (quality != NONE) & (quality < LEAST_QUALITY)),
        ):
            left_out[reason] += int(np.count_nonzero(is_kept & applies))
            is_kept &= ~applies
        if is_kept.any():
            yield _parse(rows.take(is_kept))


def _parse(rows: TabbedLines) -> Alignments:
    fields = rows.fields
    is_reverse = _is(fields[_STRAND], "-")
    rows.refuse(~is_reverse & ~_is(fields[_STRAND], "+"), "the strand is '{}', and must be + or -", fields[_STRAND])
    on_query, on_path = _stretch(rows, _QUERY, "query"), _stretch(rows, _PATH, "path")
    matches = numbers_of(fields[_MATCHES])
    return Alignments(rows, fields[_QUERY], on_query, is_reverse, fields[_PATH], on_path, matches, fields[_TAGS])


def _stretch(rows: TabbedLines, name_field: int, what: str) -> Stretch:
    fields = rows.fields[name_field + 1 : name_field + 4]
    length, start, end = stretch = Stretch._make(map(numbers_of, fields))
    cause = (
        f"the {what} has length '{{}}', start '{{}}' and end '{{}}'; these must be numbers, with start < end <= length"
    )
    rows.refuse((start == NONE) | (start >= end) | (end > length), cause, *fields)
    return stretch


def _is(field: Text, letter: str) -> Bools:
    return (field.lengths == 1) & (first_bytes(field) == ord(letter))
