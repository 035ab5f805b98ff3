"""The table with a row for each allele of each chosen site."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s, offsets_of, weighted_slices
from gfabubbles._base.text import MISSING, Column, Text, concat, join
from gfabubbles.graph.cohort import genome_names
from gfabubbles.graph.escape import escape
from gfabubbles.tables.columns import CLASSES, STRANDS, site_key
from gfabubbles.tables.part import Part
from gfabubbles.tables.rows import Rows

BATCH_BYTES = 1 << 21


class AlleleCells(NamedTuple):
    part: Part
    allele: Int64s
    site: Int32s
    walk: Int32s
    is_flipped: Bools  # Walks and sequences read as the site's ID does.
    site_keys: Callable[[], Int64s]


def allele_batches(
    part: Part, rows: Rows, site_keys: Callable[[], Int64s], columns: Collection[str]
) -> Iterator[AlleleCells]:
    """`columns` are those that will be read."""
    alleles = part.alleles
    members, _ = alleles.of_sites(rows.site)
    sizes = np.full(len(members), 64 + ("carriers" in columns) * 4 * part.setting.cohort.n_genomes)
    if "walk" in columns or "sequence" in columns:
        sizes += alleles.catalogue.sizes(alleles.walk[members])
    for some in weighted_slices(sizes, BATCH_BYTES):
        sites, walks = alleles.site[members[some]], alleles.walk[members[some]]
        yield AlleleCells(part, members[some], sites, walks, part.plan.is_flipped[sites], site_keys)


def _length(cells: AlleleCells) -> Int64s:
    if cells.part.graph.coordinate_fault:
        return np.full(len(cells.walk), MISSING)
    return cells.part.alleles.catalogue.lengths(cells.walk, cells.is_flipped)


def _carriers(cells: AlleleCells) -> Text:
    setting = cells.part.setting
    is_carrier, names = cells.part.carriers(cells.allele), escape(genome_names(setting.pangenome, setting.cohort))
    return join(names.take(np.nonzero(is_carrier)[1]), offsets_of(np.count_nonzero(is_carrier, axis=1)), ",")


def _name(cells: AlleleCells) -> Text:
    """`1+,4+=2`, for allele 2 of `>1>4`: unique, and safe both in a shell and in a FASTA header."""
    labels, (first, last) = cells.part.graph.labels, cells.part.boundaries(cells.site)
    steps = [part for step in (first, last) for part in (labels.take(step >> 1), STRANDS.take(step & 1))]
    return concat(*steps[:2], ",", *steps[2:], "=", ALLELE_COLUMNS["allele"](cells))


ALLELE_COLUMNS: dict[str, Callable[[AlleleCells], Column]] = {
    "id": lambda cells: cells.part.ids(cells.site),
    "allele": lambda cells: cells.allele - cells.part.alleles.first[cells.site],
    "length": _length,
    "class": lambda cells: CLASSES.take(cells.part.alleles.kind[cells.allele]),
    "svlen": lambda cells: cells.part.alleles.sv_length[cells.allele],
    "copies": lambda cells: cells.part.alleles.copies(cells.walk),
    "n_crossings": lambda cells: cells.part.alleles.n_crossings[cells.allele],
    "n_carriers": lambda cells: cells.part.alleles.n_carriers[cells.allele],
    "name": _name,
    "walk": lambda cells: cells.part.alleles.walk_text(cells.walk, cells.is_flipped),
    "sequence": lambda cells: cells.part.alleles.sequences(cells.walk, cells.is_flipped),
    "key": lambda cells: site_key(cells.part, cells.site),
    "site": lambda cells: cells.site_keys()[cells.site],
    "n_reference_crossings": lambda cells: cells.part.n_reference_crossings[cells.allele],
    "carriers": _carriers,
}
DEFAULT_ALLELE_COLUMNS = ("id", "allele", "length", "class", "svlen", "copies", "n_crossings")
