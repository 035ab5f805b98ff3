"""Sharing a first run's compiling with a second process, since Numba compiles on one thread."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import gfabubbles

_REHEARSAL = sys.executable, "-P", "-m", "gfabubbles.api.rehearsal"


@contextlib.contextmanager
def compiling_ahead(threads: int | None, run: contextlib.ExitStack) -> Iterator[None]:
    """If anything is compiled in here, start `api/rehearsal.py` until `run` ends. Nothing waits for it, or needs it."""
    from numba.core import event  # Printing the help must not load Numba.

    class Starter(event.Listener):  # type: ignore[misc]
        may_start = threads != 1

        def on_start(self, _: Any) -> None:
            if self.may_start:
                self.may_start = False
                with contextlib.suppress(OSError):
                    run.callback(_stop, _start())

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Starter()):
        yield


def _start() -> "subprocess.Popen[bytes]":
    """It ends when its input does, and so even if we are killed."""
    null = subprocess.DEVNULL
    return subprocess.Popen(_REHEARSAL, stdin=subprocess.PIPE, stdout=null, stderr=null, process_group=0)


def _stop(helper: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(OSError):
        os.killpg(helper.pid, signal.SIGKILL)
    helper.communicate()


@contextlib.contextmanager
def read_compiling_ahead(
    file: str, path_pattern: str | None, threads: int | None, index: str | None
) -> Iterator["gfabubbles.Graph"]:
    """If even reading must be compiled, so must all that is then done with the graph."""
    with contextlib.ExitStack() as run:
        with compiling_ahead(threads, run):
            graph = gfabubbles.read(file, path_pattern=path_pattern, threads=threads, index=index)
        yield graph
