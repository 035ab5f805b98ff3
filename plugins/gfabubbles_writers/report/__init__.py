"""A report in which any site or variant can be found, as one HTML file that needs no network."""

from typing import IO

from gfabubbles import Annotation, Writer
from gfabubbles_writers.plotting import require_matplotlib


def write(annotation: Annotation, sink: IO[bytes]) -> None:
    require_matplotlib()
    from gfabubbles_writers.report.page import page

    sink.write(page(annotation).encode())


writer = Writer(
    write=write, summary="A report to search and share, in one file.", suffixes=[".html", ".htm"], takes_variants=True
)
