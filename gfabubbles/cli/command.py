"""What every command does alike: notices go to standard error, and an expected failure becomes one line."""

import logging
import os
import signal
import sys
from types import FrameType
from typing import Any

import click

from gfabubbles import GfabubblesError, UsageError


class Command(click.Command):
    """Adds `-q`. The exit status is 1 for bad data, 2 for bad usage, and 128 + n after signal n."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.params.append(click.Option(["-q", "--quiet"], is_flag=True, help="Print nothing but errors."))

    def invoke(self, ctx: click.Context) -> Any:
        log, handler = logging.getLogger("gfabubbles"), _Notices()
        log.setLevel(logging.ERROR if ctx.params.pop("quiet") else logging.INFO)
        log.addHandler(handler)
        # A signal that is ignored, as under nohup, stays so.
        caught = [number for number in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(number) == signal.SIG_DFL]
        for number in caught:
            signal.signal(number, _terminate)
        # No kernel calls BLAS, so NumPy need not start a pool of threads for it.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        try:
            return super().invoke(ctx)
        except GfabubblesError as error:
            log.error("%s", error)
            _drop_unwritten_output()
            ctx.exit(2 if isinstance(error, UsageError) else 1)
        except MemoryError:
            log.error("out of memory; allow more, or give a chromosome at a time")
            ctx.exit(1)
        except BrokenPipeError:
            _drop_unwritten_output()
            ctx.exit(128 + signal.SIGPIPE)
        except KeyboardInterrupt:
            ctx.exit(128 + signal.SIGINT)
        finally:
            for number in caught:
                signal.signal(number, signal.SIG_DFL)
            log.removeHandler(handler)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in record.getMessage())
        click.echo(f"gfabubbles: {level}{text}", err=True)


def _drop_unwritten_output() -> None:
    """If standard output is broken or full, Python's last flush would complain, and change the exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _terminate(number: int, _: FrameType | None) -> None:
    sys.exit(128 + number)  # Unwinds, so temporary files are removed.
