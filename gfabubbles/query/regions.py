"""Regions of contigs that a user asks for, and which intervals overlap them."""

import logging
import os
import re
from collections import Counter
from collections.abc import Collection, Container, Iterable, Mapping, Sequence

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s
from gfabubbles._base.errors import DataError, UsageError
from gfabubbles._base.text import Text
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Path, Paths, indices_of
from gfabubbles.graph.reference import near
from gfabubbles.graph.strings import is_in
from gfabubbles.io.bed import Region
from gfabubbles.io.features.lines import read_regions
from gfabubbles.query.contig_names import match_contigs

_log = logging.getLogger(__name__)
_RANGE = re.compile(r"(.+):([0-9][0-9,]{0,17})(?:-([0-9][0-9,]{0,17})?)?")
FAR = 1 << 62


def parse_region(text: str, known: Container[str]) -> Region:
    """`CHROM`, `CHROM:A` or `CHROM:A-B`, counted from 1 as samtools does."""
    match = _RANGE.fullmatch(text)
    if text in known or not match:
        if text not in known and text.rpartition(":")[0] in known:
            raise UsageError(f"'{text}' is not a region; write CHROM:START-END")
        return Region(text, 0, FAR)
    first, last = int(match[2].replace(",", "")), int(match[3].replace(",", "")) if match[3] else FAR
    if not 1 <= first <= last:
        raise UsageError(f"the region '{text}' must start at 1 or later, and end no earlier than it starts")
    return Region(match[1], first - 1, last)


class RegionNames:
    """Which contigs of `paths` the names of regions mean, and what the user is told of those that mean none.

    A name that means none is answered with the `advice`, if it is that of another contig of `pangenome`.
    """

    def __init__(self, paths: Sequence[Path], pangenome: Pangenome | None, advice: str) -> None:
        self._ours, self._pangenome, self._advice = {path.chrom: path.contig for path in paths}, pangenome, advice
        self.known = _chroms_by_name(paths)
        self.meanings: dict[str, list[str]] = {}

    def match(self, names: Collection[str], aliases: Mapping[str, Sequence[str]] | None = None) -> list[str]:
        """Learn which contigs these mean. Returns those that mean none."""
        if names:
            others = self._pangenome.paths.chroms if self._pangenome else ()
            self.meanings |= match_contigs(names, self._ours, others, aliases)
        return [name for name in names if name not in self.meanings]

    def require(self, names: Collection[str]) -> None:
        for name in self.match(names):
            raise DataError(f"the reference has no contig '{name}'; {self._hint(name)}")

    def match_file(self, file: str, n_regions: Mapping[str, int], aliases: Mapping[str, Sequence[str]]) -> None:
        """`n_regions` is by name, in the order of the file."""
        unknown = self.match(n_regions, aliases)
        if not n_regions:
            _log.warning("%s holds no region, so it selects nothing", file)
        elif len(unknown) == len(n_regions):
            raise DataError(f"none of its contigs is in the reference: '{unknown[0]}'; {self._hint(unknown[0])}", file)
        elif unknown:
            share = f"{sum(n_regions[name] for name in unknown):,} of {sum(n_regions.values()):,} regions"
            cause = f"a contig that the reference lacks, such as '{unknown[0]}'"
            _log.warning("%s: left out %s, for %s; %s", file, share, cause, self._hint(unknown[0]))

    def _hint(self, name: str) -> str:
        if self._pangenome and (others := _chroms_by_name(self._pangenome.paths).get(name)):
            return f"{min(others)} is on another haplotype, so {self._advice}, or choose that with -r"
        return f"try {near(name, self.known)}" if self.known else "the graph has no paths"


class Regions:
    """Regions on the contigs of `paths`. One may name its contig in any way that `match_contigs` knows.

    `pangenome` serves only to tell the user of regions that lie on another haplotype, or outside the graph.
    `genes` are more regions, which a row overlaps only if it would list them.
    """

    def __init__(
        self,
        paths: Iterable[Path],
        texts: Iterable[str],
        files: str | Iterable[str | os.PathLike[str]] | None = (),
        pangenome: Pangenome | None = None,
        genes: Sequence[Region] = (),
    ) -> None:
        self._paths = list(paths)
        self._names = names = RegionNames(self._paths, pangenome, "add --all-paths")
        regions = [parse_region(text, names.known) for text in texts]
        names.require([region.name for region in regions])
        for file in [files] if isinstance(files, str) else [os.fspath(file) for file in files or ()]:
            listed, aliases = read_regions(file)
            names.match_file(file, Counter(region.name for region in listed), aliases)
            regions += listed
        names.match([region.name for region in genes])
        self._by_chrom = self._grouped([*regions, *genes])
        self._spans, self._genes = (
            {chrom: _Spans(*_bounds(here)) for chrom, here in self._grouped(some).items()} for some in (regions, genes)
        )
        if pangenome and not pangenome.coordinate_fault:
            self._warn_of_those_outside(pangenome)

    @property
    def chroms(self) -> Collection[str]:
        """The contigs that have any region, as `Path.chrom` names them."""
        return self._by_chrom.keys()

    def overlap(self, chrom: str, starts: Int64s, ends: Int64s, changed: tuple[Int64s, Int64s] | None = None) -> Bools:
        """An empty interval overlaps the bases on both sides. Genes go by `changed`, if the intervals have flanks."""
        overlaps, is_empty = np.zeros(len(starts), np.bool_), starts == ends
        if chrom in self._spans:
            overlaps |= self._spans[chrom].overlap(starts - is_empty, ends + is_empty)
        if chrom in self._genes:
            overlaps |= self._genes[chrom].overlap(*changed or (starts, ends))
        return overlaps

    def _grouped(self, regions: Iterable[Region]) -> dict[str, list[Region]]:
        by_chrom: dict[str, list[Region]] = {}
        for region in regions:
            for chrom in self._names.meanings.get(region.name, ()):
                by_chrom.setdefault(chrom, []).append(region)
        return by_chrom

    def _warn_of_those_outside(self, pangenome: Pangenome) -> None:
        """A graph often holds only pieces of a contig. A region that meets none was counted from somewhere else."""
        pieces: dict[str, list[Region]] = {}
        paths = [path for path in self._paths if path.chrom in self._by_chrom]
        for path, length in zip(paths, pangenome.lengths(indices_of(paths)).tolist(), strict=True):
            pieces.setdefault(path.chrom, []).append(Region(path.chrom, path.offset, path.offset + length))
        inside: set[Region] = set()
        for chrom, regions in self._by_chrom.items():
            is_inside = _Spans(*_bounds(pieces[chrom])).overlap(*_bounds(regions))
            inside.update(regions[i] for i in np.flatnonzero(is_inside).tolist())
        outside = {r: chrom for chrom, regions in self._by_chrom.items() for r in regions if r not in inside}
        if outside:
            first, chrom = next(iter(outside.items()))
            warn_of_outside(first, len(outside), chrom, *_bounds(pieces[chrom]))


def warn_of_outside(first: Region, n_regions: int, chrom: str, starts: Int64s, ends: Int64s) -> None:
    """`starts` and `ends` are those of the pieces of the first one's contig."""
    shown = f"{first.name}:{max(first.start, 0) + 1}-{'' if first.end == FAR else first.end}"
    others = f", as do {n_regions - 1:,} more" if n_regions > 1 else ""
    held = ("pieces of " if len(starts) > 1 else "") + f"{chrom}:{starts.min() + 1}-{ends.max()}"
    _log.warning("the region %s lies outside the graph%s; the graph holds %s", shown, others, held)


def paths_in(paths: Paths, regions: Regions) -> Int32s:
    """Those on the contigs that have any region."""
    return paths.indices[is_in(paths.chroms.text, Text.of(regions.chroms))]


class _Spans:
    """Intervals of one contig: their starts in order, and how far the first k of them reach."""

    def __init__(self, starts: Int64s, ends: Int64s) -> None:
        order = np.argsort(starts)
        self._starts, self._reach = starts[order], np.maximum.accumulate(np.append(-FAR, ends[order]))

    def overlap(self, starts: Int64s, ends: Int64s) -> Bools:
        return self._reach[np.searchsorted(self._starts, ends)] > starts


def _bounds(regions: Sequence[Region]) -> tuple[Int64s, Int64s]:
    return np.array([r.start for r in regions], np.int64), np.array([r.end for r in regions], np.int64)


def _chroms_by_name(paths: Iterable[Path]) -> Mapping[str, set[str]]:
    chroms_of: dict[str, set[str]] = {}
    for path in paths:
        for name in (path.chrom, path.contig):
            chroms_of.setdefault(name, set()).add(path.chrom)
    return chroms_of
