"""Going along the paths of a component. Those of a GBWT hop over the sites whose steps are not needed."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s
from gfabubbles.graph.batches import WithStored
from gfabubbles.graph.trace import Traces
from gfabubbles.haplotypes.hops import hop_along
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.haplotypes.runs import GbwtRuns, find_runs
from gfabubbles.io.gbz.paths import GbwtPaths
from gfabubbles.topology.blocks import Blocks

Result = TypeVar("Result")


class Follower(NamedTuple):
    plan: Plan
    blocks: Blocks
    runs: GbwtRuns | None  # None if every path comes whole.

    @classmethod
    def of(cls, plan: Plan, blocks: Blocks, kinds: Bytes | None = None) -> "Follower":
        """One hop passes only sites that have one of `kinds`, and none of kind 0."""
        source = plan.pangenome.read_steps
        source = source.source if isinstance(source, WithStored) else source
        if not isinstance(source, GbwtPaths) or plan.setting.has_circles:
            return cls(plan, blocks, None)
        kinds = np.ones(len(plan.tree), np.uint8) if kinds is None else kinds
        if plan.setting.off_reference:  # Any path may then place a repeat, whose copies are matched by its steps.
            kinds = kinds * (plan.tree.parent == NONE)
        return cls(plan, blocks, find_runs(source.gbwt, plan.tree, blocks, plan.is_repeated, kinds))

    def follow(
        self, function: Callable[[Traces], Result], paths: Int32s, needs_steps: Bools | None = None
    ) -> Iterator[Result]:
        """Apply `function` to those of the paths that lie in this component, on threads. Those that hop come first.

        No path hops in a block that `needs_steps`. Positions are right either way.
        """
        pangenome = self.plan.pangenome
        paths = pangenome.held(paths)

        def apply(traces: Traces) -> Result:
            return function(pangenome.from_path_starts(traces))

        if self.runs:
            is_hopped = (
                np.ones(len(self.runs.block), np.bool_) if needs_steps is None else ~needs_steps[self.runs.block]
            )
            own = paths[paths < len(self.runs.sweeper.gbwt.number_of_path)]  # Alignments are not in the GBWT.
            can_hop = ~pangenome.paths.is_flipped[own] & is_hopped.any()
            yield from hop_along(self.runs, apply, own, is_hopped, can_hop, pangenome.threads)
            paths = paths[~np.isin(paths, own[can_hop])]
        yield from pangenome.map_batches(function, paths)
