"""The regions that every tab shows, with their counts on the frame on show."""

import threading
from collections.abc import Sequence
from typing import Any

from tracker_app.view.recording import Recording
from tracker_app.view.regions.counting import Counting
from tracker_app.view.regions.layout import shapes
from tracker_core import Track, TrackerError
from tracker_core.regions import Regions


class Overlay:
    def __init__(self) -> None:
        self.regions = Regions()
        self._counting: Counting | None = None
        self._lock = threading.Lock()

    def counting(self, recording: Recording, size: tuple[int, int]) -> Counting:
        """It starts anew when the regions, the recording or the frames' size are others."""
        with self._lock:
            old, wanted = self._counting, (self.regions, recording, size)
            if not old or (old.regions, old.recording, old.size) != wanted:
                self._counting = old = Counting(*wanted)
            return old

    def follow(self, frame: int, time: float, tracks: Sequence[Track]) -> None:
        if counting := self._counting:
            counting.follow(frame, time, tracks)

    def state(self, recording: Recording, size: tuple[int, int], frame: int) -> dict[str, Any]:
        regions, fault, counted = self.regions, "", None
        try:
            counting = self.counting(recording, size)
            regions, counted = counting.regions, counting.at(frame)
        except TrackerError as error:
            fault = str(error)
        return {
            "shapes": shapes(regions),
            "anchor": regions.anchor,
            "fault": fault,
            "counting": not (counted or fault),
            **(counted or {}),
        }
