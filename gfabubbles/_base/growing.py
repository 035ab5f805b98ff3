"""Arrays whose final size is not known in advance."""

import contextlib
import mmap
import threading
from typing import Any, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

_HUGE = 4 << 20  # From this size, huge pages pay: they are several times as quick to get, and to look up.


class Growing:
    """It lives in pages of its own. Linux moves those without a copy, and room that is never used costs nothing."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype, self._pages = np.dtype(dtype), _new_pages(mmap.PAGESIZE)
        self.size = 0

    @property
    def array(self) -> NDArray[Any]:
        """A view of the items. While it lives, growing takes a copy, which the view does not follow."""
        return np.frombuffer(self._pages, self._dtype, self.size)

    def extend(self, items: NDArray[Any]) -> None:
        start = self.size
        self.grow_to(start + len(items))
        self.array[start:] = items

    def grow_to(self, size: int) -> None:
        """New items are zero."""
        if (n_bytes := size * self._dtype.itemsize) > len(self._pages):
            self._move(-(-(n_bytes + len(self._pages) // 2) // mmap.PAGESIZE) * mmap.PAGESIZE)
        self.size = max(self.size, size)

    def _move(self, n_bytes: int) -> None:
        try:
            self._pages.resize(n_bytes)
        except (BufferError, OSError, SystemError, AttributeError):  # It is in use, or this system cannot.
            items, self._pages = self.array, _new_pages(n_bytes)
            self.array[:] = items
        if n_bytes >= _HUGE:
            with contextlib.suppress(OSError, AttributeError):
                self._pages.madvise(mmap.MADV_HUGEPAGE)


class Reusable(threading.local):
    """Each thread's arrays for a worst case, from one block to the next. New pages cost more than the work in them."""

    def array(self, name: str, size: int, dtype: DTypeLike) -> NDArray[Any]:
        """It is this thread's until it next asks for that name."""
        arrays = vars(self)
        if name not in arrays or len(arrays[name]) < size:
            arrays[name] = zero_pages(2 * size, dtype)
        return cast(NDArray[Any], arrays[name][:size])


def roomy(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """For a worst case that seldom comes. NumPy would ask for huge pages, and each is cleared whole when touched."""
    return np.empty(size, dtype) if size * np.dtype(dtype).itemsize < _HUGE else zero_pages(size, dtype)


def zero_pages(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that take memory only where they are touched."""
    return np.frombuffer(_new_pages(size * np.dtype(dtype).itemsize or 1), dtype, size)


def _new_pages(n_bytes: int) -> mmap.mmap:
    try:
        return mmap.mmap(-1, n_bytes, mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError from error
