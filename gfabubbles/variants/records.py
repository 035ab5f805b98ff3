"""The VCF records of all the blocks that were computed in one part of the graph."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, Ints, Records, nones, offsets_of, spans
from gfabubbles._base.groups import Groups
from gfabubbles._base.jit import kernel
from gfabubbles._base.spill import Spill
from gfabubbles.alleles.merging import ByAllele
from gfabubbles.haplotypes.catalogue import Catalogue
from gfabubbles.variants.packed_calls import unpack_calls

_NO_SLOTS = nones(0)
RECORD = np.dtype(
    [
        ("first", np.int64),  # Of its alleles, in `members`.
        ("offset", np.int64),  # Of its calls in the spill, if it has several alleles.
        ("count", np.int32),  # Of its alleles; 0 if it is no record, or was not computed.
        ("n_bytes", np.int32),  # Of its calls.
        ("size", np.int64),  # Roughly how much memory it takes to spell its alleles.
        ("is_padded", np.bool_),  # With the base before it, because its alleles differ in length.
    ],
    align=True,
)


class Conflicts(NamedTuple):
    """The allele of each path whose haplotype has a CONFLICT."""

    keys: Int64s  # The record, and then in 32 bits the path's place in the cohort. They ascend.
    calls: Int32s


class SiteRecords(NamedTuple):
    """The genotypes wait in a spill, packed."""

    rows: Records  # By placed crossing.
    members: Int32s
    spill: Spill
    n_slots: int
    conflicts: Conflicts

    def alleles_of(self, records: Ints) -> tuple[Int32s, Int64s]:
        """Each record's alleles, its own first, end to end; and the offsets at which each record's start."""
        rows = self.rows.take(records)
        places, offsets = spans(rows["first"], rows["first"] + rows["count"])
        return self.members[places], offsets

    def calls(self, records: Ints, repeated: Int32s = _NO_SLOTS) -> Int32s:
        """By record and slot: a place among the record's alleles, NONE or CONFLICT. Each must have several alleles.

        The slots that are `repeated` have further columns.
        """
        rows, starts = self.rows.take(records), np.empty(len(records), np.int64)
        order, sizes = np.argsort(rows["offset"], kind="stable"), rows["n_bytes"].copy()
        starts[order] = offsets_of(sizes[order])[:-1]
        data = self.spill.gather(rows["offset"][order], sizes[order].astype(np.int64))
        return unpack_calls(data, starts, sizes, self.n_slots, repeated)


def measure_records(members: Groups, alleles: ByAllele, catalogue: Catalogue, bounds: Int64s) -> Records:
    """A block's records, whose packed calls lie between `bounds`."""
    records = np.zeros(len(members.offsets) - 1, RECORD)
    records["first"], records["offset"], records["n_bytes"] = members.offsets[:-1], bounds[:-1], np.diff(bounds)
    _measure(members, alleles.length, catalogue.sizes(alleles.walk), records)
    return records


@kernel
def _measure(members: Groups, length: Int64s, size: Int64s, records: Records) -> None:
    for row in range(len(records)):
        record, own = records[row], members.members[members.offsets[row] : members.offsets[row + 1]]
        record["count"] = len(own)
        for allele in own:
            record["is_padded"] |= length[allele] != length[own[0]]
            record["size"] += size[allele]
