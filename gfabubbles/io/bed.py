"""Read intervals: BED, or the same as R, pandas or a spreadsheet saves it."""

import csv
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from gfabubbles._base.errors import DataError

_REMARK = re.compile(r'"?(#|(track|browser)( |$))|[\s,;"]*$')
_SPACED = re.compile(r"\S+ +[0-9]+ +[0-9]")  # Commas in such a line are part of its fields.
_HEADINGS = ("chrom|chr|chromosome|contig", "start|chromstart", "end|chromend|stop")
_NAME_HEADING = re.compile(r"gene|(gene[ _.]?)?(name|symbol)")
# R writes 1e+05, and pandas 100000.0. But 1.000 may be a thousand, and a spreadsheet's 1.23E+08 is rounded.
_POSITION = re.compile(r"[0-9]{1,18}(\.0)?|[0-9]{1,3}(,[0-9]{3}){1,5}|[0-9](\.[0-9]{1,17})?e\+?(0?[0-9]|1[0-7])")


class Region(NamedTuple):
    """0-based and half-open."""

    name: str
    start: int
    end: int


class BedRow(NamedTuple):
    line: int
    contig: str
    start: int
    end: int
    rest: list[str]  # The fields of BED from the fourth on, which is a name.

    @property
    def name(self) -> str:
        """Empty if it has none."""
        return self.rest[0] if self.rest and self.rest[0] != "." else ""

    @property
    def strand(self) -> str:
        return self.rest[2] if self.rest[2:3] in (["+"], ["-"]) else "."


def bed_rows(lines: Iterable[str], file: str) -> Iterator[BedRow]:
    rows = ((number, line) for number, line in enumerate(lines, 1) if not _REMARK.match(line))
    header: list[str] = []
    columns, rest = [0, 1, 2], slice(3, None)
    for count, (number, line) in enumerate(rows):
        try:
            cells = _cells(line)
            if count == 0 and (named := _named_columns(cells)):
                header, columns, rest = cells, named, _other_columns(cells, named)
            if cells == header:
                continue
            if not header:
                while "" in cells[:3]:  # Columns that were lined up by hand.
                    cells.remove("")
            elif any(cells[len(header) :]):
                raise ValueError("this row has more fields than the header; name each, or in R set row.names=FALSE")
            if len(cells) <= max(columns):
                raise ValueError(f"'{line.strip()[:60]}' lacks a field; give a contig, a start and an end")
            name, start, end = (cells[column] for column in columns)
            if not (header and start == end == "."):  # In our own table, a site that has no place.
                yield BedRow(number, name, *_span(start, end), cells[rest])
        except (ValueError, csv.Error) as error:
            raise DataError(str(error), file, number) from None


def _cells(line: str) -> list[str]:
    """BED has tabs or spaces between its fields, and a spreadsheet has commas or semicolons."""
    delimiter = "\t"
    if line.strip().count("\t") < 2:
        line = line.strip().replace("\t", " ")
        delimiter = " " if _SPACED.match(line) else next((mark for mark in ";," if line.count(mark) > 1), " ")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _named_columns(cells: list[str]) -> list[int] | None:
    """Where the contig, the start and the end are, if this row is a header."""
    found = [[i for i, cell in enumerate(cells) if re.fullmatch(names, cell.lower())] for names in _HEADINGS]
    return [places[0] for places in found] if all(found) else None


def _other_columns(header: list[str], columns: list[int]) -> slice:
    """All the rest of a table that has BED's order, else just its column of names."""
    place = next((i for i, cell in enumerate(header) if _NAME_HEADING.fullmatch(cell.lower())), None)
    if columns == [0, 1, 2] and place in (None, 3):
        return slice(3, None)
    return slice(0) if place is None else slice(place, place + 1)


def _span(start: str, end: str) -> tuple[int, int]:
    first, last = _position(start, "start"), _position(end, "end")
    if last < first:
        raise ValueError(f"the end, {end}, is before the start, {start}; swap them")
    return first, last


def _position(cell: str, field: str) -> int:
    if not _POSITION.fullmatch(cell) or (number := Decimal(cell.replace(",", ""))) % 1:
        raise ValueError(f"the {field}, '{cell[:60]}', is not a position; write a whole number from 0, in full")
    return int(number)
