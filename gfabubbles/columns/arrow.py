"""Batches as Arrow has them, with true nulls and true lists."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from gfabubbles._base.arrays import offsets_of
from gfabubbles._base.errors import DataError
from gfabubbles._base.text import Column, Lists, LongText, Text, concat, is_missing
from gfabubbles.columns.fields import Field, Fields


def record_batches(fields: Fields[Any], batches: Iterable[Mapping[str, Column]]) -> pa.RecordBatchReader:
    schema = pa.schema(pa.field(name, _type_of(field), field.is_nullable) for name, field in fields.items())
    arrays = ([_array(name, field, batch[name]) for name, field in fields.items()] for batch in batches)
    return pa.RecordBatchReader.from_batches(schema, (pa.record_batch(some, schema=schema) for some in arrays))


def _type_of(field: Field[Any]) -> pa.DataType:
    item = pa.type_for_alias(field.kind.value)
    return pa.large_list(item) if field.is_list else item


def _array(name: str, field: Field[Any], column: Column) -> pa.Array:
    column = column.whole() if isinstance(column, LongText) else column
    if isinstance(column, Lists):
        items = _values(name, field, column.items, has_nulls=True)
        return pa.LargeListArray.from_arrays(column.offsets.astype(np.int64), items)
    return _values(name, field, column, field.is_nullable)


def _values(name: str, field: Field[Any], column: Column, has_nulls: bool) -> pa.Array:
    is_null = is_missing(column) if has_nulls else np.zeros(len(column), np.bool_)
    if not isinstance(column, Text):
        return pa.array(column, pa.type_for_alias(field.kind.value), mask=is_null)
    text = concat(column)
    buffers = offsets_of(text.lengths), text.data, np.packbits(~is_null, bitorder="little")
    strings = pa.LargeStringArray.from_buffers(len(text), *map(pa.py_buffer, buffers))
    try:
        strings.validate(full=True)
    except pa.ArrowInvalid as error:
        raise DataError(f"the column '{name}' holds a name that is not UTF-8, which Arrow cannot; write tsv") from error
    return strings
