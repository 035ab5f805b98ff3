"""A graph as GFA 1 text, a bounded piece at a time."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Ints, weighted_slices
from gfabubbles._base.text import Text, concat, encode, join
from gfabubbles.graph.model import Graph
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Path
from gfabubbles.graph.trace import Joins
from gfabubbles.io.sections import Key, Keyed, keyed_lines

PIECE_SIZE = 1 << 20  # Bytes. Only a longer segment makes a piece much longer.
BATCH_SIZE = 1 << 16  # Links, or steps.
_HEADER, _SEGMENTS, _LINKS, _PATHS, AFTER_PATHS = range(5)  # The sections of a text.
_SIGNS = Text.of("+-")
_ARROWS = Text.of("><")


def gfa_text(pangenome: Pangenome) -> Iterator[bytes]:
    """The input itself if it is GFA 1, else its segments, links, gaps and paths as GFA 1. A piece may end anywhere."""
    if pangenome.read_text is None:
        yield from _from_graph(pangenome)
        return
    buffer, offset = memoryview(bytearray(PIECE_SIZE)), 0
    while size := pangenome.read_text(buffer, offset):
        yield bytes(buffer[:size])
        offset += size


def keyed_gfa(part: Pangenome, text: Iterable[bytes], has_header: bool) -> Keyed:
    """The lines of a part's `gfa_text`, perhaps with tags added, and their places among those of the whole graph."""
    graph, placing = part.graph, part.placing
    places, n_segments = placing.places.tolist(), np.diff(placing.first_segments, append=graph.n_segments)
    n_links = np.bincount(placing.runs_of(graph.links[::2] >> 1), minlength=len(places))
    stretches: list[tuple[Key, int]] = [((_HEADER,), 1)]
    for section, sizes in ((_SEGMENTS, n_segments), (_LINKS, n_links)):
        stretches += [((section, place), size) for place, size in zip(places, sizes.tolist(), strict=True)]
    stretches += [((_PATHS, path), 1) for path in part.declared_paths.indices.tolist()]
    return (pair for pair in keyed_lines(text, stretches) if has_header or pair[0] != (_HEADER,))


def path_line(graph: Graph, name: str, steps: Int32s, joins: Joins | None = None, tags: str = "") -> Iterator[bytes]:
    """One P line, however long. A jump is a `;`, with its distance among the overlaps."""
    jumps = {} if joins is None else dict(zip(joins.after_jumps.tolist(), joins.gaps.tolist(), strict=True))
    yield encode(f"P\t{name}\t" + ("" if len(steps) else "*"))
    for first, stop in itertools.pairwise([0, *jumps, len(steps)]):
        for start in range(first, stop, BATCH_SIZE):
            text = bytes(concat(",", *_signed(graph, steps[start : min(start + BATCH_SIZE, stop)])))
            yield text if start > first else (b";" if first else b"") + text[1:]
    overlaps = (b"." if jumps.get(i, NONE) == NONE else b"%dJ" % jumps[i] for i in range(1, len(steps)))
    yield b"\t" + (b",".join(overlaps) if jumps else b"*") + encode(f"{tags}\n")


def path_lines(graph: Graph, names: Text, steps: Int32s, offsets: Ints) -> Iterator[bytes]:
    """Many P lines. Path i is `steps[offsets[i]:offsets[i + 1]]`, and is not empty."""
    for batch in weighted_slices(np.diff(offsets), BATCH_SIZE):
        bounds = offsets[batch.start : batch.stop + 1]
        walked = steps[bounds[0] : bounds[-1]]
        if len(bounds) == 2:
            yield from path_line(graph, names[batch.start], walked)
        else:
            walks = join(concat(*_signed(graph, walked)), bounds - bounds[0], ",")
            yield bytes(concat("P\t", names.take(batch), "\t", walks, "\t*\n"))


def walk_line(graph: Graph, fields: str, steps: Int32s, tags: str) -> Iterator[bytes]:
    """One W line. `fields` are the five that come before the steps."""
    yield encode(f"W\t{fields}\t")
    for start in range(0, len(steps), BATCH_SIZE):
        batch = steps[start : start + BATCH_SIZE]
        yield bytes(concat(_ARROWS.take(batch & 1), graph.names.take(batch >> 1)))
    yield encode(f"{tags}\n")


def weight_tag(pangenome: Pangenome, path: Path) -> str:
    weight = pangenome.paths.weights[path.index]
    return "" if weight == NONE else f"\tWT:i:{weight}"


def graph_text(pangenome: Pangenome) -> Iterator[bytes]:
    """All but the paths, from the graph itself."""
    graph, samples = pangenome.graph, " ".join(pangenome.reference_samples)
    version = "1.2" if pangenome.jump_lines else "1.0"
    yield encode(f"H\tVN:Z:{version}" + (f"\tRS:Z:{samples}\n" if samples else "\n"))
    yield from _segment_lines(graph)
    yield from _link_lines(graph)
    yield pangenome.jump_lines


def _from_graph(pangenome: Pangenome) -> Iterator[bytes]:
    yield from graph_text(pangenome)
    for path in pangenome.paths.take(pangenome.held(pangenome.paths.indices)):
        if path.rank is None:
            steps = pangenome.read_steps(path.index)  # This finds its jumps too.
            yield from path_line(pangenome.graph, path.name, steps, pangenome.joins.get(path.index))


def _segment_lines(graph: Graph) -> Iterator[bytes]:
    sequences = graph.sequences or graph.names.only(np.zeros(graph.n_segments, np.bool_))
    for batch in weighted_slices(graph.names.lengths + sequences.lengths + len("S\t\t\n"), PIECE_SIZE):
        bases, lengths = sequences.take(batch), graph.lengths[batch]
        stand_in = concat("*", concat("\tLN:i:", lengths).only(lengths > 0)).only(bases.lengths == 0)
        yield bytes(concat("S\t", graph.names.take(batch), "\t", bases, stand_in, "\n"))


def _link_lines(graph: Graph) -> Iterator[bytes]:
    links = graph.links.reshape(-1, 2)
    for start in range(0, len(links), BATCH_SIZE):
        batch = slice(start, start + BATCH_SIZE)
        (a, a_sign), (b, b_sign) = _signed(graph, links[batch, 0] ^ 1), _signed(graph, links[batch, 1])
        overlaps = "0" if graph.overlaps is None else graph.overlaps[batch]
        yield bytes(concat("L\t", a, "\t", a_sign, "\t", b, "\t", b_sign, "\t", overlaps, "M\n"))


def _signed(graph: Graph, steps: Ints) -> tuple[Text, Text]:
    """The two parts of a step on a P line. Names are not escaped: they must match those of the S lines."""
    return graph.names.take(steps >> 1), _SIGNS.take(steps & 1)
