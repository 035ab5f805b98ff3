"""The small print under a row of a picture: which alleles it stands for, and who carries them."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from urllib.parse import unquote

from gfabubbles_writers.picture.rows import Allele
from gfabubbles_writers.plotting import legible

MOST_LINES = 8  # Of one list.
LONGEST_NAME = 60


def caption(row: Sequence[Allele], fits: Callable[[str], bool]) -> list[str]:
    numbers = _wrapped("alleles ", _runs(allele["allele"] for allele in row), fits) if len(row) > 1 else []
    if row[0]["n_carriers"] == 0:
        return [*numbers, "only in other copies of the repeat"]
    if row[0]["n_carriers"] is None:
        return ["no haplotype differs from the reference in this copy"]
    names = sorted({name for allele in row for name in allele["carriers"]})
    return numbers + _wrapped("", [legible(unquote(name), LONGEST_NAME) for name in names], fits)


def _runs(numbers: Iterable[int]) -> list[str]:
    """Three or more in a row become a range."""
    items = []
    for _, pairs in itertools.groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        items += run if len(run) < 3 else [f"{run[0]}\N{EN DASH}{run[-1]}"]
    return items


def _wrapped(label: str, items: Sequence[str], fits: Callable[[str], bool]) -> list[str]:
    lines = [label + item for item in items[:1]]
    for place, item in enumerate(items[1:], 1):
        if fits(f"{lines[-1]}, {item},"):
            lines[-1] += f", {item}"
        elif len(lines) == MOST_LINES:
            return [*lines, f"and {len(items) - place:,} more"]
        else:
            lines[-1:] = f"{lines[-1]},", item
    return lines
