"""The columns of the tables of sites, intervals, calls and alleles. Each is computed only if a writer asks for it."""

from collections.abc import Callable

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, Records, offsets_of
from gfabubbles._base.text import MISSING, Column, Lists, Text, concat
from gfabubbles._base.threads import batch_property
from gfabubbles.alleles.classes import CLASS_NAMES
from gfabubbles.columns.fields import INTEGER, REAL, TEXT, Field, on_request
from gfabubbles.query.allele_totals import score, summarise
from gfabubbles.query.intervals import contig_spans, path_spans
from gfabubbles.query.query import Query
from gfabubbles.query.rows import Rows
from gfabubbles.store.component import Component, Product
from gfabubbles.topology.shapes import SHAPE_NAMES

SHAPES, CLASSES, STRANDS = Text.of(SHAPE_NAMES), Text.of(CLASS_NAMES), Text.of("+-")
SV_TYPES = Text.of(name.replace("DUP", "INS") for name in CLASS_NAMES)  # truvari takes DUP for a symbolic allele.


class Cells:
    """What several columns of one batch share. The rows of a batch all have a place, or none has.

    `site_keys` gives the row in the table of sites of each site, and of NONE.
    """

    def __init__(self, component: Component, query: Query, rows: Rows, site_keys: Callable[[], Int64s]) -> None:
        self.component, self.query, self.rows, self.site, self.site_keys = component, query, rows, rows.site, site_keys
        self.is_placed = bool(rows.crossing[0] != NONE)
        self.has_lengths = not component.graph.coordinate_fault

    @batch_property
    def crossed(self) -> Records:
        return self.rows.crossed

    @batch_property
    def span(self) -> tuple[Int64s, Int64s]:
        if not (self.is_placed and self.has_lengths):
            return self._no_span
        return contig_spans(self.component.plan, self.crossed, self.rows.lap, self.query.flanks)

    @batch_property
    def path_span(self) -> tuple[Int64s, Int64s]:
        """With flanks, and along the steps as the file lists them."""
        if not (self.is_placed and self.has_lengths):
            return self._no_span
        pangenome, paths = self.component.plan.pangenome, self.crossed["path"]
        starts, ends = path_spans(self.component.plan, self.crossed, self.rows.lap, True)
        is_flipped, lengths = pangenome.paths.is_flipped[paths], pangenome.lengths(paths)
        return np.where(is_flipped, lengths - ends, starts), np.where(is_flipped, lengths - starts, ends)

    @batch_property
    def allele(self) -> Int32s:
        """The allele of each row's own crossing."""
        alleles, rows = self.component.alleles, self.rows
        if len(rows.alleles):
            return alleles.first[self.site] + rows.alleles.take(rows.crossing)
        return alleles.of_walk[self.component.walks.take(rows.crossing)]

    @batch_property
    def has_base(self) -> Bools:
        """Whether the site has a reference allele."""
        return self.component.first_crossing[self.site] != NONE

    @batch_property
    def base(self) -> Int32s:
        """What a row's alleles are compared with: its own, if it is a placed crossing, and else the site's first."""
        is_own = self.is_placed and self.rows.crossings is self.component.placed
        return self.allele if is_own else self.component.alleles.first[self.site]

    @batch_property
    def summary(self) -> Records:
        return summarise(self.component, self.site, self.base)

    @property
    def _no_span(self) -> tuple[Int64s, Int64s]:
        return np.full(len(self.site), MISSING), np.full(len(self.site), MISSING)

    def by_path(self, name: str) -> Text:
        return (
            self.component.setting.contigs.texts[name].take(self.crossed["path"]) if self.is_placed else self.no_text()
        )

    def no_text(self) -> Text:
        return CLASSES.take(np.zeros_like(self.site))


def _strand(cells: Cells) -> Text:
    if not cells.is_placed:
        return cells.no_text()
    return STRANDS.take((cells.crossed["is_reverse"] != cells.component.plan.is_flipped[cells.site]).view(np.uint8))


def _chain(cells: Cells) -> Text:
    """A chain is named, like a site, by its first and last steps."""
    tree = cells.component.tree
    chains: Int32s = tree.chain[cells.site]
    first, last = np.searchsorted(tree.chain, chains), np.searchsorted(tree.chain, chains, "right") - 1
    return tree.graph.id_text(tree.first[first], tree.last[last])


def _unique_id(cells: Cells) -> Text:
    """`>2>5`, and then `>2>5=2`. A name never holds a bare `=`, so this is no other site's ID."""
    repeat = cells.rows.repeat
    return concat(cells.component.plan.ids(cells.site), concat("=", repeat + 1).only(repeat > 0))


def _n_alleles(cells: Cells) -> Int64s:
    """Without haplotypes, only a placed site has its alleles listed."""
    is_known = cells.has_base | (not cells.component.setting.samples.are_absent)
    return np.where(is_known, cells.component.alleles.count[cells.site].astype(np.int64), MISSING)


def _n_traversals(cells: Cells) -> Column:
    counts = cells.component.traversals["count"][cells.site]
    return np.where(counts == 0, np.nan, counts)


def _classes(cells: Cells) -> Lists:
    masks = cells.summary["classes"].astype(np.uint8)
    bits = np.flatnonzero(np.unpackbits(masks, bitorder="little").view(np.bool_))
    return Lists(CLASSES.take(1 + (bits & 7)), offsets_of(np.bitwise_count(masks)))


def _segments(cells: Cells) -> Lists:
    segments, offsets = cells.component.tree.segments_in(cells.site)
    return Lists(cells.component.graph.labels.take(segments), offsets)


def _walks(cells: Cells) -> Lists:
    alleles, is_flipped = cells.component.alleles, cells.component.plan.is_flipped
    members, offsets = alleles.of_sites(cells.site)
    return Lists(alleles.walk_text(alleles.walk[members], is_flipped[alleles.site[members]]), offsets)


def site_key(component: Component, sites: Int32s) -> Text:
    """The ID as it reads from the boundary with the smaller name."""
    tree, rank = component.tree, component.graph.name_rank
    first, last = tree.first[sites], tree.last[sites]
    is_turned = 2 * rank[last >> 1] + (~last & 1) < 2 * rank[first >> 1] + (first & 1)
    return tree.graph.id_text(np.where(is_turned, last ^ 1, first), np.where(is_turned, first ^ 1, last))


def _allele(cells: Cells) -> Ints:
    """The number of the row's own allele among those of its site."""
    if not (cells.is_placed and (len(cells.rows.alleles) or cells.rows.crossings is cells.component.placed)):
        return np.full(len(cells.site), MISSING)
    return cells.allele - cells.component.alleles.first[cells.site]


def _call_class(cells: Cells) -> Text:
    alleles = cells.component.alleles
    kinds = alleles.classes(alleles.first[cells.site], cells.allele).kind
    return CLASSES.take(kinds).only(cells.has_base)


_ALLELES = Product.ALLELES
_DEFAULT: dict[str, Field[Cells]] = {
    "chrom": Field(TEXT, lambda cells: cells.by_path("chrom"), is_nullable=True),
    "start": Field(INTEGER, lambda cells: cells.span[0], is_nullable=True),
    "end": Field(INTEGER, lambda cells: cells.span[1], is_nullable=True),
    "id": Field(TEXT, lambda cells: cells.component.plan.ids(cells.site)),
    "score": Field(INTEGER, lambda cells: score(cells.component, cells.site, cells.base, cells.summary), _ALLELES),
    "strand": Field(TEXT, _strand, is_nullable=True),
    "shape": Field(TEXT, lambda cells: SHAPES.take(cells.component.tree.shape[cells.site])),
    "class": Field(TEXT, _classes, _ALLELES, is_list=True),
    "svlen": Field(INTEGER, lambda cells: cells.summary["svlen"], _ALLELES, is_nullable=True),
    "level": Field(INTEGER, lambda cells: cells.rows.level),
    "parent": Field(TEXT, lambda cells: cells.component.plan.ids(cells.rows.parent), is_nullable=True),
    "n_segments": Field(INTEGER, lambda cells: cells.component.tree.n_segments[cells.site]),
    "n_alleles": Field(INTEGER, _n_alleles, _ALLELES, is_nullable=True),
    "n_haplotypes": Field(INTEGER, lambda cells: cells.component.alleles.n_haplotypes[cells.site], _ALLELES),
    "min_length": Field(INTEGER, lambda cells: cells.summary["min_length"], _ALLELES, is_nullable=True),
    "max_length": Field(INTEGER, lambda cells: cells.summary["max_length"], _ALLELES, is_nullable=True),
}
_OTHERS: dict[str, Field[Cells]] = {
    "chain": Field(TEXT, _chain),
    "n_traversals": Field(REAL, _n_traversals, is_nullable=True),
    "segments": Field(TEXT, _segments, is_list=True),
    "walks": Field(TEXT, _walks, _ALLELES, is_list=True),
    "unique_id": Field(TEXT, _unique_id),
    "path": Field(TEXT, lambda cells: cells.by_path("path"), is_nullable=True),
    "path_start": Field(INTEGER, lambda cells: cells.path_span[0], is_nullable=True),
    "path_end": Field(INTEGER, lambda cells: cells.path_span[1], is_nullable=True),
    "key": Field(TEXT, lambda cells: site_key(cells.component, cells.site)),
    "site": Field(INTEGER, lambda cells: cells.site_keys()[cells.site], is_nullable=True, counts_rows=True),
    "parent_site": Field(
        INTEGER, lambda cells: cells.site_keys()[cells.rows.parent], is_nullable=True, counts_rows=True
    ),
    "allele": Field(INTEGER, _allele, _ALLELES, is_nullable=True),
}
SITE_FIELDS = _DEFAULT | on_request(_OTHERS)
INTERVAL_FIELDS = SITE_FIELDS | {"chrom": Field[Cells](TEXT, lambda cells: cells.by_path("escaped"))}
CALL_FIELDS: dict[str, Field[Cells]] = {
    "id": _DEFAULT["id"],
    "sample": Field(TEXT, lambda cells: cells.by_path("sample")),
    "haplotype": Field(INTEGER, lambda cells: cells.component.setting.contigs.haplotypes[cells.crossed["path"]]),
    "contig": Field(TEXT, lambda cells: cells.by_path("contig")),
    **{name: _DEFAULT[name] for name in ("start", "end", "strand")},
    "allele": _OTHERS["allele"],
    "length": Field(INTEGER, lambda cells: cells.component.alleles.length[cells.allele]),
    "class": Field(TEXT, _call_class, is_nullable=True),
    "copies": Field(INTEGER, lambda cells: cells.rows.copies.take(cells.rows.crossing)),
    **on_request(SITE_FIELDS, "path", "level", "parent", "shape", "key", "site", "parent_site"),
}
