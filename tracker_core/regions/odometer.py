"""Each target's position, speed and distance gone."""

import math
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from tracker_core.regions.places import MEMORY, Place
from tracker_core.regions.plane import Plane
from tracker_core.types.polygon import Point

WINDOW = 1.0  # s of positions that a speed is fitted to
MAX_TRIPS = 2000
STRIDE = 0.5  # sizes between the points that a path is measured through, so jitter adds nothing


class Travel(NamedTuple):
    """In metres where there is a plane, and otherwise in pixels."""

    x: float
    y: float
    speed: float
    """For a second, over the last second."""
    distance: float
    seconds: float
    """That the distance took. Long absences are left out of both."""


class _Trip:
    def __init__(self, place: Place, point: Point, time: float) -> None:
        self.distance = self.seconds = self._to_mark = 0.0
        self.restart(place, point, time)

    def restart(self, place: Place, point: Point, time: float) -> None:
        self.time, self.point, self._to_mark = time, point, self.distance
        self._mark, self._origin = (place[2:4], point), (time, *point)
        self._recent: deque[tuple[float, float, float]] = deque()
        self._t = self._tt = self._x = self._y = self._tx = self._ty = 0.0

    def follow(self, earlier: "_Trip", joined: bool) -> None:
        gap = self._origin[0] - earlier.time if joined else 0.0
        before = earlier.distance + (math.dist(earlier.point, self._origin[1:]) if joined else 0.0)
        self.distance, self._to_mark = self.distance + before, self._to_mark + before
        self.seconds += earlier.seconds + gap

    def add(self, place: Place, point: Point, time: float) -> Travel:
        self.seconds += time - self.time
        self.time, self.point = time, point
        distance = self._to_mark + math.dist(point, self._mark[1])
        if math.dist(place[2:4], self._mark[0]) > STRIDE * place.size:
            self._mark, self._to_mark = (place[2:4], point), distance
        self.distance = max(self.distance, distance)
        return Travel(*point, self._speed(point, time), self.distance, self.seconds)

    def _speed(self, point: Point, time: float) -> float:
        """The slope of a least-squares line, from running sums."""
        recent, origin = self._recent, self._origin
        t, x, y = sample = time - origin[0], point[0] - origin[1], point[1] - origin[2]
        recent.append(sample)
        self._sum(1.0, t, x, y)
        while recent[0][0] < t - WINDOW and len(recent) > 2:
            self._sum(-1.0, *recent.popleft())
        mean = self._t / len(recent)
        if t <= recent[0][0] or (spread := self._tt - mean * self._t) <= 0:
            return 0.0
        return math.hypot(self._tx - mean * self._x, self._ty - mean * self._y) / spread

    def _sum(self, sign: float, t: float, x: float, y: float) -> None:
        weighted = sign * t
        self._t += weighted
        self._tt += weighted * t
        self._x += sign * x
        self._y += sign * y
        self._tx += weighted * x
        self._ty += weighted * y


class Odometer:
    def __init__(self, plane: Plane | None, patience: float) -> None:
        self._plane, self._patience = plane, patience
        self._trips: dict[int, _Trip] = {}
        self._pruned_at = -math.inf

    def update(
        self, places: Mapping[int, Place], time: float, merged: Mapping[int, int]
    ) -> dict[int, Travel]:
        trips, plane, travels = self._trips, self._plane, {}
        for id, into in merged.items():
            if trip := trips.pop(id, None):
                if earlier := trips.get(into):
                    trip.follow(earlier, time - trip.seconds - earlier.time <= self._patience)
                trips[into] = trip
        for id, place in places.items():
            if point := plane.to_ground(place.x, place.y) if plane else place[2:4]:
                if (trip := trips.get(id)) is None:
                    trip = trips[id] = _Trip(place, point, time)
                elif time - trip.time > self._patience:
                    trip.restart(place, point, time)
                travels[id] = trip.add(place, point, time)
        if time > self._pruned_at + MEMORY:
            self._prune(time)
        return travels

    def _prune(self, time: float) -> None:
        """A target may return after any time, so only a number of unseen ones limits them."""
        self._pruned_at = time
        for id in sorted(self._trips, key=lambda id: self._trips[id].time)[:-MAX_TRIPS]:
            if self._trips[id].time < time - MEMORY:
                del self._trips[id]
