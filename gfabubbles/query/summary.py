"""What a table wrote, and what it left out."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field, fields
from typing import TypeVar

from gfabubbles.tracts.coverage import Coverage

Item = TypeVar("Item")
Other = TypeVar("Other")


@dataclass(frozen=True)
class Summary:
    """Those of several components add up. A count is None if the table has no such rows."""

    n_sites: int | None = None
    n_records: int | None = None
    n_variants: int | None = None
    is_on_all_paths: bool | None = None
    left_out: Counter[str] = field(default_factory=Counter)  # Sites, by the reason.
    other_letters: Counter[str] = field(default_factory=Counter)  # Those that were written as N.
    at_origins: tuple[str, ...] = ()  # The sites whose records cannot be written.
    unaligned: tuple[str, ...] = ()  # Where a stretch was too long to align.
    n_tracts: int | None = None
    coverage: Coverage | None = None
    n_calls: int | None = None  # Of variants, the missing ones included.
    missing: Counter[str] = field(default_factory=Counter)  # By the reason.
    n_out_of_panel: int | None = None

    def __add__(self, other: "Summary") -> "Summary":
        pairs = ((getattr(self, it.name), getattr(other, it.name)) for it in fields(self))
        return Summary(*(b if a is None else a if b is None else a + b for a, b in pairs))


def expanded(
    function: Callable[[Item], Iterable[Other]], items: Generator[Item, None, Summary]
) -> Generator[Other, None, Summary]:
    """All that `function` gives for each item. The summary is passed on."""
    while True:
        try:
            item = next(items)
        except StopIteration as end:
            return end.value
        yield from function(item)
