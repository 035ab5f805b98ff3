"""Where on its contig a path lies, by what tools have added to the end of its name.

Each tool that cuts a piece out adds to the name, so the ranges come off from the outside in, and their starts add up.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, where
from gfabubbles._base.hashing import intern
from gfabubbles._base.text import MISSING, Text
from gfabubbles.graph.strings import head, numbers_of, partition, remove_suffix

_FAR = 10**18  # No start goes past it, so that sums of starts and lengths fit an int64.
_MOST_COUNT = 1 << 16  # Numbers that lie further apart are no counts, so their pieces need not be measured.

Measure = Callable[[Int32s], Int64s]
"""The lengths of some paths, or NONE if there are no coordinates. It reads their steps."""


class _Ranges(NamedTuple):
    """The last range of each name: `[a]`, `[a-b]` or `:a-b`, and any `_inv` after it."""

    stems: Text
    firsts: Int64s  # NONE if there is none.
    lasts: Int64s
    is_bracket: Bools
    is_flipped: Bools


def _last_ranges(names: Text) -> _Ranges:
    is_flipped = np.zeros(len(names), np.bool_)
    while (removed := remove_suffix(names, "_inv"))[1].any():
        names, is_flipped = removed[0], is_flipped ^ removed[1]
    names, is_bracket = remove_suffix(names, "]")
    sizes = np.where(is_bracket, *(partition(names, mark, last=True)[0].lengths for mark in "[:"))
    numbers = Text(names.data, np.minimum(names.starts + sizes + 1, names.ends), names.ends)
    first, last = partition(numbers, "-")
    firsts, lasts = numbers_of(first), numbers_of(last)
    is_range = (sizes > 0) & ((lasts != NONE) | (is_bracket & (first.ends == numbers.ends)))
    return _Ranges(head(names, sizes), np.where(is_range, firsts, NONE), lasts, is_bracket, is_flipped)


def fourth_fields(names: Text) -> tuple[Text, Int64s]:
    """Each name without the number that follows its sample, haplotype and contig; and that number, or NONE."""
    rest, is_full = names, np.ones(len(names), np.bool_)
    for _ in range(3):
        field, rest = partition(rest, "#")
        is_full &= field.lengths > 0
    numbers = np.where(is_full, numbers_of(rest), NONE)
    return head(names, np.where(numbers == NONE, names.lengths, names.lengths - rest.lengths - 1)), numbers


def stems_of(names: Text) -> Text:
    """The names without anything that may be a range or a start."""
    while True:
        ranges = _last_ranges(names)
        stems = fourth_fields(head(names, np.where(ranges.firsts == NONE, names.lengths, ranges.stems.lengths)))[0]
        if np.array_equal(stems.ends, names.ends):
            return names
        names = stems


class Places:
    """Paths whose names are being taken apart. At every moment, each lies at `offsets` on `chroms`."""

    def __init__(self, names: Text, starts: Int64s, declared_lengths: Int64s, is_part: Bools, measure: Measure) -> None:
        self.chroms = Text(names.data, names.starts, names.ends.copy())
        self.offsets, self.declared_lengths, self.is_part = starts.copy(), declared_lengths.copy(), is_part.copy()
        self.is_flipped, self.needs_others, self._is_guessed, self._is_misfit = np.zeros((4, len(names)), np.bool_)
        self._measure, self._measured = measure, np.full(len(names), MISSING)

    def doubts(self, names: Text) -> list[str]:
        guessed = (
            "no path fills the range of {}, so it is taken to count from 0, as odgi's do; "
            "if it came from samtools, positions on it are 1 too high"
        )
        misfit = (
            "the range in the name of {} does not fit the path's length, counted from 0 or from 1; "
            "it stays part of the contig's name, and positions count from the start of the path"
        )
        return [
            text.format(f"{names[rows[0]]} ({len(rows):,} in all)")
            for text, rows in ((guessed, where(self._is_guessed)), (misfit, where(self._is_misfit)))
            if len(rows)
        ]

    def take_ranges(self, rows: Int32s, least_sizes: Int64s) -> None:
        """`least_sizes`, by path, is how much of its name is no contig, and must stay."""
        while len(rows):
            ranges = _last_ranges(self.chroms.take(rows))
            rows = rows[(ranges.firsts != NONE) & (ranges.stems.lengths > least_sizes[rows])]
            rows = self._take_last_ranges(rows) if len(rows) else rows

    def take_fourth_fields(self, is_start: Bools) -> tuple[Int32s, Int32s]:
        """vg puts 0 there for a whole contig, and a piece's start for others. Some builders count the pieces instead.

        Returns the paths that lost their field, and those that keep it as part of their contig because it is a count.
        """
        stems, numbers = fourth_fields(self.chroms)
        is_taken, is_count = numbers == 0, np.zeros(len(numbers), np.bool_)
        if (is_start & (numbers > 0)).any():
            rows = where(is_start)
            is_count[rows] = self._would_overlap(rows, intern(stems.take(rows))[1], np.maximum(numbers[rows], 0))
            is_taken |= is_start & (numbers > 0) & ~is_count & (self.offsets + numbers <= _FAR)
        rows = where(is_taken)
        self.chroms.ends[rows] = stems.ends[rows]
        self.offsets[rows] += numbers[rows]
        self.is_part |= is_count | (self.offsets > 0)
        self.needs_others |= is_count
        return rows, where(is_count & (numbers > 0))

    def _would_overlap(self, rows: Int32s, contigs: Int32s, starts: Int64s) -> Bools:
        """By row: whether any two pieces of its contig would."""
        blocks, block = np.unique(np.column_stack((contigs, starts)), axis=0, return_inverse=True)
        rooms = np.append(np.where(np.diff(blocks[:, 0]) == 0, np.diff(blocks[:, 1]), _FAR), _FAR)[block.ravel()]
        is_tight = rooms == 1  # No two real pieces start one base apart.
        close = where((rooms < _MOST_COUNT) & ~np.isin(contigs, contigs[is_tight]))
        is_tight[close] = self.offsets[rows[close]] + self._lengths(rows[close]) > rooms[close]
        return np.isin(contigs, contigs[is_tight])

    def _take_last_ranges(self, rows: Int32s) -> Int32s:
        """Returns the paths whose range holds them. Any other range is just a part of its name."""
        names = self.chroms.take(rows)
        stems, firsts, lasts, is_bracket, is_flipped = _last_ranges(names)
        group = intern(names)[1]  # The pieces that were cut from one range must read it alike.
        is_inner = np.isin(group, group[self.is_part[rows]])
        lengths, is_measured = np.zeros(len(rows), np.int64), ~is_bracket | (is_flipped & is_inner)
        lengths[is_measured] = self._lengths(rows[is_measured])
        reaches = np.zeros(len(rows), np.int64)
        np.maximum.at(reaches, group, self.offsets[rows] + lengths)
        slack = lasts - firsts - reaches[group]

        # odgi counts `:a-b` from 0 and samtools from 1. Only a path that fills its range tells which it is.
        is_odgi, is_samtools = ~is_bracket & ~is_inner & (slack == 0), ~is_bracket & (slack == -1) & (firsts > 0)
        is_inside = is_inner & (slack >= 0)
        is_guess = ~is_bracket & is_inside & (firsts > 0)
        starts = firsts - (is_samtools | (is_guess & ((firsts == 1) | (is_samtools.any() and not is_odgi.any()))))
        self._is_guessed[rows] |= is_guess & (firsts > 1) & ~(is_odgi | is_samtools).any()

        offsets = starts + self.offsets[rows]
        offsets = np.where(is_flipped & is_inner, lasts - self.offsets[rows] - lengths, offsets)
        is_held = (~is_measured | is_odgi | is_samtools | is_inside) & (lengths != NONE) & (offsets <= _FAR)
        has_end = is_bracket & ~is_inner & (lasts != NONE) & (self.declared_lengths[rows] == MISSING)
        self.declared_lengths[rows[has_end]] = (lasts - firsts)[has_end]
        self._is_misfit[rows] |= ~is_held & (lengths != NONE)
        rows = rows[is_held]
        self.chroms.ends[rows], self.offsets[rows], self.is_part[rows] = stems.ends[is_held], offsets[is_held], True
        self.is_flipped[rows] ^= is_flipped[is_held]
        self.needs_others[rows] |= (is_inner & ~is_bracket)[is_held]
        return rows

    def _lengths(self, rows: Int32s) -> Int64s:
        """Steps are read only where the file gives no end, and then once."""
        declared = self.declared_lengths[rows]
        unknown = rows[(declared < 0) & (self._measured[rows] == MISSING)]
        self._measured[unknown] = self._measure(unknown)
        return np.where(declared < 0, self._measured[rows], declared)
