"""The formats of `gfabubbles lift`."""

from collections.abc import Mapping, Sequence
from typing import IO, Any

import gfabubbles

_BED6 = ("chrom", "start", "end", "name", "score", "strand")
_AFTER_BED6 = ("sample", "haplotype", "status", "covered", "identity")
_FASTA = ("name", "chrom", "start", "end", "strand", "status", "sequence")


def write_tsv(lifted: "gfabubbles.Lifted", sink: IO[bytes], columns: Sequence[str] | None = None) -> None:
    lifted.write(sink, columns)


def write_matrix(lifted: "gfabubbles.Lifted", sink: IO[bytes], value: str = "covered") -> None:
    lifted.matrix(value).write(sink)


def write_bed(lifted: "gfabubbles.Lifted", sink: IO[bytes], columns: Sequence[str] | None = None) -> None:
    others = (name for name in lifted.select(columns or _AFTER_BED6) if name not in _BED6)
    lifted.placed().write(sink, [*_BED6, *others], header="#")


def write_fasta(lifted: "gfabubbles.Lifted", sink: IO[bytes]) -> None:
    """A record is named for its place, as samtools would name it."""

    def records(batch: Mapping[str, Any]) -> "gfabubbles.Text":
        place = gfabubbles.concat(batch["chrom"], ":", batch["start"] + 1, "-", batch["end"])
        header = gfabubbles.delimited([place, batch["name"], batch["strand"], batch["status"]], " ")
        return gfabubbles.concat(">", header, batch["sequence"], "\n").take(batch["sequence"].lengths > 0)

    lifted.write_with(records, sink, columns=_FASTA)


def write_gff3(lifted: "gfabubbles.Lifted", sink: IO[bytes]) -> None:
    def lines(batch: Mapping[str, Any]) -> "gfabubbles.Text":
        def attribute(key: str, values: "gfabubbles.Text") -> "gfabubbles.Text":
            return gfabubbles.concat(f"{key}=", values, ";").only(values.lengths > 0)

        names = batch["name"].only(batch["parent"].lengths == 0)
        attributes = gfabubbles.concat(
            *(attribute("ID", batch["id"]), attribute("Parent", batch["parent"]), attribute("Name", names)),
            *("status=", batch["status"], ";covered=", batch["covered"], ";identity=", batch["identity"]),
        )
        place = batch["start"] + 1, batch["end"], ".", batch["strand"], batch["phase"]
        return gfabubbles.delimited([batch["chrom"], "gfabubbles", batch["type"], *place, attributes])

    lifted.features().write_with(lines, sink, "##gff-version 3\n")


tsv = gfabubbles.Writer(
    write=write_tsv, summary="A row for each interval, haplotype and tract.", suffixes=[".tsv"], options=["columns"]
)
bed = gfabubbles.Writer(
    write=write_bed, summary="The rows that have a place, on their own contigs.", suffixes=[".bed"], options=["columns"]
)
fasta = gfabubbles.Writer(write=write_fasta, summary="Each haplotype's own bases.", suffixes=[".fa", ".fasta"])
gff3 = gfabubbles.Writer(
    write=write_gff3, summary="Genes and their parts on the haplotypes' contigs.", suffixes=[".gff3", ".gff"]
)
matrix = gfabubbles.Writer(
    write=write_matrix, summary="A row for each interval, and a column for each haplotype.", options=["value"]
)
