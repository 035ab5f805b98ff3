"""Every interval of a BED, GFF3 or GTF file, as columns. A plain BED of millions of lines takes no loop over them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s
from gfabubbles._base.text import Text
from gfabubbles.graph.strings import numbers_of, stack
from gfabubbles.io.bed import BedRow
from gfabubbles.io.features.lines import Features, bed_batches, gff_batches, tell_format
from gfabubbles.io.tabbed import Lines, Numbering, first_bytes, values_of


class IntervalFile(NamedTuple):
    contigs: list[str]  # In order of appearance.
    aliases: dict[str, list[str]]  # By contig.
    contig: Int32s  # By interval, as are the rest.
    starts: Int64s
    ends: Int64s
    is_reverse: Bools
    names: Text  # Empty if it has none.


class _Batch(NamedTuple):
    contigs: Text
    starts: Int64s
    ends: Int64s
    is_reverse: Bools
    names: Text


def read_intervals(file: str, threads: int = 1) -> IntervalFile:
    aliases, numbering = dict[str, list[str]](), Numbering()
    is_gff, runs = tell_format(file, threads)
    batches = [_of_features(features, aliases) for features in gff_batches(runs)] if is_gff else _of_bed(list(runs))
    contigs, starts, ends, is_reverse, names = zip(_of_rows([]), *batches, strict=True)
    contig = np.concatenate([numbering.add(some) for some in contigs])
    bounds = np.concatenate(starts), np.concatenate(ends)
    return IntervalFile(list(numbering), aliases, contig, *bounds, np.concatenate(is_reverse), stack(*names))


def _of_features(features: Features, aliases: dict[str, list[str]]) -> _Batch:
    is_whole = features.are_whole_sequences()
    aliases |= features.take(is_whole).aliases()
    kept = features.take(~is_whole)
    names = values_of(kept.attributes, ";", "Name=", "ID=", "gene_name ", "gene_id ")
    return _Batch(kept.contigs, kept.starts, kept.ends, kept.strands == ord("-"), names)


def _of_bed(runs: list[Lines]) -> Iterator[_Batch]:
    plain = [batch for lines in runs if (batch := _of_plain_bed(lines))]
    return iter(plain) if len(plain) == len(runs) else map(_of_rows, bed_batches(iter(runs)))


def _of_plain_bed(lines: Lines) -> _Batch | None:
    """None unless each line has tabs between its fields, and digits alone for its start and end."""
    if b'"' in lines.text:
        return None
    contigs, first, last, names, _, strands, _ = lines.split(7).fields
    starts, ends = numbers_of(first), numbers_of(last)
    if ((starts == NONE) | (ends < starts) | (contigs.lengths == 0)).any():
        return None
    has_name = (names.lengths > 1) | (first_bytes(names) != ord("."))
    return _Batch(
        contigs, starts, ends, (strands.lengths == 1) & (first_bytes(strands) == ord("-")), names.only(has_name)
    )


def _of_rows(rows: Sequence[BedRow]) -> _Batch:
    return _Batch(
        contigs=Text.of(row.contig for row in rows),
        starts=np.array([row.start for row in rows], np.int64),
        ends=np.array([row.end for row in rows], np.int64),
        is_reverse=np.array([row.strand == "-" for row in rows], np.bool_),
        names=Text.of(row.name for row in rows),
    )
