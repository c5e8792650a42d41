"""When each target was seen in a recording."""

from collections.abc import Sequence
from typing import NamedTuple

from tracker_core import State, Track


class Sighting(NamedTuple):
    """From when a target is seen until it is last seen before being lost."""

    id: int
    label: str | None
    first_frame: int
    last_frame: int
    start: float
    end: float
    frames_seen: int


class Sightings:
    def __init__(self) -> None:
        self.all: list[Sighting] = []
        self._open: dict[int, int] = {}
        """For each target, the index of the one that goes on."""

    def note(self, frame: int, time: float, tracks: Sequence[Track]) -> None:
        self._open = {each.id: self._open[each.id] for each in tracks if each.id in self._open}
        for track in tracks:
            if track.state is State.LOST:
                self._open.pop(track.id, None)
            elif track.visible:
                index = self._open.setdefault(track.id, len(self.all))
                if index == len(self.all):
                    self.all.append(Sighting(track.id, None, frame, frame, time, time, 0))
                seen = self.all[index].frames_seen + 1
                self.all[index] = self.all[index]._replace(
                    label=track.label, last_frame=frame, end=time, frames_seen=seen
                )
