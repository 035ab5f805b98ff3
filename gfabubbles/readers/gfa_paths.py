"""The P and W lines of a GFA: their headers on the first pass, and their steps when asked for."""

import re
from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import Int32s
from gfabubbles.errors import DataError
from gfabubbles.graph.names import NameIndex
from gfabubbles.graph.paths import PathHeader
from gfabubbles.kernels.text import byte_array, decode
from gfabubbles.readers import chunks
from gfabubbles.readers.source import Source
from gfabubbles.readers.steps import ARROWS, COMMA, BadStep, parse_steps

SITE_PATH = b"P\tsite:"  # Starts a path that we added to show an allele. It is no sample.
_P_LINE = re.compile(rb"P\t([^\t]+)\t")
_W_LINE = re.compile(rb"W\t([^\t]+)\t([0-9]{1,18})\t([^\t]+)\t([0-9]{1,18}|\*)\t([0-9]{1,18}|\*)\t")


class PathLine(NamedTuple):
    header: PathHeader
    separator: int
    start: int  # Where its steps start in the text.
    end: int  # Where the line ends.


def read_path_line(chunk: chunks.Chunk, start: int, end: int, file: str, line: int) -> PathLine:
    line_end = chunk.offset + end if not chunk.n_cut else chunk.offset + len(chunk.data) - 1 + chunk.n_cut
    if match := _P_LINE.match(chunk.data, start, end):
        return PathLine(PathHeader(decode(match[1]), line), COMMA, chunk.offset + match.end(), line_end)
    if match := _W_LINE.match(chunk.data, start, end):
        sample, haplotype, contig, first, last = map(decode, match.groups())
        header = walk_header(sample, int(haplotype), contig, _offset(first), _offset(last), line)
        return PathLine(header, ARROWS, chunk.offset + match.end(), line_end)
    if chunk.data[start] == ord("P"):
        raise DataError("a P line needs a name and steps, separated by tabs", file, line)
    raise DataError("a W line needs a sample, a haplotype number, a contig, a start, an end and steps", file, line)


def walk_header(
    sample: str, haplotype: int, contig: str, start: int | None, end: int | None, line: int | None
) -> PathHeader:
    """A path given by fields. It is named as vg would name it."""
    chrom = contig if sample == "*" else f"{sample}#{haplotype}#{contig}"
    name = chrom if not start else f"{chrom}[{start}]" if end is None else f"{chrom}[{start}-{end}]"
    if sample == "*":
        return PathHeader(name, line, chrom, start or 0, end)
    return PathHeader(name, line, chrom, start or 0, end, sample, haplotype, contig)


def read_steps(source: Source, index: NameIndex, path: PathLine) -> Int32s:
    """Parse the steps of one line, a chunk of text at a time."""
    parsed, offset, size = [np.empty(0, np.int32)], path.start, chunks.CHUNK_SIZE
    is_last = False
    while not is_last:
        text = bytearray(min(size, path.end - offset))
        source.read_at(memoryview(text), offset)
        is_last = offset + len(text) == path.end
        whole = len(text)
        for terminator in b"\t\r":
            if (found := text.find(terminator, 0, whole)) >= 0:
                whole, is_last = found, True
        if not is_last:
            whole = _last_boundary(text, path.separator)
        if is_last and offset == path.start and text[:whole] == b"*":
            break
        try:
            parsed.append(parse_steps(index, byte_array(text)[:whole], path.separator))
        except BadStep as error:
            raise DataError(f"in path {path.header.name}, {error}", source.name, path.header.line) from None
        offset, size = offset + whole, size if whole else 2 * size
    return np.concatenate(parsed)


def _offset(field: str) -> int | None:
    return None if field == "*" else int(field)


def _last_boundary(text: bytearray, separator: int) -> int:
    """Where the last step that may be incomplete starts."""
    if separator == ARROWS:
        return max(0, text.rfind(b">"), text.rfind(b"<"))
    return max(0 if (found := text.rfind(ending)) < 0 else found + 2 for ending in (b"+,", b"-,"))
