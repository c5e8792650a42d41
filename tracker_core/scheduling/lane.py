"""The background lane: slow work takes one frame, and answers some frames later."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, NamedTuple, TypeVar

from tracker_core.imaging.frame import Frame

T = TypeVar("T")


class Clock(NamedTuple):
    """When an answer is taken."""

    live: bool
    """As soon as it is ready, so that no frame waits. Otherwise after `delay` frames, with a wait
    if need be, so that runs repeat exactly."""
    delay: int
    threaded: bool
    """Whether recorded work may use a thread of its own. Live work always does."""


class Lane(Generic[T]):
    """One job at a time. Call `collect` once a frame, and then `submit` if it is idle."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        threaded = clock.live or clock.threaded
        self._pool = ThreadPoolExecutor(1, "keepsight-lane") if threaded else None
        self._job: tuple[Frame, Future[T]] | None = None
        self._frames_left = 0

    @property
    def idle(self) -> bool:
        return self._job is None

    def submit(self, frame: Frame, work: Callable[[Frame], T]) -> None:
        """`work` may touch nothing that tracking changes. What it raises stays in its future."""
        if self._pool:
            future = self._pool.submit(work, frame._apart())
        else:
            future = Future()
            try:
                future.set_result(work(frame._apart()))
            except Exception as error:  # noqa: BLE001  (raised again when it is collected)
                future.set_exception(error)
        self._job, self._frames_left = (frame, future), self._clock.delay

    def collect(self) -> tuple[Frame, "Future[T]"] | None:
        """The job that is due, if any, with the frame that it was given."""
        if self._job is None:
            return None
        self._frames_left -= 1
        if not (self._job[1].done() if self._clock.live else self._frames_left <= 0):
            return None
        job, self._job = self._job, None
        return job

    def clear(self) -> None:
        """Waits for the job in hand, and drops its answer."""
        if self._job:
            self._job[1].exception()
        self._job = None

    def close(self) -> None:
        self.clear()
        if self._pool:
            self._pool.shutdown()
