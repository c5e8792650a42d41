"""Hands recorded detections to a tracker, each on the frame at which it would have arrived."""

from collections.abc import Callable, Iterable

from tracker_app.formats.detection_files import DetectorRun
from tracker_core import Track, Tracker
from tracker_core.host import HandedOver
from tracker_media import TimedImage


class Feed:
    """Of the runs that arrive together, the newest is used.

    With a `stride`, the detector also ran at that step before, between and after them, in vain.
    """

    def __init__(self, runs: Iterable[DetectorRun], stride: int = 0) -> None:
        in_order = sorted(runs, key=lambda run: run.frame)
        self._stride, self._first = stride, in_order[0].frame if in_order else 1
        self._arrivals = {run.frame + run.delay: run for run in in_order}
        self._awaited = {run.frame for run in self._arrivals.values()}
        self._times: dict[int, float] = {}
        self._number = 0

    @property
    def unreached(self) -> int:
        """How many runs were on frames after the last that was played."""
        return sum(run.frame > self._number for run in self._arrivals.values())

    def update(
        self,
        tracker: Tracker,
        frame: TimedImage,
        number: int | None = None,
        fitted: Callable[[DetectorRun], DetectorRun] = lambda run: run,
    ) -> list[Track]:
        """Give the tracker its next frame, with whatever arrives on it.

        `number` is for footage that does not start at frame 1. Runs on skipped frames are dropped.
        The tracker keeps the image itself, so nothing may change that afterwards.
        """
        self._number = self._number + 1 if number is None else number
        if self._number in self._awaited:
            self._times[self._number] = frame.time
        run, image = self._arrivals.get(self._number), HandedOver(frame.image)
        if run is None or run.frame not in self._times:
            in_vain = self._stride and (self._number - self._first) % self._stride == 0
            return tracker.update(image, frame.time, [] if in_vain else None)
        detected_at = self._times[run.frame] if run.delay else None
        return tracker.update(image, frame.time, fitted(run).detections, detected_at)
