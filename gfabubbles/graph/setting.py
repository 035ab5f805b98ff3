"""What defines the data of a run: the reference, the samples and the kind of site. A `Query` then selects rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gfabubbles._base.arrays import Int32s, Int64s
from gfabubbles.graph.cohort import Cohort, gather_cohort
from gfabubbles.graph.contigs import Contigs
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.reference import Reference, choose_reference
from gfabubbles.graph.samples import Samples

NO_ORIGIN = 1 << 62


@dataclass(frozen=True, eq=False)
class Setting:
    pangenome: Pangenome
    reference: Reference
    contigs: Contigs
    samples: Samples
    cohort: Cohort
    kind: str
    algorithm: str | None
    include_trivial: bool
    off_reference: bool
    circular: bool | None  # None if the command has no such option, and so must not advise it.

    @cached_property
    def has_circles(self) -> bool:
        """Whether any path may be a circle."""
        return bool(self.circular or self.pangenome.paths.is_circular.any())

    @property
    def is_bare(self) -> bool:
        """Whether alleles come from the graph, for lack of haplotypes."""
        return self.samples.are_absent and bool(self.reference.paths)

    @property
    def has_tracts(self) -> bool:
        return bool(self.reference.paths) and not self.is_bare and not self.pangenome.coordinate_fault

    def origins(self, paths: Int32s) -> Int64s:
        """Where each path comes round to its start: its length if it is a circle, else NO_ORIGIN."""
        pangenome = self.pangenome
        is_circle = pangenome.are_closed(paths) & (bool(self.circular) | pangenome.paths.is_circular[paths])
        return np.where(is_circle, pangenome.lengths(paths), NO_ORIGIN)

    def require_coordinates(self) -> None:
        self.contigs.require_coordinates("use a format that needs none: tsv, jsonl, gfa, bandage")


def choose_setting(
    pangenome: Pangenome,
    reference: Sequence[str],
    *,
    contig_only: bool = False,
    kind: str = "snarl",
    algorithm: str | None = None,
    include_trivial: bool = False,
    samples: Sequence[str] | None = None,
    exclude_samples: Sequence[str] = (),
    ploidy: int | None = None,
    off_reference: bool = False,
    all_paths: bool = False,
    circular: bool | None = None,
) -> Setting:
    chosen = choose_reference(pangenome, reference)
    contigs = Contigs(pangenome, chosen, contig_only, pangenome.paths if all_paths or off_reference else (), all_paths)
    chosen.announce()
    panel = Samples(pangenome.paths, chosen.paths, samples, exclude_samples, ploidy)
    cohort = gather_cohort(pangenome, chosen, panel, off_reference)
    return Setting(pangenome, chosen, contigs, panel, cohort, kind, algorithm, include_trivial, off_reference, circular)
