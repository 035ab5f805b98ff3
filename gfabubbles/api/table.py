"""Tables: what writers are given, and what a notebook shows."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gfabubbles._base.arrays import even_slices
from gfabubbles._base.errors import UsageError
from gfabubbles._base.spill import release_pages
from gfabubbles._base.stages import progress, stage
from gfabubbles._base.text import MISSING, Column, Text, delimited, encode, is_missing, views
from gfabubbles._base.threads import ordered_map
from gfabubbles.columns.fields import INTEGER, REAL, TEXT, Batch, Fields
from gfabubbles.graph.escape import escape_cells
from gfabubbles.io.files import Output, open_output, write_view
from gfabubbles.io.json_lines import json_lines

BATCH_SIZE = 1 << 14
Cells = TypeVar("Cells")
ReadBatches = Callable[[Sequence[str], bool], Iterable[Mapping[str, Column]]]
"""Gives batches with these columns. It is told whether all of them are sure to be read."""
_ROWS_SHOWN, _WIDEST_CELL = 5, 24

_DTYPES = {TEXT: object, INTEGER: np.int64, REAL: np.float64}


class Table:
    """Rows that come in batches, with columns that are computed only when asked for. gfabubbles makes these."""

    def __init__(self, fields: Fields[Any], read: ReadBatches, threads: int = 1, input_file: str | None = None) -> None:
        self._fields, self._read, self._threads, self._input_file = fields, read, threads, input_file
        self.columns = tuple(fields)
        self.default_columns = tuple(name for name, field in fields.items() if field.is_default)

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

        The `columns` that will be read are checked. The others can still be read.
        """
        self.select(columns)
        return self._batches(())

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

    def to_arrow(self, columns: Iterable[str] | None = None) -> Any:
        """A `pyarrow.RecordBatchReader`. Integers stay integers, no value is null, and a list is a list."""
        try:
            from gfabubbles.columns.arrow import record_batches
        except ModuleNotFoundError as error:
            raise UsageError("this needs pyarrow; in the clone of gfabubbles, run: pip install '.[arrow]'") from error
        names = self.select(columns)
        return record_batches({name: self._fields[name] for name in names}, self._batches(names))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_pandas(self, columns: Iterable[str] | None = None) -> Any:
        """A `pandas.DataFrame` whose columns have the types of `to_arrow`."""
        import pandas

        return self.to_arrow(columns).read_all().to_pandas(types_mapper=pandas.ArrowDtype)

    def to_polars(self, columns: Iterable[str] | None = None) -> Any:
        import polars

        return polars.DataFrame(self.to_arrow(columns).read_all())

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

    def _batches(self, names: Sequence[str]) -> Iterator[Mapping[str, Column]]:
        """With these columns, or else with all."""
        return iter(self._read(self.select(names) if names else self.columns, bool(names)))

    def _batch_sizes(self) -> Iterator[int]:
        first = self.columns[0]
        return (len(batch[first]) for batch in self._batches([first]))

    def _whole_columns(self, columns: Iterable[str] | None) -> dict[str, NDArray[Any]]:
        parts: dict[str, list[NDArray[Any]]] = {name: [] for name in self.select(columns)}
        for batch in self._batches(list(parts)):
            for name, arrays in parts.items():
                arrays.append(_as_array(batch[name]))
        return {
            name: np.concatenate(arrays) if arrays else np.empty(0, self._dtype(name)) for name, arrays in parts.items()
        }

    def _dtype(self, name: str) -> type:
        return object if self._fields[name].is_list else _DTYPES[self._fields[name].kind]

    def _rows_shown(self) -> Iterator[tuple[str, ...]]:
        for batch in self._batches(self.default_columns):
            yield from zip(*(_cells_shown(batch[name]) for name in self.default_columns), strict=True)


def fixed(fields: Fields[Cells], every: Callable[[], Iterable[Cells]]) -> tuple[Fields[Cells], ReadBatches]:
    """The makings of a table whose batches do not depend on the columns."""
    return fields, lambda names, _: (Batch(cells, {name: fields[name] for name in names}) for cells in every())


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
