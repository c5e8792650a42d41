"""Calls a refiner on a thread of its own, so that one which hangs can be left behind."""

import atexit
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future, wait
from time import monotonic
from typing import Generic, TypeVar

T = TypeVar("T")

_running: "weakref.WeakSet[threading.Thread]" = weakref.WeakSet()


class Call(Generic[T]):
    def __init__(self, work: Callable[[], T], timeout: float) -> None:
        self.future: Future[T] = Future()
        self._deadline = monotonic() + timeout
        self._thread = threading.Thread(target=self._run, args=[work], name="keepsight-refiner")
        self._thread.daemon = True
        _running.add(self._thread)
        self._thread.start()

    @property
    def over(self) -> bool:
        """It has ended, or its time is up."""
        return self.future.done() or monotonic() > self._deadline

    def ends(self) -> bool:
        """Waits for it. False if its time was up first."""
        left = min(max(self._deadline - monotonic(), 0), threading.TIMEOUT_MAX)
        if ended := bool(wait([self.future], left).done):
            self._thread.join()
        _running.discard(self._thread)
        return ended

    def _run(self, work: Callable[[], T]) -> None:
        try:
            self.future.set_result(work())
        except BaseException as error:  # noqa: BLE001  (raised again when it is collected)
            self.future.set_exception(error)


@atexit.register
def _let_calls_end() -> None:
    """A thread that is in native code as Python ends can crash the process."""
    for thread in list(_running):
        thread.join(timeout=2)
