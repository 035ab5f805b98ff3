"""Pictures: of one site, with a row for each allele, or of whole genomes, with a row for each haplotype."""

import os
from functools import partial
from typing import IO

from gfabubbles import Annotation, DataError, UsageError, Writer
from gfabubbles_writers.plotting import render, require_matplotlib


def picture_of(annotation: Annotation, site_id: str, format: str, place: tuple[str, int] | None = None) -> bytes:
    from gfabubbles_writers.picture.drawing import draw
    from gfabubbles_writers.picture.rows import describe

    return render(partial(draw, describe(annotation, site_id, place)), format)


def _picture_of_genomes(annotation: Annotation, format: str) -> bytes:
    from gfabubbles_writers.picture.genome_drawing import draw_genomes
    from gfabubbles_writers.picture.genomes import describe_genomes

    file = os.path.basename(annotation.file)
    return render(partial(draw_genomes, describe_genomes(annotation), file, annotation.reference), format)


def _write(format: str, annotation: Annotation, sink: IO[bytes]) -> None:
    require_matplotlib()
    site = annotation.site
    if site is None and "site" in annotation.options:
        raise UsageError("a picture shows one site; give --site once, or write a report of several with -f html")
    if site is not None and annotation.is_decomposed:
        raise UsageError("a picture of a site shows its alleles, and no variants; drop --decompose")
    if site is None and not annotation.samples:
        raise DataError("there are no samples, and so no tracts to draw; choose a site with --site ID", annotation.file)
    sink.write(_picture_of_genomes(annotation, format) if site is None else picture_of(annotation, site, format))


def _writer(format: str, use: str) -> Writer:
    summary = f"A picture of the tracts, or of one --site, {use}."
    return Writer(write=partial(_write, format), summary=summary, suffixes=[f".{format}"], takes_variants=True)


svg = _writer("svg", "as vectors")
png = _writer("png", "as pixels")
pdf = _writer("pdf", "for print")
