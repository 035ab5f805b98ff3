"""VCF, laid out as `vg deconstruct -a` does, with the shape of each site and the class of each allele."""

from collections.abc import Mapping, Sequence
from typing import IO, Any

import gfabubbles
from gfabubbles_writers.vcf_rules import check_alleles, contig_lines, option_lines, sample_columns

# Name, number, type, description.
COUNTS = [
    ("AC", "A", "Integer", "How often each ALT is called"),
    ("AF", "A", "Float", "AC divided by AN"),
    ("AN", "1", "Integer", "Called alleles"),
]
_INFO = [
    *COUNTS,
    ("AT", "R", "String", "The walk of each allele, boundaries included"),
    ("NS", "1", "Integer", "Samples with a call"),
    ("LV", "1", "Integer", "Enclosing sites that have a record"),
    ("PS", "1", "String", "ID of the nearest enclosing site that has a record"),
    ("CONFLICT", ".", "String", "Samples with a haplotype that has two different alleles here, and so no call"),
    ("SHAPE", "1", "String", "ultrabubble, cyclic, inverted or tipped"),
    ("CLASS", "A", "String", "GAP, SNP, INV, DUP, INS, DEL, MNP or COMPLEX"),
    ("SVLEN", "A", "Integer", "Length of ALT less that of REF; for INV, the inverted length"),
    ("SVTYPE", "A", "String", "INS, DEL or INV, from 50 bases"),
    ("TRUNCATED", "0", "Flag", "The graph has more walks through this site than were listed"),
]
GENES = [
    ("GENES", ".", "String", "The genes that its changed bases overlap"),
    ("EFFECT", ".", "String", "For each of GENES: whole, CDS, UTR, exon, intron or gene"),
]
_OPTIONAL = ("PS", "CONFLICT", "SVTYPE", "GENES", "EFFECT")
_NEEDS_SAMPLES = ("AC", "AF", "AN", "NS", "CONFLICT")


def write(annotation: "gfabubbles.Annotation", sink: IO[bytes]) -> None:
    if annotation.is_decomposed:
        from gfabubbles_writers import decomposed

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

    table.write_with(lines, sink, header(annotation, _INFO + genes))


def header(annotation: "gfabubbles.Annotation", info: Sequence[tuple[str, ...]], others: Sequence[str] = ()) -> str:
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
    lines = [
        "##fileformat=VCFv4.2",
        f"##source=gfabubbles {gfabubbles.__version__}",
        f"##gfabubbles_reference={annotation.reference.lstrip('<')}",
        *option_lines(annotation),
        '##FILTER=<ID=PASS,Description="All filters passed">',
        '##FILTER=<ID=GAP,Description="Every ALT differs from REF by a scaffold gap">',
        *(f'##INFO=<ID={name},Number={number},Type={kind},Description="{text}">' for name, number, kind, text in info),
        *others,
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        *contig_lines(annotation),
        "\t".join([*columns, *sample_columns(annotation)]),
    ]
    return "".join(f"{line}\n" for line in lines)


writer = gfabubbles.Writer(
    write=write, summary="Variant records with phased genotypes.", suffixes=[".vcf"], index="vcf", takes_variants=True
)
