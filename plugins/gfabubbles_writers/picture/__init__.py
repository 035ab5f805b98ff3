"""A picture of one site: a row for each allele, along the site's segments."""

from functools import partial
from typing import IO

from gfabubbles import Annotation, UsageError, Writer
from gfabubbles_writers.plotting import render, require_matplotlib


def picture_of(annotation: Annotation, site_id: str, format: str, place: tuple[str, int] | None = None) -> bytes:
    from gfabubbles_writers.picture.drawing import draw
    from gfabubbles_writers.picture.rows import describe

    return render(partial(draw, describe(annotation, site_id, place)), format)


def _write(format: str, annotation: Annotation, sink: IO[bytes]) -> None:
    if annotation.site is None:
        raise UsageError("a picture shows one site; choose it with --site ID, or write a report of all with -f html")
    require_matplotlib()
    sink.write(picture_of(annotation, annotation.site, format))


svg = Writer(write=partial(_write, "svg"), summary="A picture of one --site, as vectors.", suffixes=[".svg"])
png = Writer(write=partial(_write, "png"), summary="A picture of one --site, as pixels.", suffixes=[".png"])
pdf = Writer(write=partial(_write, "pdf"), summary="A picture of one --site, for print.", suffixes=[".pdf"])
