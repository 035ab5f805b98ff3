"""Arrays that wait for later: in memory while they are few, and then in a nameless file in TMPDIR."""

import contextlib
import mmap
import pickle
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike

from gfabubbles._base.arrays import Bytes, Int64s, Records, offsets_of
from gfabubbles._base.errors import GfabubblesError
from gfabubbles._base.threads import ordered_map

Item = TypeVar("Item")
Value = TypeVar("Value")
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

    def keep(self, value: Value) -> Callable[[], Value]:
        """For arrays in tuples. The result gives a copy of the value, each time that it is called."""
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        place = np.array([self.add(np.frombuffer(data, np.uint8))]), np.array([len(data)])
        return lambda: pickle.loads(self.gather(*place).data)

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


def spilling_map(function: Callable[[Item], Value], items: Sequence[Item], threads: int) -> Iterator[Value]:
    """Like `map`, on a pool in which no thread waits for a slow item: results that come far ahead wait in a spill."""
    spill, n_given = Spill(), 0

    def compute(place: int) -> Callable[[], Value]:
        value = function(items[place])
        return spill.keep(value) if place > n_given + 2 * threads else lambda: value

    for fetch in ordered_map(compute, range(len(items)), threads, spare=len(items)):
        yield fetch()
        n_given += 1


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
