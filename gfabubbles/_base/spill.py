"""Arrays that wait for later: in memory while they are few, and then in a nameless file in TMPDIR."""

import contextlib
import mmap
import tempfile
import threading
import weakref
from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from gfabubbles._base.arrays import Bytes, Int64s, Records, offsets_of
from gfabubbles._base.errors import GfabubblesError

_IN_MEMORY = 1 << 22
_maps: list[weakref.ref[mmap.mmap]] = []


class Spill:
    """Any thread may add to it, and read what was added."""

    def __init__(self) -> None:
        self._file, self._lock = tempfile.SpooledTemporaryFile(_IN_MEMORY), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, _discard, self._file)

    def add(self, array: Records) -> int:
        """Returns the offset of its first byte."""
        with self._lock, _reporting():
            offset = self._file.seek(0, 2)
            self._file.write(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
            self._file.flush()
        return offset

    def gather(self, offsets: Int64s, sizes: Int64s) -> Bytes:
        """These ranges of bytes, end to end. Ranges that follow one another are read as one."""
        places = offsets_of(sizes)
        firsts = np.flatnonzero(np.diff(offsets - places[:-1], prepend=-1 - places[-1]))
        bounds, data = np.append(places[firsts], places[-1]).tolist(), np.empty(places[-1], np.uint8)
        with self._lock, _reporting():
            for offset, start, end in zip(offsets[firsts].tolist(), bounds, bounds[1:], strict=False):
                self._file.seek(offset)
                self._file.readinto(data[start:end].data)
        return data

    def whole(self) -> Bytes:
        """All that was added. Of a file, only the pages read since `release_pages` take memory."""
        with _reporting():
            if (size := self._file.seek(0, 2)) > _IN_MEMORY:
                pages = mmap.mmap(self._file.fileno(), size)
                _maps.append(weakref.ref(pages, _maps.remove))
                return np.frombuffer(pages, np.uint8)
        return self.gather(np.zeros(1, np.int64), np.array([size]))


class SpilledColumn:
    """An array that is written a piece at a time, and not read until it is whole. A lone piece is kept as it is."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype, self._spill, self.size = np.dtype(dtype), Spill(), 0
        self._lone: Records | None = None

    def extend(self, items: Records) -> None:
        items = np.ascontiguousarray(items, self._dtype)
        if self.size == 0:
            self._lone = items
        else:
            for piece in (items,) if self._lone is None else (self._lone, items):
                self._spill.add(piece)
            self._lone = None
        self.size += len(items)

    def finish(self) -> Records:
        return self._spill.whole().view(self._dtype) if self._lone is None else self._lone


def spilled(array: Records) -> Records:
    """For an array that is needed a small part at a time: the same, in a spill if it is large."""
    if array.nbytes <= _IN_MEMORY:
        return array
    spill = Spill()
    spill.add(array)
    return spill.whole().view(array.dtype)


def release_pages() -> None:
    """Give back the pages of all spills. Any that is needed again comes from the system's cache, or from the disk."""
    for reference in _maps.copy():
        if (pages := reference()) is not None:
            pages.madvise(mmap.MADV_DONTNEED)


def _discard(file: "tempfile.SpooledTemporaryFile[bytes]") -> None:
    with contextlib.suppress(OSError):  # A full disk has been reported once.
        file.close()


@contextlib.contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot use a temporary file ({error.strerror}); set TMPDIR to a folder with room"
        raise GfabubblesError(cause) from error
