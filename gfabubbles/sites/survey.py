"""A graph's sites, seen from a reference. Each part is worked out when it is first needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gfabubbles._arrays import NONE, Bools, Int32s, Int64s, Records, nones
from gfabubbles.errors import DataError, UsageError
from gfabubbles.finders.kinds import choose_algorithm, sites_of_kind
from gfabubbles.finders.rooting import find_sites
from gfabubbles.finders.site_tree import SiteTree
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Path
from gfabubbles.graph.reference import choose_reference, chrom_names, some
from gfabubbles.kernels.text import Text, encode
from gfabubbles.sites.crossings import CrossingFinder, concatenate
from gfabubbles.sites.regions import Regions


@dataclass(frozen=True)
class Options:
    """The arguments of `gfabubbles.annotate`."""

    reference: Sequence[str]
    contig_only: bool
    kind: str
    algorithm: str | None
    include_trivial: bool
    max_level: int | None
    site: str | None
    regions: Sequence[str]
    flanks: bool
    all_paths: bool


class Survey:
    def __init__(self, pangenome: Pangenome, options: Options) -> None:
        self.pangenome, self.graph, self.options = pangenome, pangenome.graph, options
        self.algorithm = choose_algorithm(options.kind, options.algorithm)
        self.reference = reference = choose_reference(pangenome, options.reference)
        if options.contig_only and reference.alternatives:
            choices = some([reference.name, *reference.alternatives])
            raise UsageError(f"-C hides which genome is the reference, so name it with -r: {choices}")
        reference.announce()

        shown = pangenome.paths if options.all_paths else reference.paths
        self._written_as = chrom_names(shown, options.contig_only)
        self.shown_paths = sorted(shown, key=self.output_order)
        self.regions = Regions(shown, options.regions) if options.regions else None
        self._site_steps = None if options.site is None else self.graph.parse_walk(options.site)
        if self._site_steps is not None and len(self._site_steps) != 2:
            raise UsageError(f"a site is two steps, such as 1+,4+, not '{options.site}'")

    def chrom(self, path: Path) -> str:
        return self._written_as.get(path.chrom, path.chrom)

    def output_order(self, path: Path) -> tuple[bytes, int, str]:
        """Contigs sort by bytes, as `LC_ALL=C sort` and bedtools expect."""
        return encode(self.chrom(path)), path.offset, path.name

    def require_coordinates(self) -> None:
        if not self.reference.paths:
            cause = "there is no path, and so no reference to give coordinates; use a format that needs none: tsv"
            raise DataError(cause, self.pangenome.file)
        if self.graph.coordinate_fault:
            raise self.graph.coordinate_fault

    @cached_property
    def tree(self) -> SiteTree:
        paths = self.reference.paths
        contigs = {chrom: number for number, chrom in enumerate(dict.fromkeys(path.chrom for path in paths))}
        return find_sites(self.graph, ((contigs[path.chrom], self.pangenome.read_steps(path.index)) for path in paths))

    @cached_property
    def counted(self) -> Bools:
        """By site: whether it is of the kind asked for. Levels count these, whatever is then filtered out."""
        counted = sites_of_kind(self.tree, self.options.kind, self.algorithm)
        return counted if self.options.include_trivial else counted & ~self.tree.is_trivial

    @cached_property
    def chosen(self) -> Bools:
        """By site: whether it passes the filters that do not depend on where it is crossed."""
        if self._site_steps is None:
            return self.counted
        site = self.tree.site_with(*self._site_steps)
        if site == NONE:
            raise DataError(f"{self.options.site} is not a site of this graph; take an ID from the output of annotate")
        return self.counted & self.tree.within(np.arange(len(self.tree)) == site)

    @cached_property
    def _find_crossings(self) -> CrossingFinder:
        return CrossingFinder(self.tree, self.counted)

    def crossings_of(self, paths: Sequence[Path]) -> Records:
        find = self._find_crossings
        return concatenate(list(self.pangenome.map_traces(lambda path, trace: find(path.index, trace), paths)))

    @cached_property
    def reference_crossings(self) -> Records:
        """By contig, then offset, then place along the path."""
        return self.crossings_of(self.reference.paths)

    @cached_property
    def first_crossing(self) -> Int32s:
        """By site: its first row of `reference_crossings`, or NONE."""
        sites, first = self.reference_crossings["site"], nones(len(self.tree))
        np.minimum.at(first.view(np.uint32), sites, np.arange(len(sites), dtype=np.uint32))
        return first

    @cached_property
    def is_flipped(self) -> Bools:
        """By site: whether its ID reads against its chain, because its first reference crossing does."""
        return np.append(self.reference_crossings["is_reverse"], False)[self.first_crossing]

    def boundaries(self, sites: Int32s) -> tuple[Int32s, Int32s]:
        """The two steps of each site's ID."""
        first, last, is_flipped = self.tree.first[sites], self.tree.last[sites], self.is_flipped[sites]
        return np.where(is_flipped, last ^ 1, first), np.where(is_flipped, first ^ 1, last)

    def ids(self, sites: Int32s) -> Text:
        """Empty for NONE."""
        return self.graph.id_text(*self.boundaries(sites)).only(sites != NONE)

    @property
    def extent(self) -> int:
        """The furthest position of any shown path."""
        return max((path.offset + self.pangenome.length(path) for path in self.shown_paths), default=0)

    @cached_property
    def path_offsets(self) -> Int64s:
        return np.array([path.offset for path in self.pangenome.paths], np.int64)

    @cached_property
    def path_chroms(self) -> Text:
        return Text.of(map(self.chrom, self.pangenome.paths))

    @cached_property
    def path_names(self) -> Text:
        return Text.of(path.name for path in self.pangenome.paths)
