"""Each haplotype aligned to the reference: as BED, as PAF, and as chains."""

import io
from collections.abc import Mapping, Sequence
from typing import IO, Any

import numpy as np

import gfabubbles

_BED6 = ("chrom", "start", "end", "name", "score", "strand")
_PAF = ("name", "contig_length", "contig_start", "contig_end", "strand", "chrom", "chrom_length", "start", "end")
_COUNTS = ("n_matches", "n_columns")
_GAPS = ("block_sizes", "chrom_gaps", "contig_gaps")


def write_bed(annotation: "gfabubbles.Annotation", sink: IO[bytes], columns: Sequence[str] | None = None) -> None:
    """The table goes haplotype by haplotype, and BED along the reference."""
    table = annotation.tracts()
    table.write(text := io.BytesIO(), [*_BED6, *(name for name in table.select(columns) if name not in _BED6)], "#")
    header, *lines = text.getvalue().splitlines(keepends=True)
    sink.writelines([header, *sorted(lines, key=_place)])


def _place(line: bytes) -> tuple[bytes, int]:
    chrom, start, _ = line.split(b"\t", 2)
    return chrom, int(start)


def write_paf(annotation: "gfabubbles.Annotation", sink: IO[bytes]) -> None:
    def lines(batch: Mapping[str, Any]) -> "gfabubbles.Text":
        fields = [part for name in (*_PAF, *_COUNTS) for part in (batch[name], "\t")]
        distances = batch["n_columns"] - batch["n_matches"]
        return gfabubbles.concat(*fields, "60\ttp:A:P\tNM:i:", distances, "\tcg:Z:", batch["cigar"], "\n")

    annotation.tracts().write_with(lines, sink, columns=(*_PAF, *_COUNTS, "cigar"))


def write_chains(annotation: "gfabubbles.Annotation", sink: IO[bytes]) -> None:
    n_before = 0
    for batch in annotation.tracts().batches():
        sink.write(bytes(chains := _chains(batch, n_before)))
        n_before += len(chains)


def _chains(batch: Mapping[str, Any], n_before: int) -> "gfabubbles.Text":
    """On the other strand, a contig counts from its other end."""
    lengths, starts, ends = batch["contig_length"], batch["contig_start"], batch["contig_end"]
    is_reverse = np.array([strand == "-" for strand in batch["strand"]], np.bool_)
    starts, ends = np.where(is_reverse, (lengths - ends, lengths - starts), (starts, ends))
    target = batch["chrom"], batch["chrom_length"], "+", batch["start"], batch["end"]
    query, ids = (batch["name"], lengths, batch["strand"], starts, ends), n_before + 1 + np.arange(len(starts))
    header = gfabubbles.delimited(["chain", batch["n_matches"], *target, *query, ids], " ")
    sizes, target_gaps, query_gaps = (batch[name].items for name in _GAPS)
    gaps = gfabubbles.concat("\t", target_gaps, "\t", query_gaps).only(target_gaps + query_gaps > 0)
    return gfabubbles.concat(
        header, gfabubbles.join(gfabubbles.concat(sizes, gaps), batch["block_sizes"].offsets, "\n"), "\n\n"
    )


bed = gfabubbles.Writer(
    write=write_bed,
    summary="Where each haplotype follows the reference, as BED.",
    options=["columns"],
    index="bed",
    takes_variants=True,
)
paf = gfabubbles.Writer(
    write=write_paf, summary="Each haplotype aligned to the reference.", suffixes=[".paf"], takes_variants=True
)
chain = gfabubbles.Writer(
    write=write_chains,
    summary="UCSC chains from the reference to the haplotypes.",
    suffixes=[".chain"],
    takes_variants=True,
)
