"""The background lane: slow work takes one frame, and answers some frames later."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Generic, NamedTuple, TypeVar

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
        self._pool = _pool_for(clock)
        self._job: tuple[Frame, Future[T]] | None = None
        self._frames_left = 0

    def __getstate__(self) -> dict[str, Any]:
        """A job in hand is copied as its outcome."""
        state = {**vars(self), "_pool": None}
        if self._job:
            frame, future = self._job
            state["_job"] = frame, future.exception() or future.result()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _pool=_pool_for(state["_clock"]))
        if state["_job"]:
            frame, outcome = state["_job"]
            self._job = frame, Future()
            if isinstance(outcome, BaseException):
                self._job[1].set_exception(outcome)
            else:
                self._job[1].set_result(outcome)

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

    def wait(self) -> None:
        """Until the job in hand is done. Its answer is still due when it was."""
        if self._job:
            self._job[1].exception()

    def clear(self) -> None:
        """Waits for the job in hand, and drops its answer."""
        self.wait()
        self._job = None

    def close(self) -> None:
        self.clear()
        if self._pool:
            self._pool.shutdown()


def _pool_for(clock: Clock) -> ThreadPoolExecutor | None:
    return ThreadPoolExecutor(1, "keepsight-lane") if clock.live or clock.threaded else None
