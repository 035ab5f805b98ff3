"""The alleles behind a row's `class` and `svlen`, where those of its site, against allele 0, do not explain them.

That is where the reference crosses the site several times, and where `class` takes in the sites inside it.
"""

from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, nones, offsets_of, spans
from gfabubbles._base.groups import count
from gfabubbles._base.text import MISSING, Lists, join
from gfabubbles._base.threads import batch_property
from gfabubbles.alleles.class_sets import class_sets_inside
from gfabubbles.alleles.classes import Classes
from gfabubbles.columns.fields import INTEGER, TEXT, Field, Kind
from gfabubbles.columns.sites import CLASSES, Cells
from gfabubbles.graph.cohort import genome_names
from gfabubbles.graph.escape import escape
from gfabubbles.store.component import Component, Product
from gfabubbles.variants.genotypes import are_records

N_EXTREMES = 16  # Beside its own alleles, a copy lists this many of its site's shortest, and of its longest.
_LOW = 0xFFFFFFFF


class _BySite:
    def __init__(self, component: Component) -> None:
        alleles, tree, cohort = component.alleles, component.tree, component.setting.cohort
        sites, genomes = component.placed["site"].copy(), cohort.genome[cohort.place[component.placed["path"]]]
        n_records = count(sites[are_records(sites, genomes, len(tree))], len(tree))
        self.is_recrossed: Bools = (count(sites, len(tree)) > 1) & (alleles.count > 1)
        self.has_copies: Bools = self.is_recrossed & (n_records > 1) & (cohort.n_slots > 0)
        self.inside: dict[int, Records] = {}  # By class.
        for kind in np.unique(alleles.kind[alleles.kind > 0]).tolist() if component.setting.samples.are_absent else ():
            is_kind = alleles.kind == kind
            only = replace(
                alleles, kind=alleles.kind * is_kind, sv_length=np.where(is_kind, alleles.sv_length, MISSING)
            )
            self.inside[kind] = class_sets_inside(only, tree.parent)


_by_site = WeakKeyDictionary[Component, _BySite]()


class _Listed:
    """The lists of one batch. A *key* has a row in its high half, and an allele in the low."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self.component, self.alleles = cells, cells.component, cells.component.alleles
        if cells.component not in _by_site:
            _by_site[cells.component] = _BySite(cells.component)
        by_site, sites = _by_site[cells.component], cells.site
        is_own = cells.is_placed and cells.has_lengths and cells.rows.crossings is cells.component.placed
        self.is_copy = by_site.has_copies[sites] & is_own
        self.is_copy[self.is_copy] = cells.component.records.rows["count"][cells.rows.crossing[self.is_copy]] > 0

        inner = [(kind, found[sites]) for kind, found in by_site.inside.items()]
        inner_rows = [np.flatnonzero(found["classes"]) for _, found in inner]
        self._inner = Classes.none(sum(map(len, inner_rows)))
        self._inner.kind[:] = np.repeat(list(by_site.inside), list(map(len, inner_rows)))
        self._inner.sv_length[:] = _joined([found["svlen"][found["classes"] > 0] for _, found in inner])

        has_list = by_site.is_recrossed[sites] & is_own
        has_list[_joined(inner_rows)] = True
        copies, others = np.flatnonzero(self.is_copy), np.flatnonzero(has_list & ~self.is_copy)
        keys = [
            _keys(copies, *self.component.records.alleles_of(cells.rows.crossing[copies])),
            _keys(copies, *self._extremes(sites[copies])),
            _keys(others, *self.alleles.of_sites(sites[others])),
        ]
        self.keys = np.unique(_joined(keys))
        self.row, self.allele = self.keys >> 32, self.keys & _LOW
        rows = _joined([self.row, *inner_rows])
        self._order = np.argsort(rows, kind="stable")
        self._offsets = offsets_of(np.bincount(rows, minlength=len(sites)))

    def numbers(self) -> Lists:
        return self._integers(self.allele - self.alleles.first[self.cells.site[self.row]])

    def kinds(self) -> Lists:
        return Lists(CLASSES.take(np.append(self._classes.kind, self._inner.kind)[self._order]), self._offsets)

    def sv_lengths(self) -> Lists:
        return Lists(np.append(self._classes.sv_length, self._inner.sv_length)[self._order], self._offsets)

    def counts(self) -> Lists:
        """A record with one allele keeps no calls, so how many have that one is not known."""
        entries, genomes = self._in_copies
        weights = self.component.setting.cohort.weight[genomes]
        counts = np.bincount(entries, weights, len(self.keys)).astype(np.int64)
        is_own = self.allele == self.cells.base[self.row]
        counts[~self.is_copy[self.row] | is_own & (counts == 0)] = MISSING
        return self._integers(counts)

    def carriers(self) -> Lists:
        setting, (entries, genomes) = self.component.setting, self._in_copies
        if len(others := np.flatnonzero(~self.is_copy[self.row])):
            places, of_others = np.nonzero(self.component.carriers.of(self.allele[others]))
            entries, genomes = np.append(entries, others[places]), np.append(genomes, of_others)
        names = escape(genome_names(setting.pangenome, setting.cohort)).take(
            genomes[np.argsort(entries, kind="stable")]
        )
        lists = join(names, offsets_of(np.bincount(entries, minlength=len(self._order))), ";")
        return Lists(lists.take(self._order), self._offsets)

    @batch_property
    def _classes(self) -> Classes:
        return self.alleles.classes(self.cells.base[self.row], self.allele)

    @batch_property
    def _in_copies(self) -> tuple[Int64s, Int64s]:
        """A place among the keys and a genome, for each call. The reference is called with the rest."""
        cohort, records, rows = self.component.setting.cohort, self.component.records, np.flatnonzero(self.is_copy)
        rows = rows[records.rows["count"][self.cells.rows.crossing[rows]] > 1]
        crossings, genome_of_slot = self.cells.rows.crossing[rows], nones(cohort.n_slots)
        genome_of_slot[cohort.slot[cohort.slot != NONE]] = cohort.genome[cohort.slot != NONE]
        (members, offsets), calls = records.alleles_of(crossings), records.calls(crossings)
        places, slots = np.nonzero(calls >= 0)
        keys = np.append(
            rows[places] << 32 | members[offsets[places] + calls[places, slots]], rows << 32 | members[offsets[:-1]]
        )
        genomes = np.append(
            genome_of_slot[slots], cohort.genome[cohort.place[self.component.placed["path"][crossings]]]
        )
        pairs = np.unique(np.searchsorted(self.keys, keys) << 32 | genomes)
        return pairs >> 32, pairs & _LOW

    def _extremes(self, sites: Int32s) -> tuple[Int64s, Int64s]:
        """As `Alleles.of_sites`, with only the shortest and the longest."""
        distinct, places = np.unique(sites, return_inverse=True)
        members, offsets = self.alleles.of_sites(distinct)
        owners = np.repeat(np.arange(len(distinct)), np.diff(offsets))
        members, at = members[np.lexsort((self.alleles.length[members], owners))], np.arange(len(members))
        is_kept = (at < offsets[owners] + N_EXTREMES) | (at >= offsets[owners + 1] - N_EXTREMES)
        kept_offsets = np.searchsorted(np.flatnonzero(is_kept), offsets)
        chosen, offsets = spans(kept_offsets[places], kept_offsets[places + 1])
        return members[is_kept][chosen], offsets

    def _integers(self, by_key: Int64s) -> Lists:
        return Lists(np.append(by_key, np.full(len(self._inner.kind), MISSING))[self._order], self._offsets)


def _keys(rows: Int64s, alleles: Int32s | Int64s, offsets: Int64s) -> Int64s:
    return np.repeat(rows, np.diff(offsets)) << 32 | alleles


def _joined(parts: list[Int64s]) -> Int64s:
    return np.concatenate([np.zeros(0, np.int64), *parts])


def _field(kind: Kind, make: Callable[[_Listed], Lists], needs: Product = Product.GENOTYPES) -> Field[Cells]:
    return Field(kind, lambda cells: make(_Listed(cells)), needs, is_list=True, is_default=False)


ROW_ALLELE_FIELDS = {
    "row_alleles": _field(INTEGER, _Listed.numbers),
    "row_classes": _field(TEXT, _Listed.kinds),
    "row_svlens": _field(INTEGER, _Listed.sv_lengths),
    "row_counts": _field(INTEGER, _Listed.counts),
    "row_carriers": _field(TEXT, _Listed.carriers, Product.GENOTYPES | Product.CARRIERS),
}
