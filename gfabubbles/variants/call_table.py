"""The genotypes of a batch of records: what they add up to, and their text."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, offsets_of
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Lists, Text
from gfabubbles.graph.escape import escape
from gfabubbles.graph.samples import Samples
from gfabubbles.variants.packed_calls import CONFLICT

_TAB, _BAR, _DOT, _ZERO = b"\t|.0"


class Counts(NamedTuple):
    of_allele: Int64s  # For the alleles of the records, end to end.
    n_called: Int64s  # By record.
    n_samples: Int64s  # By record: those with a call.
    has_conflict: Bools  # By record and sample.


class CallTable(NamedTuple):
    samples: Samples
    table: Int32s  # By record and written slot: an allele's number in the record, NONE or CONFLICT.

    @classmethod
    def of(cls, samples: Samples, calls: Int32s) -> "CallTable":
        """From calls by record and slot."""
        is_plain = len(samples.written_slots) == samples.n_slots
        return cls(samples, calls if is_plain else calls.take(samples.written_slots, axis=1))

    def integers(self) -> Int32s:
        return np.maximum(self.table, NONE)

    def tally(self, offsets: Int64s) -> Counts:
        """`offsets` says where each record's alleles start."""
        n_rows, columns = len(self.table), self.samples.written_offsets
        counts = Counts(
            np.zeros(offsets[-1], np.int64),
            np.zeros(n_rows, np.int64),
            np.zeros(n_rows, np.int64),
            np.zeros((n_rows, len(columns) - 1), np.bool_),
        )
        _count(self.table, columns, self.samples.slot_weights[self.samples.written_slots], offsets, counts)
        return counts

    def conflicts(self, counts: Counts) -> Lists:
        """By record: the names of the samples that have one."""
        rows, samples = np.divmod(np.flatnonzero(counts.has_conflict), max(len(self.samples.haplotypes), 1))
        names = escape(Text.of(self.samples.haplotypes if len(rows) else [])).take(samples)
        return Lists(names, offsets_of(np.bincount(rows, minlength=len(self.table))))

    def text(self) -> Text:
        """By record: the samples' genotypes, with tabs between them."""
        separators = np.full(self.table.shape[1], _BAR, np.uint8)
        separators[self.samples.written_offsets[:-1]] = _TAB
        data = np.empty(self.table.size * (1 + len(str(self.table.max(initial=0)))), np.uint8)
        bounds = np.zeros(len(self.table) + 1, np.int64)
        _write(self.table, separators, data, bounds)
        return Text(data, np.minimum(bounds[:-1] + 1, bounds[1:]), bounds[1:])


@kernel
def _count(table: Int32s, columns: Int64s, weights: Int64s, offsets: Int64s, counts: Counts) -> None:
    """Most rows have two alleles and every call, and those need only a sum, which the processor does many at a time."""
    is_weighted = False
    for weight in weights:
        is_weighted |= weight > 1
    for row in range(len(table)):
        calls, of_allele = table[row], counts.of_allele[offsets[row] : offsets[row + 1]]
        total = bits = 0
        for slot in range(len(calls)):
            total, bits = total + calls[slot], bits | calls[slot]
        if 0 <= bits <= 1 and not is_weighted:
            of_allele[0], of_allele[1] = len(calls) - total, total
            counts.n_called[row], counts.n_samples[row] = len(calls), len(columns) - 1
            continue
        for sample in range(len(columns) - 1):
            n_called = 0
            for slot in range(columns[sample], columns[sample + 1]):
                if calls[slot] >= 0:
                    of_allele[calls[slot]] += weights[slot]
                    n_called += weights[slot]
                elif calls[slot] == CONFLICT:
                    counts.has_conflict[row, sample] = True
            counts.n_called[row] += n_called
            counts.n_samples[row] += n_called > 0


@kernel
def _write(table: Int32s, separators: Bytes, data: Bytes, bounds: Int64s) -> None:
    """Each call follows its separator. A row is first written as if each took one character."""
    for row in range(len(table)):
        calls, line, largest = table[row], data[bounds[row] :], 0
        for slot in range(len(calls)):
            line[2 * slot], line[2 * slot + 1] = separators[slot], _ZERO + calls[slot] if calls[slot] >= 0 else _DOT
            largest = max(largest, calls[slot])
        bounds[row + 1] = bounds[row] + (2 * len(calls) if largest < 10 else _write_wide(calls, separators, line))


@kernel(inner=True)
def _write_wide(calls: Int32s, separators: Bytes, line: Bytes) -> int:
    at = 0
    for slot in range(len(calls)):
        number, unit = calls[slot], 1
        line[at], line[at + 1] = separators[slot], _DOT
        at += 1 if number >= 0 else 2
        while 10 * unit <= number:
            unit *= 10
        while number >= 0 and unit > 0:
            line[at] = _ZERO + number // unit % 10
            at, unit = at + 1, unit // 10
    return at
