"""Steps targets side by side."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from tracker_core.types.errors import InvalidInput

T = TypeVar("T")

MAX_DEFAULT_THREADS = 4  # past this, threads mostly wait for the GIL


class Workers:
    """Threads that start on first use, and end when their tracker is closed or collected."""

    def __init__(self, threads: int | None) -> None:
        if threads is None:
            threads = min(os.cpu_count() or 1, MAX_DEFAULT_THREADS)
        if not isinstance(threads, int) or threads < 1:
            raise InvalidInput(f"threads must be a whole number, 1 or more, not {threads!r}")
        self.threads, self.threaded = threads, threads > 1
        self._pool = ThreadPoolExecutor(threads, "keepsight") if threads > 1 else None

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Workers, (self.threads,)

    def each(self, items: Sequence[T], step: Callable[[T], object]) -> None:
        """Runs `step` on every item. A step touches only its item, so the order does not matter."""
        spread = self._pool.map if self._pool and len(items) > 1 else map
        list(spread(step, items))

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()
