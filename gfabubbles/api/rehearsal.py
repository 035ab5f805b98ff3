"""A program that fills the cache with the kernels of `annotate`, last first, so that a real run meets it half way.

A kernel is compiled for the types of its arguments. To learn those, a tiny graph is annotated with compiling off.
"""

import importlib
import io
import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

import gfabubbles
from gfabubbles._base import cache, jit
from gfabubbles._base.threads import available_cores
from gfabubbles.api import toys

Call = tuple[str, str, tuple[Any, ...]]  # A kernel's module, its name, and the types of its arguments.


def compile_backwards() -> None:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        calls = pool.apply(rehearse)
    for module, name, signature in reversed(calls):
        getattr(importlib.import_module(module), name).compile(signature)


def rehearse() -> list[Call]:
    """The distinct calls, in order. This takes a process of its own, in which no kernel is defined yet."""
    calls: dict[Call, None] = {}

    def watch(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            calls[function.__module__, function.__name__, tuple(map(numba.typeof, arguments))] = None
            return _as_if_compiled(function(*arguments))

        return call

    numba.config.DISABLE_JIT, jit.watch = True, watch
    with tempfile.NamedTemporaryFile() as file, np.errstate(over="ignore"):
        Path(file.name).write_bytes(next(toys.graphs())[0])
        gfabubbles.annotate(gfabubbles.read(file.name, threads=1)).write(io.BytesIO(), "bed")
    return list(calls)


def _as_if_compiled(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple(map(_as_if_compiled, result))
    return result.item() if isinstance(result, np.generic) else result


def _end_with_input() -> None:
    """The run holds the other end. The group is this process and its child."""
    os.read(0, 1)
    os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__" and available_cores() > 1 and cache.writable_folder():
    threading.Thread(target=_end_with_input, daemon=True).start()
    compile_backwards()
