"""What a picture shows: a row for each allele of a site, or for each group of alleles that look alike."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gfabubbles import Annotation, DataError, Table
from gfabubbles_writers.picture.layout import Step

MOST_ROWS = 20
MOST_SEGMENTS = 50_000
MOST_WALK_BYTES = 4_000_000

Row = dict[str, Any]
Allele = dict[str, Any]  # A row of `Annotation.alleles`, with its carriers as a list.

_ROW_LISTS = ["row_alleles", "row_classes", "row_svlens", "row_counts", "row_carriers"]


@dataclass(frozen=True)
class Subject:
    site: Row  # Of `Annotation.sites`, or of `Annotation.intervals`.
    n_places: int  # How many of the reference's crossings are drawn together.
    is_copy: bool  # Whether the carriers are those of one copy of a repeat.
    is_from_graph: bool  # Whether the alleles come from links, because the graph has no haplotypes to carry them.
    rows: list[list[Allele]]  # The first allele of each is the one drawn.
    left_out: list[Allele]
    walks: list[list[Step]] | None  # By row, with the boundaries. None if they are too long to draw.
    lengths: dict[str, int]  # By segment of the walks; each is 1 unless `has_lengths`.

    @property
    def has_reference(self) -> bool:
        return self.site["chrom"] is not None

    @property
    def has_lengths(self) -> bool:
        return self.site["max_length"] is not None

    @property
    def is_grouped(self) -> bool:
        return any(len(row) > 1 for row in self.rows)

    @property
    def inner_classes(self) -> list[str]:
        """Those that the site's `class` takes from the sites inside it."""
        return [listed["row_classes"] for listed in _row_lists(self.site) if listed["row_alleles"] is None]


def describe(annotation: Annotation, site_id: str, place: tuple[str, int] | None = None) -> Subject:
    """`place`, a contig and a start as in BED, chooses among the rows of a site in a repeat."""
    alone = annotation.subset(site_id)
    columns = [*alone.sites().default_columns, *_ROW_LISTS]
    site = next(alone.sites().rows(columns), None)
    if site is None:
        raise DataError(f"the other options leave out {site_id}; drop the filters, or add --include-trivial")
    table = alone.alleles()
    alleles = list(table.rows(["allele", "class", "length", "copies", "n_carriers", "carriers"]))
    for allele in alleles:
        allele["carriers"] = _split(allele["carriers"], ",")
    is_from_graph = any(allele["n_carriers"] == 0 for allele in alleles)

    places = list(alone.intervals().rows([*columns, "allele"])) if site["row_alleles"] and site["chrom"] else []
    places = [row for row in places if row["allele"] is not None and place in (None, (row["chrom"], row["start"]))]
    is_copy = len(places) == 1 and _is_copy(places[0])
    if len(places) == 1:
        site, alleles = places[0], _as_seen_from(places[0], alleles)

    rows, left_out = choose_rows(alleles, site["chrom"] is not None)
    is_small = (site["n_segments"] or 0) <= MOST_SEGMENTS
    walks = _read_walks(table, [row[0]["allele"] for row in rows]) if is_small else None
    names = list({step.segment for walk in walks or () for step in walk})
    sizes = [1] * len(names) if site["max_length"] is None else annotation.segment_lengths(names)
    lengths = dict(zip(names, sizes, strict=True))
    return Subject(site, len(places), is_copy, is_from_graph, rows, left_out, walks, lengths)


def _split(text: str | None, separator: str) -> list[str]:
    return text.split(separator) if text else []


def _row_lists(row: Row) -> list[Row]:
    """An entry for each item of the row's lists."""
    items = zip(*(_split(row[name], ",") for name in _ROW_LISTS), strict=True)
    return [
        {name: None if item == "." else item for name, item in zip(_ROW_LISTS, each, strict=True)} for each in items
    ]


def _is_copy(row: Row) -> bool:
    return any(listed["row_counts"] for listed in _row_lists(row))


def _as_seen_from(row: Row, alleles: Sequence[Allele]) -> list[Allele]:
    """The row's own allele first, and then the others with their classes against it."""
    seen, is_copy = [], _is_copy(row)
    for listed in _row_lists(row):
        if listed["row_alleles"] is not None:
            seen.append(alleles[int(listed["row_alleles"])] | {"class": listed["row_classes"]})
            if is_copy:
                count = listed["row_counts"] and int(listed["row_counts"])
                seen[-1] |= {"n_carriers": count, "carriers": _split(listed["row_carriers"], ";")}
    return sorted(seen, key=lambda allele: allele["allele"] != row["allele"])


def n_carriers(group: Sequence[Allele]) -> int:
    """A haplotype counts once, even if it crosses the site twice and carries two of these alleles."""
    names = [name for allele in group for name in allele["carriers"]]
    return sum(allele["n_carriers"] for allele in group) - (len(names) - len(set(names)))


def choose_rows(alleles: Sequence[Allele], has_reference: bool) -> tuple[list[list[Allele]], list[Allele]]:
    """The rows, and the alleles that are in none. The reference allele is first, and alone."""
    fixed = [[allele] for allele in alleles[:has_reference]]
    others, room = alleles[len(fixed) :], MOST_ROWS - len(fixed)
    is_repeat = any(allele["copies"] > 1 for allele in alleles)
    if len(others) <= room:
        return fixed + [[allele] for allele in (sorted(others, key=_by_copies) if is_repeat else others)], []
    longest = max(allele["length"] or 0 for allele in alleles)
    for share in (0.01, 0.02, 0.05, 0.1):
        groups = _alike(others, share * longest)
        if len(groups) <= room:
            break
    commonest = sorted(groups, key=n_carriers, reverse=True)
    kept = sorted(commonest[:room], key=lambda group: _by_copies(group[0]))
    return fixed + kept, [allele for group in commonest[room:] for allele in group]


def _by_copies(allele: Allele) -> tuple[int, int]:
    return allele["copies"], allele["length"] or 0


def _alike(alleles: Sequence[Allele], tolerance: float) -> list[list[Allele]]:
    """Groups of one copy number and about one length, each with its commonest first. Inversions and gaps stay apart."""

    def kind(allele: Allele) -> tuple[int, bool, str]:
        apart = allele["class"] if allele["class"] in ("INV", "GAP") else ""
        return allele["copies"], allele["n_carriers"] > 0, apart

    def length(allele: Allele) -> int:
        return allele["length"] or 0

    groups: list[list[Allele]] = []
    for allele in sorted(alleles, key=lambda allele: (kind(allele), length(allele))):
        if groups and kind(allele) == kind(groups[-1][0]) and length(allele) - length(groups[-1][0]) <= tolerance:
            groups[-1].append(allele)
        else:
            groups.append([allele])
    return [sorted(group, key=lambda allele: (-allele["n_carriers"], allele["allele"])) for group in groups]


def _read_walks(table: Table, numbers: Sequence[int]) -> list[list[Step]] | None:
    texts: dict[int, str] = {}
    for batch in table.batches():
        for row, number in enumerate(batch["allele"]):
            if int(number) in numbers:
                texts[int(number)] = batch["walk"][row]
        if sum(map(len, texts.values())) > MOST_WALK_BYTES:
            return None
    return [parse_steps(texts[number]) for number in numbers]


def parse_steps(walk: str) -> list[Step]:
    words = re.findall(r"[<>][^<>]+", walk)
    steps = {word: Step(word[1:], word[0] == "<") for word in set(words)}
    return [steps[word] for word in words]
