"""Standard error: notices, and on a terminal one line that says what a long run is doing."""

import contextlib
import logging
import shutil
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any

import click

from gfabubbles import GfabubblesError

_PATIENCE = 1.0  # Seconds before the line appears.


class _Console(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._start, self._doing = time.monotonic(), ""
        self._line: Any = None
        self._warnings: set[str] = set()  # A writer that reads several tables is warned of each.

    def emit(self, record: logging.LogRecord) -> None:
        if record.name == "gfabubbles.progress":
            self._doing = record.getMessage()
            if self._doing.startswith("writing") and sys.stdout and sys.stdout.isatty():
                self._doing = ""  # The output itself shows progress, and the two would mix.
            if not self._doing:
                self.erase()
            return
        level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in record.getMessage())
        if record.levelno == logging.WARNING:
            if text in self._warnings:
                return
            self._warnings.add(text)
        self.erase()
        click.echo(f"gfabubbles: {level}{text}", err=True)

    def keep_drawing(self, done: threading.Event) -> None:
        """Kernels release the GIL, so the clock runs on during a long one."""
        done.wait(_PATIENCE)
        while not done.wait(0.2):
            with self.lock or contextlib.nullcontext():
                if self._doing:
                    self._line = _new_line() if self._line is None else self._line
                    self._line.set_description_str(
                        f"gfabubbles: {self._doing} [{time.monotonic() - self._start:.0f} s]"
                    )
        if self._line is not None:
            self._line.close()

    def erase(self) -> None:
        if self._line is not None and self._line.desc:
            self._line.clear()
            self._line.desc = ""


def _new_line() -> Any:
    from tqdm import tqdm  # A short run never loads it.

    tqdm.monitor_interval = 0  # It needs no thread of its own, and no lock between processes.
    tqdm.set_lock(threading.RLock())
    columns, rows = shutil.get_terminal_size()  # By itself, it shows nothing on a terminal that tells no size.
    return tqdm(bar_format="{desc}", leave=False, ncols=columns - 1, nrows=rows)


@contextlib.contextmanager
def console(quiet: bool, verbose: bool) -> Iterator[None]:
    log, progress, handler = logging.getLogger("gfabubbles"), logging.getLogger("gfabubbles.progress"), _Console()
    shows_progress = sys.stderr.isatty() and not quiet
    log.setLevel(logging.ERROR if quiet else logging.DEBUG if verbose else logging.INFO)
    progress.setLevel(logging.DEBUG if shows_progress else logging.ERROR)
    log.addHandler(handler)
    done = threading.Event()
    drawer = threading.Thread(target=handler.keep_drawing, args=(done,), daemon=True)
    if shows_progress:
        with contextlib.suppress(RuntimeError):  # With no room for a thread, a run does without the line.
            drawer.start()
    try:
        yield
    finally:
        done.set()
        if drawer.is_alive():
            drawer.join()
        log.removeHandler(handler)


def print_lines(lines: Iterable[str]) -> None:
    """To standard output, failing as any other output does."""
    if sys.stdout is None:
        raise GfabubblesError("cannot write the output: standard output is closed")
    try:
        click.echo("\n".join(lines))
    except BrokenPipeError:
        raise
    except OSError as error:
        raise GfabubblesError(f"cannot write the output: {error.strerror}") from error
