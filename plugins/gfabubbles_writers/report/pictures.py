"""Which rows have their picture in the report: the largest SVs, and the sites with most alleles."""

import base64

import numpy as np

from gfabubbles import Annotation
from gfabubbles_writers.picture import picture_of
from gfabubbles_writers.report.columns import Columns, Integers, sizes, unsigned

N_LARGEST_DRAWN, N_VARIED_DRAWN, MOST_PICTURE_BYTES = 6, 2, 1_500_000


def site_pictures(annotation: Annotation, rows: Columns) -> list[tuple[int, str]]:
    """Places among the rows, and their images."""
    n_alleles = rows["n_listed"]
    by_size, by_alleles = np.lexsort((-sizes(rows), -unsigned(rows["svlen"]))), np.argsort(-n_alleles, kind="stable")
    largest = _leaders(rows, by_size[n_alleles[by_size] > 0], N_LARGEST_DRAWN)
    most_varied = _leaders(rows, by_alleles[n_alleles[by_alleles] > 2], N_VARIED_DRAWN)
    chosen = largest | {site_id: row for site_id, row in most_varied.items() if site_id not in largest}
    pictures, room = [], MOST_PICTURE_BYTES
    for site_id, row in chosen.items():
        if len(svg := picture_of(annotation, site_id, "svg", (rows["chrom"][row], int(rows["start"][row])))) <= room:
            room -= len(svg)
            pictures.append((row, f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"))
    return pictures


def _leaders(rows: Columns, order: Integers, count: int) -> dict[str, int]:
    """The first sites in that order, each with its first row."""
    found: dict[str, int] = {}
    for row in order:
        if len(found) == count:
            break
        found.setdefault(rows["id"][row], int(row))
    return found
