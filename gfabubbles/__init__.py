"""Find the variant sites of a pangenome graph.

The names in `__all__` are the whole public interface. They load on first use, so importing this package loads
neither NumPy nor Numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

from gfabubbles._base.errors import DataError, GfabubblesError, UsageError

if TYPE_CHECKING:
    from gfabubbles._base.text import MISSING, Lists, Text, concat, delimited, join
    from gfabubbles.api.annotation import Annotation, annotate, lift
    from gfabubbles.api.bubbles import Bubbles, find
    from gfabubbles.api.genotypes import Genotypes
    from gfabubbles.api.graph import Graph, read
    from gfabubbles.api.indexes import index
    from gfabubbles.api.lifting import Lifted
    from gfabubbles.api.spqr import write_spqr
    from gfabubbles.api.stats import stats
    from gfabubbles.api.subgraphs import extract, split
    from gfabubbles.api.table import Table
    from gfabubbles.api.walks import Walks, check_walk, walks
    from gfabubbles.api.warmup import warmup
    from gfabubbles.plugin import Writer, choose_writer, writers

__version__ = "0.2.2"
__all__ = [
    "MISSING",
    "Annotation",
    "Bubbles",
    "DataError",
    "Genotypes",
    "GfabubblesError",
    "Graph",
    "Lifted",
    "Lists",
    "Table",
    "Text",
    "UsageError",
    "Walks",
    "Writer",
    "annotate",
    "check_walk",
    "choose_writer",
    "concat",
    "delimited",
    "extract",
    "find",
    "index",
    "join",
    "lift",
    "read",
    "split",
    "stats",
    "walks",
    "warmup",
    "write_spqr",
    "writers",
]

_HOMES = {
    "api.annotation": ("Annotation", "annotate", "lift"),
    "api.bubbles": ("Bubbles", "find"),
    "api.genotypes": ("Genotypes",),
    "api.graph": ("Graph", "read"),
    "api.indexes": ("index",),
    "api.lifting": ("Lifted",),
    "api.spqr": ("write_spqr",),
    "api.stats": ("stats",),
    "api.walks": ("Walks", "check_walk", "walks"),
    "api.subgraphs": ("extract", "split"),
    "api.table": ("Table",),
    "api.warmup": ("warmup",),
    "_base.text": ("MISSING", "Lists", "Text", "concat", "delimited", "join"),
    "plugin": ("Writer", "choose_writer", "writers"),
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(importlib.import_module(f"gfabubbles.{module}"), name))
        raise AttributeError(f"module 'gfabubbles' has no attribute '{name}'")
