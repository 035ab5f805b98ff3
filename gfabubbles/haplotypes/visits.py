"""Crossings kept by path, for the outputs that go path by path. A *visit* is a crossing with its allele."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import (
    NONE,
    Int32s,
    Int64s,
    Ints,
    Records,
    even_slices,
    int64_record,
    joined_records,
    offsets_of,
    spans,
    weighted_slices,
)
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.jit import kernel
from gfabubbles._base.spill import Spill
from gfabubbles._base.varints import pack_rows, unpack_rows
from gfabubbles.haplotypes.crossings import CROSSING

_KEPT = ("start", "end", "site", "entered", "left", "is_reverse")
_MOST_VISITS = 1 << 15  # At a time, unless they are those of one contig.
# Visits of one path in one block.
CHUNK = int64_record("path", "offset", "size", "n_visits")


class SomeVisits(NamedTuple):
    """Path by path, in the order that they are entered."""

    paths: Int32s
    crossings: Records
    alleles: Int32s  # Their numbers within their sites; NONE if those were not asked for.
    copies: Int32s


class Visits(NamedTuple):
    spill: Spill
    chunks: Records
    of_path: Groups
    n_closed: int  # The sites from here on are open. They may overlap, and are no holders.

    @classmethod
    def of(cls, spill: Spill, chunks: Sequence[Records], n_paths: int, n_closed: int) -> "Visits":
        table = np.concatenate([np.empty(0, CHUNK), *chunks])
        return cls(spill, table, group(table["path"].astype(np.int32), n_paths), n_closed)

    def by_path(self, paths: Int32s, contigs: Ints | None = None) -> Iterator[SomeVisits]:
        """Some of these paths at a time. Neighbours that have the same number in `contigs` stay together."""
        sizes = np.bincount(self.chunks["path"], self.chunks["n_visits"], len(self.of_path.offsets))[paths]
        bounds = (
            np.arange(len(paths) + 1)
            if contigs is None
            else np.flatnonzero(np.diff(contigs, prepend=NONE, append=NONE))
        )
        for some in weighted_slices(np.diff(offsets_of(sizes.astype(np.int64))[bounds]), _MOST_VISITS):
            yield self._read(paths[bounds[some.start] : bounds[some.stop]])

    def _read(self, paths: Int32s) -> SomeVisits:
        places, bounds = spans(self.of_path.offsets[paths], self.of_path.offsets[paths + 1])
        chunks = self.chunks[self.of_path.members[places]]
        offsets = offsets_of(chunks["n_visits"])
        table = unpack_rows(self.spill.gather(chunks["offset"], chunks["size"]), offsets, len(_KEPT) + 2)
        rows, crossings = np.repeat(np.arange(len(paths)), np.diff(offsets[bounds])), np.empty(len(table), CROSSING)
        if not _is_in_order(rows, table[:, 0]):
            starts, ends, sites, entered = table[:, :4].T
            table = table.take(np.lexsort((entered, -ends * (sites >= self.n_closed).any(), starts, rows)), axis=0)
        _fill(table, paths[rows], crossings)
        _find_holders(crossings, self.n_closed)
        return SomeVisits(paths, crossings, table[:, -2].astype(np.int32), table[:, -1].astype(np.int32))


def spill_visits(spill: Spill, crossings: Records, alleles: Ints | int = NONE, copies: Ints | int = NONE) -> Records:
    """Returns the chunks."""
    columns = np.broadcast_arrays(*(crossings[name] for name in _KEPT), alleles, copies)
    chunks = (
        _spill_some(spill, crossings["path"][some], [column[some] for column in columns])
        for some in even_slices(len(crossings), _MOST_VISITS)
    )
    return joined_records(chunks, CHUNK)


def _spill_some(spill: Spill, of_visit: Int32s, columns: Sequence[Ints]) -> Records:
    order, table = np.argsort(of_visit, kind="stable"), np.empty((len(of_visit), len(columns)), np.int64)
    for number, column in enumerate(columns):
        table[:, number] = column[order]
    paths, sizes = np.unique(of_visit, return_counts=True)
    data, bounds = pack_rows(table, offsets_of(sizes))
    chunks = np.empty(len(paths), CHUNK)
    chunks["path"], chunks["offset"] = paths, spill.add(data) + bounds[:-1]
    chunks["size"], chunks["n_visits"] = np.diff(bounds), sizes
    return chunks


def _is_in_order(rows: Ints, starts: Ints) -> bool:
    return bool(((np.diff(starts) > 0) | (np.diff(rows) > 0)).all())


@kernel
def _fill(table: Int64s, paths: Int32s, crossings: Records) -> None:
    """From the columns `_KEPT`."""
    for i in range(len(crossings)):
        row, own = crossings[i], table[i]
        row["start"], row["end"], row["site"], row["path"] = own[0], own[1], own[2], paths[i]
        row["entered"], row["left"], row["is_reverse"] = own[3], own[4], own[5] != 0


@kernel
def _find_holders(crossings: Records, n_closed: int) -> None:
    """The crossings that have not been left form a stack through `holder`. Steps break a tie between positions."""
    top = NONE
    for i in range(len(crossings)):
        row = crossings[i]
        while top != NONE:
            around = crossings[top]
            is_within = row["start"] < around["end"] or (
                row["start"] == around["end"] and row["entered"] < around["left"]
            )
            if around["path"] == row["path"] and is_within:
                break
            top = int(around["holder"])
        row["holder"], top = top, i if row["site"] < n_closed else top
        while row["site"] >= n_closed and row["holder"] != NONE and crossings[row["holder"]]["end"] < row["end"]:
            row["holder"] = crossings[row["holder"]]["holder"]
