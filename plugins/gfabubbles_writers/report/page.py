"""Putting the page together: its template, style and script, the overview, and the data that the script reads."""

import json
import os
from importlib import resources
from string import Template
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfabubbles import MISSING, Annotation, __version__
from gfabubbles_writers.plotting import printable
from gfabubbles_writers.report import commands, packing
from gfabubbles_writers.report.carriers import find_carriers
from gfabubbles_writers.report.columns import SV_LENGTH, Columns, sizes
from gfabubbles_writers.report.contents import Contents
from gfabubbles_writers.report.kinds import KINDS
from gfabubbles_writers.report.of_sites import gather_sites
from gfabubbles_writers.report.of_variants import gather_variants
from gfabubbles_writers.report.overview import charts, overview, text
from gfabubbles_writers.report.pictures import site_pictures
from gfabubbles_writers.report.tracts import tract_data

# They become one module, in this order.
SCRIPTS = (
    "columns", "elements", "report", "address", "contigs", "terms", "hints", "search", "table", "plot", "site",
    "variant", "panel", "tracts", "tract_choice", "main",
)  # fmt: skip

_AS_LINES = {"id", "parent", "sites", "sequence", "ref", "alt"}
_AS_CATEGORIES = {"chrom", "strand", "shape", "class", "genes", "effect"}  # A column of no rows has no type.
_ASCENDING = {"start", "first_allele", "site"}


def page(annotation: Annotation) -> str:
    contents = gather_variants(annotation) if annotation.is_decomposed else gather_sites(annotation)
    files, noun = resources.files(__package__), "variant" if annotation.is_decomposed else "site"
    return Template(files.joinpath("page.html").read_text("utf-8")).substitute(
        name=text(os.path.basename(annotation.file)),
        noun=noun,
        title=f"{noun.title()}s",
        version=__version__,
        style=files.joinpath("style.css").read_text("utf-8"),
        overview=overview(annotation, contents),
        charts=charts(annotation, contents),
        data=json.dumps(_data(annotation, contents), ensure_ascii=False).replace("<", r"\u003c"),
        script="\n".join(files.joinpath("script", f"{name}.js").read_text("utf-8") for name in SCRIPTS),
    )


def _data(annotation: Annotation, contents: Contents) -> dict[str, Any]:
    """`script/report.js` says what each part means."""
    rows, carriers = contents.rows, find_carriers(annotation, contents)
    span = np.where(rows["start"] == MISSING, MISSING, rows["end"] - rows["start"])
    return {
        "name": printable(os.path.basename(annotation.file)),
        "isDecomposed": annotation.is_decomposed,
        "reference": printable(annotation.reference),
        "svLength": SV_LENGTH,
        "kinds": [{"name": kind.name, "classes": kind.classes, "leastSize": kind.least_size} for kind in KINDS],
        "bedColumns": contents.bed_columns,
        "nRowsInAll": contents.n_rows,
        "leastSize": int(sizes(rows).min()) if contents.n_rows else 0,
        "nFiltered": sum(count for reason, count in contents.left_out.items() if reason != "trivial"),
        "filters": commands.filters_given(annotation),
        "hasHaplotypes": contents.has_haplotypes,
        "samples": list(map(printable, annotation.samples)),
        "annotate": commands.annotate_one_site(annotation),
        "annotateVariants": commands.annotate_variants(annotation),
        "extract": commands.extract_one_site(annotation),
        "pictures": [] if annotation.is_decomposed else site_pictures(annotation, rows),
        "genomes": tract_data(annotation),
        "leastSizeWithCarriers": carriers.least_size,
        "haplotypes": list(map(printable, carriers.names)),
        "rows": _packed(rows | {"span": span}, without=("end", "row")),
        "alleles": _packed(contents.alleles),
        "carriers": {
            "offsets": packing.integers(carriers.offsets, as_steps=True),
            "haplotypes": packing.integers(carriers.haplotypes, as_steps=True),
        },
    }


def _packed(columns: Columns, without: tuple[str, ...] = ()) -> dict[str, packing.Packed]:
    def pack(name: str, column: NDArray[Any]) -> packing.Packed:
        if name in _AS_LINES:
            return packing.lines(column)
        if name in _AS_CATEGORIES or column.dtype == object:
            return packing.categories(column)
        if column.dtype.kind == "f":
            return packing.reals(column)
        return packing.integers(column.astype(np.int64, copy=False), as_steps=name in _ASCENDING)

    return {name: pack(name, column) for name, column in columns.items() if name not in without}
