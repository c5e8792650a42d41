"""The thread that does the tracking, so that the executor is always free to take a newer frame."""

import logging
import threading
import time
import traceback
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from tracker_core import TrackerError
from tracker_core.host import Throttle

log = logging.getLogger(__name__)

T = TypeVar("T")


class Worker:
    """Runs jobs in the order that they came. One that fails is logged (throttled) and skipped."""

    def __init__(self) -> None:
        self._jobs: OrderedDict[object, tuple[str, Callable[[], object]]] = OrderedDict()
        self._changed = threading.Condition()
        self._throttle = Throttle()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="keepsight", daemon=True)
        self._thread.start()

    def submit(self, name: str, job: Callable[[], object], *, newest_only: bool = False) -> bool:
        """Queues a job. With `newest_only` it displaces one of its name, and then returns true."""
        key = name if newest_only else object()
        with self._changed:
            displaced = self._jobs.pop(key, None) is not None
            self._jobs[key] = name, job
            self._changed.notify()
        return displaced

    def call(self, job: Callable[[], T]) -> T:
        """Runs a job after those that wait, and returns its result."""
        answer: Future[T] = Future()

        def run() -> None:
            try:
                answer.set_result(job())
            except Exception as error:  # noqa: BLE001  (the caller gets it)
                answer.set_exception(error)

        self.submit("a call", run)
        return answer.result()

    def close(self) -> None:
        """Finishes the jobs that wait."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs or self._closing)
                if not self._jobs:
                    return
                _, (name, job) = self._jobs.popitem(last=False)
            try:
                job()
            except Exception as error:
                # By where it was raised, so that one recurring fault does not hide another.
                *_, (frame, line) = traceback.walk_tb(error.__traceback__)
                if self._throttle.allows(f"{name} {frame.f_code.co_name} {line}", time.monotonic()):
                    unforeseen = not isinstance(error, TrackerError)
                    log.warning("skipping %s: %s", name, error, exc_info=unforeseen)
