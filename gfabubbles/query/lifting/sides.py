"""The two sides of a lifting: the contigs that have the intervals, and the genomes that they are lifted to."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Records, nones, where
from gfabubbles.graph.setting import Setting
from gfabubbles.query.lifting.depth import Axis, Depth
from gfabubbles.query.lifting.intervals import Intervals, first_paths

REFERENCE = 0  # Its number among the targets.


class Targets(NamedTuple):
    """The reference, and then each chosen haplotype, in the order of a VCF."""

    names: list[str]
    of_path: Int32s  # Or NONE.
    paths: Int32s  # By target: one of its own.

    @classmethod
    def of(cls, setting: Setting) -> "Targets":
        slots, reference = setting.samples.slots.copy(), setting.reference.indices
        slots[reference] = NONE
        chosen, of_path = where(slots != NONE), nones(len(slots))
        _, firsts, numbers = np.unique(slots[chosen], return_index=True, return_inverse=True)
        of_path[reference], of_path[chosen] = REFERENCE, numbers + 1
        names = [setting.reference.name, *setting.pangenome.paths.genomes.take(chosen[firsts]).text]
        return cls(names, of_path, np.append(reference[:1], chosen[firsts]))


class Extents(NamedTuple):
    """Stretches of contigs."""

    paths: Int32s
    starts: Int64s
    ends: Int64s


class Sides(NamedTuple):
    targets: Targets
    is_back: bool  # Whether the sources are haplotypes. Then the one target is the reference.
    axis: Axis  # Of the sources.

    @classmethod
    def of(cls, setting: Setting, targets: Targets, intervals: Intervals, is_back: bool) -> "Sides":
        return cls(targets, is_back, Axis.of(first_paths(setting), intervals.paths, intervals.ends))

    @property
    def n_targets(self) -> int:
        return 1 if self.is_back else len(self.targets.names)

    def on_sources(self, alignments: Records) -> Extents:
        return _extents(alignments, "" if self.is_back else "reference_")

    def on_targets(self, alignments: Records) -> Extents:
        return _extents(alignments, "reference_" if self.is_back else "")

    def target_of(self, alignments: Records) -> Int32s:
        return self.targets.of_path[self.on_targets(alignments).paths]

    def places(self, extents: Extents | Intervals, targets: Int32s | Int64s | int = 0) -> tuple[Int64s, Int64s]:
        """Starts and ends on the axis."""
        return self.axis.places(extents.paths, extents.starts, targets), self.axis.places(
            extents.paths, extents.ends, targets
        )

    def depth_on_paths(self, setting: Setting, extents: Extents, targets: Int32s) -> Depth:
        """Of extents that count from the starts of their paths. On a circle, they may go on past the origin."""
        paths, laps = extents.paths, []
        origins, offsets = setting.origins(paths), setting.contigs.offsets[paths]
        for passed in (0, origins):
            lap = Extents(
                paths, *((side - passed).clip(0, origins) + offsets for side in (extents.starts, extents.ends))
            )
            laps.append(Depth.of(*self.places(lap, targets)))
        return Depth.total(laps)

    def places_of_cells(self, intervals: Intervals) -> tuple[Int64s, Int64s]:
        """Cells go by interval, and then by target."""
        (starts, ends), lanes = self.places(intervals), self.axis.size * np.arange(self.n_targets)
        return (starts[:, None] + lanes).ravel(), (ends[:, None] + lanes).ravel()


def _extents(alignments: Records, prefix: str) -> Extents:
    return Extents(*(alignments[prefix + name] for name in ("path", "start", "end")))
