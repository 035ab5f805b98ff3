"""A row for each site or variant, and a column for each haplotype."""

from typing import IO

import gfabubbles


def write(annotation: "gfabubbles.Annotation", sink: IO[bytes], value: str = "allele") -> None:
    annotation.matrix(value).write(sink)


writer = gfabubbles.Writer(
    write=write,
    summary="Each haplotype's allele, length or copies, side by side.",
    options=["value"],
    takes_variants=True,
)
