"""Which assembly the header of a GFF3, GTF or BED file says that it is for."""

import os
import re
from collections.abc import Iterable

from gfabubbles._base.text import decode
from gfabubbles.io.tabbed import read_lines

_HEADER = re.compile(rb'(?:[ \t"]*(?:(?:#|track |browser ).*)?\n)*')
_BUILD = re.compile(
    r"""^[ \t"]*(?:
        \#[\#!]?\ ?(?:genome-build|genome-version|assembly)(?:-accession)?[:=\s]+ (.*)  # NCBI, Ensembl
        | \#+description:.* \bmapped\ to\ (\S+)  # GENCODE, lifted
        | \#+description:.* \bgenome\ \((.*?)\)  # GENCODE
        | track\ .* \bdb=(\S+)  # UCSC
    )""",
    re.MULTILINE | re.VERBOSE | re.IGNORECASE,
)
_UCSC = {"hg19": "grch37", "hg38": "grch38", "hs1": "chm13", "mm10": "grcm38", "mm39": "grcm39"}
_UCSC_NAME = re.compile(rf"\b(?:{'|'.join(_UCSC)})\b")


def samples_named_in_header(file: str, samples: Iterable[str]) -> list[str]:
    """`GRCh38.p14` names GRCh38, and `T2T-CHM13v2.0` CHM13 but not CHM1."""
    builds = _folded(" ".join(map("".join, _BUILD.findall(_header(file)))))

    def is_named(name: str) -> bool:
        whole = rf"(?<![a-z0-9]){re.escape(name)}(?=v[0-9]|[^a-z0-9]|$)"
        return name in builds and not name.isdigit() and re.search(whole, builds) is not None

    return [sample for sample in samples if is_named(_folded(sample))] if builds else []


def _header(file: str) -> str:
    """A pipe can be read only once, and that is left to the reader of its features."""
    lines = next(read_lines(file, 1), None) if os.path.isfile(file) else None
    header = lines and _HEADER.match(lines.text)
    return decode(header[0]) if header else ""


def _folded(text: str) -> str:
    return _UCSC_NAME.sub(lambda name: _UCSC[name[0]], text.lower())
