"""BGZF: gzip in blocks that are compressed apart, and so on threads. pysam's writer has only one."""

import contextlib
import io
import struct
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from typing import IO, Any, cast

from gfabubbles._base.threads import Pool
from gfabubbles.io.compression import BGZF_END

_BLOCK = 0xFF00  # Even noise of this size compresses to the 64 KB that a block may take.
_LEVEL = 3  # libdeflate's fastest that keeps a VCF within 1.5 times gzip's size. No level of ISA-L does.
_TASK = 8 * _BLOCK
_HEADER = BGZF_END[:16]  # Every block starts alike, up to its size.


@contextlib.contextmanager
def bgzf_writer(stream: IO[bytes], threads: int) -> Iterator[IO[bytes]]:
    """After a failure the closing block is left out, so that no reader takes the output for whole."""
    with Pool(threads) as pool, Compressor(stream, pool, threads) as compressor:
        yield cast(IO[bytes], compressor)
        compressor.finish()


class Compressor(io.BufferedIOBase):
    """Blocks start at fixed offsets, so the file depends on neither the threads nor the sizes of the writes."""

    def __init__(self, stream: IO[bytes], pool: Pool, threads: int) -> None:
        self._stream, self._pool, self._threads = stream, pool, threads
        self._held = bytearray()
        self._pending: deque[Future[bytes]] = deque()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        whole = rest = memoryview(data).cast("B")
        while rest:
            room = _TASK - len(self._held)
            self._held += rest[:room]
            rest = rest[room:]
            if len(self._held) == _TASK:
                self._hand_over(2 * self._threads - 2)
        return len(whole)

    def finish(self) -> None:
        self._hand_over(0)
        self._stream.write(BGZF_END)

    def _hand_over(self, most_pending: int) -> None:
        self._pending.append(self._pool.submit(_compress, self._held))
        self._held = bytearray()
        while len(self._pending) > most_pending:
            self._stream.write(self._pending.popleft().result())


def _compress(data: bytearray) -> bytes:
    import deflate

    parts: list[bytes | bytearray] = []
    for start in range(0, len(data), _BLOCK):
        block = data[start : start + _BLOCK]
        packed, trailer = deflate.deflate_compress(block, _LEVEL), struct.pack("<II", deflate.crc32(block), len(block))
        size = len(_HEADER) + 2 + len(packed) + len(trailer)
        parts += [_HEADER, struct.pack("<H", size - 1), packed, trailer]
    return b"".join(parts)
