"""Tables: what writers are given, and what a notebook shows."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from gfabubbles._base.arrays import even_slices
from gfabubbles._base.errors import UsageError
from gfabubbles._base.spill import release_pages
from gfabubbles._base.stages import progress, stage
from gfabubbles._base.text import MISSING, Column, Text, delimited, encode, is_missing, views
from gfabubbles._base.threads import ordered_map
from gfabubbles.graph.escape import escape_cells
from gfabubbles.io.files import Output, open_output, write_view
from gfabubbles.io.json_lines import json_lines

BATCH_SIZE = 1 << 14
Source = TypeVar("Source")
_ROWS_SHOWN, _WIDEST_CELL = 5, 24

# A table without rows has no batch to tell its types. Unless it is given `types`, these hold; the rest is text.
_INTEGERS = (
    *("start", "end", "offset", "path_start", "path_end", "length", "min_length", "max_length", "svlen", "score"),
    *("site", "parent_site", "level", "allele", "haplotype", "copies"),
    *("n_segments", "n_alleles", "n_haplotypes", "n_crossings", "n_carriers", "n_reference_crossings"),
    *("parent_start", "parent_end", "directed_acyclic_net_graph"),
    *("start_self_reachable", "end_self_reachable", "start_end_reachable"),
    *("POS", "AN", "NS", "LV", "TRUNCATED"),
)
_USUAL_TYPES: dict[str, type] = dict.fromkeys(_INTEGERS, np.int64) | {"n_traversals": np.float64}


class _Batch(Mapping[str, Column], Generic[Source]):
    def __init__(self, source: Source, columns: Mapping[str, Callable[[Source], Column]]) -> None:
        self._source, self._columns = source, columns
        self._computed: dict[str, Column] = {}

    def __getitem__(self, name: str) -> Column:
        if name not in self._computed:
            self._computed[name] = self._columns[name](self._source)
        return self._computed[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


class Table:
    """Rows that come in batches, with columns that are computed only when asked for. gfabubbles makes these."""

    def __init__(
        self,
        sources: Callable[[], Iterable[Source]],
        columns: Mapping[str, Callable[[Source], Column]],
        default_columns: Sequence[str] | None = None,
        threads: int = 1,
        input_file: str | None = None,
        quicker: Callable[[Sequence[str], bool], Iterable[Source]] | None = None,
        types: Mapping[str, type] | None = None,
    ) -> None:
        self._sources, self._columns = sources, columns
        self._types = {**_USUAL_TYPES, **(types or {})}
        self._quicker = quicker  # Makes batches that suit the columns named. It is told whether only those are read.
        self._threads, self._input_file = threads, input_file
        self.columns = tuple(columns)
        self.default_columns = tuple(default_columns or columns)

    def __len__(self) -> int:
        return sum(self._batch_sizes())

    def __bool__(self) -> bool:
        return any(self._batch_sizes())

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return self.rows()

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> NDArray[Any]:
        """One whole column. Integers are a masked array, so that they stay integers where there is no value."""
        if not isinstance(name, str):
            raise TypeError("a table is indexed by the name of one column; for several, use to_dict(names)")
        column = self._whole_columns(name)[name]
        return np.ma.MaskedArray(column, column == MISSING, fill_value=MISSING) if column.dtype.kind == "i" else column

    def __repr__(self) -> str:
        rows = list(itertools.islice(self._rows_shown(), _ROWS_SHOWN + 1))
        cells = [self.default_columns, *rows[:_ROWS_SHOWN]]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        if len(rows) > _ROWS_SHOWN:
            lines.append("...")
        if others := [name for name in self.columns if name not in self.default_columns]:
            lines.append(f"on request: {', '.join(others)}")
        return "\n".join(["<gfabubbles.Table>" if rows else "<gfabubbles.Table with no rows>", *lines])

    def select(self, columns: Iterable[str] | None = None) -> tuple[str, ...]:
        """These names, checked; or the default columns."""
        names = _names(columns)
        for name in names:
            if name not in self.columns and name in ("genes", "effect"):
                raise UsageError(f"the column '{name}' needs --genes FILE")
            if name not in self.columns:
                raise UsageError(f"there is no column '{name}'; choose from {', '.join(self.columns)}")
        return names or self.default_columns

    def batches(self, columns: Iterable[str] | None = None) -> Iterator[Mapping[str, Column]]:
        """Each batch maps a column's name to a `Text` or an integer array, in which `MISSING` stands for none.

        Naming the `columns` that will be read may save work. The others can still be read.
        """
        return self._batches(_names(columns), only=False)

    def rows(self, columns: Iterable[str] | None = None) -> Iterator[dict[str, Any]]:
        """Each row as a dict of str, int and None: easy, and far slower than batches."""
        names = self.select(columns)
        values = (zip(*(_python_values(batch[name]) for name in names), strict=True) for batch in self._batches(names))
        return (dict(zip(names, row, strict=True)) for row in itertools.chain.from_iterable(values))

    def to_dict(self, columns: Iterable[str] | None = None, *, missing: int | None = None) -> dict[str, NDArray[Any]]:
        """Whole columns as NumPy arrays, which `pandas.DataFrame` and `polars.DataFrame` take as they are.

        Text is an array of objects, empty where there is none. Integers become floats, with NaN, if any is missing,
        unless `missing` gives an integer to stand for no value.
        """
        arrays = self._whole_columns(columns)
        for name, array in arrays.items():
            if array.dtype.kind == "i" and (absent := array == MISSING).any():
                arrays[name] = np.where(absent, np.nan if missing is None else missing, array)
        return arrays

    def write(self, output: Output = None, columns: Iterable[str] | None = None, header: str | None = "") -> None:
        """Write tab-separated text. `header` is put before the line of column names; None leaves that line out.

        A cell that a spreadsheet would take for a formula has its first character percent-encoded.
        """
        names = self.select(columns)
        first_line = "" if header is None else header + "\t".join(names) + "\n"
        self.write_with(
            lambda batch: delimited([escape_cells(batch[name]) for name in names]), output, first_line, columns=names
        )

    def write_json(self, output: Output = None, columns: Iterable[str] | None = None) -> None:
        """Write a JSON object for each row, one a line."""
        names = self.select(columns)
        self.write_with(lambda batch: json_lines({name: batch[name] for name in names}), output, columns=names)

    @stage("writing")
    def write_with(
        self,
        format_batch: Callable[[Mapping[str, Column]], Text],
        output: Output = None,
        header: str = "",
        *,
        columns: Iterable[str] | None = None,
    ) -> None:
        """Write `header`, and then the text that `format_batch` makes of each batch. Batches run on threads.

        If `columns` are named, a batch has only those, which may save much time and memory.
        """
        with open_output(output, self._input_file, threads=self._threads) as sink:
            # The first batch runs alone. It does the work that all share, and any error comes before any output.
            batches = self._batches(_names(columns))
            texts = [format_batch(batch) for batch in itertools.islice(batches, 1)]
            sink.write(encode(header))
            size = 0
            for text in itertools.chain(texts, ordered_map(format_batch, batches, self._threads, spare=1)):
                for piece in views(text):
                    write_view(sink, piece)
                    size += len(piece)
                    progress(f"{size >> 20:,} MB")
                release_pages()

    def _batches(self, names: Sequence[str], only: bool = True) -> Iterator[Mapping[str, Column]]:
        sources = self._quicker(self.select(names), only) if self._quicker and names else self._sources()
        columns = {name: self._columns[name] for name in self.select(names)} if names and only else self._columns
        return map(partial(_Batch, columns=columns), sources)

    def _batch_sizes(self) -> Iterator[int]:
        first = self.columns[0]
        return (len(batch[first]) for batch in self._batches([first]))

    def _whole_columns(self, columns: Iterable[str] | None) -> dict[str, NDArray[Any]]:
        parts: dict[str, list[NDArray[Any]]] = {name: [] for name in self.select(columns)}
        for batch in self._batches(list(parts)):
            for name, arrays in parts.items():
                arrays.append(_as_array(batch[name]))
        return {
            name: np.concatenate(arrays) if arrays else np.empty(0, self._types.get(name, object))
            for name, arrays in parts.items()
        }

    def _rows_shown(self) -> Iterator[tuple[str, ...]]:
        for batch in self._batches(self.default_columns):
            yield from zip(*(_cells_shown(batch[name]) for name in self.default_columns), strict=True)


def slices(n_rows: int) -> Iterator[slice]:
    return even_slices(n_rows, BATCH_SIZE)


def _names(columns: Iterable[str] | None) -> tuple[str, ...]:
    return () if columns is None else (columns,) if isinstance(columns, str) else tuple(map(str, columns))


def _python_values(column: Column) -> list[Any]:
    values = column if isinstance(column, Text) else column.tolist()
    return [None if missing else value for value, missing in zip(values, is_missing(column).tolist(), strict=True)]


def _as_array(column: Column) -> NDArray[Any]:
    if isinstance(column, Text):
        return np.array(list(column), object)
    return column if column.dtype.kind == "f" else column.astype(np.int64)


def _cells_shown(column: Column) -> list[str]:
    first = slice(_ROWS_SHOWN + 1)
    cells = delimited([column.take(first) if isinstance(column, Text) else column[first]], end="")
    return [(cell if len(cell) <= _WIDEST_CELL else cell[: _WIDEST_CELL - 3] + "...").expandtabs(1) for cell in cells]
