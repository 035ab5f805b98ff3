"""Columns as small JSON values. `script/columns.js` unpacks them."""

import base64
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfabubbles import MISSING, delimited
from gfabubbles_writers.plotting import printable
from gfabubbles_writers.report.columns import Integers

Packed = dict[str, Any]


def integers(values: Integers, *, as_steps: bool = False) -> Packed:
    """Each as a code: 0 for none, and from 1 for the least. With `as_steps`, it codes the step from the one before.

    The lowest bytes of all codes come first, then the next, and so on, because like bytes deflate well.
    """
    is_known = values != MISSING
    known = values[is_known]
    coded = np.diff(known, prepend=0) if as_steps else known
    least = int(coded.min(initial=0))
    codes = np.zeros(len(values), "<u8")
    codes[is_known] = coded - least + 1
    width = (int(codes.max(initial=0)).bit_length() + 7) // 8
    return {
        "kind": "integers",
        "length": len(values),
        "least": least,
        "asSteps": as_steps,
        "largest": int(np.abs(known).max(initial=0)),
        "bytes": _deflated(codes.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes()),
    }


def categories(strings: Iterable[str]) -> Packed:
    """Text that repeats: each distinct string once, and a number for each row."""
    numbers: dict[str, int] = {}
    codes = np.fromiter((numbers.setdefault(string, len(numbers)) for string in strings), np.int64)
    return {"kind": "categories", "names": list(map(printable, numbers)), "codes": integers(codes)}


def reals(values: NDArray[np.float64]) -> Packed:
    """As the BED writes them."""
    distinct, codes = np.unique(values, return_inverse=True)
    return {"kind": "reals", "names": list(delimited([distinct], end="")), "codes": integers(codes)}


def lines(strings: Iterable[str]) -> Packed:
    """Text that holds no line break, with one before and after each string."""
    return {"kind": "lines", "bytes": _deflated("\n".join(["", *strings, ""]).encode("utf-8", "surrogateescape"))}


def _deflated(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data)).decode()
