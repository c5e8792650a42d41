"""Hands recorded detections to a tracker, each on the frame at which it would have arrived."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tracker_core import Detection, Track, Tracker
from tracker_media import TimedImage


class DetectorRun(NamedTuple):
    """What a detector saw on one frame, which may be nothing."""

    frame: int  # from 1
    detections: Sequence[Detection]
    delay: int = 0  # frames


class Feed:
    """Plays runs once, from frame 1. Of those that arrive together, the newest is used."""

    def __init__(self, runs: Iterable[DetectorRun]) -> None:
        in_order = sorted(runs, key=lambda run: run.frame)
        self._arrivals = {run.frame + run.delay: run for run in in_order}
        self._times: list[float] = []

    @property
    def unreached(self) -> int:
        """How many runs were on frames that have not been played."""
        return sum(run.frame > len(self._times) for run in self._arrivals.values())

    def update(self, tracker: Tracker, frame: TimedImage) -> list[Track]:
        """Give the tracker its next frame, with whatever arrives on it."""
        self._times.append(frame.time)
        run = self._arrivals.pop(len(self._times), None)
        if run is None:
            return tracker.update(frame.image, frame.time)
        detected_at = self._times[run.frame - 1] if run.delay else None
        return tracker.update(frame.image, frame.time, run.detections, detected_at)
