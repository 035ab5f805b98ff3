"""Put sites into a GFA as tags and paths, in place of those of an earlier run. No other byte changes.

What we wrote is told from a user's own by its form, so that form must never change: docs/graph-formats.md has it.
"""

import itertools
import logging
import re
from collections.abc import Callable, Iterator

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s, offsets_of, where
from gfabubbles._base.errors import DataError
from gfabubbles._base.groups import count
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import Text, byte_array, concat, decode, join
from gfabubbles.columns.alleles import ALLELE_FIELDS, allele_batches
from gfabubbles.graph.paths import SITE_PREFIX, indices_of
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.haplotypes.visits import Visits
from gfabubbles.io.gfa.path_lines import SITE_PATH
from gfabubbles.io.gfa.rereading import Lines, Records
from gfabubbles.io.gfa.syntax import field_end
from gfabubbles.io.gfa.writing import AFTER_PATHS, gfa_text, path_lines
from gfabubbles.io.sections import Keyed
from gfabubbles.query.listed_sites import ListedSites
from gfabubbles.query.output_size import OutputSize
from gfabubbles.query.rows import Rows, row_order, site_rows

_log = logging.getLogger(__name__)
_TAB, _COLON, _COMMA, _EQUALS, _FORWARD, _REVERSE, _ZERO, _NINE = b"\t:,=><09"
_S, _P, _Z, _LOWER_B, _LOWER_I, _LOWER_L, _LOWER_S, _LOWER_T = b"SPZbilst"
_SITE_PATH_SIZE = len(SITE_PATH)
_OUR_PATH_TAG = re.compile(rb"bc:Z:(?:[<>][^<>,=]+){2}=[0-9]+(?:,|$)")


def tagged_gfa(listed: ListedSites, visits: Visits | None, site_paths: bool) -> Iterator[bytes]:
    """With `visits`, paths get a tag too."""
    if site_paths:
        _measure_site_paths(listed)
    pangenome = listed.component.plan.pangenome
    records = Records(pangenome, gfa_text(pangenome))
    last = records.mark
    for piece in _pieces(listed, records, visits, site_paths):
        if piece:
            yield last
            last = piece
    yield last.removesuffix(records.newline) if records.lacks_last_newline else last


def _pieces(listed: ListedSites, records: Records, visits: Visits | None, site_paths: bool) -> Iterator[bytes]:
    file = listed.component.plan.pangenome.file
    crossed = visits and _calls(listed.component.plan, visits, indices_of(records.paths))
    n_short = 0

    def tag_next_path(rest: bytes, is_short: bool, line: int) -> bytes:
        nonlocal n_short
        calls = None if crossed is None else next(crossed)
        if calls and is_short:
            calls, n_short = b"", n_short + 1
        return _tag_path(rest, calls, file, line)

    for record in records:
        if isinstance(record, Lines):
            yield _tag_lines(listed, record, file, tag_next_path)
        else:
            yield from record.fields
            yield tag_next_path(record.rest(), record.n_missing > 0, record.number)
    if n_short:
        _log.warning("%s P lines get no tag, since they lack the field of overlaps; end each with a tab and *", n_short)
    if site_paths:
        yield from (
            piece.replace(b"\n", records.newline) for rows in _rows(listed) for piece in _site_paths(listed, rows)
        )


def _calls(plan: Plan, visits: Visits, paths: Int32s) -> Iterator[bytes]:
    """The value of each path's `bc`."""
    for some, crossings, alleles, _ in visits.by_path(paths):
        sizes = count(crossings["path"].copy(), len(plan.pangenome.paths))[some]
        text = join(concat(plan.ids(crossings["site"]), "=", alleles), offsets_of(sizes), ",")
        yield from (text.data[start:end].tobytes() for start, end in zip(text.starts, text.ends, strict=True))


def keyed_site_paths(listed: ListedSites) -> Keyed:
    """Those of one part, with their places among those of the whole graph."""
    _measure_site_paths(listed)
    for rows in _rows(listed):
        keys = row_order(listed.component, rows.site, rows.crossing)
        for start, stop in itertools.pairwise(np.flatnonzero(np.diff(keys, prepend=NONE, append=NONE)).tolist()):
            key = AFTER_PATHS, int(keys[start])
            yield from ((key, piece) for piece in _site_paths(listed, rows.take(slice(start, stop))))


def _measure_site_paths(listed: ListedSites) -> None:
    sites = where(listed.is_listed)
    OutputSize(["walk"]).add(listed.component, sites, listed.level[sites].astype(np.int32))


def _rows(listed: ListedSites) -> Iterator[Rows]:
    return (rows.take(rows.site < listed.tree.n_closed) for rows in site_rows(listed.component, listed.query))


def _site_paths(listed: ListedSites, rows: Rows) -> Iterator[bytes]:
    component = listed.component
    for cells in allele_batches(component, rows, lambda: listed.row, ["walk"]):
        names = concat(SITE_PREFIX, ALLELE_FIELDS["id"].make(cells), "=", ALLELE_FIELDS["allele"].make(cells))
        yield from path_lines(component.graph, names, *component.alleles.catalogue.expand(cells.walk, cells.is_flipped))


def _tag_lines(
    listed: ListedSites, lines: Lines, file: str, tag_next_path: Callable[[bytes, bool, int], bytes]
) -> bytes:
    """Each line is written as a head, its new tags if it is a segment, its new rest if it is a path, and a tail."""
    paths, rest_starts, are_short = lines.paths()
    data, starts, stops = lines.text.data, lines.text.starts, lines.text.ends
    head_ends, tail_starts = lines.ends.copy(), lines.ends.copy()
    line, at = _take_off(data, starts, stops, lines.kinds, head_ends, tail_starts)
    if line != NONE:
        raise _taken(decode(data[at : at + 2].tobytes()), "rename it", file, lines.number + line)

    each = zip(rest_starts.tolist(), stops[paths].tolist(), are_short.tolist(), paths.tolist(), strict=True)
    rests = [tag_next_path(bytes(data.data[at:stop]), is_short, lines.number + row) for at, stop, is_short, row in each]
    packed = Text.packed(byte_array(b"".join(rests)), offsets_of(np.array(list(map(len, rests)), np.int64)))
    head_ends[paths], tail_starts[paths] = rest_starts, stops[paths]
    tags = _spread(_segment_tags(listed, lines.segments), np.flatnonzero(lines.kinds == _S), len(starts))
    heads, tails = Text(data, starts, head_ends), Text(data, tail_starts, stops)
    return bytes(concat(heads, tags, _spread(packed, paths, len(starts)), tails))


def _spread(text: Text, rows: Int64s, n_rows: int) -> Text:
    """A column that has `text` in these rows, and is empty elsewhere."""
    spread = Text(text.data, np.zeros(n_rows, np.int64), np.zeros(n_rows, np.int64))
    spread.starts[rows], spread.ends[rows] = text.starts, text.ends
    return spread


def _segment_tags(listed: ListedSites, segments: slice) -> Text:
    sites = listed.innermost(segments)
    ids, levels, shapes = listed.component.plan.ids(sites), listed.level[sites], listed.shapes(sites)
    bounds = listed.bounded(segments)
    return concat(
        concat("\tbi:Z:", ids, "\tbl:i:", levels, "\tbt:Z:", shapes).only(ids.lengths > 0),
        concat("\tbs:Z:", bounds).only(bounds.lengths > 0),
    )


def _tag_path(rest: bytes, calls: bytes | None, file: str, line: int) -> bytes:
    """What follows the fields of a path's line. With `calls` of None, a user's own `bc` is in nobody's way."""
    if rest == b"\n":
        return b"\tbc:Z:%b\n" % calls if calls else rest
    size = len(rest.rstrip(b" \r\n").rstrip(b"\t"))
    tags = [tag for tag in rest[:size].split(b"\t") if not _OUR_PATH_TAG.match(tag)]
    if calls is not None and any(tag.startswith(b"bc:") for tag in tags):
        raise _taken("bc", "rename it, or add --no-path-tags", file, line)
    return b"\t".join([*tags, b"bc:Z:" + calls] if calls else tags) + rest[size:]


def _taken(tag: str, remedy: str, file: str, line: int) -> DataError:
    return DataError(f"gfabubbles needs the tag '{tag}', which is in use here for something else; {remedy}", file, line)


@kernel(inner=True)
def _id_end(data: Bytes, start: int, end: int) -> int:
    """Where the ID at `start` stops, or NONE if there is none."""
    at = start
    for _ in range(2):
        if at == end or data[at] not in (_FORWARD, _REVERSE):
            return NONE
        name = at = at + 1
        while at < end and data[at] not in (_FORWARD, _REVERSE, _COMMA, _EQUALS, _TAB):
            at += 1
        if at == name:
            return NONE
    return at


@kernel(inner=True)
def _is_site_path(data: Bytes, start: int, end: int) -> bool:
    """Whether a line that starts with `P`, a tab and `site:` goes on with an ID, `=` and a number."""
    equals = _id_end(data, start + _SITE_PATH_SIZE, end)
    if equals in (NONE, end) or data[equals] != _EQUALS:
        return False
    at = equals + 1
    while at < end and _ZERO <= data[at] <= _NINE:
        at += 1
    return equals + 1 < at < end and data[at] == _TAB


@kernel(inner=True)
def _letter(data: Bytes, start: int, end: int) -> int:
    """If this field is a tag with one of our names, the second letter of that name; else zero."""
    if end - start < 5 or data[start] != _LOWER_B or data[start + 2] != _COLON:
        return 0
    return data[start + 1] if data[start + 1] in (_LOWER_I, _LOWER_L, _LOWER_T, _LOWER_S) else 0


@kernel(inner=True)
def _is_ours(data: Bytes, start: int, end: int, has_id: bool) -> bool:
    """For a tag with one of our names. `has_id` says whether its line has our `bi`."""
    letter = data[start + 1]
    if data[start + 3] != (_LOWER_I if letter == _LOWER_L else _Z):
        return False
    if letter in (_LOWER_L, _LOWER_T):
        return has_id
    stop = _id_end(data, start + 5, end)
    if letter == _LOWER_S and stop not in (NONE, end) and data[stop] == _COMMA:
        stop = _id_end(data, stop + 1, end)
    return stop == end


@kernel(inner=True)
def _has_id(data: Bytes, tab: int, end: int) -> bool:
    while tab < end:
        start, tab = tab + 1, field_end(data, tab, end, 1)
        if _letter(data, start, tab) == _LOWER_I and _is_ours(data, start, tab, False):
            return True
    return False


@kernel
def _take_off(
    data: Bytes, starts: Int64s, stops: Int64s, kinds: Bytes, head_ends: Int64s, tail_starts: Int64s
) -> tuple[int, int]:
    """Remove, in place, what we added. Each line is left as a head, and a tail of trailing tabs and the line end.

    Both `head_ends` and `tail_starts` come in as the ends of the lines. Returns the first line on which one of our
    names is taken, and the place of that tag; or NONE.
    """
    for line in range(len(starts)):
        start, end = starts[line], head_ends[line]
        if kinds[line] == _P and _is_site_path(data, start, end):
            head_ends[line], tail_starts[line] = start, stops[line]
        if kinds[line] != _S:
            continue
        size = tab = field_end(data, start, end, 3)
        while end > tab and data[end - 1] == _TAB:
            end -= 1
        has_id = _has_id(data, tab, end)
        while tab < end:
            field, tab = tab, field_end(data, tab, end, 1)
            if _letter(data, field + 1, tab) == 0:
                for at in range(field, tab):
                    data[size], size = data[at], size + 1
            elif not _is_ours(data, field + 1, tab, has_id):
                return line, field + 1
        head_ends[line], tail_starts[line] = size, end
    return NONE, NONE
