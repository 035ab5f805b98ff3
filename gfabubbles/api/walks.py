"""Safe walks: what every genome in the graph must contain."""

import itertools
import json
import logging
import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from gfabubbles._base.arrays import Int64s
from gfabubbles._base.errors import UsageError
from gfabubbles._base.text import concat, encode
from gfabubbles.api.graph import Graph, Names, as_list, checked
from gfabubbles.api.table import slices
from gfabubbles.formats.walks import bed_lines, fasta_records, gfa_with_walks, walk_lines, walk_text
from gfabubbles.graph.contigs import Contigs
from gfabubbles.graph.reference import choose_reference
from gfabubbles.io.files import Index, Output, file_name, open_output
from gfabubbles.topology.walks.check import check
from gfabubbles.topology.walks.digraph import cyclic_part
from gfabubbles.topology.walks.lengths import n50, unitig_lengths, walk_lengths
from gfabubbles.topology.walks.maximal import maximal_walks
from gfabubbles.topology.walks.placing import place_walks

_log = logging.getLogger(__name__)
_SUFFIXES = {"walks": ("", ".txt", ".walks"), "fasta": (".fa", ".fasta", ".fna"), "gfa": (".gfa",), "bed": (".bed",)}


class Walks:
    """What `walks` returns. Each item is a walk, such as `">1>2<3"`."""

    def __init__(self, graph: Graph, kind: str, close: bool) -> None:
        self._source, self._graph, self._kind = graph, graph._loaded().graph, kind
        digraph = cyclic_part(self._graph, close)
        self._outside = digraph.outside()
        self._walks = maximal_walks(digraph, multi=kind == "multi-safe")

    def __repr__(self) -> str:
        return f"<gfabubbles.Walks: {len(self):,} maximal {self._kind}>"

    def __len__(self) -> int:
        return self._walks.size

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(walk_text(self._graph, self._walks, batch) for batch in slices(len(self)))

    @property
    def n50(self) -> int | None:
        """In bases. None if there is no walk, or if lengths are unknown."""
        return None if self._graph.coordinate_fault else n50(self._lengths)

    @property
    def unitig_n50(self) -> int | None:
        """The same for the unbranched runs of the whole graph."""
        return None if self._graph.coordinate_fault else n50(unitig_lengths(self._graph))

    @property
    def n_outside(self) -> int:
        """How many segments lie outside strong components, and so in no walk."""
        return len(self._outside)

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
        pangenome, index = self._source._pangenome if format == "walks" else self._source._whole().part(None), None
        if format == "walks":
            pieces = walk_lines(self._graph, self._walks)
        elif format == "fasta":
            pieces = fasta_records(self._graph, self._walks, self._kind, self._lengths)
        elif format == "gfa":
            pieces = gfa_with_walks(pangenome, self._walks, self._kind)
        else:
            pieces, index = self._bed(names, contig_only)
        with open_output(output, pangenome.file_to_protect(format == "gfa"), index, pangenome.threads) as sink:
            for piece in pieces:
                sink.write(piece)

    @cached_property
    def _lengths(self) -> Int64s:
        return walk_lengths(self._graph, self._walks)

    def _bed(self, names: list[str], contig_only: bool) -> tuple[Iterator[bytes], Index]:
        pangenome = self._source._pangenome
        reference = choose_reference(pangenome, names)
        contigs = Contigs(pangenome, reference, contig_only)
        contigs.require_coordinates("drop -f bed")
        reference.announce()
        contigs.announce_escapes()
        paths = contigs.paths

        def lines() -> Iterator[bytes]:
            yield b"#chrom\tstart\tend\tname\tscore\tstrand\n"
            is_placed = np.zeros(len(self), np.bool_)
            by_path = zip(paths, place_walks(pangenome, self._walks, paths), strict=True)
            for chrom, pairs in itertools.groupby(by_path, lambda pair: contigs.name(pair[0])):
                places = np.concatenate([found for _, found in pairs])
                is_placed[places["walk"]] = True
                yield from bed_lines(chrom, places, self._kind)
            _log.info("the reference follows %s of the %s walks", f"{is_placed.sum():,}", f"{len(self):,}")

        return lines(), Index("bed", contigs.extent)

    def _announce(self, close: bool) -> None:
        sizes = ((name, size) for name, size in (("N50", self.n50), ("unitig N50", self.unitig_n50)) if size)
        figures = "".join(f"; {name} {size:,} bp" for name, size in sizes)
        _log.info("%s maximal %s walk%s%s", f"{len(self):,}", self._kind, "" if len(self) == 1 else "s", figures)
        if self.n_outside or not close:
            graph = self._graph
            share = f"{self.n_outside:,} of {graph.n_segments:,} segments"
            if not graph.coordinate_fault:
                share += f" ({graph.lengths[self._outside].sum():,} of {graph.lengths.sum():,} bp)"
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
    model = checked(graph)._loaded().graph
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
