"""Threads that call plugins side by side."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from tracker_core.types.errors import InvalidInput

T = TypeVar("T")
R = TypeVar("R")

MAX_DEFAULT_THREADS = 4  # past this, threads mostly wait for the GIL


class Workers:
    """Threads that start on first use, and end when their tracker is closed or collected.

    The caller's thread counts as one of them.
    """

    def __init__(self, threads: int | None) -> None:
        if threads is None:
            threads = min(os.cpu_count() or 1, MAX_DEFAULT_THREADS)
        if not isinstance(threads, int) or threads < 1:
            raise InvalidInput(f"threads must be a whole number, 1 or more, not {threads!r}")
        self.threads, self.threaded = threads, threads > 1
        self._pool = ThreadPoolExecutor(threads - 1, "keepsight") if threads > 1 else None

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Workers, (self.threads,)

    def each(self, items: Sequence[T], step: Callable[[T], R]) -> list[R]:
        """`step` of every item. A step touches only its item, so the order does not matter."""
        if self._pool is None or len(items) < 2:
            return [*map(step, items)]
        results: dict[int, R] = {}
        waiting = deque(enumerate(items))

        def work() -> None:
            while True:
                try:
                    index, item = waiting.popleft()
                except IndexError:
                    return
                results[index] = step(item)

        helpers = [self._pool.submit(work) for _ in range(min(self.threads, len(items)) - 1)]
        try:
            work()
        finally:
            waiting.clear()
            started = [each for each in helpers if not each.cancel()]
            wait(started)
        for helper in started:
            helper.result()
        return [results[index] for index in range(len(items))]

    def parts(self, count: int, least: int) -> list[slice]:
        """Even parts of so many items: one for each thread, but none under `least` items."""
        parts = min(self.threads, count // least) or 1
        return [slice(count * n // parts, count * (n + 1) // parts) for n in range(parts)]

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()
