"""The stages of a run. Their progress and their costs are log records, which the command line may show."""

import contextlib
import ctypes
import logging
import resource
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass

from gfabubbles._base.spill import release_pages

progress_log = logging.getLogger("gfabubbles.progress")
"""At DEBUG level, what is being done now. An empty message means nothing."""
_cost_log = logging.getLogger("gfabubbles.stages")
# glibc keeps freed arrays of middling size for reuse, and the next stage's larger ones would come on top of them.
_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)


@dataclass
class _Stage:
    name: str
    seconds_inside: float = 0  # Spent in other stages, which a stage starts when it first needs their results.


class _Open(threading.local):
    def __init__(self) -> None:
        self.stages: list[_Stage] = []


_open = _Open()


@contextlib.contextmanager
def stage(name: str) -> Iterator[None]:
    """Use it with `with`, or as a decorator."""
    stages, start = _open.stages, time.perf_counter()
    stages.append(_Stage(name))
    progress()
    try:
        yield
    finally:
        seconds, inside = time.perf_counter() - start, stages.pop().seconds_inside
        if stages:
            stages[-1].seconds_inside += seconds
        progress()
    release_pages()
    if _malloc_trim and seconds > 0.1:
        _malloc_trim(0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)
    _cost_log.debug("%s: %.2f s, peak memory so far %s MB", name, seconds - inside, f"{peak:,}")


def progress(detail: str = "") -> None:
    """Say how far the current stage has come."""
    if progress_log.isEnabledFor(logging.DEBUG) and threading.current_thread() is threading.main_thread():
        name = _open.stages[-1].name if _open.stages else ""
        progress_log.debug("%s", f"{name}, {detail}" if name and detail else name)
