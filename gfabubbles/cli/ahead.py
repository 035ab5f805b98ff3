"""Sharing a first run's compiling with a second process, since Numba compiles on one thread."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def compiling_ahead(threads: int | None) -> Iterator[None]:
    """Once this process has to compile, start `api/rehearsal.py` beside it. Nothing waits for that, or needs it."""
    from numba.core import event  # Printing the help must not load Numba.

    helpers: list[subprocess.Popen[bytes]] = []

    class Starter(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if threads != 1 and not helpers:
                command, null = [sys.executable, "-P", "-m", "gfabubbles.api.rehearsal"], subprocess.DEVNULL
                with contextlib.suppress(OSError):
                    helpers.append(subprocess.Popen(command, stdin=null, stdout=null, stderr=null, process_group=0))

        def on_end(self, _: Any) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Starter()):
            yield
    finally:
        for helper in helpers:
            with contextlib.suppress(OSError):
                os.killpg(helper.pid, signal.SIGKILL)
            helper.wait()
