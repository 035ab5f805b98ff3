"""The paths' headers, and how their names were read, as columns. A run then parses none of a genome's many names."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from gfabubbles._base.arrays import Bools, Records
from gfabubbles._base.text import LazyText, Text, byte_array, concat
from gfabubbles.graph.headers import HEADER, Headers
from gfabubbles.graph.naming import Naming
from gfabubbles.graph.paths import Paths
from gfabubbles.graph.strings import Coded
from gfabubbles.indexing.graph_tiles import ragged
from gfabubbles.indexing.packing import Packed


class _PackedText(LazyText):
    """Most runs compare the codes of names, and read those of one column or two."""

    __slots__ = ("_data", "_sizes")

    def __init__(self, data: Packed, sizes: Packed) -> None:
        self._data, self._sizes = data, sizes

    def _build(self) -> Text:
        return ragged(self._data.unpacked(), self._sizes.unpacked())


class PackedHeaders(Headers):
    """Few runs need more of them than their number."""

    _size: int
    _rows: Packed

    def __init__(self, n_paths: int, rows: Packed, name_sizes: Packed, names: Packed) -> None:
        vars(self).update(names=_PackedText(names, name_sizes), _size=n_paths, _rows=rows)

    def __len__(self) -> int:
        return self._size

    @cached_property
    def rows(self) -> Records:
        return self._rows.unpacked().view(HEADER)


def columns_of_headers(headers: Headers) -> list[Records]:
    names = concat(headers.names)
    return [headers.rows.view(np.int64), names.lengths, names.data]


def columns_of_naming(naming: Naming) -> Iterator[Records]:
    yield byte_array(json.dumps([naming.dot, naming.doubts]).encode())
    for field in fields(Paths):
        column = getattr(naming.paths, field.name)
        if isinstance(column, Coded):
            distinct = concat(column.distinct)
            yield from (distinct.data, distinct.lengths, column.codes)
        else:
            yield column


def unpack_naming(packed: Sequence[Packed]) -> Naming:
    columns = iter(packed)

    def next_column(kind: object) -> Coded | Records:
        if kind is Coded:
            return Coded(_PackedText(next(columns), next(columns)), next(columns).unpacked())
        column = next(columns).unpacked()
        return column.view(np.bool_) if kind is Bools else column

    dot, doubts = json.loads(next(columns).unpacked().tobytes())
    table: dict[str, Any] = {field.name: next_column(field.type) for field in fields(Paths)}
    return Naming(Paths(**table), dot, doubts)
