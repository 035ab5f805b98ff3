"""What every VCF of ours keeps to, whatever its records are."""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

import gfabubbles

MAX_ALLELES = 65_535  # htslib counts them in 16 bits.
_FLAGS = {"classes": "class"}
_SHAPE_NO_RECORD = ("algorithm", "fai")
# Name, number, type, description.
COUNTS = [
    ("AC", "A", "Integer", "How often each ALT is called"),
    ("AF", "A", "Float", "AC divided by AN"),
    ("AN", "1", "Integer", "Called alleles"),
]
GENES = [
    ("GENES", ".", "String", "The genes that its changed bases overlap"),
    ("EFFECT", ".", "String", "For each of GENES: whole, CDS, UTR, exon, intron or gene"),
]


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


def option_lines(annotation: "gfabubbles.Annotation") -> Iterator[str]:
    """The options as one would type them, if there are any."""
    words = []
    for name, given in annotation.options.items():
        flag = "--" + _FLAGS.get(name, name).replace("_", "-")
        for value in [] if name in _SHAPE_NO_RECORD else given if isinstance(given, list) else [given]:
            words += [flag] if value is True else [flag, str(value)]
    if words:
        text = re.sub(r"[\x00-\x1f\x7f]", lambda match: f"%{ord(match[0]):02X}", shlex.join(words))
        yield f"##gfabubbles_options={text}"


def contig_lines(annotation: "gfabubbles.Annotation") -> Iterator[str]:
    for name, length in annotation.contig_lengths.items():
        yield f"##contig=<ID={name}>" if length is None else f"##contig=<ID={name},length={length}>"


def sample_columns(annotation: "gfabubbles.Annotation") -> list[str]:
    for name in annotation.samples:
        if not name.strip():
            raise gfabubbles.DataError(f"a sample is named {name!r}, which VCF cannot hold; rename it", annotation.file)
    return ["FORMAT", *annotation.samples] if annotation.samples else []


def check_alleles(batch: Mapping[str, Any], by_alt: "gfabubbles.Text") -> None:
    """`by_alt` is a column with a comma-separated item for each ALT."""
    for row in np.flatnonzero(by_alt.lengths >= MAX_ALLELES).tolist():
        if (n_alleles := by_alt[row].count(",") + 2) > MAX_ALLELES:
            raise gfabubbles.DataError(
                f"the record at {batch['CHROM'][row]}:{batch['POS'][row]} has {n_alleles:,} alleles, and bcftools "
                f"reads {MAX_ALLELES:,} at most; replace it by the sites inside with --pop-longer-than or "
                "--pop-ref-longer-than, or choose fewer --samples"
            )
