"""Compressed input, told by its first bytes. Every reader here notices an archive that stops short."""

import contextlib
import functools
import io
import itertools
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any

from gfabubbles._base.threads import ordered_map

_BGZF = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_ZSTD = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")  # A frame, or one to skip, as pzstd starts with.
_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_BLOCK_SIZE = 1 << 17  # Of input.
_RUN_SIZE = 1 << 20  # Of the text that one thread inflates at a time.


class BadArchive(Exception):
    """The caller knows the file."""


def decompressed(head: bytes, stream: io.RawIOBase, threads: int) -> io.RawIOBase | None:
    """What `stream` holds, or None if it is not compressed. It starts with `head`."""
    if _BGZF.match(head):
        return _Pieces(_inflate_bgzf(stream, threads))
    if head.startswith(b"\x1f\x8b"):
        return _Gzip(stream)
    if _ZSTD.match(head):
        return zstd_frames(stream)
    if head.startswith(b"\xfd7zXZ\0"):
        import lzma

        return _Frames(stream, lzma.LZMADecompressor, lzma.LZMAError)
    if _BZIP2.match(head):
        import bz2

        return _Frames(stream, bz2.BZ2Decompressor, OSError)
    return None


def zstd_module() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


def zstd_frames(stream: io.RawIOBase | io.BytesIO) -> io.RawIOBase:
    zstd = zstd_module()
    options = {zstd.DecompressionParameter.window_log_max.value: 31}  # As large as `zstd --long` makes it.
    return _Frames(stream, lambda: zstd.ZstdDecompressor(options=options), zstd.ZstdError)


class Stream(io.RawIOBase):
    def readable(self) -> bool:
        return True


class _Pieces(Stream):
    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._ready = pieces, io.BytesIO()

    def readinto(self, buffer: Any) -> int:
        while not (size := self._ready.readinto(buffer)) and len(buffer):
            if (piece := next(self._pieces, None)) is None:
                break
            self._ready = io.BytesIO(piece)
        return size


class _Frames(Stream):
    """Archives end to end. The libraries' own file objects take a damaged or missing later part for the end.

    A few bytes can expand to gigabytes, so no more is decompressed than was asked for.
    """

    def __init__(self, stream: io.RawIOBase | io.BytesIO, start: Callable[[], Any], failure: type[Exception]) -> None:
        self._blocks = iter(functools.partial(stream.read, _BLOCK_SIZE), b"")
        self._start, self._failure = start, failure
        self._frame = start()

    def readinto(self, buffer: Any) -> int:
        text = b""
        while not text and len(buffer):
            block = b""
            if self._frame.eof:
                if not (block := self._next_frame()):
                    break
                self._frame = self._start()
            elif self._frame.needs_input and not (block := next(self._blocks, b"")):
                raise BadArchive("it ends too soon")
            try:
                text = self._frame.decompress(block, min(len(buffer), _RUN_SIZE))
            except self._failure as error:
                raise BadArchive(error) from error
        buffer[: len(text)] = text
        return len(text)

    def _next_frame(self) -> bytes:
        """Its first bytes, after any padding."""
        block = self._frame.unused_data.lstrip(b"\0")
        return block or next((rest for padded in self._blocks if (rest := padded.lstrip(b"\0"))), b"")


def _inflate_bgzf(stream: io.RawIOBase, threads: int) -> Iterator[bytes]:
    """Each block states its size, so runs of blocks are inflated on threads.

    The last block, and anything after it that is no block, is read as ordinary gzip. Cut between two blocks, BGZF is
    still good gzip, and only the lack of its closing block shows the loss.
    """
    held, unread = bytearray(), iter(functools.partial(stream.read, _RUN_SIZE), b"")
    yield from ordered_map(_inflate, _runs_of_blocks(unread, held), threads)
    rest = _Gzip(_Pieces(itertools.chain([bytes(held)], unread)), BGZF_END)
    yield from iter(functools.partial(rest.read, _RUN_SIZE), b"")


def _runs_of_blocks(unread: Iterator[bytes], held: bytearray) -> Iterator[bytes]:
    """Whole blocks, each of which another follows. What was read past them stays in `held`."""
    end = n_inflated = 0
    for piece in unread:
        held += piece
        # A block's header has 18 bytes, and ends in the block's size less one. The block ends in the size of its text.
        while (after := end + 1 + int.from_bytes(held[end + 16 : end + 18], "little")) + 18 <= len(held):
            if not (held.startswith(BGZF_END[:4], after) and held.startswith(BGZF_END[10:16], after + 10)):
                return
            end, n_inflated = after, n_inflated + int.from_bytes(held[after - 4 : after], "little")
            if n_inflated >= _RUN_SIZE:
                yield bytes(held[:end])
                del held[:end]
                end = n_inflated = 0


def _inflate(run: bytes) -> bytes:
    from isal import igzip

    with _reporting_gzip():
        return igzip.decompress(run)


@contextlib.contextmanager
def _reporting_gzip() -> Iterator[None]:
    from isal import igzip, isal_zlib

    failures: Any = (EOFError, igzip.BadGzipFile, isal_zlib.error)
    try:
        yield
    except failures as error:
        raise BadArchive(error) from error


class _Gzip(Stream):
    def __init__(self, stream: io.RawIOBase, closing: bytes = b"") -> None:
        from isal import igzip

        self._packed, self._closing = _Tailed(stream), closing
        self._file = igzip.open(io.BufferedReader(self._packed, 1 << 20))

    def readinto(self, buffer: Any) -> int:
        with _reporting_gzip():
            size = self._file.readinto(buffer)
        if size == 0 and len(buffer) and not self._packed.tail.endswith(self._closing):
            raise BadArchive("BGZF's closing block is missing")
        return size


class _Tailed(Stream):
    """Remembers the last bytes that were read."""

    def __init__(self, stream: io.RawIOBase) -> None:
        self._stream, self.tail = stream, b""

    def readinto(self, buffer: Any) -> int:
        size, most = self._stream.readinto(buffer) or 0, len(BGZF_END)
        self.tail = (self.tail + bytes(buffer[max(0, size - most) : size]))[-most:]
        return size
