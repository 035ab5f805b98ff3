"""What a reader returns: a graph, the names of its paths, and a way to get each path's steps."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from gfabubbles._arrays import Int32s
from gfabubbles._threads import ordered_map
from gfabubbles.errors import DataError, UsageError
from gfabubbles.graph.model import Graph
from gfabubbles.graph.paths import Path, PathHeader, needs_length, read_path
from gfabubbles.graph.trace import Trace, trace

_log = logging.getLogger(__name__)
Result = TypeVar("Result")


@dataclass(eq=False)
class Pangenome:
    """Paths are most of a file, so their steps are not kept: each is read again when it is needed."""

    file: str  # For messages.
    graph: Graph
    headers: Sequence[PathHeader]
    read_steps: Callable[[int], Int32s]  # By place in `headers`. Any thread may call it.
    reference_samples: Sequence[str] = ()
    path_pattern: re.Pattern[str] | None = None
    threads: int = 1
    read_text: Callable[[memoryview, int], int] | None = None  # Fills a buffer from an offset, if the input is GFA 1.
    _lengths: dict[int, int] = field(default_factory=dict)  # Of the paths that have been traced.

    @cached_property
    def paths(self) -> list[Path]:
        graph, headers = self.graph, self.headers
        ranged = [i for i, header in enumerate(headers) if needs_length(header) and not graph.coordinate_fault]
        if ranged:
            _ = graph.adjacency  # Built before the threads start.
        measured = ordered_map(lambda i: trace(graph, self.read_steps(i)).length, ranged, self.threads)
        lengths = dict(zip(ranged, measured, strict=True))
        paths = [read_path(i, header, lengths.get(i), self.path_pattern) for i, header in enumerate(headers)]

        if self.path_pattern and paths and not any(self.path_pattern.fullmatch(path.chrom) for path in paths):
            raise UsageError(f"the path pattern matches no whole path name, such as {paths[0].chrom}")
        seen: set[str] = set()
        for header in headers:
            if header.name in seen:
                raise DataError(f"path {header.name} is defined twice; rename one", self.file, header.line)
            seen.add(header.name)
        return paths

    def map_traces(self, function: Callable[[Path, Trace], Result], paths: Iterable[Path]) -> Iterator[Result]:
        """Apply `function` to each path laid out, on threads and in order. Only a few paths are held at a time."""
        _ = self.graph.adjacency  # Built before the threads start.

        def apply(path: Path) -> tuple[Result, list[str]]:
            laid_out = trace(self.graph, self.read_steps(path.index))
            return function(path, laid_out), self._doubts(path, laid_out)

        for result, doubts in ordered_map(apply, paths, self.threads):
            for doubt in doubts:
                _log.warning("%s", doubt)
            yield result

    def length(self, path: Path) -> int:
        if path.index not in self._lengths:
            list(self.map_traces(lambda *_: None, [path]))
        return self._lengths[path.index]

    def _doubts(self, path: Path, laid_out: Trace) -> list[str]:
        """What a user should know about this path, the first time that it is read."""
        if path.index in self._lengths:
            return []
        self._lengths[path.index] = laid_out.length
        doubts = []
        if n_breaks := len(laid_out.linked[1:]) - np.count_nonzero(laid_out.linked):
            at = int(np.argmin(laid_out.linked[1:]))
            steps = self.graph.id_text(laid_out.steps[at : at + 1], laid_out.steps[at + 1 : at + 2])[0]
            doubts.append(
                f"path {path.name} steps where there is no link, at {steps} ({n_breaks:,} in all); "
                "it crosses no site there"
            )
        end = path.offset + laid_out.length
        if path.declared_end not in (None, end) and not self.graph.coordinate_fault:
            doubts.append(
                f"path {path.name} is said to end at {path.declared_end}, but its steps end at {end}; "
                "its coordinates count from its start"
            )
        return doubts
