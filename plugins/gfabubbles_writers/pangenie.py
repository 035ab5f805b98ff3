"""The multi-allelic VCF that PanGenie takes. The same options with `--decompose` give its biallelic partner."""

from collections.abc import Mapping
from typing import IO, Any

import gfabubbles
from gfabubbles_writers import decomposed, vcf_rules
from gfabubbles_writers.vcf_rules import check_alleles

_INFO = [*decomposed.COUNTS, ("ID", "A", "String", "The variants that each ALT is made of, between colons")]


def write(annotation: "gfabubbles.Annotation", sink: IO[bytes]) -> None:
    def lines(batch: Mapping[str, Any]) -> "gfabubbles.Text":
        check_alleles(batch, batch["AC"])
        fixed = batch["CHROM"], "\t", batch["POS"], "\t.\t", batch["REF"], "\t", batch["ALT"], "\t60\tPASS\t"
        info = [part for name, *_ in _INFO for part in (f";{name}=", batch[name])]
        return gfabubbles.concat(*fixed, info[0][1:], *info[1:], "\tGT\t", batch["GT"], "\n")

    annotation.panel().write_with(lines, sink, vcf_rules.header(annotation, _INFO))


writer = gfabubbles.Writer(
    write=write, summary="A panel for PanGenie: diploid records that do not overlap.", index="vcf", takes_variants=True
)
