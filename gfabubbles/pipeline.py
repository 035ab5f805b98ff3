"""The stages, in order, on threads. docs/architecture.md has the drawing."""

import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, where
from gfabubbles._base.spill import release_pages
from gfabubbles._base.stages import stage
from gfabubbles._base.threads import one_ahead, run_all
from gfabubbles.alleles.classes import find_traits
from gfabubbles.alleles.merging import merge_alleles
from gfabubbles.graph.escape import unescape
from gfabubbles.graph.model import split_id
from gfabubbles.graph.parts import Divisible
from gfabubbles.graph.paths import Paths
from gfabubbles.graph.setting import Setting
from gfabubbles.haplotypes.plan import Plan, make_plan
from gfabubbles.haplotypes.sources import choose_blocks, gather_passes, slowest_first
from gfabubbles.tables.filters import touched_sites
from gfabubbles.tables.joining import Joiner
from gfabubbles.tables.part import Part, Work, find_ids
from gfabubbles.tables.query import Query
from gfabubbles.topology.blocks import Blocks
from gfabubbles.variants.genotypes import call_genotypes

_BLOCKS_BETWEEN_RELEASES = 8


def compute_part(plan: Plan, query: Query, work: Work) -> Part:
    """For each block that the query touches: crossings, then alleles, then records."""
    blocks, traits = choose_blocks(plan), find_traits(plan.tree)
    is_wanted = _wanted_blocks(plan, blocks, query, work)
    joiner = Joiner(plan, work, int(is_wanted.sum()))
    if is_wanted.any():
        crosser = gather_passes(
            plan,
            blocks,
            is_wanted,
            in_order=Work.CALLS in work,
            only_counts=work == Work.ALLELES,
            lists_all=query.decompose,
        )

        def compute_block(number: int) -> None:
            block = crosser.cross(number)
            alleles = merge_alleles(block, traits, crosser.cohort, lists_carriers=Work.CARRIERS in work)
            records = call_genotypes(crosser, number, block, alleles) if Work.GENOTYPES in work else None
            joiner.add(number, block, alleles, records)
            if number % _BLOCKS_BETWEEN_RELEASES == 0:
                release_pages()

        with stage("finding alleles"):
            numbers = slowest_first(plan, blocks, where(is_wanted)).tolist()
            run_all(compute_block, numbers, plan.pangenome.threads, spare=len(numbers))
    return joiner.finish(blocks, is_wanted, traits)


class _Kept(NamedTuple):
    components: Int32s | None
    plan: Plan


class Pipeline:
    """Gives the parts that a query needs, one after another. The last is kept, since tables often share it.

    `scope` is the widest query that will be asked. Blocks that it does not touch are never computed.
    """

    def __init__(self, setting: Setting, scope: Query) -> None:
        self.setting, self._scope, self._lock = setting, scope, threading.RLock()
        self._kept: _Kept | None = None
        self._part: Part | None = None
        if ids := [name for text in scope.sites or () for name, _ in split_id(text)]:
            # A mistyped name is told before any long work.
            setting.pangenome.part(self._components_of(ids)).graph.find_segments(ids)

    def parts(self, query: Query, work: Work, *, only_placed: bool = False) -> Iterator[Part]:
        """Rows on the reference may come a few contigs at a time. Other rows need all their sites in one part."""
        source, reference = self.setting.pangenome.read_steps, self.setting.reference.paths
        ids = [text for some in (query.sites or (), *query.lists) for text in some]
        is_on_reference = only_placed and not (self.setting.off_reference or query.all_paths or ids)
        if not (isinstance(source, Divisible) and is_on_reference) or self._has_whole():
            yield self.holding([name for text in ids for name, _ in split_id(text)], work)
            return
        for regions in query.regions:
            reference = reference.take(np.isin(np.array(list(reference.chroms.text), object), list(regions.chroms)))
        groups = source.parts(reference.indices, self.setting.contigs.numbers[reference.indices])
        # Reading a part and finding its sites take few threads, so they run beside the blocks of the part before.
        plans = one_ahead(self._plan_of, groups, self.setting.pangenome.threads)
        for components in groups:
            yield self._compute(components, work, next(plans))

    def holding(self, labels: Sequence[str], work: Work) -> Part:
        """A part with all these segments; the whole graph, if there are none."""
        return self._compute(self._components_of(labels), work)

    def with_sites(self, ids: Sequence[str]) -> tuple[Part, Int32s]:
        part = self.holding([name for text in ids for name, _ in split_id(text)], Work.NOTHING)
        return part, find_ids(part.tree, ids)

    def whole(self, query: Query) -> Part:
        """The whole graph, with the alleles that this query needs, even outside the scope."""
        part = self.holding((), Work.NOTHING)
        is_narrow = self._scope.sites is not None or self._scope.regions
        return compute_part(part.plan, query, Work.ALLELES) if query.needs_alleles and is_narrow else part

    def placing_paths(self) -> Paths:
        """The reference, and any others on which sites are placed."""
        paths = self.setting.reference.indices
        if self.setting.off_reference:
            paths = np.union1d(paths, self.holding((), Work.ALLELES).placed["path"])
        return self.setting.pangenome.paths.take(paths)

    def _components_of(self, labels: Sequence[str]) -> Int32s | None:
        source = self.setting.pangenome.read_steps
        if not (isinstance(source, Divisible) and labels) or self._has_whole():
            return None
        components = np.unique(np.array([source.find(unescape(label)) for label in labels], np.int32).clip(0))
        loaded = self._kept.components if self._kept else None
        return loaded if loaded is not None and np.isin(components, loaded).all() else components

    def _has_whole(self) -> bool:
        return self._kept_plan(None) is not None

    def _kept_plan(self, components: Int32s | None) -> Plan | None:
        kept = self._kept
        return kept.plan if kept and np.array_equal(np.array(components), np.array(kept.components)) else None

    def _plan_of(self, components: Int32s | None) -> Plan:
        return self._kept_plan(components) or make_plan(self.setting, self.setting.pangenome.part(components))

    def _compute(self, components: Int32s | None, work: Work, plan: Plan | None = None) -> Part:
        if self.setting.off_reference or self._scope.needs_alleles:
            work |= Work.ALLELES if self._scope.min_af is None else Work.GENOTYPES
        with self._lock:
            if (kept_plan := self._kept_plan(components)) is None:
                self._kept = self._part = None  # Their memory is needed for the next.
            self._kept = _Kept(components, kept_plan or plan or self._plan_of(components))
            if self._part is None or work not in self._part.work:
                work |= (Work.ALLELES if work else work) | (self._part.work if self._part else work)
                self._part = None
                self._part = compute_part(self._kept.plan, self._scope, work)
            return self._part


def _wanted_blocks(plan: Plan, blocks: Blocks, query: Query, work: Work) -> Bools:
    is_wanted = np.zeros(len(blocks.outer), np.bool_)
    if work:
        is_wanted[blocks.of_site[:-1][touched_sites(plan, query)]] = True
    return is_wanted
