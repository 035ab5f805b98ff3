"""The windows of an index that hold what a query asks for."""

from collections.abc import Sequence

import numpy as np

from gfabubbles._base.arrays import Bools, Records, where
from gfabubbles._base.groups import group
from gfabubbles._base.text import Text
from gfabubbles.graph.escape import unescape
from gfabubbles.graph.setting import Setting
from gfabubbles.indexing.graph_tiles import name_numbers
from gfabubbles.indexing.indexed import Indexed, Window
from gfabubbles.query.regions import Regions

_NEAR = 16  # Windows with fewer tiles between them are read as one.


def windows_over(setting: Setting, regions: Sequence[Regions], margin: int, may_split: bool) -> list[Window] | None:
    """Along the reference. Unless it `may_split`, a part of the graph has one at most. None if there is no index."""
    indexed, contigs = _index_for(setting), setting.contigs
    if not indexed or not regions:
        return None
    tiles, extents = indexed.index.directory.tiles, indexed.index.directory.extents
    starts, ends = (extents[side] + contigs.offsets[extents["path"]] for side in ("start", "end"))
    by_contig, is_needed = group(contigs.numbers[extents["path"]], len(contigs.chroms)), np.zeros(len(tiles), np.bool_)
    for number, chrom in enumerate(contigs.chroms):
        if all(chrom in some.chroms for some in regions):
            rows = by_contig.of(number)
            overlaps = [some.overlap(chrom, starts[rows] - margin - 1, ends[rows] + margin + 1) for some in regions]
            is_needed[extents["tile"][rows[np.all(overlaps, axis=0)]]] = True
    return _intact(indexed, _windows(tiles, is_needed, _NEAR if may_split else len(tiles)))


def window_with(setting: Setting, labels: Sequence[str], margin: int) -> Window | None:
    """One that has all these segments, and `margin` bases of the reference on each side, if the index has one."""
    indexed, missing = _index_for(setting), set(map(unescape, labels))
    if not indexed:
        return None
    tiles, numbers = indexed.index.directory.tiles, np.sort(name_numbers(Text.of(missing)))
    may_have = np.searchsorted(numbers, tiles["least_name"]) < np.searchsorted(numbers, tiles["most_name"], "right")
    found, wanted = list[int](), set(missing)
    for tile in where(may_have).tolist():
        if not indexed.is_intact([tile]):
            return None
        if names := wanted.intersection(indexed.graph_tile(tile).name_text):
            found, missing = [*found, tile], missing - names
    if missing or tiles["part"][found[0]] != tiles["part"][found[-1]]:
        return None
    starts, ends = tiles["line"], np.append(tiles["line"][1:], tiles["line"][-1] + 1)
    is_near = (ends + margin > starts[found[0]]) & (starts < ends[found[-1]] + margin)
    is_near[found] = True
    windows = _intact(indexed, _windows(tiles, is_near & (tiles["part"] == tiles["part"][found[0]]), len(tiles)))
    return windows[0] if windows else None


def _index_for(setting: Setting) -> Indexed | None:
    """Its cuts are calm only for the paths that are haplotypes by default."""
    indexed = setting.pangenome
    if isinstance(indexed, Indexed) and indexed.index.directory.paths["is_haplotype"][setting.cohort.paths].all():
        return indexed
    return None


def _windows(tiles: Records, is_needed: Bools, near: int) -> list[Window]:
    """Each reaches to the nearest calm cuts."""
    needed, calm = np.flatnonzero(is_needed), np.append(np.flatnonzero(tiles["is_calm"]), len(tiles))
    after = np.searchsorted(calm, needed, "right")
    starts, stops = calm[after - 1], calm[after]
    is_apart = (starts[1:] - stops[:-1] > near) | (np.diff(tiles["part"][needed]) != 0)
    firsts, lasts = np.append(True, is_apart)[: len(needed)], np.append(is_apart, True)[: len(needed)]
    return list(map(Window, starts[firsts].tolist(), stops[lasts].tolist()))


def _intact(indexed: Indexed, windows: list[Window]) -> list[Window] | None:
    return windows if all(map(indexed.is_intact, windows)) else None
