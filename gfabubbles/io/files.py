"""Where output goes. A file appears whole, with its index, or not at all."""

import contextlib
import errno
import io
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Literal, NamedTuple, TypeAlias, cast

from gfabubbles._base.errors import GfabubblesError, UsageError
from gfabubbles.io.bgzf import Compressor, bgzf_writer
from gfabubbles.io.source import STANDARD_INPUT
from gfabubbles.io.tabix import CSI_DEPTH, TBI_DEPTH, WINDOW_BITS, Indexer, Unindexable

Output: TypeAlias = str | os.PathLike[str] | IO[bytes] | None
Inputs: TypeAlias = str | Iterable[str | None] | None
BGZF_SUFFIXES = (".gz", ".bgz")
_TBI_LIMIT, _CSI_LIMIT = (1 << WINDOW_BITS + 3 * depth for depth in (TBI_DEPTH, CSI_DEPTH))
_INDEX_SUFFIXES = (".tbi", ".csi")
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


class Index(NamedTuple):
    preset: Literal["bed", "vcf", "bcf"]
    extent: Callable[[], int]  # Asked once all is written: no position is larger.


def file_name(output: Output) -> str | None:
    return os.fspath(output) if isinstance(output, str | os.PathLike) and os.fspath(output) != "-" else None


@contextlib.contextmanager
def open_output(
    output: Output, protect: Inputs = None, index: Index | None = None, threads: int = 1
) -> Iterator[IO[bytes]]:
    """Open a path, or standard output for None or `-`, or pass a stream through.

    A name that ends in `.gz` is written as BGZF, and indexed if `index` is given. `protect` names the inputs.
    """
    name, inputs = file_name(output), [protect] if isinstance(protect, str) else list(filter(None, protect or ()))
    if name is None:
        is_given = not (output is None or isinstance(output, str | os.PathLike))
        stream = cast(IO[bytes], output) if is_given else _standard_output(inputs)
        with contextlib.nullcontext() if is_given else _reporting("the output"):  # Whoever opened a stream names it.
            stream = _Buffered(stream) if isinstance(stream, io.RawIOBase) else stream
            yield stream
            stream.flush()
        return
    if name.endswith((".zst", ".xz", ".bz2")):
        raise UsageError(f"cannot compress {name} that way; end the name in .gz, or pipe the output to a compressor")
    is_bcf = index is not None and index.preset == "bcf"  # Its writer compresses it, whatever its name.
    compresses = name.endswith(BGZF_SUFFIXES) and not is_bcf
    with _reporting(name):
        _refuse_input(name, name, inputs)
        if name.startswith(_DESCRIPTORS) or (os.path.exists(name) and not os.path.isfile(name)):
            # A pipe, a device or a file that is open, which cannot be replaced.
            with _open(name, compresses, threads) as stream:
                yield stream
            return
        with _replacing(name) as temporary:
            if index and index.preset != "bcf" and compresses:
                yield from _with_tabix(temporary, Indexer(index.preset), index.extent, threads)
                return
            with _open(temporary, compresses, threads) as stream:
                yield stream
            if index and is_bcf:
                _index_bcf(temporary, index.extent(), threads)


def write_view(sink: IO[bytes], view: memoryview) -> None:
    """Without a copy, unless the stream is a caller's own, which may take nothing but bytes."""
    sink.write(view if type(sink) in (io.BufferedWriter, _Buffered, Compressor) else view.tobytes())


def _standard_output(inputs: list[str]) -> IO[bytes]:
    if sys.stdout is None:
        raise GfabubblesError("cannot write the output: standard output is closed")
    with contextlib.suppress(io.UnsupportedOperation):  # It was replaced by a stream in memory.
        _refuse_input("standard output", sys.stdout.fileno(), inputs)
    return sys.stdout.buffer


class _Buffered(io.BufferedWriter):
    """An unbuffered stream, such as standard output under PYTHONUNBUFFERED, may take only part of a write."""

    def close(self) -> None:
        """The stream is not ours."""


def _refuse_input(name: str, output: str | int, inputs: list[str]) -> None:
    for file in inputs if os.path.isfile(output) else ():
        with contextlib.suppress(OSError):
            if os.path.samefile(output, 0 if file in (STANDARD_INPUT, "-") else file):
                raise UsageError(f"{name} is the input; choose another name for the output")


@contextlib.contextmanager
def _reporting(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except Unindexable as error:
        raise GfabubblesError(f"cannot write {name}: it cannot be indexed, since {error}") from error
    except OSError as error:
        cause = error.strerror or f"{error}; check that the disk has room"  # pysam gives no error number.
        raise GfabubblesError(f"cannot write {name}: {cause}") from error


@contextlib.contextmanager
def _open(path: str, compresses: bool, threads: int) -> Iterator[IO[bytes]]:
    with open(path, "ab") as stream:  # Appending loses nothing if `path` is a descriptor.
        if compresses:
            with bgzf_writer(stream, threads) as compressed:
                yield cast(IO[bytes], compressed)
        else:
            yield stream


def _with_tabix(path: str, indexer: Indexer, extent: Callable[[], int], threads: int) -> Iterator[IO[bytes]]:
    with open(path, "wb") as stream, bgzf_writer(stream, threads, indexer.add) as compressed:
        yield cast(IO[bytes], compressed)
    suffix, depth = (".tbi", TBI_DEPTH) if _indexable(extent()) < _TBI_LIMIT else (".csi", CSI_DEPTH)
    with _open(path + suffix, True, threads) as sink:
        sink.write(indexer.finish(compressed.blocks, depth))


def _index_bcf(path: str, extent: int, threads: int) -> None:
    import pysam
    from pysam import bcftools, utils

    _indexable(extent)
    verbosity = pysam.set_verbosity(0)  # Else it prints its own account of an error.
    try:
        bcftools.index("--csi", f"--threads={threads}", f"--output={path}.csi", path, catch_stdout=False)
    except utils.SamtoolsError as error:
        raise OSError("its index could not be made") from error
    finally:
        pysam.set_verbosity(verbosity)


def _indexable(extent: int) -> int:
    if extent >= _CSI_LIMIT:
        raise GfabubblesError(f"an index holds no position past {_CSI_LIMIT:,}; write the output without .gz")
    return extent


@contextlib.contextmanager
def _replacing(name: str) -> Iterator[str]:
    """Lend a temporary path beside `name`. If all goes well, move it into place, with any index that it has got."""
    target = Path(os.path.realpath(name))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    temporary, is_complete = str(target.with_name(f".{target.name[:50]}.{os.urandom(6).hex()}.tmp")), False
    try:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        is_complete = True
        os.replace(temporary, target)
    finally:
        try:
            # Once the file has moved, its index must follow, even if a signal came in between.
            if is_complete and not os.path.exists(temporary):
                _replace_index(name, str(target), temporary)
        finally:
            for suffix in ("", *_INDEX_SUFFIXES):
                with contextlib.suppress(OSError):
                    os.unlink(temporary + suffix)


def _replace_index(name: str, target: str, temporary: str) -> None:
    """Readers look for an index beside the name that they are given, so a link to the file gets a link to it."""
    suffix = next((suffix for suffix in _INDEX_SUFFIXES if os.path.exists(temporary + suffix)), None)
    for file in (name, target):
        if suffix or file.endswith((*BGZF_SUFFIXES, ".bcf")):
            for stale in _INDEX_SUFFIXES:
                Path(file + stale).unlink(missing_ok=True)
    if suffix:
        os.replace(temporary + suffix, target + suffix)
        if os.path.islink(name):
            os.symlink(os.path.relpath(target + suffix, os.path.realpath(os.path.dirname(name))), name + suffix)
