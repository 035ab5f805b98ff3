"""The columns of the tables of sites, intervals, calls and alleles. Each is computed only if a writer asks for it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, Records
from gfabubbles._base.text import MISSING, Column, Text, concat, join
from gfabubbles._base.threads import batch_property
from gfabubbles.alleles.classes import CLASS_NAMES
from gfabubbles.tables.intervals import contig_spans, path_spans
from gfabubbles.tables.part import Part
from gfabubbles.tables.query import Query
from gfabubbles.tables.rows import Rows
from gfabubbles.tables.summaries import score, summarise
from gfabubbles.topology.shapes import SHAPE_NAMES

SHAPES, CLASSES, STRANDS = Text.of(SHAPE_NAMES), Text.of(CLASS_NAMES), Text.of("+-")
SV_TYPES = Text.of(name.replace("DUP", "INS") for name in CLASS_NAMES)  # truvari takes DUP for a symbolic allele.
# By a mask in which class k is bit k - 1.
_CLASS_SETS = Text.of(
    ",".join(name for bit, name in enumerate(CLASS_NAMES[1:]) if mask >> bit & 1) for mask in range(1 << 8)
)


class Cells:
    """What several columns of one batch share. The rows of a batch all have a place, or none has.

    `site_keys` gives the row in the table of sites of each site, and of NONE.
    """

    def __init__(self, part: Part, query: Query, rows: Rows, site_keys: Callable[[], Int64s]) -> None:
        self.part, self.query, self.rows, self.site, self.site_keys = part, query, rows, rows.site, site_keys
        self.is_placed = bool(rows.crossing[0] != NONE)
        self.has_lengths = not part.graph.coordinate_fault

    @batch_property
    def crossed(self) -> Records:
        return self.rows.crossed

    @batch_property
    def span(self) -> tuple[Int64s, Int64s]:
        if not (self.is_placed and self.has_lengths):
            return self._no_span
        return contig_spans(self.part.plan, self.crossed, self.rows.lap, self.query.flanks)

    @batch_property
    def path_span(self) -> tuple[Int64s, Int64s]:
        """With flanks, and along the steps as the file lists them."""
        if not (self.is_placed and self.has_lengths):
            return self._no_span
        pangenome, paths = self.part.plan.pangenome, self.crossed["path"]
        starts, ends = path_spans(self.part.plan, self.crossed, self.rows.lap, True)
        is_flipped, lengths = pangenome.paths.is_flipped[paths], pangenome.lengths(paths)
        return np.where(is_flipped, lengths - ends, starts), np.where(is_flipped, lengths - starts, ends)

    @batch_property
    def walk(self) -> Int32s:
        return self.rows.walks.take(self.rows.crossing)

    @batch_property
    def allele(self) -> Int32s:
        """The allele of each row's own crossing."""
        return self.part.alleles.of_walk[self.walk]

    @batch_property
    def has_base(self) -> Bools:
        """Whether the site has a reference allele."""
        return self.part.first_crossing[self.site] != NONE

    @batch_property
    def base(self) -> Int32s:
        """What a row's alleles are compared with: its own, if it is a placed crossing, and else the site's first."""
        is_own = self.is_placed and self.rows.crossings is self.part.placed
        return self.allele if is_own else self.part.alleles.first[self.site]

    @batch_property
    def summary(self) -> Records:
        return summarise(self.part, self.site, self.base)

    @property
    def _no_span(self) -> tuple[Int64s, Int64s]:
        return np.full(len(self.site), MISSING), np.full(len(self.site), MISSING)

    def by_path(self, name: str) -> Text:
        return self.part.setting.contigs.texts[name].take(self.crossed["path"]) if self.is_placed else self.no_text()

    def no_text(self) -> Text:
        return CLASSES.take(np.zeros_like(self.site))


def _strand(cells: Cells) -> Text:
    if not cells.is_placed:
        return cells.no_text()
    return STRANDS.take((cells.crossed["is_reverse"] != cells.part.plan.is_flipped[cells.site]).view(np.uint8))


def _chain(cells: Cells) -> Text:
    """A chain is named, like a site, by its first and last steps."""
    tree = cells.part.tree
    chains: Int32s = tree.chain[cells.site]
    first, last = np.searchsorted(tree.chain, chains), np.searchsorted(tree.chain, chains, "right") - 1
    return tree.graph.id_text(tree.first[first], tree.last[last])


def _unique_id(cells: Cells) -> Text:
    """`>2>5`, and then `>2>5=2`. A name never holds a bare `=`, so this is no other site's ID."""
    repeat = cells.rows.repeat
    return concat(cells.part.ids(cells.site), concat("=", repeat + 1).only(repeat > 0))


def _n_alleles(cells: Cells) -> Int64s:
    """Without haplotypes, only a placed site has its alleles listed."""
    is_known = cells.has_base | (not cells.part.setting.samples.are_absent)
    return np.where(is_known, cells.part.alleles.count[cells.site].astype(np.int64), MISSING)


def _n_traversals(cells: Cells) -> Column:
    counts = cells.part.traversals["count"][cells.site]
    return np.where(counts == 0, np.nan, counts)


def _segments(cells: Cells) -> Text:
    segments, offsets = cells.part.tree.segments_in(cells.site)
    return join(cells.part.graph.labels.take(segments), offsets, ",")


def _walks(cells: Cells) -> Text:
    alleles = cells.part.alleles
    members, offsets = alleles.of_sites(cells.site)
    return join(
        alleles.walk_text(alleles.walk[members], cells.part.plan.is_flipped[alleles.site[members]]), offsets, ","
    )


def site_key(part: Part, sites: Int32s) -> Text:
    """The ID as it reads from the boundary with the smaller name."""
    tree, rank = part.tree, part.graph.name_rank
    first, last = tree.first[sites], tree.last[sites]
    is_turned = 2 * rank[last >> 1] + (~last & 1) < 2 * rank[first >> 1] + (first & 1)
    return tree.graph.id_text(np.where(is_turned, last ^ 1, first), np.where(is_turned, first ^ 1, last))


def _allele(cells: Cells) -> Ints:
    """The number of the row's own allele among those of its site."""
    if not (cells.is_placed and len(cells.rows.walks)):
        return np.full(len(cells.site), MISSING)
    return cells.allele - cells.part.alleles.first[cells.site]


def _call_class(cells: Cells) -> Text:
    alleles = cells.part.alleles
    kinds = alleles.classes(alleles.first[cells.site], cells.allele).kind
    return CLASSES.take(kinds).only(cells.has_base)


Columns: TypeAlias = dict[str, Callable[[Cells], Column]]

_SITE_DEFAULTS: Columns = {
    "chrom": lambda cells: cells.by_path("chrom"),
    "start": lambda cells: cells.span[0],
    "end": lambda cells: cells.span[1],
    "id": lambda cells: cells.part.ids(cells.site),
    "score": lambda cells: score(cells.part, cells.site, cells.base, cells.summary),
    "strand": _strand,
    "shape": lambda cells: SHAPES.take(cells.part.tree.shape[cells.site]),
    "class": lambda cells: _CLASS_SETS.take(cells.summary["classes"]),
    "svlen": lambda cells: cells.summary["svlen"],
    "level": lambda cells: cells.rows.level,
    "parent": lambda cells: cells.part.ids(cells.rows.parent),
    "n_segments": lambda cells: cells.part.tree.n_segments[cells.site],
    "n_alleles": _n_alleles,
    "n_haplotypes": lambda cells: cells.part.alleles.n_haplotypes[cells.site],
    "min_length": lambda cells: cells.summary["min_length"],
    "max_length": lambda cells: cells.summary["max_length"],
}
DEFAULT_COLUMNS = tuple(_SITE_DEFAULTS)
COLUMNS: Columns = _SITE_DEFAULTS | {
    "chain": _chain,
    "n_traversals": _n_traversals,
    "segments": _segments,
    "walks": _walks,
    "unique_id": _unique_id,
    "path": lambda cells: cells.by_path("path"),
    "path_start": lambda cells: cells.path_span[0],
    "path_end": lambda cells: cells.path_span[1],
    "key": lambda cells: site_key(cells.part, cells.site),
    "site": lambda cells: cells.site_keys()[cells.site],
    "parent_site": lambda cells: cells.site_keys()[cells.rows.parent],
    "allele": _allele,
}
INTERVAL_COLUMNS: Columns = COLUMNS | {"chrom": lambda cells: cells.by_path("escaped")}
KEY_COLUMNS = frozenset(["site", "parent_site"])
ALLELE_DEPENDENT = frozenset(
    ["score", "class", "svlen", "n_alleles", "n_haplotypes", "min_length", "max_length", "walks", "allele"]
)

_CALL_DEFAULTS: Columns = {
    "id": COLUMNS["id"],
    "sample": lambda cells: cells.by_path("sample"),
    "haplotype": lambda cells: cells.part.setting.contigs.haplotypes[cells.crossed["path"]],
    "contig": lambda cells: cells.by_path("contig"),
    "start": COLUMNS["start"],
    "end": COLUMNS["end"],
    "strand": _strand,
    "allele": _allele,
    "length": lambda cells: cells.part.alleles.length[cells.allele],
    "class": _call_class,
    "copies": lambda cells: cells.part.alleles.copies(cells.walk),
}
DEFAULT_CALL_COLUMNS = tuple(_CALL_DEFAULTS)
CALL_COLUMNS: Columns = _CALL_DEFAULTS | {
    name: COLUMNS[name] for name in ("path", "level", "parent", "shape", "key", "site", "parent_site")
}
