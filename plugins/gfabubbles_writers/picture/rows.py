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

Allele = dict[str, Any]  # A row of `Annotation.alleles`.


@dataclass(frozen=True)
class Subject:
    site: dict[str, Any]  # A row of `Annotation.sites`.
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
    def is_from_graph(self) -> bool:
        """Whether the alleles come from links, because the graph has no haplotypes to carry them."""
        return any(row[0]["n_carriers"] == 0 for row in self.rows)

    @property
    def is_grouped(self) -> bool:
        return any(len(row) > 1 for row in self.rows)


def describe(annotation: Annotation, site_id: str) -> Subject:
    alone = annotation.subset(site_id)
    site = next(alone.sites().rows(), None)
    if site is None:
        raise DataError(f"the other options leave out {site_id}; drop the filters, or add --include-trivial")
    table = alone.alleles()
    alleles = list(table.rows(["allele", "class", "length", "copies", "n_carriers", "carriers"]))
    rows, left_out = choose_rows(alleles, site["chrom"] is not None)
    walks = _read_walks(table, [row[0]["allele"] for row in rows]) if site["n_segments"] <= MOST_SEGMENTS else None
    names = list({step.segment for walk in walks or () for step in walk})
    lengths = [1] * len(names) if site["max_length"] is None else annotation.segment_lengths(names)
    return Subject(site, rows, left_out, walks, dict(zip(names, lengths, strict=True)))


def n_carriers(group: Sequence[Allele]) -> int:
    """A haplotype counts once, even if it crosses the site twice and carries two of these alleles."""
    names = [name for allele in group if allele["carriers"] for name in allele["carriers"].split(",")]
    return sum(allele["n_carriers"] for allele in group) - (len(names) - len(set(names)))


def choose_rows(alleles: Sequence[Allele], has_reference: bool) -> tuple[list[list[Allele]], list[Allele]]:
    """The rows, and the alleles that are in none. The reference allele is first, and alone."""
    if len(alleles) <= MOST_ROWS:
        return [[allele] for allele in alleles], []
    fixed = [[alleles[0]]] if has_reference else []
    room = MOST_ROWS - len(fixed)
    longest = max(allele["length"] or 0 for allele in alleles)
    for share in (0.01, 0.02, 0.05, 0.1):
        groups = _alike(alleles[len(fixed) :], share * longest)
        if len(groups) <= room:
            break
    commonest = sorted(groups, key=n_carriers, reverse=True)
    kept = sorted(commonest[:room], key=lambda group: group[0]["length"] or 0)
    return fixed + kept, [allele for group in commonest[room:] for allele in group]


def _alike(alleles: Sequence[Allele], tolerance: float) -> list[list[Allele]]:
    """Groups of one copy number and about one length, each with its commonest first. Inversions and gaps stay apart."""

    def kind(allele: Allele) -> tuple[int, str]:
        return allele["copies"], allele["class"] if allele["class"] in ("INV", "GAP") else ""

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
