"""All that has been computed of a *component*: a chromosome or a few small ones, or else the whole graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Flag, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int32s, Int64s, Ints, Records
from gfabubbles._base.groups import count
from gfabubbles._base.spill import Spill
from gfabubbles.alleles.alleles import Alleles
from gfabubbles.alleles.class_sets import class_sets_inside
from gfabubbles.graph.model import Graph
from gfabubbles.graph.setting import Setting
from gfabubbles.haplotypes.following import Follower
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.topology.site_tree import SiteTree
from gfabubbles.topology.traversals import TRAVERSALS, measure_traversals
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.open_sites import OpenSites
from gfabubbles.variants.decomposed import DecomposedLine
from gfabubbles.variants.records import SiteRecords


class Product(Flag):
    """What can be computed beyond the plan. Each needs the first, and the last three need the alleles too."""

    NOTHING = 0
    SITES = auto()  # The tracts, and with them the open sites.
    ALLELES = auto()
    GENOTYPES = auto()
    CARRIERS = auto()
    VARIANTS = auto()

    def with_needs(self) -> "Product":
        products = self | Product.GENOTYPES if Product.VARIANTS in self else self
        products = products | Product.ALLELES if products & ~Product.SITES else products
        return products | Product.SITES if products else products


class Carriers(NamedTuple):
    spill: Spill
    offsets: Int64s  # By allele: where it has a bit for each haplotype of the cohort.
    n_genomes: int

    def of(self, alleles: Ints) -> Bytes:
        """A row for each allele, with 1 for each haplotype that carries it."""
        data = self.spill.gather(self.offsets[alleles], np.full(len(alleles), (self.n_genomes + 7) // 8))
        return np.unpackbits(data.reshape(len(alleles), -1), axis=1, count=self.n_genomes)


class Haplotypes(NamedTuple):
    """What following them gave. There are no tracts without a reference, or without coordinates."""

    follower: Follower  # Its plan has no open sites.
    tracts: Tracts | None
    open_sites: OpenSites
    is_popped: Bools


@dataclass(frozen=True, eq=False)
class Component:
    """A product that has not been computed is empty."""

    plan: Plan
    products: Product
    placed: Records  # The crossings that give sites their coordinates: the reference's, and then any others.
    walks: Int32s  # Beside `placed`.
    first_crossing: Int32s  # By site: its first row of `placed`, or NONE.
    alleles: Alleles
    records: SiteRecords
    carriers: Carriers
    haplotypes: Haplotypes | None = None  # With SITES.
    order: Sequence[int] = ()  # Of the blocks. It gives the alleles their numbers, so a later product must keep to it.
    variants: Sequence[DecomposedLine] = ()

    @property
    def closed_plan(self) -> Plan:
        """Without the open sites."""
        return self.haplotypes.follower.plan if self.haplotypes else self.plan

    @property
    def tracts(self) -> Tracts | None:
        return self.haplotypes.tracts if self.haplotypes else None

    @property
    def setting(self) -> Setting:
        return self.plan.setting

    @property
    def tree(self) -> SiteTree:
        return self.plan.tree

    @property
    def graph(self) -> Graph:
        return self.plan.tree.graph

    @property
    def n_on_reference(self) -> int:
        """How many rows of `placed` are the reference's."""
        return len(self.plan.crossings)

    @cached_property
    def traversals(self) -> Records:
        return np.append(
            measure_traversals(self.closed_plan.tree), np.zeros(len(self.tree) - self.tree.n_closed, TRAVERSALS)
        )

    @cached_property
    def inner_class_sets(self) -> Records:
        return class_sets_inside(self.alleles, self.tree.parent)

    @cached_property
    def n_reference_crossings(self) -> Int32s:
        """By allele."""
        is_known = self.alleles.count[self.plan.crossings["site"]] > 0
        return count(self.alleles.of_walk[self.walks[: self.n_on_reference][is_known]], len(self.alleles.walk))
