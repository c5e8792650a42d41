"""Follows chosen targets through frames that have been tracked before, in either direction.

It has a tracker of its own, so no other target's results change. The recorded tracks of detected
targets serve as its detections, and so it learns which of those are one of its own targets.
"""

import dataclasses
from collections import Counter
from collections.abc import Mapping

from tracker_core import Detection, Track
from tracker_core.host import HandedOver, Memory, Transfer
from tracker_offline.frames import FrameStore
from tracker_offline.store import TrackStore

SAME = 0.5  # share of a detected track's sightings that a target must take, to be that thing


class Rerun:
    def __init__(
        self,
        main: Transfer,
        store: TrackStore,
        frames: FrameStore,
        frame: int,
        last_id: int,
        backwards: bool = False,
    ) -> None:
        """It starts on `frame` with no target. One that is added gets the id after `last_id`."""
        self.frame, self.backwards = frame, backwards
        """The last frame that is done."""
        self._store, self._frames, self.own = store, frames, main.sibling()
        self._ids: set[int] = set()
        self._offered: Counter[int] = Counter()
        self._taken: Counter[tuple[int, int]] = Counter()
        try:
            self.own.restart(frames.get(frame, backwards), self._time(), last_id)
        except BaseException:
            self.close()
            raise

    def place(self, id: int, track: Track | None, memory: Memory | None) -> None:
        """Makes the id what `track` says on the present frame, and follows it from there."""
        self._ids.add(id)
        self.own.place(id, track and dataclasses.replace(track, spawned=False), memory)

    def step(self) -> dict[int, Track]:
        """Goes on by one frame, and returns its own targets there."""
        self.frame += -1 if self.backwards else 1
        detected = [each for each in self._store.tracks(self.frame) if each.spawned]
        seen = [each for each in detected if each.visible]
        detections = [Detection(t.box, t.confidence, angle=t.angle, mask=t.mask) for t in seen]
        image = HandedOver(self._frames.get(self.frame, self.backwards))
        tracks = self.own.tracker.update(image, self._time(), detections if detected else None)
        own = {each.id: each for each in tracks if each.id in self._ids}
        self._offered.update(each.id for each in seen)
        self._taken.update(
            (seen[each.detection].id, id) for id, each in own.items() if each.detection is not None
        )
        return {id: self._recorded(each) for id, each in own.items()}

    def duplicates(self) -> Mapping[int, int]:
        """The detected targets that have proved to be one of its own, and which."""
        pairs = self._taken.items()
        return {a: b for (a, b), count in pairs if a != b and count > SAME * self._offered[a]}

    def close(self) -> None:
        self.own.tracker.close()

    def _time(self) -> float:
        time = self._store.time_of(self.frame)
        return -time if self.backwards else time

    def _recorded(self, track: Track) -> Track:
        across, down = track.velocity
        velocity = (-across, -down) if self.backwards else track.velocity
        return dataclasses.replace(track, velocity=velocity, detection=None)
