"""The paths, cut at each pass over a cut. The step on the cut ends one piece, and starts the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, int64_record, nones, offsets_of, spans
from gfabubbles._base.groups import group
from gfabubbles._base.spill import Spill
from gfabubbles.graph.batches import StoredPaths, WithStored
from gfabubbles.graph.trace import Traces
from gfabubbles.indexing.cuts import Tiling
from gfabubbles.indexing.graph_tiles import Renumbering

# `rank` orders the pieces of a path. `start` is in bases, and `offset` tells where its steps wait.
_PIECE = int64_record("tile", "path", "rank", "start", "size", "offset")


class PieceTile(NamedTuple):
    """By piece. Where a GBWT has the steps, the last two are empty."""

    paths: Int32s
    starts: Int64s
    ranks: Int64s
    sizes: Int64s
    steps: Int32s


class PathCutter:
    """Any thread may add paths. Tiles can be taken once that is finished."""

    def __init__(self, tiling: Tiling, lengths: Int64s, keeps_steps: bool) -> None:
        self._tiling, self._lengths, self._spill = tiling, lengths, Spill() if keeps_steps else None
        self._found, self._passes = [np.empty(0, _PIECE)], [np.empty(0, np.int64)]
        self._is_cut: Bools = tiling.of_side != tiling.of_side.reshape(-1, 2)[:, ::-1].reshape(-1)

    def add(self, traces: Traces) -> None:
        steps, of_side, has_steps = traces.steps, self._tiling.of_side, np.diff(traces.offsets) > 0
        passes, heads = np.flatnonzero(self._is_cut[steps]), traces.offsets[:-1][has_steps]
        order = np.argsort(np.append(2 * heads, 2 * passes + 1))
        firsts = np.append(heads, passes)[order]
        lasts = np.sort(np.append(passes, traces.offsets[1:][has_steps] - 1))
        pieces = np.zeros(len(firsts), _PIECE)
        pieces["tile"] = np.append(of_side[steps[heads]], of_side[steps[passes] ^ 1])[order]
        rows = np.searchsorted(traces.offsets, firsts, "right") - 1
        pieces["path"] = traces.paths[rows]
        pieces["size"], pieces["rank"] = lasts + 1 - firsts, np.arange(len(pieces)) - np.searchsorted(rows, rows)
        pieces["start"] = traces.ends[firsts] - self._lengths[steps[firsts] >> 1]
        if self._spill:
            pieces["offset"] = self._spill.add(steps) + steps.itemsize * firsts
        self._found.append(pieces)
        tiles = np.maximum(of_side[steps[passes]], of_side[steps[passes] ^ 1]).astype(np.int64)
        self._passes.append(tiles << 32 | traces.paths[np.searchsorted(traces.offsets, passes, "right") - 1])

    def finish(self) -> None:
        every = np.concatenate(self._found)
        self._pieces: Records = every[np.lexsort((every["rank"], every["path"]))]
        self._by_tile = group(self._pieces["tile"].astype(np.int32), len(self._tiling.cuts))

    def count_passing(self, is_counted: Bools) -> Int64s:
        """By tile: how often these paths pass the cut at its start."""
        passes = np.concatenate(self._passes)
        return np.bincount(passes[is_counted[passes & 0xFFFFFFFF]] >> 32, minlength=len(self._tiling.cuts))

    def are_passed_twice(self) -> Bools:
        """By tile: whether one path passes the cut at its start several times."""
        passes = np.sort(np.concatenate(self._passes))
        return np.isin(np.arange(len(self._tiling.cuts)), passes[1:][passes[1:] == passes[:-1]] >> 32)

    def tile(self, number: int) -> PieceTile:
        pieces = self._pieces[self._by_tile.of(number)]
        paths, starts, ranks, sizes = (pieces[field].copy() for field in ("path", "start", "rank", "size"))
        if not self._spill:
            return PieceTile(paths.astype(np.int32), starts, ranks[:0], sizes[:0], nones(0))
        steps = self._spill.gather(pieces["offset"], 4 * sizes).view(np.int32)
        return PieceTile(paths.astype(np.int32), starts, ranks, sizes, steps)


def path_starts(tiles: Sequence[PieceTile], n_paths: int) -> Int64s:
    """By path: how many of its bases come before the window, or NONE if it has none there."""
    paths, starts = np.concatenate([tile.paths for tile in tiles]), np.concatenate([tile.starts for tile in tiles])
    found = np.full(n_paths, NONE)
    found[paths] = starts
    np.minimum.at(found, paths, starts)
    return found


def join_pieces(tiles: Sequence[PieceTile], renumbering: Renumbering, n_paths: int) -> WithStored:
    """Each path has one stretch in a window, since it passes its two ends once at most."""
    every = PieceTile._make(map(np.concatenate, zip(*tiles, strict=True)))
    order, offsets = np.lexsort((every.ranks, every.paths)), offsets_of(every.sizes)
    goes_on = np.diff(every.paths[order], prepend=NONE) == 0
    places, _ = spans(offsets[order] + goes_on, offsets[order + 1])
    sizes = np.bincount(every.paths[order], every.sizes[order] - goes_on, n_paths).astype(np.int64)
    return WithStored([].__getitem__, 0, StoredPaths(offsets_of(sizes), renumbering.inner_steps(every.steps[places])))
