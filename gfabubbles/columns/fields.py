"""What is declared of a column. Text, NumPy and Arrow all follow from that."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, Generic, TypeVar

from gfabubbles._base.text import Column
from gfabubbles.store.component import Product

Cells = TypeVar("Cells")
Other = TypeVar("Other")


class Kind(Enum):
    """Of a value, or of the items of a list. Each has the name of its type in Arrow."""

    TEXT = "large_string"
    INTEGER = "int64"
    REAL = "float64"


TEXT, INTEGER, REAL = Kind


@dataclass(frozen=True)
class Field(Generic[Cells]):
    """`make` gives the column for a batch of rows, from what the columns of that batch share."""

    kind: Kind
    make: Callable[[Cells], Column]
    needs: Product = Product.SITES
    is_nullable: bool = False
    is_list: bool = False  # Then `make` gives `Lists`.
    is_default: bool = True
    counts_rows: bool = False  # Whether it holds numbers of rows, which depend on every part of a graph.

    def on_request(self) -> "Field[Cells]":
        return replace(self, is_default=False)

    def through(self, make: Callable[[Other, Callable[[Cells], Column]], Column]) -> "Field[Other]":
        """The same column in another table, whose rows `make` takes from this one's."""
        return Field(**{**vars(self), "make": lambda cells: make(cells, self.make)})


Fields = Mapping[str, Field[Cells]]


def on_request(fields: Fields[Cells], *names: str) -> dict[str, Field[Cells]]:
    """These fields, or else all."""
    return {name: fields[name].on_request() for name in names or fields}


class Batch(Mapping[str, Column]):
    """Some rows. A column is made when it is first read."""

    def __init__(self, cells: Any, fields: Fields[Any]) -> None:
        self._cells, self._fields, self._made = cells, fields, dict[str, Column]()

    def __getitem__(self, name: str) -> Column:
        if name not in self._made:
            self._made[name] = self._fields[name].make(self._cells)
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)
