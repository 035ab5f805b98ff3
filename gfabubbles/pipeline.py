"""Every stage, in order. `build` fills the store, and tables only read it. docs/architecture.md has the drawing."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Records, where
from gfabubbles._base.spill import Spill, release_pages, spilling_map
from gfabubbles._base.stages import stage
from gfabubbles._base.threads import one_ahead, ordered_map
from gfabubbles.alleles.classes import find_traits
from gfabubbles.alleles.copies import count_copies
from gfabubbles.alleles.merging import merge_alleles, number_alleles
from gfabubbles.graph.setting import Setting
from gfabubbles.haplotypes.bare import bare_graph
from gfabubbles.haplotypes.following import Follower
from gfabubbles.haplotypes.plan import Plan, make_plan
from gfabubbles.haplotypes.sources import choose_blocks, gather_passes, slowest_first
from gfabubbles.haplotypes.visits import Visits, spill_visits
from gfabubbles.store.component import Component, Product
from gfabubbles.store.filling import BlockResult, fill_component
from gfabubbles.store.store import Part, Store
from gfabubbles.variants.decomposed import decompose_records
from gfabubbles.variants.genotypes import call_genotypes

_BLOCKS_BETWEEN_RELEASES = 8


class Scope(Hashable, Protocol):
    """How much of a component is computed."""

    @property
    def is_for_variants(self) -> bool: ...

    def sites(self, plan: Plan) -> Bools:
        """By site: whether its alleles may be needed."""

    def records(self, component: Component) -> Int32s:
        """The crossings of the reference to decompose."""


def build(
    setting: Setting, parts: Sequence[Part], scope: Scope, products: Product, store: Store, most_kept: int
) -> Iterator[Component]:
    """Each part in turn, with these products. What the store has is not computed again.

    The store keeps earlier parts up to `most_kept` segments.
    """

    def plan_of(part: Part) -> Plan:
        return store.plan(part) or make_plan(setting, setting.pangenome.part(part))

    # Reading a part and finding its sites take few threads, so they run beside the blocks of the part before.
    plans = one_ahead(plan_of, parts, setting.pangenome.threads)
    for part in parts:
        with store.lock:
            if part not in store.parts:
                store.make_room(most_kept)
            component = _complete(next(plans), store.get(part, scope), scope, products)
            store.put(part, scope, component)
        yield component
        del component  # Its memory is needed for the next.


def _complete(plan: Plan, component: Component | None, scope: Scope, products: Product) -> Component:
    if Product.VARIANTS in products:
        products |= Product.GENOTYPES
    if products:
        products |= Product.ALLELES
    missing = products & ~component.products if component else products
    if component is None or missing & ~Product.VARIANTS:
        component = _with_blocks(plan, component, scope, missing & ~Product.VARIANTS)
    if Product.VARIANTS in missing:
        with stage("decomposing"):
            lines = decompose_records(
                plan, component.alleles, component.records, component.walks, scope.records(component)
            )
        component = replace(component, variants=lines, products=component.products | Product.VARIANTS)
    return component


def _with_blocks(plan: Plan, earlier: Component | None, scope: Scope, products: Product) -> Component:
    """For each block in the scope: passes, then crossings, then alleles, then genotypes."""
    setting, traits = plan.setting, find_traits(plan.tree)
    if not products:
        return fill_component(plan, traits, products, ())
    follower = _follower_of(plan, earlier)
    is_wanted = follower.blocks.having(scope.sites(plan))
    graph_walks = bare_graph(plan, follower.blocks, scope.is_for_variants) if setting.is_bare else None
    crosser = gather_passes(
        follower, setting.cohort, is_wanted, with_positions=setting.off_reference, graph_walks=graph_walks
    )

    def compute(number: int) -> BlockResult:
        block = crosser.cross(number)
        merged = merge_alleles(block, traits, setting.cohort, lists_carriers=Product.CARRIERS in products)
        called = call_genotypes(crosser, number, block, merged) if Product.GENOTYPES in products else None
        if number % _BLOCKS_BETWEEN_RELEASES == 0:
            release_pages()
        return BlockResult.of(block, merged, called)

    with stage("finding alleles"):
        order = (
            earlier.order
            if earlier and earlier.products
            else slowest_first(plan, follower.blocks, where(is_wanted)).tolist()
        )
        results = spilling_map(compute, order, plan.pangenome.threads)
        found = replace(fill_component(plan, traits, products, results), follower=follower, order=order)
    if earlier is None or Product.ALLELES in products:
        return found
    records = found.records if Product.GENOTYPES in products else earlier.records
    carriers = found.carriers if Product.CARRIERS in products else earlier.carriers
    return replace(earlier, products=earlier.products | products, records=records, carriers=carriers)


def _follower_of(plan: Plan, component: Component | None) -> Follower:
    return component.follower if component and component.follower else Follower.of(plan, choose_blocks(plan))


def find_visits(component: Component, is_kept: Bools, others: Int32s | None = None) -> Visits:
    """Where the haplotypes cross these sites, and by which alleles. Or where the reference and `others` cross them."""
    plan, spill = component.plan, Spill()
    follower, cohort = _follower_of(plan, component), plan.setting.cohort
    is_wanted = follower.blocks.having(is_kept)
    crosser = gather_passes(
        follower, cohort if others is None else cohort.with_paths(others), is_wanted, with_positions=True
    )

    def locate(number: int) -> Records:
        if others is not None:
            crossings = crosser.locate(number)
            return spill_visits(spill, crossings[is_kept[crossings["site"]]])
        block = crosser.cross(number)
        kept = where(is_kept[block.located["site"]] & (cohort.place[block.located["path"]] < cohort.n_haplotype_paths))
        alleles = number_alleles(block, plan.tree.graph).within_sites(block)[block.walk[kept]]
        walks, places = np.unique(block.walk[kept], return_inverse=True)
        copies = count_copies(block.catalogue, component.alleles.classifier.traits.needs_steps, walks)[places]
        return spill_visits(spill, block.located[kept], alleles, copies)

    with stage("placing crossings"):
        chunks = list(ordered_map(locate, where(is_wanted).tolist(), plan.pangenome.threads, len(is_wanted)))
    return Visits.of(spill, chunks, len(plan.pangenome.paths))
