"""Takes each frame's tracks through the regions."""

import dataclasses
import math
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tracker_core.regions.borders import Border, Moment
from tracker_core.regions.counter import Counter
from tracker_core.regions.events import Counts, RegionEvent
from tracker_core.regions.layout import Regions
from tracker_core.regions.odometer import Odometer, Travel
from tracker_core.regions.places import CameraPath, Merges, Place, places_of
from tracker_core.types.errors import InvalidInput
from tracker_core.types.track import Track


class Analysis:
    def __init__(
        self,
        regions: Regions,
        size: tuple[int, int] | None = None,
        *,
        patience: float = 3.0,
        measure: bool = False,
    ) -> None:
        """A visit goes on while its target is unseen for `patience` seconds.

        With the frames' `size`, the regions are checked against it, and a target that leaves by one
        side and returns by another crosses nothing. `measure` gives `travel` without a plane too.
        """
        if not 0 <= patience < math.inf:
            raise InvalidInput(f"the patience must be 0 seconds or more, not {patience}")
        if size:
            regions.check(*size)
        self.regions, self._size = regions, size
        borders = [Border(e.name, regions.in_pixels(e)) for e in (*regions.zones, *regions.lines)]
        self._counter = Counter(borders, patience) if borders else None
        measured = measure or regions.plane or regions.moving_camera
        self._odometer = Odometer(regions.plane, patience) if measured else None
        self._merges, self._camera = Merges(), CameraPath()
        self._now, self._offset = Moment(-math.inf, 0), 0.0
        self.places: Mapping[int, Place] = {}
        """Of the targets that are seen on the last frame, by id."""
        self.travel: Mapping[int, Travel] = {}
        """Likewise."""
        self.merged: Mapping[int, int] = {}
        """The ids that ended on the last frame, with the one that each goes on as."""

    def update(
        self,
        tracks: Iterable[Track],
        time: float,
        frame: int | None = None,
        camera_motion: ArrayLike | None = None,
    ) -> list[RegionEvent]:
        """Takes the next frame, and returns the events that are now certain.

        Without `frame`, frames count from 1. A moving camera needs `Tracker.camera_motion`.
        """
        places = places_of(tracks, self.regions.anchor == "foot", self._size)
        if self.regions.moving_camera:
            self._camera.advance(camera_motion)
            places = self._camera.carried(places)
        return self.update_places(places, time, frame)

    def update_places(
        self, places: Iterable[Place], time: float, frame: int | None = None
    ) -> list[RegionEvent]:
        """The same for points from elsewhere, which are in the coordinates of the regions."""
        if not math.isfinite(time):
            raise InvalidInput(f"the time must be finite, not {time}")
        # When a recording starts over, the analysis goes on from where it was.
        self._offset = max(self._offset, self._now.time - time)
        self._now = now = Moment(
            time + self._offset, self._now.frame + 1 if frame is None else frame
        )
        self.places = {each[0]: each for each in places}
        self.merged = self._merges.update(self.places, now.time)
        if self._odometer:
            self.travel = self._odometer.update(self.places, now.time, self.merged)
        return (
            self._dated(self._counter.update(self.places, now, self.merged))
            if self._counter
            else []
        )

    def finish(self) -> list[RegionEvent]:
        """After the last frame: the events that were still waiting."""
        return self._dated(self._counter.finish()) if self._counter else []

    @property
    def counts(self) -> dict[str, Counts]:
        """By name: zones first, and then lines."""
        return dict(self._counter.counts) if self._counter else {}

    @property
    def visits(self) -> dict[str, dict[int, float]]:
        """For each zone, the ids that are in it, with their seconds there so far."""
        return self._counter.visits() if self._counter else {}

    @property
    def to_frame(self) -> NDArray[np.float64]:
        """The 2x3 motion that carries the regions' pixels into the last frame."""
        return np.linalg.inv(self._camera.to_first)[:2].astype(float)

    def _dated(self, events: list[RegionEvent]) -> list[RegionEvent]:
        if not self._offset:
            return events
        return [dataclasses.replace(each, time=each.time - self._offset) for each in events]
