"""What the plugins of one tracker share, such as a loaded model."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

T = TypeVar("T")


class Resources:
    """A plugin is given this if its constructor has a parameter named `resources`."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._held: dict[Hashable, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"_held": self._held}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """`make()`, run once for the tracker. If it has a `close()`, the tracker's calls it."""
        with self._lock:
            if key not in self._held:
                self._held[key] = make()
            return cast(T, self._held[key])

    def _take_all(self) -> list[Any]:
        """Newest first, since one may be built on an earlier one."""
        with self._lock:
            held, self._held = self._held, {}
        return list(reversed(held.values()))
