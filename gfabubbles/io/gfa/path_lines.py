"""The lines of a GFA that hold steps, on the first pass: their headers, and where their steps lie."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int64s, Records, where
from gfabubbles._base.errors import DataError
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import find_byte
from gfabubbles._base.text import Text, byte_array, concat
from gfabubbles.graph.headers import Headers
from gfabubbles.graph.names import MAX_DIGITS, read_digits
from gfabubbles.graph.paths import SITE_PREFIX
from gfabubbles.graph.strings import numbers_of, partition, remove_prefix, stack
from gfabubbles.io.chunks import Chunk
from gfabubbles.io.gfa.syntax import field_end
from gfabubbles.io.limits import MAX_PATHS

SITE_PATH = f"P\t{SITE_PREFIX}".encode()
_SEMICOLON, _ZERO, _STAR, _COMMA, _DOT, _PLUS, _M, _P, _Q = b";0*,.+MPQ"
_HAS_STEPS = np.isin(np.arange(256), list(b"PWZQ"))  # By the type of a line.
_CIRCULAR, _WEIGHT = byte_array(b"TP:Z:circular"), byte_array(b"WT:i:")

# The steps lie from `start` to `end` in the text; `start` is NONE if the line has too few fields. A P line's overlaps
# follow, up to `overlaps_end`. It `has_joins` if it may have a jump or an overlap. Its `weight` is NONE without a
# WT tag, and 0 if that is no count.
LINE = np.dtype(
    [(field, np.int64) for field in ("line", "start", "end", "overlaps_end", "weight")]
    + [("kind", np.uint8), ("has_joins", np.bool_), ("is_circular", np.bool_)],
    align=True,
)


class PathLines(NamedTuple):
    """P, W, Z and Q lines."""

    rows: Records
    fields: Text  # Those between the line's type and its steps.

    def take(self, rows: Int64s) -> "PathLines":
        return PathLines(self.rows[rows], self.fields.take(rows))


def scan_path_lines(chunk: Chunk, others: Records) -> PathLines:
    """Those among a scan's `others`, but for the paths that we added to show alleles."""
    data = byte_array(chunk.data)
    others = others[_HAS_STEPS[data[others["start"]]]]
    others = others[~remove_prefix(Text(data, others["start"].copy(), others["end"].copy()), SITE_PATH.decode())[1]]
    rows = np.zeros(len(others), LINE)
    _find_fields(data, others, _CIRCULAR, _WEIGHT, rows)
    fields = concat(Text(data, others["start"] + 2, np.maximum(rows["start"] - 1, others["start"] + 2)))
    rows["start"] = np.where(rows["start"] == NONE, NONE, chunk.in_text(rows["start"]))
    for place in ("end", "overlaps_end"):
        rows[place] = chunk.in_text(rows[place])
    return PathLines(rows, fields)


def join_path_lines(parts: list[PathLines]) -> PathLines:
    rows = np.concatenate([np.empty(0, LINE), *(part.rows for part in parts)])
    return PathLines(rows, stack(Text.of([]), *(part.fields for part in parts)))


def read_headers(lines: PathLines, file: str) -> Headers:
    """Of P, W and Z lines."""
    is_named = lines.rows["kind"] == _P
    named, walks = lines.take(np.flatnonzero(is_named)), lines.take(np.flatnonzero(~is_named))
    require_names(named, file)
    headers = Headers.of(named.fields) + _walk_headers(walks, file)
    headers = headers.take(np.argsort(np.argsort(~is_named, kind="stable")))
    headers.rows["line"], headers.rows["is_circular"] = lines.rows["line"], lines.rows["is_circular"]
    headers.rows["weight"] = weights = lines.rows["weight"]
    is_bad = (weights == 0) | (np.cumsum(weights.clip(0, MAX_PATHS + 1)) > MAX_PATHS)
    for line in lines.rows["line"][is_bad][:1]:
        raise DataError(f"a WT tag must count 1 haplotype or more, and all together at most {MAX_PATHS:,}", file, line)
    return headers


def require_names(lines: PathLines, file: str) -> None:
    """For P or Q lines."""
    for row in lines.rows[lines.fields.lengths == 0][:1]:
        raise DataError(f"a {chr(row['kind'])} line needs a name and steps, separated by tabs", file, row["line"])


def _walk_headers(lines: PathLines, file: str) -> Headers:
    fields, rest = [], lines.fields
    for _ in range(5):
        field, rest = partition(rest, "\t")
        fields.append(field)
    sample, haplotype, contig, *limits = fields
    start, end = map(numbers_of, limits)
    is_bad = np.any([field.lengths == 0 for field in fields], axis=0)
    for text, numbers in zip(limits, (start, end), strict=True):
        is_bad |= (numbers == NONE) & (remove_prefix(text, "*")[0].lengths > 0)
    for row in where(is_bad)[:1].tolist():
        kind = chr(lines.rows["kind"][row])
        cause = f"a {kind} line needs a sample, a haplotype, a contig, a start, an end and steps"
        if any(len(text[row]) > MAX_DIGITS and text[row].isdecimal() for text in limits):
            cause = f"a {kind} line's start and end may have at most {MAX_DIGITS} digits"
        raise DataError(cause, file, lines.rows["line"][row])
    has_sample = remove_prefix(sample, "*")[0].lengths > 0
    return Headers.of_fields(sample.only(has_sample), haplotype, contig, start=start, end=end)


@kernel(inner=True)
def _rest_of_field(data: Bytes, tab: int, end: int, prefix: Bytes) -> tuple[int, int]:
    """What follows `prefix`, in the first field after `tab` that starts so. NONE if there is none."""
    while tab < end:
        start, tab, size = tab + 1, field_end(data, tab, end, 1), 0
        while size < len(prefix) and start + size < tab and data[start + size] == prefix[size]:
            size += 1
        if size == len(prefix):
            return start + size, tab
    return NONE, NONE


@kernel
def _find_fields(data: Bytes, others: Records, circular: Bytes, weight: Bytes, rows: Records) -> None:
    for i in range(len(rows)):
        row, tab, end = rows[i], others[i]["start"] + 1, others[i]["end"]
        row["line"], row["kind"], row["start"] = others[i]["line"], data[tab - 1], NONE
        tab = field_end(data, tab, end, 1 if row["kind"] == _P or row["kind"] == _Q else 5)
        if tab == end:
            continue
        row["start"] = tab + 1
        row["end"] = row["overlaps_end"] = field_end(data, tab, end, 1)
        if row["kind"] == _P:
            row["overlaps_end"] = field_end(data, row["end"], end, 1)
            has_joins = find_byte(data, _SEMICOLON, row["start"], row["end"]) < row["end"]
            for at in range(row["end"] + 1, row["overlaps_end"]):
                byte = data[at]
                has_joins |= (byte != _ZERO) & (byte != _M) & (byte != _STAR) & (byte != _COMMA) & (byte != _DOT)
            row["has_joins"] = has_joins
        start, stop = _rest_of_field(data, row["end"], end, circular)
        # PanGraph puts the tag in the field of overlaps, before the `*`.
        row["is_circular"] = start != NONE and (start == stop or data[start] == _STAR)
        start, stop = _rest_of_field(data, row["end"], end, weight)
        row["weight"] = NONE
        if start != NONE:
            number, last = read_digits(data, start + (start < stop and data[start] == _PLUS), stop)
            row["weight"] = max(number, 0) if last == stop else 0
