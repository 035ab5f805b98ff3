"""The table with a row for each allele of each chosen site."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, offsets_of, weighted_slices
from gfabubbles._base.text import MISSING, Lists, Text, concat
from gfabubbles.columns.fields import INTEGER, TEXT, Field, on_request
from gfabubbles.columns.sites import CLASSES, STRANDS, site_key
from gfabubbles.graph.cohort import genome_names
from gfabubbles.graph.escape import escape
from gfabubbles.query.rows import Rows
from gfabubbles.store.component import Component, Product

BATCH_BYTES = 1 << 22


class AlleleCells(NamedTuple):
    component: Component
    allele: Int64s
    site: Int32s
    crossing: Int32s  # That of the site's row.
    walk: Int32s
    is_flipped: Bools  # Walks and sequences read as the site's ID does.
    site_keys: Callable[[], Int64s]


def allele_batches(
    component: Component, rows: Rows, site_keys: Callable[[], Int64s], columns: Collection[str]
) -> Iterator[AlleleCells]:
    """`columns` are those that will be read."""
    alleles = component.alleles
    members, offsets = alleles.of_sites(rows.site)
    crossings = np.repeat(rows.crossing, np.diff(offsets))
    sizes = np.full(len(members), 64 + ("carriers" in columns) * 4 * component.setting.cohort.n_genomes)
    if "walk" in columns or "sequence" in columns:
        sizes += alleles.catalogue.sizes(alleles.walk[members])
    for some in weighted_slices(sizes, BATCH_BYTES):
        sites, walks = alleles.site[members[some]], alleles.walk[members[some]]
        is_flipped = component.plan.is_flipped[sites]
        yield AlleleCells(component, members[some], sites, crossings[some], walks, is_flipped, site_keys)


def _length(cells: AlleleCells) -> Int64s:
    if cells.component.graph.coordinate_fault:
        return np.full(len(cells.walk), MISSING)
    return cells.component.alleles.catalogue.lengths(cells.walk, cells.is_flipped)


def _carriers(cells: AlleleCells) -> Lists:
    setting = cells.component.setting
    is_carrier = cells.component.carriers.of(cells.allele)
    names = escape(genome_names(setting.pangenome, setting.cohort))
    return Lists(names.take(np.nonzero(is_carrier)[1]), offsets_of(np.count_nonzero(is_carrier, axis=1)))


def _name(cells: AlleleCells) -> Text:
    """`1+,4+=2`, for allele 2 of `>1>4`: unique, and safe both in a shell and in a FASTA header."""
    labels, (first, last) = cells.component.graph.labels, cells.component.plan.boundaries(cells.site)
    steps = [component for step in (first, last) for component in (labels.take(step >> 1), STRANDS.take(step & 1))]
    return concat(*steps[:2], ",", *steps[2:], "=", _number(cells))


def _number(cells: AlleleCells) -> Int64s:
    return cells.allele - cells.component.alleles.first[cells.site]


_OTHERS: dict[str, Field[AlleleCells]] = {
    "n_carriers": Field(INTEGER, lambda cells: cells.component.alleles.n_carriers[cells.allele]),
    "name": Field(TEXT, _name),
    "walk": Field(TEXT, lambda cells: cells.component.alleles.walk_text(cells.walk, cells.is_flipped)),
    "sequence": Field(TEXT, lambda cells: cells.component.alleles.sequences(cells.walk, cells.is_flipped)),
    "key": Field(TEXT, lambda cells: site_key(cells.component, cells.site)),
    "site": Field(INTEGER, lambda cells: cells.site_keys()[cells.site], counts_rows=True),
    "n_reference_crossings": Field(INTEGER, lambda cells: cells.component.n_reference_crossings[cells.allele]),
    "carriers": Field(TEXT, _carriers, Product.CARRIERS, is_list=True),
}
ALLELE_FIELDS: dict[str, Field[AlleleCells]] = {
    "id": Field(TEXT, lambda cells: cells.component.plan.ids(cells.site)),
    "allele": Field(INTEGER, _number),
    "length": Field(INTEGER, _length, is_nullable=True),
    "class": Field(TEXT, lambda cells: CLASSES.take(cells.component.alleles.kind[cells.allele]), is_nullable=True),
    "svlen": Field(INTEGER, lambda cells: cells.component.alleles.sv_length[cells.allele], is_nullable=True),
    "copies": Field(INTEGER, lambda cells: cells.component.alleles.copies(cells.walk)),
    "n_crossings": Field(INTEGER, lambda cells: cells.component.alleles.n_crossings[cells.allele]),
    **on_request(_OTHERS),
}
