"""Safe walks: what every genome in the graph must contain."""

import itertools
import json
import logging
import os
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from gfabubbles._base.arrays import Records
from gfabubbles._base.errors import UsageError
from gfabubbles._base.spill import Spill
from gfabubbles._base.text import concat, encode
from gfabubbles.api.graph import Graph, Names, as_list, checked
from gfabubbles.api.table import slices
from gfabubbles.api.walk_parts import WalksByPart
from gfabubbles.formats.walks import bed_lines, fasta_records, gfa_with_walks, walk_lines, walk_paths, walk_text
from gfabubbles.graph.contigs import Contigs
from gfabubbles.graph.escape import unescape
from gfabubbles.graph.model import split_walk
from gfabubbles.graph.parts import Divisible
from gfabubbles.graph.reference import choose_reference
from gfabubbles.io.files import Index, Output, file_name, open_output
from gfabubbles.io.gfa.writing import AFTER_PATHS, gfa_text, keyed_gfa
from gfabubbles.io.sections import Keyed, sorted_text
from gfabubbles.topology.walks.check import check
from gfabubbles.topology.walks.lengths import n50
from gfabubbles.topology.walks.placing import place_walks

_log = logging.getLogger(__name__)
_SUFFIXES = {"walks": ("", ".txt", ".walks"), "fasta": (".fa", ".fasta", ".fna"), "gfa": (".gfa",), "bed": (".bed",)}


class Walks:
    """What `walks` returns. Each item is a walk, such as `">1>2<3"`."""

    def __init__(self, graph: Graph, kind: str, close: bool) -> None:
        self._source, self._pangenome, self._kind = graph, graph._pangenome, kind
        self._found = WalksByPart(self._pangenome, kind == "multi-safe", close)

    def __repr__(self) -> str:
        return f"<gfabubbles.Walks: {len(self):,} maximal {self._kind}>"

    def __len__(self) -> int:
        return self._found.counts["walks"]

    def __iter__(self) -> Iterator[str]:
        texts = (walk_text(part.graph, walks, some) for part, walks, _ in self._found for some in slices(walks.size))
        return itertools.chain.from_iterable(texts)

    @property
    def n50(self) -> int | None:
        """In bases. None if there is no walk, or if lengths are unknown."""
        return self._n50s[0]

    @property
    def unitig_n50(self) -> int | None:
        """The same for the unbranched runs of the whole graph."""
        return self._n50s[1]

    @property
    def n_outside(self) -> int:
        """How many segments lie outside strong components, and so in no walk."""
        return self._found.counts["segments_outside"]

    @staticmethod
    def choose_format(format: str | None, output: Output = None, has_reference: bool = False) -> str:
        """The format that `write` will use, so that a mistake shows before the work is done."""
        choices = ", ".join(_SUFFIXES)
        if format is None:
            name = file_name(output) or ""
            suffix = os.path.splitext(name.lower().removesuffix(".gz").removesuffix(".bgz"))[1]
            format = next((format for format, suffixes in _SUFFIXES.items() if suffix in suffixes), None)
            if format is None:
                raise UsageError(f"the name {name} does not tell the format; add -f and one of {choices}")
        if format not in _SUFFIXES:
            raise UsageError(f"there is no format '{format}' for walks; choose from {choices}")
        if has_reference and format != "bed":
            raise UsageError("only BED has a reference; add -f bed, or drop -r and -C")
        return format

    def write(
        self,
        output: Output = None,
        format: str | None = None,
        *,
        reference: Names | None = None,
        contig_only: bool = False,
    ) -> None:
        """Write to a path, a binary stream or standard output, as `walks`, `fasta`, `gfa` or `bed`.

        The format is the one given, else that of the path's suffix, else `walks`. The other arguments are for BED.
        """
        names = as_list(reference)
        format = self.choose_format(format, output, bool(names or contig_only))
        pangenome, index = self._pangenome if format == "walks" else self._source._whole(), None
        pieces: Iterator[bytes]
        if format == "walks":
            pieces = (text for part, walks, _ in self._found for text in walk_lines(part.graph, walks))
        elif format == "fasta":
            records = (fasta_records(part.graph, walks, self._kind, n_before) for part, walks, n_before in self._found)
            pieces = itertools.chain.from_iterable(records)
        elif format == "gfa":
            pieces = self._gfa()
        else:
            pieces, index = self._bed(names, contig_only)
        with open_output(output, pangenome.file_to_protect(format == "gfa"), index, pangenome.threads) as sink:
            for piece in pieces:
                sink.write(piece)

    @cached_property
    def _n50s(self) -> tuple[int | None, ...]:
        return (None, None) if self._pangenome.coordinate_fault else tuple(map(n50, self._found.lengths()))

    def _gfa(self) -> Iterator[bytes]:
        def pieces() -> Keyed:
            for number, (part, walks, n_before) in enumerate(self._found):
                yield from keyed_gfa(part, gfa_text(part), has_header=number == 0)
                yield from (((AFTER_PATHS,), text) for text in walk_paths(part.graph, walks, self._kind, n_before))

        if not self._pangenome.loaded:
            return sorted_text(pieces())
        ((whole, walks, _),) = self._found
        return gfa_with_walks(whole, walks, self._kind)

    def _bed(self, names: list[str], contig_only: bool) -> tuple[Iterator[bytes], Index]:
        pangenome = self._pangenome
        reference = choose_reference(pangenome, names)
        contigs = Contigs(pangenome, reference, contig_only)
        contigs.require_coordinates("drop -f bed")
        reference.announce()
        contigs.announce_escapes()

        def lines() -> Iterator[bytes]:
            yield b"#chrom\tstart\tend\tname\tscore\tstrand\n"
            places, n_placed = self._places(contigs)
            for chrom, paths in itertools.groupby(contigs.paths, contigs.name):
                yield from bed_lines(chrom, np.concatenate([places[path.index]() for path in paths]), self._kind)
            _log.info("the reference follows %s of the %s walks", f"{n_placed:,}", f"{len(self):,}")

        return lines(), Index("bed", contigs.extent)

    def _places(self, contigs: Contigs) -> tuple[dict[int, Callable[[], Records]], int]:
        """By path: where it follows walks, which waits in a spill. Also how many walks have a place."""
        spill, places, n_placed = Spill(), {}, 0
        for part, walks, n_before in self._found:
            paths, is_placed = part.paths.take(part.held(contigs.paths.indices)), np.zeros(walks.size, np.bool_)
            for path, found in zip(paths, place_walks(part, walks, paths), strict=True):
                is_placed[found["walk"]] = True
                found["walk"] += n_before
                places[path.index] = spill.keep(found)
            n_placed += int(is_placed.sum())
        return places, n_placed

    def _announce(self, close: bool) -> None:
        sizes = ((name, size) for name, size in (("N50", self.n50), ("unitig N50", self.unitig_n50)) if size)
        figures = "".join(f"; {name} {size:,} bp" for name, size in sizes)
        _log.info("%s maximal %s walk%s%s", f"{len(self):,}", self._kind, "" if len(self) == 1 else "s", figures)
        if self.n_outside or not close:
            counts = self._found.counts
            share = f"{self.n_outside:,} of {counts['segments']:,} segments"
            if not self._pangenome.coordinate_fault:
                share += f" ({counts['bases_outside']:,} of {counts['bases']:,} bp)"
            advice = "; for a linear genome, add --close" if self.n_outside and not close else ""
            _log.info("outside strong components: %s%s", share, advice)


def walks(graph: Graph, kind: str = "safe", *, close: bool = False) -> Walks:
    """All maximal walks that are `safe`, or `multi-safe`. `close` joins sinks to sources, for linear genomes."""
    if kind not in ("safe", "multi-safe"):
        raise UsageError(f"there is no kind of walk '{kind}'; choose from safe, multi-safe")
    found = Walks(checked(graph), kind, close)
    if _log.isEnabledFor(logging.INFO):
        found._announce(close)
    return found


def check_walk(graph: Graph, walk: str, *, close: bool = False, output: Output = None) -> dict[str, Any]:
    """Judge a walk such as `">1>2<3"` or `"1+,2+,3-"`.

    The keys `cut_path`, `safe` and `multi_safe` are booleans. `remainder` lists the steps of the walk's strong
    component under `source`, `inner`, `sink` and `path`. With `output`, the same is written there as JSON.
    """
    pangenome = checked(graph)._pangenome
    if isinstance(source := pangenome.read_steps, Divisible):
        pangenome = pangenome.part(source.part_with(unescape(name) for name, _ in split_walk(walk)))
    model = pangenome.graph
    steps = model.parse_walk(walk)
    if len(steps) < 2:
        raise UsageError(f"a walk needs two steps or more, such as 1+,2+, not '{walk}'")
    verdict = check(model, steps, close)
    remainder = {name: list(concat(*model.step_text(part))) for name, part in verdict.remainder.items()}
    result = {**verdict._asdict(), "remainder": remainder}
    if output is not None:
        with open_output(output, graph._pangenome.file) as sink:
            sink.write(encode(json.dumps(result) + "\n"))
    return result
