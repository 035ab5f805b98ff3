"""VCF with a record for each variant, which `vcf` writes for `--decompose`."""

from collections.abc import Mapping
from typing import IO, Any

import gfabubbles
from gfabubbles_writers import vcf_rules

# Name, number, type, description.
COUNTS = [*vcf_rules.COUNTS, ("NS", "1", "Integer", "Samples with a call")]
_INFO = [
    *COUNTS,
    ("CLASS", "A", "String", "SNP, INS, DEL, DUP, INV, BND or COMPLEX"),
    ("SVLEN", ".", "Integer", "From 50 bases: length of ALT less that of REF; for INV, the inverted length"),
    ("SVTYPE", "1", "String", "INS, DEL or INV, from 50 bases; or BND"),
    ("END", "1", "Integer", "Last base of an inversion that is not spelled"),
    ("MATEID", ".", "String", "The breakend that this one is joined to"),
    ("SITE", ".", "String", "The innermost sites that it came from"),
    ("MERGED", "1", "Integer", "Similar variants that were folded into this one"),
    ("ID", "A", "String", "As the ID column, and as a panel for PanGenie names it"),
]
_OPTIONAL = ("SVLEN", "SVTYPE", "END", "MATEID", "SITE", "MERGED", "GENES", "EFFECT")
_SYMBOLS = ['##ALT=<ID=INV,Description="Inversion; the variants inside it have records of their own">']


def write(annotation: "gfabubbles.Annotation", sink: IO[bytes]) -> None:
    table, has_samples = annotation.variants(), bool(annotation.samples)
    genes = vcf_rules.GENES if "GENES" in table.columns else []
    fields = [name for name, *_ in _INFO[0 if has_samples else len(COUNTS) : -1] + genes]

    def lines(batch: Mapping[str, Any]) -> "gfabubbles.Text":
        parts = [part for name in ("CHROM", "POS", "ID", "REF", "ALT") for part in (batch[name], "\t")]
        parts.append("60\tPASS\t")
        for name in fields:
            if name not in _OPTIONAL:
                parts += [f"{name}=", batch[name], ";"]
            elif (is_given := _is_given(batch[name])).any():
                parts.append(gfabubbles.concat(f"{name}=", batch[name], ";").only(is_given))
        return gfabubbles.concat(*parts, "ID=", batch["ID"], *(["\tGT\t", batch["GT"]] if has_samples else []), "\n")

    table.write_with(lines, sink, vcf_rules.header(annotation, _INFO + genes, _SYMBOLS))


def _is_given(column: Any) -> Any:
    return column.lengths > 0 if isinstance(column, gfabubbles.Text) else column != gfabubbles.MISSING
