"""The bytes of an input: decompressed, read once from the front, and afterwards at any offset."""

import contextlib
import io
import os
import stat
import sys
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from typing import IO, Any, cast

from gfabubbles.errors import DataError

_GZIP = b"\x1f\x8b"


class Source:
    """A plain file is read again where it lies. Anything else is copied to TMPDIR on the way, if `keep` is set."""

    def __init__(self, path: str | os.PathLike[str], keep: bool) -> None:
        is_stdin = os.fspath(path) == "-"
        self.name = "standard input" if is_stdin else os.fspath(path)
        self._open = contextlib.ExitStack()
        weakref.finalize(self, self._open.close)
        with self._reporting():
            opened = open(sys.stdin.fileno() if is_stdin else path, "rb", closefd=not is_stdin)  # noqa: SIM115
            self._file = self._open.enter_context(opened)
            is_plain = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode) and self._file.tell() == 0
            magic = self._file.read(8)
        self._stream: Any = _Unread(magic, self._file)
        if magic.startswith(_GZIP):
            from isal import igzip

            self._stream, is_plain = igzip.open(io.BufferedReader(self._stream, 1 << 20)), False
        self._stamp = self._current_stamp() if is_plain else None
        self._spool: IO[bytes] | None = None
        if keep and not is_plain:
            with self._spooling():
                self._spool = self._open.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

    def read_into(self, buffer: memoryview) -> int:
        """Fill `buffer` with the next bytes. It falls short only at the end."""
        size = 0
        with self._reporting():
            while size < len(buffer) and (got := self._stream.readinto(buffer[size:])):
                size += got
        if self._spool:
            with self._spooling():
                self._spool.write(buffer[:size])
                self._spool.flush()
        return size

    def read_at(self, buffer: memoryview, offset: int) -> int:
        """Fill `buffer` with bytes that `read_into` has passed. Any thread may call this."""
        size, descriptor = 0, (self._spool or self._file).fileno()
        with self._reporting():
            while size < len(buffer) and (got := os.preadv(descriptor, [buffer[size:]], offset + size)):
                size += got
            if self._stamp not in (None, self._current_stamp()):
                raise DataError("the file changed while it was being read; run again", self.name)
        return size

    def _current_stamp(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) and error.errno:
                raise DataError(f"cannot read it: {error.strerror}", self.name) from error
            if isinstance(error, OSError | EOFError | zlib.error) or type(error).__name__ == "IsalError":
                raise DataError(f"the archive is truncated or corrupt ({error}); copy it again", self.name) from error
            raise

    @contextlib.contextmanager
    def _spooling(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"cannot keep a temporary copy ({error.strerror}); set TMPDIR to a folder with room"
            raise DataError(cause, self.name) from error


class _Unread(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), cast(io.BufferedReader, rest)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto(buffer)
