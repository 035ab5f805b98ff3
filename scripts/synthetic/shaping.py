"""From sites to a genome: haplotypes in pieces, and what makes it rough or gives it giant sites."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

from synthetic.chromosome import ONE, Chromosome, next_row
from synthetic.sites import grow

SEGMENTS_PER_PIECE = 200_000
TANGLE_RATE = 0.001  # Of sites.
SEGMENTS_PER_GAP = 3000  # In the IDs.
N_SMALL_CONTIGS = 200
LONG_DELETIONS = ((0.25, 0.5), (0.4, 0.65), (0.55, 0.75))  # As shares of a chromosome. They overlap, so are one site.

Piece = tuple[int, int, int, int]


class Shape(NamedTuple):
    n_haplotypes: int
    is_rough: bool
    has_giant_site: bool


def genome(n_segments: int, n_chromosomes: int, shape: Shape, seed: int) -> Iterator[Chromosome]:
    shares = np.linspace(5, 1, n_chromosomes)
    for i, size in enumerate((n_segments * shares / shares.sum()).astype(int).tolist()):
        yield _chromosome(f"chr{i + 1}", size, shape, 1000 * seed + i)
    rng, largest = np.random.default_rng(seed), min(2 + n_segments // 1000, 1000)
    for i in range(N_SMALL_CONTIGS if shape.is_rough else 0):
        few = Shape(min(int(rng.integers(1, 9)), shape.n_haplotypes), True, False)
        yield _chromosome(f"chrUn_{i + 1}", int(largest ** rng.random()), few, int(rng.integers(1 << 31)))


def _chromosome(name: str, size: int, shape: Shape, seed: int) -> Chromosome:
    visits, offsets, codes, twins, shared = grow(size, shape.n_haplotypes, seed, TANGLE_RATE * shape.is_rough)
    rng, last = np.random.default_rng(seed), len(visits) - 1
    may_end = _rows_inside_sites(visits, twins) if shape.is_rough else None
    deletions = LONG_DELETIONS[: shape.n_haplotypes] if shape.has_giant_site else ()

    pieces: list[Piece] = [(0, 0, last, 0)]
    for h, deletion in enumerate(deletions, 1):
        before, after = shared[(np.array(deletion) * len(shared)).astype(int)]
        _remove(visits, h, before + 1, after)
        pieces.append((h, 0, last, 0))
    for h in range(len(deletions) + 1, shape.n_haplotypes + 1):
        n_breaks = rng.poisson(size / SEGMENTS_PER_PIECE)
        if may_end is None:
            ends = np.unique(rng.choice(shared[1:-1], n_breaks)).tolist()
            breaks = [(end, next_row(visits, end, h, 1)) for end in ends]
        else:
            breaks = _clip(visits, may_end, h, n_breaks, rng)
        starts, ends = [0, *(start for _, start in breaks)], [*(end for end, _ in breaks), last]
        pieces += [(h, a, b, rng.integers(2)) for a, b in zip(starts, ends, strict=True)]

    whole = Chromosome(name, visits, offsets, codes, np.array(pieces, np.int64), twins, np.arange(len(visits)))
    whole = _without_unvisited(whole) if shape.is_rough or deletions else whole
    return _with_gaps(whole, rng) if shape.is_rough else whole


def _remove(visits: np.ndarray, h: int, start: int, stop: int) -> None:
    visits[start:stop, h >> 6] &= ~(ONE << np.uint64(h & 63))


def _rows_inside_sites(visits: np.ndarray, twins: np.ndarray) -> np.ndarray:
    """By row: whether some haplotype passes it by. Twins and their guards are left out."""
    is_inside = (visits != visits[0]).any(axis=1)
    is_inside[twins[:, :2, None] + [-1, 0, 1]] = False
    return is_inside


@njit(cache=True)
def _first_allowed(visits, is_allowed, h, v):
    """From row v on. It is past the last row if there is none."""
    while v < len(visits) and not (is_allowed[v] and visits[v, h >> 6] >> np.uint64(h & 63) & ONE):
        v += 1
    return v


def _clip(
    visits: np.ndarray, may_end: np.ndarray, h: int, n_breaks: int, rng: np.random.Generator
) -> list[tuple[int, int]]:
    """Take stretches out of a haplotype. Returns the rows that it keeps on either side of each."""
    breaks, start = [], 0
    for place in np.sort(rng.integers(len(visits), size=n_breaks)).tolist():
        end = _first_allowed(visits, may_end, h, max(place, start + 1))
        start = _first_allowed(visits, may_end, h, end + int(2000 ** rng.random()))
        if start >= len(visits):
            break
        _remove(visits, h, end + 1, start)
        breaks.append((end, start))
    return breaks


def _without_unvisited(whole: Chromosome) -> Chromosome:
    is_kept, lengths = whole.visits.any(axis=1), np.diff(whole.offsets)
    new_row, pieces, twins = np.cumsum(is_kept) - 1, whole.pieces.copy(), whole.twins[is_kept[whole.twins[:, 1]]]
    pieces[:, 1:3], twins[:, :2] = new_row[pieces[:, 1:3]], new_row[twins[:, :2]]
    offsets, codes = np.append(0, np.cumsum(lengths[is_kept])), whole.codes[np.repeat(is_kept, lengths)]
    return Chromosome(whole.name, whole.visits[is_kept], offsets, codes, pieces, twins, np.arange(len(offsets) - 1))


def _with_gaps(whole: Chromosome, rng: np.random.Generator) -> Chromosome:
    """One gap comes before the first row."""
    skipped, n_gaps = np.zeros(len(whole.ids), np.int64), rng.poisson(len(whole.ids) / SEGMENTS_PER_GAP)
    rows = np.append(0, rng.integers(len(skipped), size=n_gaps))
    skipped[rows] = 1000 ** rng.random(len(rows))
    return whole._replace(ids=whole.ids + np.cumsum(skipped))
