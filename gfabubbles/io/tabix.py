"""The tabix index of BED or VCF, made as the text is written. htslib would inflate and parse all of it again.

A contig is cut into *windows* of 16,384 bases. Eight windows make a larger *bin*, eight of those the next, and so on.
A line belongs to the smallest bin that holds it, and the index lists where in the file each bin's lines are.
"""

import struct
from typing import Literal, NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int64s, Ints, Records, int64_record, offsets_of, spans
from gfabubbles._base.growing import Reusable
from gfabubbles._base.hashing import intern, same_bytes, same_items
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import find_byte
from gfabubbles._base.text import Text, as_text, byte_array, concat
from gfabubbles.graph.names import MAX_DIGITS
from gfabubbles.graph.strings import stack
from gfabubbles.io.bgzf import virtual_offsets

WINDOW_BITS, TBI_DEPTH, CSI_DEPTH = 14, 5, 8
_LAYOUTS = {"bed": (0x10000, 1, 2, 3), "vcf": (2, 1, 2, 0)}  # A code, and the columns of name, start and end.
_NEWLINE, _TAB, _HASH, _SEMICOLON, _ZERO, _NINE = b"\n\t#;09"
_END_KEY = byte_array(b"END=")
_SHORTEST_LINE = 4
# Lines in a row that have one contig and the same first and last windows. The first and the last give their starts.
_RUN = int64_record("offset", "name_end", "n_lines", "first_window", "last_window", "first_start", "last_start")


class Unindexable(Exception):
    """What is wrong with the text."""


class _Runs(NamedTuple):
    rows: Records
    contig: Int64s
    bounds: Int64s  # In the BGZF file, as its readers count: where each starts, and then where the last ends.

    def first_to_reach(self, contigs: Int64s, windows: Int64s) -> Int64s:
        """Where the first line lies that ends in each window, or further on."""
        reached = np.maximum.accumulate(self.contig << 32 | self.rows["last_window"])
        return self.bounds[np.searchsorted(reached, contigs << 32 | windows)]


class Indexer:
    """It is shown all the text, in pieces of any size."""

    def __init__(self, preset: Literal["bed", "vcf"]) -> None:
        self._preset, self._unfinished, self._n_scanned = preset, bytearray(), 0
        self._runs, self._names, self._space = [np.empty(0, _RUN)], [Text.of([])], Reusable()

    def add(self, piece: bytearray) -> None:
        whole = piece.rfind(b"\n") + 1
        if whole:
            self._scan(self._unfinished + memoryview(piece)[:whole])
            self._unfinished.clear()
        self._unfinished += memoryview(piece)[whole:]

    def finish(self, blocks: Int64s, depth: int) -> bytes:
        """`blocks` has where each of the file's blocks starts. The result is still to be compressed."""
        self._scan(self._unfinished)
        rows, (names, contig) = np.concatenate(self._runs), intern(stack(*self._names))
        is_same = np.diff(contig) == 0
        if (np.diff(contig) < 0).any() or (is_same & (rows["first_start"][1:] < rows["last_start"][:-1])).any():
            raise Unindexable("its lines are not sorted")
        if (rows["last_window"] >> 3 * depth).any():
            raise Unindexable("a line lies past the end of its contig")
        runs = _Runs(rows, contig.astype(np.int64), virtual_offsets(np.append(rows["offset"], self._n_scanned), blocks))
        listed = concat(names, "\0").data.tobytes()
        layout = struct.pack("<7i", *_LAYOUTS[self._preset], _HASH, 0, len(listed)) + listed
        n_contigs = struct.pack("<i", len(names))
        if depth == TBI_DEPTH:
            head = b"TBI\1" + n_contigs + layout
        else:
            head = b"CSI\1" + struct.pack("<3i", WINDOW_BITS, depth, len(layout)) + layout + n_contigs
        return head + bytes(_of_contigs(runs, len(names), depth)) + bytes(8)

    def _scan(self, lines: bytearray) -> None:
        text, runs = byte_array(lines), self._space.array("runs", len(lines) // _SHORTEST_LINE + 1, _RUN)
        if (size := _find_runs(text, self._preset == "vcf", runs)) == NONE:
            raise Unindexable("a line has no position")
        runs = runs[:size].copy()
        self._names.append(concat(Text(text, runs["offset"].copy(), runs["name_end"].copy())))
        runs["offset"] += self._n_scanned
        self._runs.append(runs)
        self._n_scanned += len(lines)


def _of_contigs(runs: _Runs, n_contigs: int, depth: int) -> Text:
    """For each: its bins; one more, which gives its extent and its number of lines; and in a .tbi its windows."""
    bins, contigs = _bins(runs, depth)
    first_bins, firsts = (np.searchsorted(some, np.arange(n_contigs + 1)) for some in (contigs, runs.contig))
    zeros, n_lines = np.zeros(n_contigs, np.int64), np.diff(offsets_of(runs.rows["n_lines"])[firsts])
    totals = _numbers("<i8", runs.bounds[firsts[:-1]], runs.bounds[firsts[1:]], n_lines, zeros)
    parts = [
        _numbers("<i4", np.diff(first_bins) + 1),
        Text.packed(bins.data, offsets_of(bins.lengths)[first_bins]),
        _bin_heads(_first_bin(zeros + depth + 1) + 1, zeros, zeros + 2, depth),
        totals,
    ]
    if depth == TBI_DEPTH:
        n_windows = np.maximum.reduceat(runs.rows["last_window"], firsts[:-1]) + 1
        windows, bounds = spans(zeros, n_windows)
        reaching = runs.first_to_reach(np.repeat(np.arange(n_contigs), n_windows), windows)
        parts += [_numbers("<i4", n_windows), as_text(reaching.astype("<i8"), bounds)]
    return concat(*parts)


def _bins(runs: _Runs, depth: int) -> tuple[Text, Int64s]:
    """Each that has a line, with the ranges of the file that its runs take; and the contig of each."""
    first_window = runs.rows["first_window"]
    height = (np.frexp(first_window ^ runs.rows["last_window"])[1].astype(np.int64) + 2) // 3
    numbers = _first_bin(depth - height) + (first_window >> 3 * height)
    keys = runs.contig << 32 | numbers
    order = np.argsort(keys, kind="stable")
    bounds = np.flatnonzero(np.diff(keys[order], prepend=NONE, append=NONE))
    leaders, ranges = order[bounds[:-1]], np.column_stack([runs.bounds[order], runs.bounds[order + 1]])
    reaching = runs.first_to_reach(runs.contig[leaders], (first_window >> 3 * height << 3 * height)[leaders])
    heads = _bin_heads(numbers[leaders], reaching, np.diff(bounds), depth)
    return concat(heads, as_text(ranges.astype("<i8").ravel(), 2 * bounds)), runs.contig[leaders]


def _first_bin(level: Int64s) -> Int64s:
    """Bins are numbered level by level, from the largest."""
    return (8**level - 1) // 7


def _bin_heads(numbers: Int64s, reaching: Int64s, n_ranges: Int64s, depth: int) -> Text:
    """A .csi has no list of windows, so each bin says which line is the first to reach it."""
    first_line = "" if depth == TBI_DEPTH else _numbers("<i8", reaching)
    return concat(_numbers("<i4", numbers), first_line, _numbers("<i4", n_ranges))


def _numbers(dtype: str, *columns: Ints) -> Text:
    """The bytes of each row."""
    return as_text(np.column_stack(columns).astype(dtype).ravel(), len(columns) * np.arange(len(columns[0]) + 1))


@kernel(inner=True)
def _number_at(text: Bytes, at: int, end: int) -> int:
    """NONE if no digit is there."""
    number, first = 0, at
    while at < min(end, first + MAX_DIGITS) and _ZERO <= text[at] <= _NINE:
        number, at = 10 * number + int(np.int64(text[at])) - _ZERO, at + 1
    return number if at > first else NONE


@kernel(inner=True)
def _skip_columns(text: Bytes, at: int, end: int, n_columns: int) -> int:
    for _ in range(n_columns):
        at = min(find_byte(text, _TAB, at, end) + 1, end)
    return at


@kernel(inner=True)
def _end_of_record(text: Bytes, at: int, end: int, start: int) -> int:
    """That of REF, or INFO's END if it is further. `at` is at POS."""
    ref = _skip_columns(text, at, end, 2)
    stop, at = start + find_byte(text, _TAB, ref, end) - ref, _skip_columns(text, ref, end, 4)
    info_end = find_byte(text, _TAB, at, end)
    while at + len(_END_KEY) < info_end:
        if same_items(text, at, at + len(_END_KEY), _END_KEY, 0, len(_END_KEY)):
            return max(stop, _number_at(text, at + len(_END_KEY), info_end))
        at = find_byte(text, _SEMICOLON, at, info_end) + 1
    return stop


@kernel
def _find_runs(text: Bytes, is_vcf: bool, runs: Records) -> int:
    """Returns how many there are, or NONE. A line that is out of order starts a run, so that the runs show it."""
    size = following = 0
    while following < len(text):
        line, end = following, find_byte(text, _NEWLINE, following, len(text))
        following = end + 1
        if line == end or text[line] == _HASH:
            continue
        at = _skip_columns(text, line, end, 1)
        start = _number_at(text, at, end)
        if is_vcf:
            stop = _end_of_record(text, at, end, start - 1)
        else:
            stop = _number_at(text, _skip_columns(text, at, end, 1), end)
        if start == NONE or stop == NONE or at == line + 1:
            return NONE
        start = max(start - is_vcf, 0)
        first, last, run = start >> WINDOW_BITS, max(stop - 1, start) >> WINDOW_BITS, runs[max(size - 1, 0)]
        is_alike = size > 0 and first == run["first_window"] and last == run["last_window"]
        is_alike = is_alike and same_bytes(text, line, at - 1, run["offset"], run["name_end"])
        if not is_alike or start < run["last_start"]:
            run, size = runs[size], size + 1
            run["offset"], run["name_end"], run["n_lines"] = line, at - 1, 0
            run["first_window"], run["last_window"], run["first_start"] = first, last, start
        run["n_lines"], run["last_start"] = run["n_lines"] + 1, start
    return size
