"""Paths as their file declares them, before any name is interpreted."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int64s, Ints, Records
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.strings import choose, numbers_of, partition, remove_prefix, stack


class Form(IntEnum):
    NAME = 0  # A P line: the name is all that there is.
    FIELDS = 1  # A W line, or a path of a GBZ.
    TAGS = 2  # Pieced together from the tags of an rGFA.
    ALIGNMENT = 3


# In a name that was made from fields, `sample_size` and `contig_start` say where they lie. Otherwise both are 0.
_DEFAULTS = {"form": Form.NAME, "sample_size": 0, "contig_start": 0, "start": 0, "end": NONE, "rank": NONE}
_DEFAULTS |= {"line": NONE, "is_circular": False, "weight": NONE}
HEADER = np.dtype([(field, np.int64) for field in _DEFAULTS])


class Header(NamedTuple):
    """What a message needs."""

    name: str
    line: int | None


@dataclass(frozen=True, eq=False)
class Headers:
    names: Text  # Without the range that `start` and `end` give.
    rows: Records  # NONE is unknown.

    @classmethod
    def of(cls, names: Text, **columns: Any) -> "Headers":
        rows = np.empty(len(names), HEADER)
        for field, value in (_DEFAULTS | columns).items():
            rows[field] = value
        return cls(names, rows)

    @classmethod
    def of_fields(cls, samples: Text, haplotypes: Text, contigs: Text, **columns: Any) -> "Headers":
        """Named as vg would name them. A sample or a haplotype may be empty; a contig need not repeat them."""
        has_sample = samples.lengths > 0
        numbers = numbers_of(haplotypes)
        haplotypes = choose(numbers != NONE, concat(numbers), haplotypes)
        prefixes = concat(samples, "#", concat(haplotypes, "#").only(haplotypes.lengths > 0)).only(has_sample)
        without_both, has_both = remove_prefix(contigs, prefixes)
        without_sample = remove_prefix(contigs, concat(samples, "#").only(has_sample))[0]
        second, third = partition(without_sample, "#")
        has_other_haplotype = (numbers_of(second) != NONE) & (third.lengths > 0)
        short = choose(has_both, without_both, without_sample.only(~has_other_haplotype))
        names = concat(prefixes, choose(short.lengths > 0, short, contigs))
        sizes = {"sample_size": samples.lengths, "contig_start": prefixes.lengths}
        return cls.of(names, **{"form": Form.FIELDS} | sizes | columns)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, path: int) -> Header:
        row = self.rows[path]
        name = subrange_names(self.names.take(slice(path, path + 1)), row["start"][None], row["end"][None])[0]
        return Header(name, None if row["line"] == NONE else int(row["line"]))

    def __add__(self, more: "Headers") -> "Headers":
        return Headers(stack(self.names, more.names), np.concatenate([self.rows, more.rows]))

    def take(self, rows: Ints) -> "Headers":
        return Headers(self.names.take(rows), self.rows[rows])


def subrange_names(chroms: Text, starts: Int64s, ends: Int64s) -> Text:
    """`chrom[start-end]`, or `chrom[start]`, or the bare name for a piece at the start."""
    return concat(chroms, concat("[", starts, concat("-", ends).only(ends != NONE), "]").only(starts > 0))
