"""The contigs of a reference as FASTA, with each base at the position that a VCF gives it."""

import itertools
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from gfabubbles._base.errors import DataError
from gfabubbles._base.text import Text, encode
from gfabubbles.graph.contigs import Contigs
from gfabubbles.graph.letters import count_other_letters, warn_of_other_letters
from gfabubbles.graph.model import Graph
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.spelling import spell
from gfabubbles.graph.trace import Traces

_log = logging.getLogger(__name__)
_WIDTH = 60
_PIECE_SIZE = _WIDTH << 14
_AS_IN_VCF = bytes(byte if byte in b"ACGT" else ord("N") for byte in range(256))


def require_bases(pangenome: Pangenome) -> None:
    if not pangenome.graph.has_sequences:
        raise DataError("a segment has no sequence, so its paths cannot be written as FASTA", pangenome.file)


def fasta_text(pangenome: Pangenome, contigs: Contigs) -> Iterator[bytes]:
    """A stretch that the graph lacks is N. Where pieces overlap, the one that starts first has the stretch."""
    contigs.announce_escapes()
    names, n_missing, other_letters = contigs.texts["escaped"], 0, Counter[str]()

    def runs(graph: Graph, traces: Traces) -> Iterable[tuple[int, int, bytes]]:
        """Each stretch of linked steps: its path, its start on the contig, and its bases."""
        firsts = np.flatnonzero(~traces.linked)
        paths = traces.paths[np.searchsorted(traces.offsets, firsts, "right") - 1]
        starts = contigs.offsets[paths] + traces.ends[firsts] - graph.lengths[traces.steps[firsts] >> 1]
        spelled = spell(graph, traces.steps, np.append(firsts, len(traces.steps)))
        return zip(paths.tolist(), starts.tolist(), _rows(spelled), strict=True)

    def of_every_part() -> Iterator[tuple[int, int, bytes]]:
        paths = contigs.paths.indices
        for part in pangenome.parts_with(paths, contigs.numbers[paths]):
            require_bases(part)
            other_letters.update(count_other_letters(part.graph))
            yield from itertools.chain.from_iterable(part.map_batches(partial(runs, part.graph), part.held(paths)))
            del part  # Its memory is needed for the next.

    for _, of_contig in itertools.groupby(of_every_part(), lambda run: contigs.numbers[run[0]]):
        in_order, size = sorted(of_contig, key=lambda run: run[1]), 0
        yield encode(f">{names[in_order[0][0]]}\n")
        for _, start, bases in in_order:
            n_missing += max(start - size, 0)
            while size < start + len(bases):
                at = size - start
                piece = b"N" * min(-at, _PIECE_SIZE) if at < 0 else bases[at : at + _PIECE_SIZE].translate(_AS_IN_VCF)
                yield _wrapped(piece, size % _WIDTH)
                size += len(piece)
        yield b"\n" * bool(size % _WIDTH)
    warn_of_other_letters(other_letters)
    if n_missing:
        _log.info("wrote N for %s bases that the graph lacks", f"{n_missing:,}")


def _rows(text: Text) -> Iterator[bytes]:
    return (text.data[start:end].tobytes() for start, end in zip(text.starts, text.ends, strict=True))


def _wrapped(bases: bytes, n_before: int) -> bytes:
    """With a newline wherever a line fills up, if the first already has `n_before` bases."""
    places = np.arange(_WIDTH - n_before, len(bases) + 1, _WIDTH)
    return np.insert(np.frombuffer(bases, np.uint8), places, ord("\n")).tobytes()
