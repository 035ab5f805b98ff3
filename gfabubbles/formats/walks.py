"""Safe walks as text, a bounded piece at a time. Walk i has the name `KIND.i` in every format, counting from 1."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from gfabubbles._base.arrays import Ints, Records, weighted_slices
from gfabubbles._base.text import Text, concat, delimited, encode
from gfabubbles.graph.model import Graph
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.spelling import sequences_of, spell, write_walks
from gfabubbles.io.gfa.writing import BATCH_SIZE, PIECE_SIZE, gfa_text, path_lines
from gfabubbles.topology.walks.lengths import walk_lengths
from gfabubbles.topology.walks.strands import FoundWalks

_STRANDS = Text.of("+-")


def walk_lines(graph: Graph, walks: FoundWalks) -> Iterator[bytes]:
    for batch in weighted_slices(np.diff(walks.offsets), BATCH_SIZE):
        yield bytes(concat(walk_text(graph, walks, batch), "\n"))


def walk_text(graph: Graph, walks: FoundWalks, batch: slice) -> Text:
    bounds = walks.offsets[batch.start : batch.stop + 1]
    return write_walks(graph, walks.steps[bounds[0] : bounds[-1]], bounds - bounds[0])


def fasta_records(graph: Graph, walks: FoundWalks, kind: str, n_before: int) -> Iterator[bytes]:
    """`n_before` is how many walks the earlier parts of the graph have."""
    sequences_of(graph)  # Fails even if there is no walk.
    for batch in weighted_slices(walk_lengths(graph, walks) + np.diff(walks.offsets), PIECE_SIZE):
        bounds = walks.offsets[batch.start : batch.stop + 1]
        bases = spell(graph, walks.steps[bounds[0] : bounds[-1]], bounds - bounds[0])
        yield bytes(concat(">", _names(kind, n_before + np.arange(batch.start, batch.stop)), "\n", bases, "\n"))


def gfa_with_walks(pangenome: Pangenome, walks: FoundWalks, kind: str) -> Iterator[bytes]:
    """The prefix `site:` keeps our reader from taking these paths for samples. Older ones of this kind are dropped."""
    yield from _without_lines(gfa_text(pangenome), encode(f"P\tsite:{kind}."))
    yield from walk_paths(pangenome.graph, walks, kind, 0)


def walk_paths(graph: Graph, walks: FoundWalks, kind: str, n_before: int) -> Iterator[bytes]:
    return path_lines(graph, _names(f"site:{kind}", n_before + np.arange(walks.size)), walks.steps, walks.offsets)


def bed_lines(chrom: str, places: Records, kind: str) -> Iterator[bytes]:
    places = places[np.lexsort((places["is_reverse"], places["walk"], places["end"], places["start"]))]
    for start in range(0, len(places), BATCH_SIZE):
        rows = places[start : start + BATCH_SIZE]
        names, strands = _names(kind, rows["walk"]), _STRANDS.take(rows["is_reverse"])
        yield bytes(delimited([chrom, rows["start"], rows["end"], names, "0", strands]))


def _names(prefix: str, walks: Ints) -> Text:
    return concat(f"{prefix}.", walks + 1)


def _without_lines(pieces: Iterable[bytes], start: bytes) -> Iterator[bytes]:
    """The text less the lines with this start. It ends in a newline."""
    # A line is seen with the newline before it; the first gets one on loan. `held` may be the start of one to drop.
    marker, held, on_loan = b"\n" + start, b"\n", 1
    unwanted = re.compile(re.escape(marker) + rb"[^\n]*")
    for piece in pieces:
        text, held = held + piece, b""
        cut = text.rfind(b"\n")
        if cut >= 0 and marker.startswith(text[cut : cut + len(marker)]):
            text, held = text[:cut], text[cut : cut + len(marker)]
        if text := unwanted.sub(b"", text):
            yield text[on_loan:]
            on_loan = 0
    yield (b"\n" if held in (b"\n", marker) else held + b"\n")[on_loan:]
