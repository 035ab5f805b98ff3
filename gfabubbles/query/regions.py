"""Regions of contigs that a user asks for, and which intervals overlap them."""

import logging
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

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
_FAR = 1 << 62


def parse_region(text: str, known: Collection[str]) -> Region:
    """`CHROM`, `CHROM:A` or `CHROM:A-B`, counted from 1 as samtools does."""
    match = _RANGE.fullmatch(text)
    if text in known or not match:
        if text not in known and text.rpartition(":")[0] in known:
            raise UsageError(f"'{text}' is not a region; write CHROM:START-END")
        return Region(text, 0, _FAR)
    first, last = int(match[2].replace(",", "")), int(match[3].replace(",", "")) if match[3] else _FAR
    if not 1 <= first <= last:
        raise UsageError(f"the region '{text}' must start at 1 or later, and end no earlier than it starts")
    return Region(match[1], first - 1, last)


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
        self._paths, self._pangenome = list(paths), pangenome
        self._chroms_of = _chroms_by_name(self._paths)
        self._meanings: dict[str, list[str]] = {}
        regions = [parse_region(text, self._chroms_of) for text in texts]
        for name in self._match(regions):
            raise DataError(f"the reference has no contig '{name}'; {self._hint(name)}")
        for file in [files] if isinstance(files, str) else files or ():
            regions += self._read(os.fspath(file))
        self._match(genes)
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

    def _match(self, regions: Sequence[Region], aliases: Mapping[str, Sequence[str]] | None = None) -> list[str]:
        """Learn which contigs these mean. Returns the name of each that means none."""
        if regions:
            ours = {path.chrom: path.contig for path in self._paths}
            others = set(self._pangenome.paths.chroms.distinct) if self._pangenome else ()
            self._meanings |= match_contigs((name for name, _, _ in regions), ours, others, aliases)
        return [name for name, _, _ in regions if name not in self._meanings]

    def _grouped(self, regions: Iterable[Region]) -> dict[str, list[Region]]:
        by_chrom: dict[str, list[Region]] = {}
        for region in regions:
            for chrom in self._meanings.get(region.name, ()):
                by_chrom.setdefault(chrom, []).append(region)
        return by_chrom

    def _read(self, file: str) -> list[Region]:
        regions, aliases = read_regions(file)
        unknown = self._match(regions, aliases)
        if not regions:
            _log.warning("%s holds no region, so it selects nothing", file)
        elif len(unknown) == len(regions):
            raise DataError(f"none of its contigs is in the reference: '{unknown[0]}'; {self._hint(unknown[0])}", file)
        elif unknown:
            share = f"{len(unknown):,} of {len(regions):,} regions"
            cause = f"a contig that the reference lacks, such as '{unknown[0]}'"
            _log.warning("%s: left out %s, for %s; %s", file, share, cause, self._hint(unknown[0]))
        return regions

    def _hint(self, name: str) -> str:
        if self._pangenome and (others := _chroms_by_name(self._pangenome.paths).get(name)):
            return f"{min(others)} is on another haplotype, so add --all-paths, or choose that with -r"
        return f"try {near(name, self._chroms_of)}" if self._chroms_of else "the graph has no paths"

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
            (name, start, end), chrom = next(iter(outside.items()))
            starts, ends = _bounds(pieces[chrom])
            shown = f"{name}:{max(start, 0) + 1}-{'' if end == _FAR else end}"
            others = f", as do {len(outside) - 1:,} more" if len(outside) > 1 else ""
            held = ("pieces of " if len(starts) > 1 else "") + f"{chrom}:{starts.min() + 1}-{ends.max()}"
            _log.warning("the region %s lies outside the graph%s; the graph holds %s", shown, others, held)


def paths_in(paths: Paths, regions: Regions) -> Int32s:
    """Those on the contigs that have any region."""
    return paths.indices[is_in(paths.chroms.text, Text.of(regions.chroms))]


class _Spans:
    """Intervals of one contig: their starts in order, and how far the first k of them reach."""

    def __init__(self, starts: Int64s, ends: Int64s) -> None:
        order = np.argsort(starts)
        self._starts, self._reach = starts[order], np.maximum.accumulate(np.append(-_FAR, ends[order]))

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
