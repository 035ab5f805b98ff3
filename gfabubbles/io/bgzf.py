"""BGZF: gzip in blocks that are compressed apart, and so on threads. pysam's writer has only one."""

import contextlib
import io
import struct
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import IO, Any

import numpy as np

from gfabubbles._base.arrays import Int64s, offsets_of
from gfabubbles._base.threads import Pool
from gfabubbles.io.compression import BGZF_END

_BLOCK = 0xFF00  # Even noise of this size compresses to the 64 KB that a block may take.
_LEVEL = 3  # libdeflate's fastest that keeps a VCF within 1.5 times gzip's size. No level of ISA-L does.
_TASK = 8 * _BLOCK
_HEADER = BGZF_END[:16]  # Every block starts alike, up to its size.


Watch = Callable[[bytearray], object]
"""It is shown all the text, in order, and must not change it."""


def virtual_offsets(offsets: Int64s, blocks: Int64s) -> Int64s:
    """Places in the text, as where their block starts in the file, and then in 16 bits the place in that block."""
    return blocks[offsets // _BLOCK] << 16 | offsets % _BLOCK


@contextlib.contextmanager
def bgzf_writer(stream: IO[bytes], threads: int, watch: Watch = len) -> Iterator["Compressor"]:
    """After a failure the closing block is left out, so that no reader takes the output for whole."""
    with Pool(threads) as pool, Compressor(stream, pool, threads, watch) as compressor:
        yield compressor
        compressor.finish()


class Compressor(io.BufferedIOBase):
    """Blocks start at fixed offsets, so the file depends on neither the threads nor the sizes of the writes."""

    def __init__(self, stream: IO[bytes], pool: Pool, threads: int, watch: Watch) -> None:
        self._stream, self._pool, self._threads, self._watch = stream, pool, threads, watch
        self._held, self._block_sizes = bytearray(), list[int]()
        self._pending: deque[Future[list[bytes]]] = deque()

    @property
    def blocks(self) -> Int64s:
        """Where each that has been written starts, and then where the last ends."""
        return offsets_of(np.array(self._block_sizes, np.int64))

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        whole = rest = memoryview(data).cast("B")
        while rest:
            room = _TASK - len(self._held)
            self._held += rest[:room]
            rest = rest[room:]
            if len(self._held) == _TASK:
                self._hand_over(4 * (self._threads - 1))
        return len(whole)

    def finish(self) -> None:
        self._hand_over(0)
        self._stream.write(BGZF_END)

    def _hand_over(self, most_pending: int) -> None:
        self._pending.append(self._pool.submit(_compress, self._held))
        self._watch(self._held)
        self._held = bytearray()
        while len(self._pending) > most_pending:
            blocks = self._pending.popleft().result()
            self._stream.write(b"".join(blocks))
            self._block_sizes += map(len, blocks)


def _compress(data: bytearray) -> list[bytes]:
    import deflate

    blocks = []
    for start in range(0, len(data), _BLOCK):
        text = memoryview(data)[start : start + _BLOCK]
        packed, trailer = deflate.deflate_compress(text, _LEVEL), struct.pack("<II", deflate.crc32(text), len(text))
        size = len(_HEADER) + 2 + len(packed) + len(trailer)
        blocks.append(b"".join([_HEADER, struct.pack("<H", size - 1), packed, trailer]))
    return blocks
