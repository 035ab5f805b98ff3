"""VCF, laid out as `vg deconstruct -a` does, with the shape of each site and the class of each allele."""

from collections.abc import Mapping
from typing import IO, Any

import gfabubbles
from gfabubbles_writers import decomposed
from gfabubbles_writers.vcf_rules import COUNTS, GENES, check_alleles, header

_INFO = [
    *COUNTS,
    ("AT", "R", "String", "The walk of each allele, boundaries included"),
    ("NS", "1", "Integer", "Samples with a call"),
    ("LV", "1", "Integer", "Enclosing sites that have a record"),
    ("PS", "1", "String", "ID of the nearest enclosing site that has a record"),
    ("CONFLICT", ".", "String", "Samples with a haplotype that has two different alleles here, and so no call"),
    ("SHAPE", "1", "String", "ultrabubble, cyclic, inverted, tipped or open"),
    ("CLASS", "A", "String", "GAP, SNP, INV, DUP, INS, DEL, MNP or COMPLEX"),
    ("SVLEN", "A", "Integer", "Length of ALT less that of REF; for INV, the inverted length"),
    ("SVTYPE", "A", "String", "INS, DEL or INV, from 50 bases"),
    ("TRUNCATED", "0", "Flag", "The graph has more walks through this site than were listed"),
]
_OPTIONAL = ("PS", "CONFLICT", "SVTYPE", "GENES", "EFFECT")
_NEEDS_SAMPLES = ("AC", "AF", "AN", "NS", "CONFLICT")


def write(annotation: "gfabubbles.Annotation", sink: IO[bytes]) -> None:
    if annotation.is_decomposed:
        return decomposed.write(annotation, sink)
    table, samples = annotation.variants(), annotation.samples
    genes = GENES if "GENES" in table.columns else []
    fields = [name for name, *_ in _INFO[:-1] + genes if samples or name not in _NEEDS_SAMPLES]

    def lines(batch: Mapping[str, Any]) -> "gfabubbles.Text":
        check_alleles(batch, batch["CLASS"])
        parts = [part for name in ("CHROM", "POS", "ID", "REF", "ALT") for part in (batch[name], "\t")]
        parts += ["60\t", batch["FILTER"]]
        for name in fields:
            key = f"\t{name}=" if name == fields[0] else f";{name}="
            if name in _OPTIONAL:
                parts.append(gfabubbles.concat(key, batch[name]).only(batch[name].lengths > 0))
            else:
                parts += [key, batch[name]]
        parts.append(gfabubbles.Text.of(["", ";TRUNCATED"]).take(batch["TRUNCATED"]))
        return gfabubbles.concat(*parts, *(["\tGT\t", batch["GT"]] if samples else []), "\n")

    table.write_with(lines, sink, header(annotation, _INFO + genes), columns=table.columns)


writer = gfabubbles.Writer(
    write=write, summary="Variant records with phased genotypes.", suffixes=[".vcf"], index="vcf", takes_variants=True
)
