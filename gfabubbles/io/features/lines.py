"""The lines of a GFF3, GTF or BED file, each with its interval. The first of them tells the format."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int64s
from gfabubbles._base.errors import DataError
from gfabubbles._base.hashing import intern
from gfabubbles._base.text import Text, decode, encode
from gfabubbles.graph.strings import numbers_of, remove_prefix
from gfabubbles.io.bed import BedRow, Region, bed_rows
from gfabubbles.io.tabbed import Lines, TabbedLines, first_bytes, read_lines, values_of

_WHOLE_SEQUENCES = {"region", "chromosome", "scaffold", "supercontig", "contig", "source", "databank_entry"}
_FIRST_RECORD = re.compile(rb"^(?!(track|browser) )[ \t]*([^#\s]|##gff-version).*", re.MULTILINE)
_GFF = re.compile(rb"\s*##gff|[^\t]*\t(?![0-9]+\t)([^\t]*\t){5} *[-+.?] *\t *[012.] *(\t|$)")
_BED_BATCH = 1 << 14


class Features(NamedTuple):
    """Lines of GFF3 or GTF."""

    rows: TabbedLines
    starts: Int64s  # From 0, and without the end, as in BED.
    ends: Int64s

    @property
    def contigs(self) -> Text:
        return self.rows.fields[0]

    @property
    def types(self) -> Text:
        return self.rows.fields[2]

    @property
    def attributes(self) -> Text:
        return self.rows.fields[8]

    @property
    def strands(self) -> Bytes:
        return first_bytes(self.rows.fields[6])

    @property
    def phases(self) -> Bytes:
        """0 where there is none."""
        letters = first_bytes(self.rows.fields[7])
        return (letters == ord("1")) + np.uint8(2) * (letters == ord("2"))

    def take(self, kept: Bools | Int64s) -> "Features":
        return Features(self.rows.take(kept), self.starts[kept], self.ends[kept])

    def are_whole_sequences(self) -> Bools:
        """The lines that only declare a contig."""
        types, of_row = intern(self.types)
        return np.array([name in _WHOLE_SEQUENCES for name in types], np.bool_)[of_row] & (self.starts == 0)

    def aliases(self) -> dict[str, list[str]]:
        """Of lines that declare contigs: the other names that Ensembl and RefSeq give each.

        RefSeq also gives `chromosome=1` to the scaffolds and patches of chromosome 1, and calls those `genomic`.
        """
        keys = "Alias=", "chromosome=", "Name=", "genome="
        columns = (values_of(self.attributes, ";", key) for key in keys)
        return {
            contig: list(filter(None, [*listed.split(","), *(() if kind == "genomic" else names)]))
            for contig, listed, *names, kind in zip(self.contigs, *columns, strict=True)
        }


class RegionFile(NamedTuple):
    regions: list[Region]
    aliases: dict[str, list[str]]  # By contig.


def read_features(file: str, threads: int = 1) -> Iterator[Features | list[BedRow]]:
    """In batches, none of them empty."""
    is_gff, runs = tell_format(file, threads)
    return gff_batches(runs) if is_gff else bed_batches(runs)


def tell_format(file: str, threads: int) -> tuple[bool, Iterator[Lines]]:
    """Whether it is GFF3 or GTF, and all its lines."""
    runs, before = read_lines(file, threads), []
    for lines in runs:
        before.append(lines)
        if record := _FIRST_RECORD.search(lines.text):
            return bool(_GFF.match(record[0].replace(b'"', b""))), itertools.chain(before, runs)
    return False, iter(())


def read_regions(file: str) -> RegionFile:
    """Every interval of BED, where an empty one stands for the bases on both sides; or every feature."""
    regions, aliases = found = RegionFile([], {})
    for batch in read_features(file):
        if isinstance(batch, Features):
            is_whole = batch.are_whole_sequences()
            aliases |= batch.take(is_whole).aliases()
            kept = _outermost(batch.take(~is_whole))
            regions += map(Region, kept.contigs, kept.starts.tolist(), kept.ends.tolist())
        else:
            regions += (Region(name, start - (start == end), end + (start == end)) for _, name, start, end, _ in batch)
    return found


def _outermost(features: Features) -> Features:
    """Most lines lie within a gene's, and add nothing to it."""
    contigs = intern(features.contigs)[1].astype(np.int64)
    order = np.lexsort((-features.ends, features.starts, contigs))
    ends = (contigs * len(order) + np.unique(features.ends, return_inverse=True)[1])[order]  # By contig, then end.
    return features.take(order[np.diff(np.maximum.accumulate(ends), prepend=-1) > 0])


def bed_batches(runs: Iterator[Lines]) -> Iterator[list[BedRow]]:
    if (first := next(runs, None)) is None:
        return iter(())
    texts = (decode(lines.text) for lines in itertools.chain([first], runs))
    rows = bed_rows((line for text in texts for line in text.split("\n")[:-1]), first.file)
    return iter(lambda: list(itertools.islice(rows, _BED_BATCH)), [])


def _unquoted(lines: Lines) -> Lines:
    """A spreadsheet, pandas and R put a cell in quotes if it holds a comma or a quote, as attributes do."""
    if b'\t"' not in lines.text:
        return lines
    rows = decode(lines.text).split("\n")
    for place, row in enumerate(rows):
        if '\t"' in row or row.startswith('"'):
            try:  # A line at a time, so that a stray quote cannot swallow the next. R has \" where others have "".
                rows[place] = "\t".join(next(csv.reader([row.replace('\\"', '""')], delimiter="\t")))
            except csv.Error as error:
                raise DataError(str(error), lines.file, lines.first + place) from None
    return lines._replace(text=bytearray(encode("\n".join(rows))))


def gff_batches(runs: Iterator[Lines]) -> Iterator[Features]:
    for lines in runs:
        rows = _unquoted(lines).split(9)
        is_fasta = np.logical_or.accumulate(first_bytes(rows.fields[0]) == ord(">"))  # GFF3 may end with it.
        is_short = (rows.fields[0].lengths == 0) | (rows.fields[7].lengths == 0)
        if (is_skipped := is_fasta | is_short).any():
            is_bad = is_short & ~is_fasta & ~remove_prefix(rows.fields[0], "track ")[1]
            is_bad &= ~remove_prefix(rows.fields[0], "browser ")[1]
            rows.refuse(is_bad, "a line of GFF3 or GTF needs nine fields, with tabs between them; is the file whole?")
            rows = rows.take(~is_skipped)
        first, last = numbers_of(rows.fields[3]), numbers_of(rows.fields[4])
        cause = "a feature needs whole numbers, with 1 <= start <= end; this goes from '{}' to '{}'"
        rows.refuse((first < 1) | (last < first), cause, *rows.fields[3:5])
        if len(rows):
            yield Features(rows, first - 1, last)
        if is_fasta.any():
            return
