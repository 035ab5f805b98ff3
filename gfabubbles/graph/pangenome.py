"""What a reader returns: a graph, the headers of its paths, and a way to get each path's steps."""

import copy
import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, nones, where
from gfabubbles._base.errors import DataError
from gfabubbles._base.stages import progress
from gfabubbles._base.text import Text
from gfabubbles._base.threads import ordered_map
from gfabubbles.graph.batches import Batch, ReadSteps, StoredPaths, WithStored, tasks_of
from gfabubbles.graph.differences import AlignedParts, Differences
from gfabubbles.graph.dotted_names import Dot
from gfabubbles.graph.doubts import Doubt, describe_doubt, find_doubts
from gfabubbles.graph.headers import Form, Headers
from gfabubbles.graph.model import Graph
from gfabubbles.graph.naming import Naming, name_paths
from gfabubbles.graph.parts import Divisible, DivisibleWithStored, Loaded, Placing
from gfabubbles.graph.paths import Path, Paths, indices_of
from gfabubbles.graph.trace import Joins, Trace, Traces, add_jumps, closes, lay_out, turn_round
from gfabubbles.graph.translation import Translation

_log = logging.getLogger(__name__)
Result = TypeVar("Result")
MAX_PATH_LENGTH = 10**18
_SEEN = np.dtype([("is_seen", np.bool_), ("is_closed", np.bool_), ("length", np.int64)])


@dataclass(eq=False)
class Pangenome:
    """Paths are most of a file, so their steps are not kept: each is read again when it is needed."""

    file: str  # For messages.
    loaded: Graph | None  # None if it is read by parts.
    headers: Headers = field(default_factory=lambda: Headers.of(Text.of([])))
    read_steps: ReadSteps = [].__getitem__  # By place in `headers`, as the file lists them. Any thread may call it.
    reference_samples: Sequence[str] = ()
    path_pattern: re.Pattern[str] | None = None
    read_text: Callable[[memoryview, int], int] | None = None  # Fills a buffer from an offset, if the input is GFA 1.
    joins: Mapping[int, Joins] = field(default_factory=dict)  # By path, if it has any; `read_steps` fills it in.
    backbone: Int32s = field(default_factory=lambda: nones(0))  # The paths that stand for rank 0 of an rGFA.
    translation: Translation | None = None  # If this is a GBZ whose segment names are not the node IDs of vg.
    has_rules: bool = False  # Whether the text has Q lines, through which its walks may step.
    jump_lines: bytes = b""  # The gaps of a GFA2, as J lines.
    differences: Differences = field(default_factory=Differences.none)  # Of the paths that are alignments.
    aligned: AlignedParts | None = None
    declared_dot: Dot | None = None
    file_size: int = 0  # In bytes, uncompressed; 0 if there is no file.
    placing: Placing = field(default_factory=Placing.of_whole)
    path_starts: Int64s | None = None  # By path, if this is a window of an index: how many bases it has before that.
    _is_held: Bools | None = None  # By path, if this is only a part.
    _seen: Records = field(init=False)  # By path: what `map_batches` has found. A shallow copy shares it.

    def __post_init__(self) -> None:
        self._seen = np.zeros(len(self.headers), _SEEN)

    @property
    def graph(self) -> Graph:
        if self.loaded is None:
            raise TypeError("this graph is read by parts; take one first")
        return self.loaded

    @property
    def threads(self) -> int:
        return self.read_steps.threads if isinstance(self.read_steps, Divisible) else self.graph.threads

    @property
    def has_translation(self) -> bool:
        source = self.read_steps
        return source.has_translation if isinstance(source, Divisible) else self.translation is not None

    @property
    def coordinate_fault(self) -> DataError | None:
        return self.loaded.coordinate_fault if self.loaded else None

    @cached_property
    def naming(self) -> Naming:
        naming = self._name_paths(self.declared_dot)
        for doubt in naming.doubts:
            _log.warning("%s", doubt)
        for path in naming.paths.take(naming.paths.has_sample)[:1] if naming.dot else ():
            example = f"{path.chrom} is contig {path.contig} of sample {path.sample}"
            _log.info("names are read as sample.contig, so %s; --path-pattern reads them otherwise", example)
        return naming

    @property
    def paths(self) -> Paths:
        return self.naming.paths

    def with_alignments(
        self, chroms: Text, starts: Int64s, stored: StoredPaths, components: Int32s, first_names: Text
    ) -> "Pangenome":
        """A pangenome with more paths, which lie at `starts` on `chroms`. The rest is for `DivisibleWithStored`."""
        headers, source = self.headers + Headers.of(chroms, form=Form.ALIGNMENT, start=starts), self.read_steps
        if isinstance(source, Divisible):
            source = DivisibleWithStored(source, stored, components, first_names)
        else:
            source = WithStored(source, len(self.headers), stored)
        more = replace(self, headers=headers, read_steps=source)
        more.naming = more._name_paths(self.naming.dot)  # Their doubts are told once.
        more._seen[: len(self._seen)] = self._seen
        return more

    def whole(self) -> "Pangenome":
        """As its own file gives it, and not an index."""
        return self

    def part(self, components: Sequence[int] | None) -> "Pangenome":
        """With only these components of a graph that is read by parts, or with all. Paths keep their numbers."""
        if isinstance(self.read_steps, Divisible):
            _ = self.paths  # Their doubts are told once.
        return self._loading(components)

    def with_graph(self, graph: Graph) -> "Pangenome":
        _, other = self.paths, copy.copy(self)
        other.loaded = graph
        return other

    def parts_with(self, paths: Int32s, contigs: Int32s | None = None) -> Iterator["Pangenome"]:
        """Those that hold these paths, one at a time. With the paths' `contigs`, they hold those whole and in order."""
        source = self.read_steps
        if not isinstance(source, Divisible):
            return iter([self])
        return map(self._loading, source.parts(paths, source.of_path[paths] if contigs is None else contigs))

    def parts_along_file(self) -> list[tuple[int, ...]] | list[None]:
        """Each is one run of the file's segments, and together they are all."""
        return self.read_steps.parts_beside() if isinstance(self.read_steps, Divisible) else [None]

    def map_parts(self, function: Callable[["Pangenome"], Result]) -> Iterator[Result]:
        """Apply `function` to each of `parts_along_file`, in order. With several threads, two are at work at a time."""
        source = self.read_steps
        if not isinstance(source, Divisible):
            return map(function, [self])
        parts = source.parts_beside()
        return ordered_map(
            lambda part: function(self._holding(source, part, source.read(part))),
            parts,
            min(self.threads, 2),
            spare=len(parts),
        )

    def _loading(self, components: Sequence[int] | None) -> "Pangenome":
        source = self.read_steps
        return self._holding(source, components, source.load(components)) if isinstance(source, Divisible) else self

    def _holding(self, source: Divisible, components: Sequence[int] | None, loaded: Loaded) -> "Pangenome":
        part = copy.copy(self)
        part.loaded, part.read_steps, part.translation, part.placing = loaded
        part._is_held = None if components is None else np.isin(source.of_path, components)
        return part

    def held(self, paths: Int32s) -> Int32s:
        """Those that lie in this part."""
        return paths if self._is_held is None else paths[self._is_held[paths]]

    @property
    def declared_paths(self) -> Paths:
        """Those that the file lists as paths, and that lie in this part."""
        return self.paths.take(self.held(self.paths.declared.indices))

    def map_steps(self, function: Callable[[Batch], Result], paths: Int32s) -> Iterator[Result]:
        """Apply `function` to the steps of these paths as the file lists them, on threads and in order."""
        threads = self.threads if len(paths) > 1 else 1
        return ordered_map(lambda read: function(read()), tasks_of(self.read_steps, paths, threads), threads, threads)

    def map_batches(self, function: Callable[[Traces], Result], paths: Int32s) -> Iterator[Result]:
        """Apply `function` to these paths laid out along their contigs, on threads and in order.

        Short paths come many to a batch, and only two batches for each thread are held at a time.
        """
        if len(paths) == 0:
            return
        graph, columns, seen, n_done = self.graph, self.paths, self._seen, 0
        _ = graph.onward  # Built before the threads start.

        def apply(batch: Batch) -> tuple[Result, Int32s, Records, Bools]:
            traces, is_doubtful = self._lay_out(batch), ~seen["is_seen"][batch.paths]
            if is_doubtful.any():
                is_doubtful &= find_doubts(graph, columns, self.joins, traces).any(axis=1)
            found = self._as_seen(traces)
            for row in np.flatnonzero(columns.is_flipped[batch.paths]).tolist():
                turn_round(graph, traces.row(row))
            return function(traces), batch.paths, found, is_doubtful

        for result, done, found, is_doubtful in self.map_steps(apply, paths):
            if (is_doubtful & ~seen["is_seen"][done]).any():
                self._warn_of_doubts()
            is_new, n_done = ~seen["is_seen"][done], n_done + len(done)
            seen[done[is_new]] = found[is_new]
            progress(f"path {n_done:,}")
            yield result

    def map_traces(self, function: Callable[[Path, Trace], Result], paths: Iterable[Path]) -> Iterator[Result]:
        """As `map_batches`, a path at a time, which is far slower if they are many."""

        def apply(traces: Traces) -> list[Result]:
            return [function(path, traces.row(row)) for row, path in enumerate(self.paths.take(traces.paths))]

        return (result for results in self.map_batches(apply, indices_of(paths)) for result in results)

    def from_path_starts(self, traces: Traces) -> Traces:
        """For traces that count their bases from where this graph has their paths."""
        if self.path_starts is None:
            return traces
        return traces._replace(ends=traces.ends + np.repeat(self.path_starts[traces.paths], np.diff(traces.offsets)))

    def lengths(self, paths: Int32s) -> Int64s:
        return self._follow(paths)["length"].copy()

    def are_closed(self, paths: Int32s) -> Bools:
        """Whether a link leads from each one's last step to its first."""
        return self._follow(paths)["is_closed"].copy()

    def batch_components(self, paths: Int32s) -> Iterator[tuple[Int32s, Int32s]]:
        """A batch at a time: the paths that have steps, and the component in which each starts."""
        n_before = 0
        for part in self.parts_with(paths):
            component_of, n_components = part.graph.components
            for batch in part.map_steps(lambda batch: batch, part.held(paths)):
                has_steps = np.diff(batch.offsets) > 0
                yield batch.paths[has_steps], n_before + component_of[batch.steps[batch.offsets[:-1][has_steps]] >> 1]
            n_before += n_components

    def first_components(self, paths: Int32s) -> Int32s:
        """NONE for a path without steps."""
        by_path = nones(len(self.headers))
        for found, components in self.batch_components(paths):
            by_path[found] = components
        return by_path[paths]

    def circles(self, traces: Traces, circular: bool) -> Bools:
        """By path: whether it goes on from its last step to its first. Without `circular`, that takes a tag."""
        return closes(self.graph, traces) & (circular | self.paths.is_circular[traces.paths])

    def file_to_protect(self, output_has_text: bool) -> str | None:
        """An output may replace the input only if it holds all of it, as one made from `read_text` does."""
        return None if output_has_text and self.read_text else self.file

    def _name_paths(self, dot: Dot | None) -> Naming:
        return name_paths(self.headers, self.path_pattern, dot, self._measure, self.first_components)

    def _warn_of_doubts(self) -> None:
        """It lays out every path that is not yet seen, so that each kind of doubt is told once, with its count."""

        def examine(batch: Batch) -> tuple[Records, Bools]:
            traces = self._lay_out(batch)
            return self._as_seen(traces), find_doubts(self.graph, self.paths, self.joins, traces)

        unseen = self.held(where(~self._seen["is_seen"]))
        self._seen[unseen], doubts = map(np.concatenate, zip(*self.map_steps(examine, unseen), strict=True))
        for doubt in Doubt:
            if len(paths := unseen[doubts[:, doubt]]):
                (first,) = self.map_steps(self._lay_out, paths[:1])
                _log.warning("%s", describe_doubt(doubt, self.graph, self.paths, self.joins, first, len(paths)))

    def _as_seen(self, traces: Traces) -> Records:
        found = np.ones(len(traces.paths), _SEEN)
        found["is_closed"], found["length"] = closes(self.graph, traces), traces.lengths
        return found

    def _follow(self, paths: Int32s) -> Records:
        """Only the paths that have never been laid out are read."""
        unseen, _ = np.unique(paths[~self._seen["is_seen"][paths]]), self.paths
        for part in self.parts_with(unseen):
            list(part.map_batches(lambda _: None, part.held(unseen)))
        return self._seen[paths]

    def _measure(self, paths: Int32s) -> Int64s:
        """As `lengths`, for paths that have no names yet."""
        lengths = np.full(len(self.headers), NONE)
        for part in self.parts_with(paths) if len(paths) and not self.coordinate_fault else ():
            _ = part.graph.onward  # Built before the threads start.
            for traces in part.map_steps(part._lay_out, part.held(paths)):
                lengths[traces.paths] = traces.lengths
        return lengths[paths]

    def _lay_out(self, batch: Batch) -> Traces:
        traces = self.from_path_starts(lay_out(self.graph, batch))
        for row, path in enumerate(batch.paths.tolist() if self.joins else ()):
            if path in self.joins:
                add_jumps(self.graph, traces.row(row), self.joins[path])
        # No step adds 2^42 bases, so a short path is safe, and a long one cannot wrap round unseen.
        if len(traces.ends) > MAX_PATH_LENGTH >> 42 and traces.ends.max() > MAX_PATH_LENGTH:
            name, line = self.headers[batch.paths[np.searchsorted(batch.offsets, traces.ends.argmax(), "right") - 1]]
            cause = f"path {name} is over {MAX_PATH_LENGTH:,} bases long; check the lengths of its segments"
            raise DataError(cause, self.file, line)
        return traces
