"""What a picture of whole genomes shows: each haplotype's tracts along the reference."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfabubbles import Annotation, DataError, Text

NO_TRACT = -1
SLACK = 50  # A contig that comes so near the end of the reference's, and to its start, merely goes round.
LEAST_DELETION, LEAST_DELETED_SHARE = 50, 0.001  # Of one that is drawn: its bases, and its share of the reference.

Columns = dict[str, NDArray[Any]]

_POSITIONS = ("start", "end", "contig_start", "contig_end")
_PLACES = ("region", "regions", "gene")  # The options that keep only some tracts.


class Contig(NamedTuple):
    """Of the reference: the part that is drawn."""

    name: str
    start: int
    end: int


class Haplotype(NamedTuple):
    name: str
    aligned: str  # The share of its bases that lie in tracts.
    breaks: str  # How many of its tracts lead elsewhere; empty if that is not known.


@dataclass(frozen=True)
class Genomes:
    """`tracts` go by haplotype, and then along the reference. Beside their positions and `is_reverse` they have:

    lane, chrom   places in `haplotypes` and in `contigs`
    contig        the name of the haplotype's contig
    leads_to      the tract in which that contig goes on, if that is a rearrangement

    `bars` are the tracts again, in order, less their long deletions. Each has a `tract`, a `start` and an `end`.
    """

    contigs: list[Contig]
    haplotypes: list[Haplotype]
    tracts: Columns
    bars: Columns
    is_partial: bool  # Whether options kept only some tracts. Then it is not known where they lead.


def describe_genomes(annotation: Annotation) -> Genomes:
    tracts, deletions = _read_tracts(annotation)
    tracts["is_reverse"] = tracts.pop("strand") == "-"
    is_partial, coverage = any(name in annotation.options for name in _PLACES), annotation.coverage
    names, contigs = sorted(coverage, key=_naturally), _contigs(annotation, tracts, is_partial)

    lanes = {(coverage[name]["sample"], coverage[name]["haplotype"]): lane for lane, name in enumerate(names)}
    places = {contig.name: place for place, contig in enumerate(contigs)}
    owners = zip(tracts.pop("sample"), tracts.pop("haplotype").tolist(), strict=True)
    tracts["lane"] = np.fromiter(map(lanes.__getitem__, owners), np.int64)
    tracts["chrom"] = np.fromiter(map(places.__getitem__, tracts["chrom"]), np.int64)
    order = np.lexsort((tracts["start"], tracts["chrom"], tracts["lane"]))
    tracts = {name: column[order] for name, column in tracts.items()}
    tracts["leads_to"] = np.full(len(order), NO_TRACT) if is_partial else _rearrangements(tracts, contigs)

    shares = (_percent(coverage[name]["n_in_tracts"], coverage[name]["n_bases"]) for name in names)
    n_breaks = np.bincount(tracts["lane"][tracts["leads_to"] != NO_TRACT], minlength=len(names))
    haplotypes = list(map(Haplotype, names, shares, ("" if is_partial else f"{count:,}" for count in n_breaks)))
    deletions["tract"] = np.argsort(order)[deletions["tract"]]
    least_deletion = LEAST_DELETED_SHARE * sum(contig.end - contig.start for contig in contigs)
    return Genomes(contigs, haplotypes, tracts, _bars(tracts, deletions, least_deletion), is_partial)


def _read_tracts(annotation: Annotation) -> tuple[Columns, Columns]:
    """The tracts, and their deletions."""
    names, tracts, deletions, n_before = ["chrom", "sample", "haplotype", "contig", "strand", *_POSITIONS], [], [], 0
    for batch in annotation.tracts().batches([*names, "block_sizes", "chrom_gaps"]):
        tracts.append({name: _as_array(batch[name]) for name in names})
        deletions.append(_deletions(batch, n_before))
        n_before += len(batch["start"])
    if not n_before:
        raise DataError("no haplotype follows the reference here, so there are no tracts to draw", annotation.file)
    return _stacked(tracts), _stacked(deletions)


def _as_array(column: Text | NDArray[Any]) -> NDArray[Any]:
    return np.array(list(column), object) if isinstance(column, Text) else column


def _stacked(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _deletions(batch: Mapping[str, Any], n_before: int) -> Columns:
    gaps, offsets = batch["chrom_gaps"].items, batch["chrom_gaps"].offsets
    passed = np.append(0, np.cumsum(batch["block_sizes"].items + gaps))  # Bases of the reference, before each block.
    blocks = np.flatnonzero(gaps >= LEAST_DELETION)
    tracts = np.searchsorted(offsets, blocks, "right") - 1
    ends = batch["start"][tracts] + passed[blocks + 1] - passed[offsets[tracts]]
    return {"tract": n_before + tracts, "start": ends - gaps[blocks], "end": ends}


def _bars(tracts: Columns, deletions: Columns, least_deletion: float) -> Columns:
    is_long = deletions["end"] - deletions["start"] >= least_deletion
    owners = np.append(np.arange(len(tracts["start"])), deletions["tract"][is_long])
    starts = np.append(tracts["start"], deletions["end"][is_long])
    ends = np.append(tracts["end"], deletions["start"][is_long])
    return {
        "tract": np.sort(owners),
        "start": starts[np.lexsort((starts, owners))],
        "end": ends[np.lexsort((ends, owners))],
    }


def _naturally(name: str) -> list[str | int]:
    """The order in which chr2 comes before chr10."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d+)", name))]


def _contigs(annotation: Annotation, tracts: Columns, is_partial: bool) -> list[Contig]:
    """One that the graph has only in part is drawn from its first tract."""
    ends, lengths = annotation.contigs, annotation.contig_lengths
    names, chroms = np.unique(tracts["chrom"], return_inverse=True)
    firsts = np.full(len(names), tracts["start"].max())
    np.minimum.at(firsts, chroms, tracts["start"])
    starts = dict(zip(names, firsts.tolist(), strict=True))
    starts |= {name: 0 for name, end in ends.items() if lengths[name] == end and (name in starts or not is_partial)}
    return [Contig(name, starts[name], ends[name]) for name in sorted(starts, key=_naturally)]


def _rearrangements(tracts: Columns, contigs: list[Contig]) -> NDArray[np.int64]:
    """A contig is in order if it keeps to its strand, and goes on in the next tract along, or round an origin."""
    own_contigs = np.unique(tracts["contig"], return_inverse=True)[1]
    order = np.lexsort((tracts["contig_start"], own_contigs, tracts["lane"]))
    before, after = order[:-1], order[1:]

    def is_shared(column: NDArray[Any]) -> NDArray[np.bool_]:
        return np.asarray(column[before] == column[after])

    left, right = np.where(tracts["is_reverse"][before], (after, before), (before, after))
    lengths = np.array([contig.end - contig.start for contig in contigs])[tracts["chrom"][left]]
    goes_round = lengths - (tracts["end"][left] - tracts["start"][right]) < SLACK
    goes_round &= tracts["contig_start"][after] - tracts["contig_end"][before] < SLACK
    is_in_order = is_shared(tracts["is_reverse"]) & is_shared(tracts["chrom"]) & ((right == left + 1) | goes_round)
    is_rearranged = is_shared(tracts["lane"]) & is_shared(own_contigs) & ~is_in_order
    leads_to = np.full(len(order), NO_TRACT)
    leads_to[before[is_rearranged]] = after[is_rearranged]
    return leads_to


def _percent(part: int, whole: int) -> str:
    """Only all is 100%, and only none 0%."""
    return f"{100 * part / whole if part in (0, whole) else np.clip(100 * part / whole, 0.1, 99.9):.1f}%"
