"""The steps of a GFA's lines, read again when asked for: a long line in chunks, and short ones many at once."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s, Records, offsets_of, spans, weighted_slices, where
from gfabubbles._base.errors import DataError
from gfabubbles._base.text import Text, byte_array
from gfabubbles.graph.batches import BATCH_STEPS, PATH_COST, Batch, StepSource, Task
from gfabubbles.graph.model import Graph
from gfabubbles.graph.names import NameIndex
from gfabubbles.graph.trace import Joins
from gfabubbles.io import chunks, limits
from gfabubbles.io.gfa.joins import Distances, read_joins, replace_jumps
from gfabubbles.io.source import Source
from gfabubbles.io.steps import ARROWS, COMMA, BadStep, parse_steps, parse_walks

_P, _Q, _PLUS, _MINUS, _SEMICOLON = b"PQ+-;"
_STEP_SIZE = 6  # About how many bytes of text a step takes.
_SHORT = 1 << 14  # Bytes. A longer line gains nothing from being parsed with others.
_NEAR = 1 << 12  # Bytes. It is quicker to read across a smaller gap than to read twice.


@dataclass(eq=False)
class StepReader(StepSource):
    """A step through rule r, which only `rules` allows, comes as one through segment `n_segments + r`."""

    source: Source
    graph: Graph
    lines: Records  # As in `PathLines`.
    name: Callable[[int], str]  # Of each line, for messages.
    rules: NameIndex | None = None
    distances: Distances = field(default_factory=Distances)
    joins: dict[int, Joins] = field(default_factory=dict)

    def tasks(self, paths: Int32s, threads: int, growth: int = 1) -> Iterator[Task]:
        """`growth` is by how much the caller will multiply the steps."""
        weights = (self.lines["end"][paths] - self.lines["start"][paths]) // _STEP_SIZE * growth + PATH_COST
        return (partial(self._read_batch, paths[some]) for some in weighted_slices(weights, BATCH_STEPS))

    def check_size(self, path: int, n_steps: int) -> None:
        if n_steps > limits.MAX_STEPS:  # Only then is the name made.
            limits.check_steps(n_steps, self.name(path), self.source.name, self.lines["line"][path])

    def _read_batch(self, paths: Int32s) -> Batch:
        lines, is_left, parts = self.lines[paths], np.ones(len(paths), np.bool_), []
        sizes = lines["end"] - lines["start"]
        is_plain = ~lines["has_joins"] & (sizes > 1) & (sizes < _SHORT)
        for separator, is_of_kind in ((COMMA, lines["kind"] == _P), (ARROWS, lines["kind"] != _P)):
            if len(rows := where(is_plain & is_of_kind)) > 1:
                with contextlib.suppress(BadStep):  # Read alone, the line at fault gets its message.
                    texts = self._read_many(lines["start"][rows], lines["end"][rows])
                    parts.append(Batch(rows, *parse_walks(self.graph.index, texts, separator, self._rules)))
                    is_left[rows] = False
        if len(rows := where(is_left)):
            parts.append(Batch.of(rows, [self._read_line(path) for path in paths[rows].tolist()]))
        if len(parts) == 1:
            return parts[0]._replace(paths=paths)
        order = np.argsort(np.concatenate([part.paths for part in parts]))
        bounds = offsets_of(np.concatenate([np.diff(part.offsets) for part in parts]))
        places, offsets = spans(bounds[order], bounds[order + 1])
        return Batch(paths, offsets, np.concatenate([part.steps for part in parts])[places])

    def _read_many(self, starts: Int64s, ends: Int64s) -> Text:
        order = np.argsort(starts)
        is_first = np.append(True, starts[order[1:]] - ends[order[:-1]] > _NEAR)
        firsts, lasts = starts[order[is_first]], ends[order[np.append(is_first[1:], True)]]
        bounds = offsets_of(lasts - firsts)
        data = np.empty(bounds[-1], np.uint8)
        for first, at, stop in zip(firsts.tolist(), bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
            self.source.read_at(data.data[at:stop], first)
        shifts = (bounds[:-1] - firsts)[np.searchsorted(firsts, starts, "right") - 1]
        return Text(data, starts + shifts, ends + shifts)

    def _read_line(self, path: int) -> Int32s:
        number, start, end, overlaps_end, _, kind, has_joins, _ = self.lines[path].item()
        separator, file = COMMA if kind == _P else ARROWS, self.source.name
        parsed, jumps, n_steps = [np.empty(0, np.int32)], [np.empty(0, np.int64)], 0
        for text in self._texts(start, end, separator):
            if has_joins and _SEMICOLON in text and self._allows_jumps:
                jumps.append(n_steps + replace_jumps(text))
            try:
                parsed.append(parse_steps(self.graph.index, byte_array(text), separator, self._rules))
            except BadStep as error:
                raise DataError(
                    f"in {'rule' if kind == _Q else 'path'} {self.name(path)}, {error}", file, number
                ) from None
            n_steps += len(parsed[-1])
            self.check_size(path, n_steps)
        steps, after_jumps = np.concatenate(parsed), np.concatenate(jumps)
        if has_joins and n_steps > 1 and path not in self.joins:
            overlaps, after_jumps = bytes(self._read(end, overlaps_end).strip()), after_jumps[after_jumps < n_steps]
            if joins := read_joins(self.graph.names, self.distances, steps, after_jumps, overlaps):
                self.joins[path] = joins
        return steps

    def _texts(self, start: int, end: int, separator: int) -> Iterator[bytearray]:
        """The field of steps, cut between steps. That of a long line may hold the start of its line end."""
        offset, size, is_last = start, chunks.CHUNK_SIZE, False
        while not is_last:
            text = self._read(offset, min(offset + size, end))
            is_last = offset + len(text) == end
            if (found := text.find(b"\r")) >= 0:
                del text[found:]
                is_last = True
            if not is_last:
                del text[_last_boundary(text, separator) :]
            elif text.endswith(b" "):
                text = text.rstrip(b" ")
            if is_last and offset == start and text == b"*":
                return
            offset, size = offset + len(text), size if text else 2 * size
            yield text

    def _read(self, start: int, end: int) -> bytearray:
        text = bytearray(end - start)
        self.source.read_at(memoryview(text), start)
        return text

    @property
    def _rules(self) -> tuple[NameIndex, int] | None:
        return None if self.rules is None else (self.rules, self.graph.n_segments)

    @cached_property
    def _allows_jumps(self) -> bool:
        """Before GFA 1.2, `+;` could be part of a name."""
        names = self.graph.names
        return b";" not in bytes(names) or not any("+;" in name or "-;" in name for name in names)


def _last_boundary(text: bytearray, separator: int) -> int:
    """Where the last step that may be incomplete starts."""
    if separator == ARROWS:
        return max(0, text.rfind(b">"), text.rfind(b"<"))
    end = len(text)
    while (end := text.rfind(b",", 0, end)) > 0 and text[end - 1] not in (_PLUS, _MINUS):
        pass
    return end + 1 if end > 0 else 0
