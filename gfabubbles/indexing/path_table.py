"""The paths' headers, and how their names were read, as columns. A run then parses none of a genome's many names."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from gfabubbles._base.arrays import Bools, Records
from gfabubbles._base.text import byte_array, concat
from gfabubbles.graph.headers import HEADER, Headers
from gfabubbles.graph.naming import Naming
from gfabubbles.graph.paths import Paths
from gfabubbles.graph.strings import Coded
from gfabubbles.indexing.packing import Packed
from gfabubbles.indexing.paged_text import PagedText, columns_of_text


class PackedHeaders(Headers):
    """Few runs need more of them than their number."""

    _size: int
    _rows: Packed

    def __init__(self, n_paths: int, rows: Packed, name_sizes: Packed, names: Packed) -> None:
        vars(self).update(names=PagedText([(names, name_sizes)], n_paths, n_paths), _size=n_paths, _rows=rows)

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
            yield from (*columns_of_text(column.distinct), column.codes)
        else:
            yield column


def unpack_naming(packed: Sequence[Packed]) -> Naming:
    columns = iter(packed)

    def next_column(kind: object) -> Coded | Records:
        if kind is Coded:
            return Coded(PagedText.from_columns(columns), next(columns).unpacked())
        column = next(columns).unpacked()
        return column.view(np.bool_) if kind is Bools else column

    dot, doubts = json.loads(next(columns).unpacked().tobytes())
    table: dict[str, Any] = {field.name: next_column(field.type) for field in fields(Paths)}
    return Naming(Paths(**table), dot, doubts)
