"""Every stage, in order. `build` fills the store, and tables only read it. docs/architecture.md has the drawing."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Records, where
from gfabubbles._base.spill import Spill, release_pages, spilling_map
from gfabubbles._base.stages import stage
from gfabubbles._base.threads import one_ahead, ordered_map
from gfabubbles.alleles.alleles import Alleles
from gfabubbles.alleles.classes import find_traits
from gfabubbles.alleles.copies import count_copies
from gfabubbles.alleles.merging import merge_alleles, number_alleles
from gfabubbles.graph.setting import Setting
from gfabubbles.haplotypes.bare import bare_graph
from gfabubbles.haplotypes.block import Crosser
from gfabubbles.haplotypes.following import Follower
from gfabubbles.haplotypes.plan import Plan, make_plan
from gfabubbles.haplotypes.sources import choose_blocks, gather_passes, slowest_first
from gfabubbles.haplotypes.visits import Visits, spill_visits
from gfabubbles.store.component import Component, Haplotypes, Product
from gfabubbles.store.filling import BlockResult, fill_component
from gfabubbles.store.store import Part, Store
from gfabubbles.tracts.backbone import are_small, kinds_of_hop, lay_backbone
from gfabubbles.tracts.finding import TractFinder
from gfabubbles.tracts.open_crossings import cross_open_sites
from gfabubbles.tracts.open_sites import OpenSites, with_open_sites
from gfabubbles.variants.decomposed import DecomposedLine, choose_sources, decompose_lines
from gfabubbles.variants.genotypes import call_genotypes

_BLOCKS_BETWEEN_RELEASES = 8
_OPEN_BLOCK = NONE  # In place of a number, for the block of the open sites.


class Scope(Hashable, Protocol):
    """How much of a component is computed."""

    @property
    def is_for_variants(self) -> bool: ...

    def sites(self, plan: Plan) -> Bools:
        """By site: whether its alleles may be needed."""

    def is_near(self, plan: Plan, extents: Records) -> Bools:
        """By row, with the `path`, `start` and `end` of a crossing: whether its variants may be needed."""

    def popped(self, plan: Plan, alleles: Alleles | None) -> Bools:
        """By site: whether it gives way to what is inside it, as far as that is known."""


def build(
    setting: Setting, parts: Sequence[Part], scope: Scope, products: Product, store: Store, most_kept: int
) -> Iterator[Component]:
    """Each part in turn, with these products. What the store has is not computed again.

    The store keeps earlier parts up to `most_kept` segments.
    """

    def plan_of(part: Part) -> Plan:
        return store.plan(part) or make_plan(setting, setting.pangenome.part(part))

    # Reading a part and finding its sites take few threads, so they run beside the blocks of the part before.
    # Following its haplotypes needs more memory than those, and is over by then.
    plans = one_ahead(plan_of, parts, setting.pangenome.threads)
    for part in parts:
        with store.lock:
            if part not in store.parts:
                store.make_room(most_kept)
            component = _complete(*next(plans), store.get(part, scope), scope, products)
            store.put(part, scope, component)
        yield component
        del component  # Its memory is needed for the next.


def _complete(
    plan: Plan, read_next: Callable[[], object], component: Component | None, scope: Scope, products: Product
) -> Component:
    """Add the products that are missing: first those of blocks, and then the variants."""
    component = component or _planned(plan)
    missing = products.with_needs() & ~component.products
    if of_blocks := missing & ~Product.VARIANTS:
        component = _with_blocks(component, scope, of_blocks, scope.popped(plan, None), read_next)
        is_popped = scope.popped(plan, component.alleles)
        if _pops_a_small_site(component, is_popped):
            component = _with_blocks(_planned(plan), scope, component.products, is_popped, read_next)
    if Product.VARIANTS in missing:
        variants = _decompose(component, scope)
        component = replace(component, variants=variants, products=component.products | Product.VARIANTS)
    return component


def _planned(plan: Plan) -> Component:
    return fill_component(plan, find_traits(plan.tree), Product.NOTHING, ())


def _with_blocks(
    earlier: Component, scope: Scope, products: Product, is_popped: Bools, read_next: Callable[[], object]
) -> Component:
    """Follow the haplotypes. Then for each block in the scope: crossings, then alleles, then genotypes."""
    has_blocks = products != Product.SITES
    haplotypes, crosser, is_wanted = _follow_haplotypes(earlier, scope, products, is_popped)
    read_next()
    plan, open_block, row_of = haplotypes.open_sites
    traits, entered = find_traits(plan.tree), earlier.closed_plan.crossings["entered"].copy()

    def compute(number: int) -> BlockResult:
        if open_block and number == _OPEN_BLOCK:
            block, rows = open_block, plan.first_crossing[open_block.sites]
        else:
            block = crosser.cross(number)
            rows = row_of[np.searchsorted(entered, block.entered)]
        merged = merge_alleles(block, traits, plan.setting.cohort, lists_carriers=Product.CARRIERS in products)
        called = call_genotypes(crosser, number, block, merged) if Product.GENOTYPES in products else None
        if number % _BLOCKS_BETWEEN_RELEASES == 0:
            release_pages()
        return BlockResult.of(block, merged, called, rows)

    order = earlier.order
    if has_blocks and not order:
        order = slowest_first(earlier.closed_plan, crosser.blocks, where(is_wanted)).tolist()
        order = [_OPEN_BLOCK, *order] if open_block else order
    with stage("finding alleles"):
        found = fill_component(plan, traits, products, spilling_map(compute, order, plan.pangenome.threads))
    if Product.ALLELES not in earlier.products:
        return replace(found, products=earlier.products | products, haplotypes=haplotypes, order=order)
    records = found.records if Product.GENOTYPES in products else earlier.records
    carriers = found.carriers if Product.CARRIERS in products else earlier.carriers
    return replace(earlier, products=earlier.products | products, records=records, carriers=carriers)


def _follow_haplotypes(
    earlier: Component, scope: Scope, products: Product, is_popped: Bools
) -> tuple[Haplotypes, Crosser, Bools]:
    """One way along the paths gives the passes of the wanted blocks and, the first time, tracts and open sites.

    Also returns which blocks are wanted.
    """
    plan, setting, has_blocks = earlier.closed_plan, earlier.setting, products != Product.SITES
    backbone = lay_backbone(plan, is_popped) if setting.has_tracts and not earlier.haplotypes else None
    wanted_sites = scope.sites(plan)
    if earlier.haplotypes:
        follower = earlier.haplotypes.follower
    else:
        follower = Follower.of(
            plan, choose_blocks(plan, wanted_sites), kinds_of_hop(plan, backbone) if backbone else None
        )
    is_wanted = follower.blocks.having(wanted_sites & has_blocks)
    finder = TractFinder(follower, backbone, is_wanted if setting.off_reference else None) if backbone else None
    graph_walks = bare_graph(plan, follower.blocks, scope.is_for_variants) if setting.is_bare and has_blocks else None
    crosser = gather_passes(
        follower,
        setting.cohort,
        is_wanted,
        with_positions=setting.off_reference,
        lists_all=bool(products & (Product.GENOTYPES | Product.CARRIERS)),
        graph_walks=graph_walks,
        also=finder.add if finder else None,
    )
    return earlier.haplotypes or _with_tracts(follower, finder, scope, is_popped), crosser, is_wanted


@stage("finding tracts")
def _with_tracts(follower: Follower, finder: TractFinder | None, scope: Scope, is_popped: Bools) -> Haplotypes:
    if not finder:
        return Haplotypes(follower, None, OpenSites.none(follower.plan), is_popped)
    tracts = finder.finish()
    open_sites = with_open_sites(tracts, is_popped)
    open_sites = cross_open_sites(tracts, open_sites, partial(scope.sites, open_sites.plan))
    return Haplotypes(follower, tracts, open_sites, is_popped)


def _pops_a_small_site(component: Component, is_popped: Bools) -> bool:
    """One with a long allele is known only once the alleles are, and then needs open sites."""
    crossings, followed = component.closed_plan.crossings, component.haplotypes
    if not (followed and followed.tracts and is_popped.any()):
        return False
    return bool((are_small(crossings, followed.is_popped) & is_popped[crossings["site"]]).any())


@stage("decomposing")
def _decompose(component: Component, scope: Scope) -> list[DecomposedLine]:
    assert component.haplotypes
    follower, tracts, _, is_popped = component.haplotypes
    tracts = tracts or TractFinder(follower, lay_backbone(follower.plan, is_popped), None).finish()
    is_near = partial(scope.is_near, component.plan)
    return decompose_lines(
        choose_sources(
            component.plan, tracts, component.alleles, component.records, component.walks, is_popped, is_near
        )
    )


def find_visits(component: Component, is_kept: Bools, others: Int32s | None = None) -> Visits:
    """Where the haplotypes cross these sites, and by which alleles. Or where the reference and `others` cross them."""
    assert component.haplotypes
    (follower, _, open_sites, _), spill = component.haplotypes, Spill()
    plan, cohort = follower.plan, component.setting.cohort
    is_wanted = follower.blocks.having(is_kept[: len(plan.tree)])
    crosser = gather_passes(
        follower, cohort if others is None else cohort.with_paths(others), is_wanted, with_positions=True
    )

    def locate(number: int) -> Records:
        if others is not None:
            crossings = (
                open_sites.block.located if open_sites.block and number == _OPEN_BLOCK else crosser.locate(number)
            )
            return spill_visits(spill, crossings.compress(is_kept[crossings["site"]]))
        block = open_sites.block if open_sites.block and number == _OPEN_BLOCK else crosser.cross(number)
        kept = where(is_kept[block.located["site"]] & (cohort.place[block.located["path"]] < cohort.n_haplotype_paths))
        alleles = number_alleles(block, plan.tree.graph).within_sites(block)[block.walk[kept]]
        walks, places = np.unique(block.walk[kept], return_inverse=True)
        copies = count_copies(block.catalogue, component.alleles.classifier.traits.needs_steps, walks)[places]
        return spill_visits(spill, block.located.take(kept), alleles, copies)

    numbers = [*[_OPEN_BLOCK] * bool(open_sites.block), *where(is_wanted).tolist()]
    with stage("placing crossings"):
        chunks = list(ordered_map(locate, numbers, plan.pangenome.threads, len(numbers)))
    return Visits.of(spill, chunks, len(plan.pangenome.paths), len(plan.tree))
