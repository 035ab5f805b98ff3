"""To and from gfapy's graphs, which have a Python object for each line."""

import itertools
from collections.abc import Iterator
from typing import Any

import gfapy
import numpy as np

from gfabubbles._base.errors import DataError
from gfabubbles._base.text import encode
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Path, subrange_name
from gfabubbles.graph.trace import Trace
from gfabubbles.io.gfa.reader import read_gfa
from gfabubbles.io.gfa.writing import weight_tag
from gfabubbles.io.gfa2 import read_gfa2_lines
from gfabubbles.io.source import MemorySource

_NAME = "the gfapy graph"


def from_gfapy(gfa: Any, threads: int) -> Pangenome:
    if not isinstance(gfa, gfapy.Gfa):
        raise TypeError(f"expected a gfapy.Gfa, not {type(gfa).__name__}")
    lines = [str(line) for line in gfa.lines if not line.virtual]  # A virtual line was only referred to.
    if gfa.version == "gfa2":
        return read_gfa2_lines(_NAME, lines, False, threads)
    return read_gfa(MemorySource(_NAME, encode("".join(f"{line}\n" for line in lines))), False, threads)


def to_gfapy(pangenome: Pangenome) -> Any:
    gfa = gfapy.Gfa(version="gfa1")
    for line in _lines(pangenome):
        try:
            gfa.add_line(line)
        except gfapy.Error as error:
            shown = line[:60].replace("\t", " ")
            raise DataError(f"gfapy refuses '{shown}'; it allows only plain ASCII names", pangenome.file) from error
    return gfa


def _lines(pangenome: Pangenome) -> Iterator[str]:
    graph, names = pangenome.graph, list(pangenome.graph.names)
    yield "H\tVN:Z:1.0" + (f"\tRS:Z:{' '.join(samples)}" if (samples := pangenome.reference_samples) else "")

    lengths, tags = graph.lengths.tolist(), [""] * len(names)
    ranked = [path for path in pangenome.paths if path.rank is not None]
    for path, trace in zip(ranked, pangenome.map_traces(lambda _, trace: trace, ranked), strict=True):
        for segment, end in zip((trace.steps >> 1).tolist(), trace.ends.tolist(), strict=True):
            tags[segment] = f"\tSN:Z:{path.chrom}\tSO:i:{path.offset + end - lengths[segment]}\tSR:i:{path.rank}"
    for name, bases, length, tag in zip(names, graph.sequences or (), lengths, tags, strict=True):
        is_unknown = length == 0 and graph.coordinate_fault
        yield f"S\t{name}\t" + (bases or ("*" if is_unknown else f"*\tLN:i:{length}")) + tag

    offsets, far_sides, overlaps = graph.adjacency
    near_sides = np.repeat(np.arange(graph.n_sides), np.diff(offsets))
    for a, b, overlap in itertools.zip_longest(near_sides.tolist(), far_sides.tolist(), overlaps.tolist(), fillvalue=0):
        if a <= b:
            yield f"L\t{names[a >> 1]}\t{'-+'[a & 1]}\t{names[b >> 1]}\t{'+-'[b & 1]}\t{overlap}M"

    taken = set(names)

    def path_lines(path: Path, trace: Trace) -> Iterator[str]:
        """gfapy knows no jumps, so each piece is a path. Nor may a path have the name of a segment."""
        bounds = [*np.flatnonzero(~trace.linked).tolist(), len(trace.steps)]
        for first, stop in itertools.pairwise(bounds):
            start = path.offset + int(trace.ends[first]) - lengths[trace.steps[first] >> 1]
            name = path.name if len(bounds) == 2 else subrange_name(path.chrom, start, None)
            steps = ",".join(names[step >> 1] + "+-"[step & 1] for step in trace.steps[first:stop].tolist())
            yield f"P\t{f'{path.chrom}[{start}]' if name in taken else name}\t{steps}\t*{weight_tag(pangenome, path)}"

    for lines in pangenome.map_traces(path_lines, [path for path in pangenome.paths if path.rank is None]):
        yield from lines
