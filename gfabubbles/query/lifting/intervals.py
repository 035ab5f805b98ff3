"""The intervals that a user asks to have lifted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, nones
from gfabubbles._base.errors import DataError
from gfabubbles._base.stages import stage
from gfabubbles._base.text import Text
from gfabubbles.graph.escape import replace_bytes, unescape
from gfabubbles.graph.reference import some
from gfabubbles.graph.setting import Setting
from gfabubbles.graph.strings import stack
from gfabubbles.io.features.intervals import IntervalFile, read_intervals
from gfabubbles.query.regions import FAR, RegionNames, parse_region

_IS_CONTROL = np.arange(256) < ord(" ")
_LONGEST_CONTIG = 1 << 40
LANE = 2 * _LONGEST_CONTIG  # A contig's number times this, plus a position, sorts as the two do.


class Intervals(NamedTuple):
    """None is empty."""

    paths: Int32s  # The first path of its contig.
    starts: Int64s
    ends: Int64s
    is_reverse: Bools
    names: Text  # Empty if it has none.
    numbers: Int64s  # Its place among all that were asked for.

    def take(self, rows: Ints | Bools | slice) -> "Intervals":
        return Intervals(
            self.paths[rows],
            self.starts[rows],
            self.ends[rows],
            self.is_reverse[rows],
            self.names.take(rows),
            self.numbers[rows],
        )

    @property
    def lengths(self) -> Int64s:
        return self.ends - self.starts


def first_paths(setting: Setting) -> Int32s:
    """By path: the first of its contig in the file, which stands for that contig."""
    _, firsts, contigs = np.unique(setting.pangenome.paths.chroms.codes, return_index=True, return_inverse=True)
    return firsts[contigs].astype(np.int32)


def joined(parts: Sequence[Intervals]) -> Intervals:
    """One after another, and numbered so."""
    paths, starts, ends, is_reverse = map(np.concatenate, zip(*(part[:4] for part in parts), strict=True))
    return Intervals(paths, starts, ends, is_reverse, stack(*(part.names for part in parts)), np.arange(len(paths)))


@stage("reading regions")
def read_regions_to_lift(setting: Setting, texts: Sequence[str], files: Sequence[str]) -> Intervals:
    """Many genomes have a `chr1`, so a name means a haplotype's contig only if it is that contig's full name."""
    pangenome, sources = setting.pangenome, _Sources(setting)
    regions = [parse_region(text, sources) for text in texts]
    contigs = [region.name for region in regions]
    sources.names.require(sources.noting_haplotypes(contigs))
    starts, ends = (np.array([region[side] for region in regions], np.int64) for side in (1, 2))
    is_reverse, unnamed = np.zeros(len(texts), np.bool_), Text.of([""] * len(texts))
    given = sources.placed(
        IntervalFile(contigs, {}, np.arange(len(texts), dtype=np.int32), starts, ends, is_reverse, unnamed)
    )
    parts = [_closed(setting, given)]
    for file in files:
        listed = read_intervals(file, pangenome.threads)
        counts = dict(zip(sources.noting_haplotypes(listed.contigs), np.bincount(listed.contig).tolist(), strict=True))
        sources.names.match_file(file, counts, listed.aliases)
        parts.append(sources.placed(listed))
    found = joined(parts)
    if (most := found.ends.max(initial=0)) >= _LONGEST_CONTIG:
        raise DataError(f"a region ends at {most:,}, and no contig is so long")
    return found


def widened(starts: Int64s, ends: Int64s) -> tuple[Int64s, Int64s]:
    """An empty interval stands for the bases on both sides."""
    is_empty = starts == ends
    return np.maximum(starts - is_empty, 0), ends + is_empty


class _Sources:
    """The contigs that intervals can be lifted from."""

    def __init__(self, setting: Setting) -> None:
        self._setting, paths = setting, setting.pangenome.paths
        self._chroms, self._first_path = paths.chroms, nones(len(paths.chroms.distinct))
        self._first_path[paths.chroms.codes] = first_paths(setting)
        self.names = RegionNames(list(setting.reference.paths), setting.pangenome, "write that name to lift from it")
        self._is_chosen = paths.chroms.any_alike(setting.samples.slots != NONE)

    def __contains__(self, name: object) -> bool:
        return name in self.names.known or name in self._chroms

    def _path_of(self, chrom: str) -> int:
        return int(self._first_path[self._chroms.code_of(chrom)])

    def noting_haplotypes(self, names: list[str]) -> list[str]:
        """Learn which are full names of haplotypes' contigs. Returns them all."""
        for name in names:
            chrom = name if name in self._chroms else unescape(name)
            if chrom in self._chroms and chrom not in self.names.known:
                if not self._is_chosen[self._path_of(chrom)]:
                    raise DataError(
                        f"{chrom} is of none of the chosen samples, so it has no tracts; add it to --samples"
                    )
                self.names.meanings[name] = [chrom]
        return names

    def placed(self, listed: IntervalFile) -> Intervals:
        """Without those on contigs that mean nothing."""
        of_contig = nones(len(listed.contigs))
        for number, name in enumerate(listed.contigs):
            fitting = self.names.meanings.get(name, [])
            if len(fitting) > 1:
                raise DataError(f"the contig '{name}' could be any of {some(fitting)}; give its full name")
            of_contig[number] = self._path_of(fitting[0]) if fitting else NONE
        paths, names = of_contig[listed.contig], replace_bytes(listed.names, _IS_CONTROL, b"%")
        found = Intervals(paths, *widened(listed.starts, listed.ends), listed.is_reverse, names, np.arange(len(paths)))
        return found.take(paths != NONE) if NONE in of_contig else found


def _closed(setting: Setting, given: Intervals) -> Intervals:
    """A region without an end reaches as far as the graph has its contig, and a whole contig starts where that does."""
    paths, starts, ends = setting.pangenome.paths, given.starts.copy(), given.ends.copy()
    for row in np.flatnonzero(ends == FAR).tolist():
        pieces = paths.indices[paths.chroms.codes == paths.chroms.codes[given.paths[row]]]
        starts[row] = starts[row] or paths.offsets[pieces].min()
        ends[row] = max((paths.offsets[pieces] + setting.pangenome.lengths(pieces)).max(), starts[row] + 1)
    return given._replace(starts=starts, ends=ends)
