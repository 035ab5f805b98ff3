"""Compiled kernels on disk.

Numba's own cache watches only a kernel's file, ignores the bounds-check setting, and keeps an index that jobs
starting at once can scramble. Here each compiled signature is one file, renamed into place, whose name is a hash
of everything that it depends on. A stale file is therefore never read, and nothing needs a lock. A file starts
with a checksum, so a damaged one is compiled again rather than run.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import compiler, serialize
from platformdirs.unix import Unix

_log = logging.getLogger(__name__)
_PACKAGE = Path(__file__).parent.parent
_DAY = 24 * 60 * 60
_KEPT_FOR = 30 * _DAY
_CHECKSUM_SIZE = hashlib.sha256().digest_size
_IMPORT = re.compile(rb"\nfrom gfabubbles\.([\w.]+) import (\([^)]*\)|.*)")


class KernelCache:
    """What a Numba dispatcher asks of its cache, for one function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @property
    def cache_path(self) -> str:
        return str(next(_folders(), ""))

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context.codegen())
        for folder in _folders():
            try:
                content = (folder / name).read_bytes()
            except OSError:
                continue
            checksum, payload = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
            if checksum == _checksum(payload):
                _mark_as_used(folder / name)
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        name = self._file_name(signature, result.codegen)
        payload = serialize.dumps(result._reduce())
        for folder in _folders(create=True):
            temporary = folder / f"{name}.{os.urandom(8).hex()}.tmp"
            try:
                temporary.write_bytes(_checksum(payload) + payload)
                temporary.replace(folder / name)
                return _prune(folder)
            except OSError:
                continue
            finally:
                with contextlib.suppress(OSError):
                    temporary.unlink()

    def flush(self) -> None:
        """Nothing to forget: a changed kernel has another file name."""

    def _file_name(self, signature: Any, generator: Any) -> str:
        key = (
            _fingerprint(self._function.__code__.co_filename),
            str(signature),
            generator.magic_tuple(),
            (sys.version_info[:2], numba.__version__, np.__version__, numba.config.BOUNDSCHECK, int(numba.config.OPT)),
        )
        return f"{self._function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}.kernel"


@functools.cache
def _prune(folder: Path) -> None:
    """Remove the kernels that no run has loaded for a long time: those of other versions, mostly."""
    for file in (*folder.glob("*.kernel"), *folder.glob("*.kernel.*.tmp")):
        with contextlib.suppress(OSError):
            if time.time() - file.stat().st_mtime > _KEPT_FOR:
                file.unlink()


def _mark_as_used(file: Path) -> None:
    with contextlib.suppress(OSError):
        if time.time() - file.stat().st_mtime > _DAY:
            file.touch()


def _checksum(payload: bytes) -> bytes:
    return hashlib.sha256(payload).digest()


@functools.cache
def _fingerprint(file: str) -> bytes:
    """A hash of a source file and of every module of ours that it imports, directly or not."""
    with open(file, "rb") as stream:
        source = stream.read()
    digest = hashlib.sha256(source)
    for module, names in _IMPORT.findall(b"\n" + source):
        # Without a fingerprint of its own it is a folder, and the names are its modules.
        digest.update(_of_module(module) or b"".join(_of_module(module + b"." + n) for n in re.findall(rb"\w+", names)))
    return digest.digest()


@functools.cache
def _of_module(module: bytes) -> bytes:
    file = os.path.join(_PACKAGE, *module.decode().split(".")) + ".py"
    return _fingerprint(file) if os.path.exists(file) else b""


def writable_folder() -> Path | None:
    """Where a newly compiled kernel goes."""
    return next((f for f in _folders(create=True) if os.path.isdir(f) and os.access(f, os.W_OK | os.X_OK)), None)


def _preferred_folder() -> Path | None:
    if chosen := os.environ.get("GFABUBBLES_CACHE_DIR"):
        return Path(chosen)
    base = os.environ.get("NUMBA_CACHE_DIR")
    try:
        folder = Path(base, "gfabubbles") if base else Unix("gfabubbles").user_cache_path  # On macOS too.
    except RuntimeError:  # There is no home.
        return None
    return folder if folder.is_absolute() else None


def _folders(create: bool = False) -> Iterator[Path]:
    """The places to look in, best first. With `create`, those that exist or could be made."""
    if preferred := _preferred_folder():
        with contextlib.suppress(OSError):
            if create:
                preferred.mkdir(parents=True, exist_ok=True)
        yield preferred
    # A cached kernel is code, so a folder in a shared place is trusted only if nobody else can write to it.
    try:
        fallback = Path(tempfile.gettempdir(), f"gfabubbles-{os.getuid()}")
        if create:
            fallback.mkdir(mode=0o700, exist_ok=True)
        status = fallback.lstat()
    except OSError:
        return
    if status.st_uid == os.getuid() and not status.st_mode & 0o022:
        yield fallback


@functools.cache
def _announce_compiling() -> None:
    if writable_folder():
        _log.info("compiling kernels for this machine; later runs start at once")
    else:
        _log.warning("compiling kernels, with nowhere to keep them; set GFABUBBLES_CACHE_DIR to a writable folder")
