"""The one point by which each target is judged, and which ids have merged."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tracker_core.types.errors import InvalidInput
from tracker_core.types.track import State, Track

MEMORY = 30.0  # s for which an unseen target's last place is kept
SAME_PLACE = 0.5  # sizes within which an id takes over from one that ends
EDGE = 0.1  # sizes within which a box is at the frame's side


class Place(NamedTuple):
    """A target that is seen on a frame."""

    id: int
    label: str | None
    x: float
    y: float
    size: float
    """The root of its box's area. Jitter is taken to grow with it."""
    at_edge: bool = False
    """Its box is at the frame's side, where it may leave."""


def places_of(tracks: Iterable[Track], foot: bool, frame: tuple[int, int] | None) -> list[Place]:
    places, seen, share = [], State.TRACKING, 1.0 if foot else 0.5
    right, bottom = frame or (0, 0)
    for track in tracks:
        if track.state is seen or track.filled:
            x, y, width, height = track.box
            size = math.sqrt(width * height)
            if angle := track.angle:
                upright = abs(height * math.cos(angle)) + abs(width * math.sin(angle))
                y, height = y + (height - upright) / 2, upright
            near = EDGE * size
            inside = near < x < right - width - near and near < y < bottom - height - near
            own = track.id, track.label, x + width / 2, y + share * height, size
            places.append(tuple.__new__(Place, (*own, not inside and right > 0)))
    return places


class CameraPath:
    """Carries places back into the first frame, as if the camera had stood still."""

    def __init__(self) -> None:
        self.to_first = np.eye(3)
        self._started = False

    def advance(self, motion: ArrayLike | None) -> None:
        step = np.asarray(motion if motion is not None else (), float)
        if step.shape != (2, 3) or not abs(np.linalg.det(step[:, :2])) > 0:
            raise InvalidInput("with a moving camera, give each frame's tracker.camera_motion")
        if self._started:
            self.to_first = self.to_first @ np.linalg.inv(np.vstack([step, (0, 0, 1)]))
        self._started = True

    def carried(self, places: Iterable[Place]) -> list[Place]:
        a, b, c, d, e, f = self.to_first[:2].ravel().tolist()
        zoom = math.sqrt(abs(a * e - b * d))
        return [
            Place(id, label, a * x + b * y + c, d * x + e * y + f, zoom * size, at_edge)
            for id, label, x, y, size, at_edge in places
        ]


class Merges:
    """Sees a merge in the tracks alone, so that a saved file counts as the live tracker did.

    One id ends, and on the next frame another is in its place that was never seen with it.
    """

    def __init__(self) -> None:
        self._before: Mapping[int, Place] = {}
        self._time = -math.inf
        self._born: dict[int, float] = {}
        self._gone: dict[int, float] = {}
        """When each unseen target was last seen, oldest first."""

    def update(self, now: Mapping[int, Place], time: float) -> dict[int, int]:
        """The ids that have ended, with the one that each goes on as."""
        before, merged, last_time = self._before, {}, self._time
        self._before, self._time = now, time
        if before.keys() == now.keys():
            return {}
        ended = sorted(before.keys() - now.keys())
        for id in sorted(now.keys() - before.keys()):
            last_seen, place = self._gone.pop(id, -math.inf), now[id]
            distances = {
                each: math.dist(place[2:4], before[each][2:4])
                for each in ended
                if each not in merged and self._born[each] > last_seen
            }
            nearest = min(distances, key=distances.__getitem__, default=None)
            if nearest is not None and distances[nearest] < SAME_PLACE * place.size:
                merged[nearest] = id
                self._born.setdefault(id, self._born.pop(nearest))
            self._born.setdefault(id, time)
        self._gone.update((id, last_time) for id in ended if id not in merged)
        while self._gone and self._gone[oldest := next(iter(self._gone))] < time - MEMORY:
            del self._gone[oldest], self._born[oldest]
        return merged
