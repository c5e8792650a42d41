"""Hands recorded detections to a tracker, each on the frame at which it would have arrived."""

from collections.abc import Iterable

from tracker_app.formats.detection_files import DetectorRun
from tracker_core import Track, Tracker
from tracker_media import TimedImage


class Feed:
    """Of the runs that arrive together, the newest is used."""

    def __init__(self, runs: Iterable[DetectorRun]) -> None:
        in_order = sorted(runs, key=lambda run: run.frame)
        self._arrivals = {run.frame + run.delay: run for run in in_order}
        self._awaited = {run.frame for run in self._arrivals.values()}
        self._times: dict[int, float] = {}
        self._number = 0

    @property
    def unreached(self) -> int:
        """How many runs were on frames after the last that was played."""
        return sum(run.frame > self._number for run in self._arrivals.values())

    def update(self, tracker: Tracker, frame: TimedImage, number: int | None = None) -> list[Track]:
        """Give the tracker its next frame, with whatever arrives on it.

        `number` is for footage that does not start at frame 1. Runs on skipped frames are dropped.
        """
        self._number = self._number + 1 if number is None else number
        if self._number in self._awaited:
            self._times[self._number] = frame.time
        run = self._arrivals.get(self._number)
        if run is None or run.frame not in self._times:
            return tracker.update(frame.image, frame.time)
        detected_at = self._times[run.frame] if run.delay else None
        return tracker.update(frame.image, frame.time, run.detections, detected_at)
