"""Columns as JSON objects, one a line."""

import json
from collections.abc import Mapping

import numpy as np

from gfabubbles._base.text import Column, Text, TextPart, concat, is_missing
from gfabubbles.graph.escape import replace_bytes

_UNSAFE = np.zeros(256, np.bool_)
_UNSAFE[[*range(ord(" ")), *b'"\\']] = True
_NULL = Text.of(["", "null"])


def json_lines(columns: Mapping[str, Column]) -> Text:
    parts: list[TextPart] = []
    for name, column in columns.items():
        missing = is_missing(column)
        value = (
            concat('"', replace_bytes(column, _UNSAFE, b"\\u00"), '"') if isinstance(column, Text) else concat(column)
        )
        parts += [
            "," if parts else "{",
            json.dumps(name) + ":",
            value.only(~missing),
            _NULL.take(missing.view(np.uint8)),
        ]
    return concat(*parts, "}\n")
