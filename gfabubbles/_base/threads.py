"""Threads that never change the order of results."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache, partial
from typing import Any, Generic, TypeVar

from gfabubbles._base.errors import GfabubblesError

Item = TypeVar("Item")
Result = TypeVar("Result")


class batch_property(Generic[Result]):
    """A `cached_property` for what one thread owns. In Python 3.11, that one makes all instances take turns."""

    def __init__(self, function: Callable[[Any], Result]) -> None:
        self._function = function

    def __get__(self, instance: object, _: type | None = None) -> Result:
        value = vars(instance)[self._function.__name__] = self._function(instance)
        return value


class Pool(ThreadPoolExecutor):
    """It starts its threads as work comes. A limit on memory or on processes may forbid that."""

    def submit(self, function: Callable[..., Result], /, *arguments: Any, **options: Any) -> Future[Result]:
        try:
            return super().submit(function, *arguments, **options)
        except RuntimeError as error:
            raise GfabubblesError("cannot start a thread; ask for fewer with -t, or allow more memory") from error


def available_cores() -> int:
    """The cores that this process may use, which under a cluster scheduler are fewer than the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int, spare: int = 0
) -> Iterator[Result]:
    """Like `map`, on a pool. At most `threads + spare` results exist at a time, which bounds memory.

    A `spare` item keeps a thread busy while the caller uses a result.
    """
    if threads == 1:
        yield from map(function, items)
        return
    pending: deque[Future[Result]] = deque()
    pool = Pool(threads)
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            del item  # The next may be long in coming, and need its memory.
            if len(pending) == threads + spare:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def one_ahead(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> Iterator[tuple[Result, Callable[[], object]]]:
    """Like `map`. With each result comes a call that starts on the next, while the caller uses this one.

    No result is held once it is given.
    """
    if threads == 1 or len(items) < 2:
        yield from ((function(item), lambda: None) for item in items)
        return
    pool, ready = Pool(1), [function(items[0])]
    try:
        for item in items[1:]:
            start = cache(partial(pool.submit, function, item))
            yield ready.pop(), start
            ready.append(start().result())
            start.cache_clear()
        yield ready.pop(), lambda: None
    finally:
        pool.shutdown(wait=False)


def run_all(function: Callable[[Item], object], items: Iterable[Item], threads: int, spare: int = 0) -> None:
    """For work that leaves its results in place. Of several failures, that of the first item is raised."""
    # With no results to bound, several items wait for each thread, and none idles behind a slow one.
    for _ in ordered_map(function, items, threads, spare=max(spare, 3 * threads)):
        pass


def side_by_side(first: Callable[[], Result], second: Callable[[], Item], threads: int) -> tuple[Result, Item]:
    """`second` runs beside `first`, or after it."""
    if threads == 1:
        return first(), second()
    with Pool(1) as pool:
        beside = pool.submit(second)
        return first(), beside.result()


def both(first: Callable[[], Result], second: Callable[[], object], threads: int) -> Result:
    """As `side_by_side`, where `second` leaves its result in place."""
    return side_by_side(first, second, threads)[0]
