"""Counts a recording up to any frame, a little at a time, and again from where its rows change."""

import copy
import threading
from collections.abc import Iterator, Sequence
from time import monotonic
from typing import Any

from tracker_app.view.recording import Recording
from tracker_core import Track, TrackerError
from tracker_core.regions import Analysis, RegionEvent, Regions

SLICE = 0.03  # s of counting that a tab's next frame may wait for
STRIDE = 100  # frames between copies of the analysis, from which it can go on after a seek back
COPIES = 64


class Counting:
    """Of one set of regions on one recording. Any thread may use it."""

    def __init__(self, regions: Regions, recording: Recording, size: tuple[int, int]) -> None:
        self.regions, self.recording, self.size = regions, recording, size
        self._lock = threading.Lock()
        self._frame, self._analysis = 0, Analysis(regions, size)
        self._copies = [(0, copy.deepcopy(self._analysis))]
        self._needed = bool(
            regions.zones or regions.lines or regions.plane or regions.moving_camera
        )

    def at(self, frame: int) -> dict[str, Any] | None:
        """What the page shows on this frame, or `None` if it has to be asked again."""
        with self._lock:
            if self._needed and not self._reach(frame, monotonic() + SLICE):
                return None
            analysis = self._analysis
            travel = analysis.travel if self.regions.plane else {}
            return {
                "counts": [(e.inward, e.outward, e.seconds) for e in analysis.counts.values()],
                "speeds": {id: each.speed for id, each in travel.items()},
                "to_frame": analysis.to_frame.T.ravel().tolist(),
            }

    def follow(self, frame: int, time: float, tracks: Sequence[Track]) -> None:
        """Takes a live source's next frame, unless that would mean waiting."""
        if self._needed and self._lock.acquire(blocking=False):
            try:
                self._go_back(frame)
                if self._frame == frame - 1:
                    self._take(frame, time, tracks)
            except TrackerError:  # `at` meets it too, and the page shows it
                pass
            finally:
                self._lock.release()

    def events(self) -> Iterator[RegionEvent]:
        """Of the whole recording."""
        analysis, recording = Analysis(self.regions, self.size), self.recording
        for frame, time in recording.times(0, recording.last):
            yield from analysis.update(recording.tracks(frame), time, frame, self._motion(frame))
        yield from analysis.finish()

    def _reach(self, goal: int, deadline: float) -> bool:
        self._go_back(goal)
        for frame, time in self.recording.times(self._frame + 1, goal):
            self._take(frame, time, self.recording.tracks(frame))
            if frame < goal and monotonic() > deadline:
                return False
        return True

    def _go_back(self, goal: int) -> None:
        """To the latest state that is not past the goal, and that no change has outdated."""
        sound = self.recording.take_first_change() - 1
        self._copies = [each for each in self._copies if each[0] <= max(sound, 0)]
        frame, analysis = next(each for each in reversed(self._copies) if each[0] <= goal)
        if not frame <= self._frame <= min(goal, max(sound, 0)):
            self._frame, self._analysis = frame, copy.deepcopy(analysis)

    def _take(self, frame: int, time: float, tracks: Sequence[Track]) -> None:
        self._analysis.update(tracks, time, frame, self._motion(frame))
        self._frame = frame
        if frame >= self._copies[-1][0] + STRIDE:
            kept = self._copies[::2] if len(self._copies) >= COPIES else self._copies
            self._copies = [*kept, (frame, copy.deepcopy(self._analysis))]

    def _motion(self, frame: int) -> list[list[float]] | None:
        return self.recording.motion(frame) if self.regions.moving_camera else None
