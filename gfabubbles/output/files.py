"""Where output goes. A file appears whole, with its index, or not at all."""

import contextlib
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Literal, NamedTuple, TypeAlias, cast

from gfabubbles.errors import GfabubblesError, UsageError

Output: TypeAlias = str | os.PathLike[str] | IO[bytes] | None
BGZF_SUFFIXES = (".gz", ".bgz")
_TABIX_LIMIT = 1 << 29


class Index(NamedTuple):
    preset: Literal["bed", "vcf"]
    extent: Callable[[], int]  # Asked once all is written: no position is larger.


def file_name(output: Output) -> str | None:
    return os.fspath(output) if isinstance(output, str | os.PathLike) and os.fspath(output) != "-" else None


@contextlib.contextmanager
def open_output(output: Output, protect: str | None = None, index: Index | None = None) -> Iterator[IO[bytes]]:
    """Open a path, or standard output for None or `-`, or pass a stream through.

    A name that ends in `.gz` is written as BGZF, and indexed if `index` is given. `protect` is the input's path.
    """
    name = file_name(output)
    if name is None:
        stream = sys.stdout.buffer if output is None or isinstance(output, str | os.PathLike) else output
        with _reporting("the output"):
            yield stream
            stream.flush()
        return
    with _reporting(name):
        if os.path.exists(name) and not os.path.isfile(name):  # A pipe or a device, which cannot be replaced.
            with _open(name, name) as stream:
                yield stream
            return
        if protect and os.path.exists(name) and os.path.exists(protect) and os.path.samefile(name, protect):
            raise UsageError(f"{name} is the input; choose another name for the output")
        with _replacing(name, index if name.endswith(BGZF_SUFFIXES) else None) as temporary:  # noqa: SIM117
            with _open(temporary, name) as stream:
                yield stream


@contextlib.contextmanager
def _reporting(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise GfabubblesError(f"cannot write {name}: {error.strerror or error}") from error


@contextlib.contextmanager
def _open(path: str, name: str) -> Iterator[IO[bytes]]:
    with open(path, "wb") as stream:
        if name.endswith(BGZF_SUFFIXES):
            import pysam

            with pysam.BGZFile(path, "wb", None) as compressed:
                yield cast(IO[bytes], compressed)
        else:
            yield stream


@contextlib.contextmanager
def _replacing(name: str, index: Index | None) -> Iterator[str]:
    """Lend a temporary path beside `name`, and move it into place if all goes well."""
    target = Path(os.path.realpath(name))
    temporary = str(target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.tmp"))
    try:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        if index:
            import pysam

            is_csi = index.extent() >= _TABIX_LIMIT
            pysam.tabix_index(temporary, preset=index.preset, index=temporary + ".index", csi=is_csi, force=True)
            for stale in (".tbi", ".csi"):
                Path(name + stale).unlink(missing_ok=True)
        os.replace(temporary, target)
        if index:
            shutil.move(temporary + ".index", name + (".csi" if is_csi else ".tbi"))
    finally:
        for leftover in (temporary, temporary + ".index"):
            with contextlib.suppress(OSError):
                os.unlink(leftover)
