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
        on_terminate = signal.signal(signal.SIGTERM, _terminate)
        # No kernel calls BLAS, so NumPy need not start a pool of threads for it.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        try:
            return super().invoke(ctx)
        except GfabubblesError as error:
            log.error("%s", error)
            ctx.exit(2 if isinstance(error, UsageError) else 1)
        except MemoryError:
            log.error("out of memory; allow more, or give a chromosome at a time")
            ctx.exit(1)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or Python's last flush complains.
            ctx.exit(128 + signal.SIGPIPE)
        except KeyboardInterrupt:
            ctx.exit(128 + signal.SIGINT)
        finally:
            signal.signal(signal.SIGTERM, on_terminate)
            log.removeHandler(handler)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in record.getMessage())
        click.echo(f"gfabubbles: {level}{text}", err=True)


def _terminate(number: int, _: FrameType | None) -> None:
    sys.exit(128 + number)  # Unwinds, so temporary files are removed.
