"""Counting what a graph holds."""

from collections import Counter
from typing import Any

import numpy as np

from gfabubbles._base.arrays import NONE
from gfabubbles.alleles.classes import CLASS_NAMES
from gfabubbles.api.graph import Graph, Names, as_list, checked
from gfabubbles.graph.adjacency import Adjacency
from gfabubbles.graph.setting import choose_setting
from gfabubbles.pipeline import build
from gfabubbles.query.query import Query
from gfabubbles.query.scope import QueryScope, parts_for
from gfabubbles.query.summary import Summary
from gfabubbles.query.variant_rows import variant_rows
from gfabubbles.store.component import Component, Product
from gfabubbles.store.store import Store
from gfabubbles.topology.shapes import SHAPE_NAMES
from gfabubbles.topology.site_tree import nest
from gfabubbles.tracts.coverage import measure_coverage


def stats(graph: Graph, *, reference: Names | None = None) -> dict[str, Any]:
    """The counts that `gfabubbles stats --json` prints. The sites are those that `annotate` lists by default."""
    setting = choose_setting(checked(graph)._whole(), as_list(reference))
    has_classes = bool(setting.reference.paths) and not setting.pangenome.coordinate_fault
    has_calls = has_classes and bool(setting.samples.n_slots)
    has_calls = has_calls and all(setting.pangenome.map_parts(lambda part: part.graph.has_sequences))
    products, query = Product.VARIANTS if has_calls else Product.ALLELES if has_classes else Product.SITES, Query()
    counts, parts = _Counts(), parts_for(setting, query, of_every_path=True)
    for component in build(setting, parts, QueryScope(query), products, Store(), 0):
        counts.add(component, query)
        del component  # Its memory is needed for the next.
    totals, calls, coverage = counts.totals, counts.summary, counts.summary.coverage
    return {
        "segments": totals["segments"],
        "links": totals["links"],
        "paths": int(np.count_nonzero(setting.pangenome.paths.ranks == NONE)),
        "components": totals["components"],
        "tips": totals["tips"],
        "reference": setting.reference.name or None,
        "sites": counts.by_level.total(),
        "sites_on_reference": totals["sites_on_reference"],
        "sites_by_shape": {name: counts.by_shape[shape] for shape, name in enumerate(SHAPE_NAMES)},
        "sites_by_level": [counts.by_level[level] for level in range(len(counts.by_level))],
        "sites_by_class": dict(counts.by_class) if has_classes else None,
        "haplotype_bases": coverage and int(coverage.n_bases.sum()),
        "bases_in_tracts": coverage and int(coverage.n_in_tracts.sum()),
        "rearrangements": coverage and int(coverage.n_rearrangements.sum()),
        "calls": calls.n_calls or 0 if has_calls else None,
        "missing_calls": dict(calls.missing) if has_calls else None,
    }


class _Counts:
    """What adds up over the parts of a graph."""

    def __init__(self) -> None:
        self.totals, self.by_class = Counter[str](), Counter[str]()
        self.by_shape, self.by_level = Counter[int](), Counter[int]()
        self.summary = Summary()

    def add(self, component: Component, query: Query) -> None:
        plan, graph, tree, is_site = component.plan, component.graph, component.tree, component.plan.counted
        self.totals.update(
            segments=graph.n_segments,
            links=_count_links(graph.adjacency),
            components=int(graph.components.size),
            tips=int(np.count_nonzero(np.diff(graph.adjacency.offsets) == 0)),
            sites_on_reference=int(np.count_nonzero(plan.first_crossing != NONE)),
        )
        self.by_shape.update(dict(enumerate(np.bincount(tree.shape[is_site]).tolist())))
        self.by_level.update(dict(enumerate(np.bincount(nest(tree.parent, is_site)[1][is_site]).tolist())))
        if Product.ALLELES in component.products:
            self.by_class.update(_count_classes(component))
        self.summary += Summary(coverage=component.tracts and measure_coverage(component.tracts))
        self.summary = sum((chosen.summary() for chosen in variant_rows(component, query)), self.summary)


def _count_links(adjacency: Adjacency) -> int:
    """A link is listed at both its sides, or once if it is a hairpin, so count it at the smaller."""
    offsets, far_sides, _ = adjacency
    near_sides = np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))
    return int(np.count_nonzero(near_sides <= far_sides))


def _count_classes(component: Component) -> dict[str, int]:
    """How many sites have an allele of each class."""
    plan, alleles = component.plan, component.alleles
    has_class = np.zeros((len(CLASS_NAMES), len(plan.tree)), np.bool_)
    has_class[alleles.kind, alleles.site] = True
    return {
        name: int(np.count_nonzero(row))
        for name, row in zip(CLASS_NAMES, has_class, strict=True)
        if name not in ("", "BND")
    }
