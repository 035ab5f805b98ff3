"""The GFA text of sub-graphs. Lines are the input's own, but for a path that must be cut into pieces."""

import itertools
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, nones, where
from gfabubbles._base.errors import DataError
from gfabubbles._base.groups import group
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.headers import Form
from gfabubbles.graph.model import Graph
from gfabubbles.graph.names import find_names
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Path
from gfabubbles.graph.trace import Trace, Traces
from gfabubbles.haplotypes.following import Follower
from gfabubbles.indexing.indexed import Indexed
from gfabubbles.io.gbz.paths import GbwtPaths
from gfabubbles.io.gfa.path_pieces import can_copy, piece_line
from gfabubbles.io.gfa.rereading import JOINS, Lines, Records
from gfabubbles.io.gfa.writing import gfa_text, graph_text, path_line
from gfabubbles.query.selection import Selection

_PLUS, _H, _S, _L, _P = b"+HSLP"


class _Piece(NamedTuple):
    part: int
    steps: Int32s
    start: int  # In bases from the start of the path.
    end: int


class _Cut(NamedTuple):
    """A path whose own line will not do."""

    path: Path
    pieces: list[_Piece]


def extracted_text(follower: Follower, selection: Selection) -> Iterator[bytes]:
    """The text of the one part. A GBWT's paths are followed only through the blocks that it touches."""
    pangenome, tree = follower.plan.pangenome, follower.plan.tree
    if isinstance(pangenome, Indexed) and pangenome.read_text:
        yield from _copied_by_index(pangenome, selection)
        return
    if not isinstance(pangenome.read_steps, GbwtPaths):
        yield from (text for _, text in subgraph_text(pangenome, selection))
        return
    for lines in Records(pangenome, graph_text(pangenome)):
        assert isinstance(lines, Lines)
        yield bytes(lines.text.take((lines.kinds == _H) | (_parts_of(pangenome.graph, selection, lines) != NONE)))

    def cut(traces: Traces) -> Iterable[tuple[int, Int32s | _Cut]]:
        fates = enumerate(_fates(pangenome, selection, traces))
        return [
            (int(traces.paths[k]), it if isinstance(it, _Cut) else traces.row(k).steps.copy())
            for k, it in fates
            if it != NONE
        ]

    is_touched = np.zeros(len(tree) + 1, np.bool_)
    is_touched[tree.nesting.sites_of(where(np.repeat(selection.part != NONE, 2)))] = True
    needs_steps, names = follower.blocks.having(is_touched[:-1]), set[tuple[int, str]]()
    fates = dict(itertools.chain.from_iterable(follower.follow(cut, pangenome.paths.indices, needs_steps)))
    for path, fate in sorted(fates.items()):
        if isinstance(fate, _Cut):
            yield from (text for _, text in _piece_lines(pangenome, fate, False, None, names))
        else:
            steps = pangenome.read_steps(path) if pangenome.paths.is_flipped[path] else fate
            yield from path_line(pangenome.graph, pangenome.paths.names[path], steps)


def _copied_by_index(window: Indexed, selection: Selection) -> Iterator[bytes]:
    """As `subgraph_text`, from only those passages of the file that have a line to copy."""
    paths, names, texts = window.declared_paths.indices, set[tuple[int, str]](), list[tuple[int, bytes]]()
    fates = itertools.chain.from_iterable(window.map_batches(partial(_fates, window, selection), paths))
    whole, cut = list[int](), list[int]()  # The numbers of the paths' lines.
    for header, fate in zip(window.headers.rows[paths], fates, strict=True):
        if isinstance(fate, _Cut):
            cut.append(int(header["line"]))
            pieces = _piece_lines(window, fate, header["form"] == Form.FIELDS, cut[-1], names)
            texts.append((cut[-1], b"".join(text for _, text in pieces)))
        elif fate != NONE:
            whole.append(int(header["line"]))
    for lines in window.lines_with(np.array(whole, np.int64)):
        numbers = lines.number + np.arange(len(lines.kinds))
        rows = where((_parts_of(window.graph, selection, lines) != NONE) | np.isin(numbers, whole))
        texts.insert(0, (lines.number, bytes(lines.text.take(lines.kinds == _H))))  # Before any other of its number.
        runs = np.split(rows, np.unique(np.searchsorted(numbers[rows], cut)))
        texts += [(int(numbers[run[0]]), bytes(lines.text.take(run))) for run in runs if len(run)]
    return (text for _, text in sorted(texts, key=lambda entry: entry[0]))


def subgraph_text(pangenome: Pangenome, selection: Selection) -> Iterator[tuple[int, bytes]]:
    """Pairs of a part and its next piece of text."""
    records, n_parts = Records(pangenome, gfa_text(pangenome)), int(selection.part.max()) + 1
    batches = pangenome.map_batches(partial(_fates, pangenome, selection), records.paths.indices)
    fates, names = itertools.chain.from_iterable(batches), set[tuple[int, str]]()

    def copied(lines: Text, parts: Int32s) -> Iterator[tuple[int, bytes]]:
        offsets, rows = group(parts, n_parts)
        text, present = concat(lines.take(rows)), where(np.diff(offsets) > 0)
        bounds = np.append(text.starts[offsets[present]], len(text.data)).tolist()
        for part, start, end in zip(present.tolist(), bounds, bounds[1:], strict=False):
            yield part, text.data[start:end].tobytes()

    for record in records:
        if isinstance(record, Lines):
            if headers := bytes(record.text.take(record.kinds == _H)):
                yield from ((part, headers) for part in range(n_parts))
            parts, n_done = _parts_of(pangenome.graph, selection, record), 0
            for row, fate in zip(record.paths()[0].tolist(), fates, strict=False):
                if isinstance(fate, int):
                    parts[row] = fate
                    continue
                yield from copied(record.text.take(slice(n_done, row)), parts[n_done:row])
                yield from _piece_lines(pangenome, fate, record.kinds[row] != _P, record.number + row, names)
                n_done = row
            yield from copied(record.text.take(slice(n_done, None)), parts[n_done:])
        elif isinstance(fate := next(fates), _Cut):
            yield from _piece_lines(pangenome, fate, record.is_walk, record.number, names)
        elif fate != NONE:
            yield from ((fate, text) for text in record.fields)
            yield fate, record.rest()


def _parts_of(graph: Graph, selection: Selection, lines: Lines) -> Int32s:
    """The part of each line, or NONE."""
    data, parts = lines.text.data, nones(len(lines.kinds))
    if lines.first_segment == NONE:
        (names,) = lines.fields(where(lines.kinds == _S), 1)
        parts[lines.kinds == _S] = np.append(selection.part, NONE)[find_names(graph.index, names)]
    else:
        parts[lines.kinds == _S] = selection.part[lines.segments]
    joins = where(np.isin(lines.kinds, JOINS))

    def part_of_end(names: Text, is_at_end: Bools) -> Int32s:
        segments = find_names(graph.index, names)
        is_open = selection.is_open[2 * segments + is_at_end] | (lines.kinds[joins] != _L)
        return np.where((segments != NONE) & is_open, selection.part[segments], NONE)

    name, sign, other, other_sign = lines.fields(joins, 4)
    parts[joins] = first = part_of_end(name, data[sign.starts] == _PLUS)
    parts[joins[first != part_of_end(other, data[other_sign.starts] != _PLUS)]] = NONE
    return parts


def _fates(pangenome: Pangenome, selection: Selection, traces: Traces) -> list[int | _Cut]:
    """By path: the part that holds all of it, NONE if no part has any, or else its pieces."""
    steps, starts, ends = traces.steps, traces.offsets[:-1], traces.offsets[1:]
    parts = selection.part[steps >> 1]
    is_reached = np.zeros(len(steps), np.bool_)  # From the step before, within one part.
    is_reached[1:] = (parts[:-1] == parts[1:]) & selection.is_open[steps[:-1] ^ 1] & selection.is_open[steps[1:]]
    is_reached[starts[starts < ends]] = True

    def has_any(marked: Bools) -> Bools:
        found = np.zeros(len(starts), np.bool_)
        found[starts < ends] = np.logical_or.reduceat(marked, starts[starts < ends])
        return found

    is_held, wholes = has_any(parts != NONE), nones(len(starts))
    wholes[is_held] = parts[starts[is_held]]
    fates: list[int | _Cut] = wholes.tolist()
    is_whole = ~has_any(~is_reached) & ~_go_beyond_window(pangenome, traces) & can_copy(pangenome, traces.paths)
    for row in where(is_held & ~is_whole).tolist():
        some = slice(starts[row], ends[row])
        pieces = _pieces(pangenome.graph, traces.row(row), parts[some], is_reached[some])
        fates[row] = _Cut(pangenome.paths[traces.paths[row]], pieces)
    return fates


def _go_beyond_window(pangenome: Pangenome, traces: Traces) -> Bools:
    if pangenome.path_starts is None:
        return np.zeros(len(traces.paths), np.bool_)
    return (pangenome.path_starts[traces.paths] > 0) | (traces.lengths < pangenome.lengths(traces.paths))


def _pieces(graph: Graph, trace: Trace, parts: Int32s, is_reached: Bools) -> list[_Piece]:
    """A piece ends wherever no kept link leads on."""
    steps, is_cut = trace.steps, ~(is_reached & trace.linked)[1:]
    firsts, lasts = (where(edge & (parts != NONE)) for edge in (np.append(True, is_cut), np.append(is_cut, True)))
    starts = trace.ends[firsts] - graph.lengths[steps[firsts] >> 1]
    return [
        _Piece(int(parts[first]), steps[first : last + 1], int(start), int(trace.ends[last]))
        for first, last, start in zip(firsts, lasts, starts, strict=True)
    ]


def _piece_lines(
    pangenome: Pangenome, cut: _Cut, is_walk: bool, line: int | None, names: set[tuple[int, str]]
) -> Iterator[tuple[int, bytes]]:
    """`names` are those that each part has so far."""
    if pangenome.coordinate_fault:
        raise pangenome.coordinate_fault
    for piece in cut.pieces:
        start, end = cut.path.offset + piece.start, cut.path.offset + piece.end
        name = f"{cut.path.chrom}[{start}-{end}]"
        if (piece.part, name) in names:
            raise DataError(f"two paths would both give a piece named {name}; rename one", pangenome.file, line)
        names.add((piece.part, name))
        yield from ((piece.part, text) for text in piece_line(pangenome, cut.path, is_walk, piece.steps, start, end))
