"""The coordinates of an rGFA: segments that follow one another on a source sequence make a path with a rank."""

import logging
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, Records, where
from gfabubbles._base.hashing import intern
from gfabubbles._base.text import Text, byte_array, concat
from gfabubbles.graph.headers import Form, Headers
from gfabubbles.graph.model import Graph
from gfabubbles.graph.naming import split_fields
from gfabubbles.graph.ranges import stems_of
from gfabubbles.graph.strings import is_in, partition, stack, tail
from gfabubbles.graph.trace import trace

_log = logging.getLogger(__name__)
_PLACE = np.dtype([("offset", np.int64), ("rank", np.int64), ("contig", np.int32), ("segment", np.int32)])


class Pieces(NamedTuple):
    """By rank, contig and offset."""

    headers: Headers
    offsets: Int64s
    steps: Int32s
    backbone: Int32s  # The real paths that stand for contigs of rank 0.


class Placements:
    """Gathers the SN, SO and SR tags of a file, a chunk at a time."""

    def __init__(self) -> None:
        self._contigs: dict[str, int] = {}
        self._chunks: list[Records] = []

    def add(self, data: bytearray, tags: Records, n_segments_before: int) -> None:
        names, name_of = intern(Text(byte_array(data), tags["name_start"].copy(), tags["name_end"].copy()))
        contigs = np.array([self._contigs.setdefault(name, len(self._contigs)) for name in names])
        places = np.empty(len(tags), _PLACE)
        places["offset"], places["rank"] = tags["offset"], tags["rank"]
        places["contig"], places["segment"] = contigs[name_of], n_segments_before + tags["segment"]
        self._chunks.append(places)

    def finish(self, graph: Graph, real: Headers) -> Pieces:
        """A contig that is also one of the `real` paths is left to that path."""
        places, contigs = np.concatenate(self._chunks), Text.of(self._contigs)
        stems, spellings = stems_of(contigs), _spellings(real)
        lowest = np.full(len(contigs), places["rank"].max())
        np.minimum.at(lowest, places["contig"], places["rank"])
        backbone = where(np.logical_or(*is_in(spellings, stems.take(lowest == 0)).reshape(2, -1)))

        # minigraph gives each assembly a rank, so a name at a second rank is another assembly's, unless it says whose.
        is_second = places["rank"] > lowest[places["contig"]]
        has_sample = (partition(stems, "#")[1].lengths > 0)[places["contig"]]
        is_left = is_in(stems, spellings)[places["contig"]] & (has_sample | ~is_second)
        places = places[~is_left]
        places = places[np.lexsort((places["offset"], places["contig"], places["rank"]))]
        ends = places["offset"] + graph.lengths[places["segment"]]
        is_first = _starts_piece(graph, places, ends)
        firsts, offsets = places[is_first], np.append(np.flatnonzero(is_first), len(places))

        stems, is_second = stems.take(firsts["contig"]), firsts["rank"] > lowest[firsts["contig"]]
        marks = concat("_rank", firsts["rank"]).only(is_second)
        names = concat(stems, marks, tail(contigs.take(firsts["contig"]), stems.lengths))
        for row in where(is_second)[:1].tolist():
            advice = "an SN at several ranks is taken for a contig of each assembly; the later are named as in"
            n_renamed = len(intern(concat(stems, marks).take(is_second))[0])
            _log.warning("%s %s (%s in all)", advice, names[row], f"{n_renamed:,}")
        headers = Headers.of(
            names, form=Form.TAGS, start=firsts["offset"], end=ends[offsets[1:] - 1], rank=firsts["rank"]
        )
        return Pieces(headers, offsets, 2 * places["segment"], backbone)


def _spellings(paths: Headers) -> Text:
    """How an SN tag may name the contig of each path: all of them in full, and then all without the haplotype."""
    stems = stems_of(paths.names)
    samples, _, contigs = split_fields(Headers(stems, paths.rows), None)
    return stack(stems, concat(concat(samples, "#").only(samples.lengths > 0), contigs))


def _starts_piece(graph: Graph, places: Records, ends: Int64s) -> Bools:
    """A piece goes on for as long as laying out its steps puts each segment where its tag does."""
    is_first = np.zeros(len(places), np.bool_)
    for key in (places["rank"], places["contig"], ends - trace(graph, 2 * places["segment"]).ends):
        is_first[1:] |= key[1:] != key[:-1]
    is_first[:1] = True
    return is_first
