"""Keeps the regions as the parameters have them, and takes each frame's tracks through them."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tracker_core import InvalidInput, Track, Tracker
from tracker_core.regions import Analysis, Regions
from tracker_ros.control.parameters import Parameters
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.outputs.tally import Tally
from tracker_ros.world.region_markers import region_markers
from tracker_ros.world.top_view import from_above

MARKER_PERIOD = 0.5  # s; markers are slow to make, and mostly the same


class Counting:
    """It runs on the tracker's thread. The 3D tracks reach `world` from another."""

    def __init__(
        self, tracker: Tracker, parameters: Parameters, outputs: Outputs, world: Tally
    ) -> None:
        self._tracker, self._parameters, self._outputs = tracker, parameters, outputs
        self._image, self._world = Tally(outputs.publish_region_event), world
        self._applied: tuple[Regions, Regions, tuple[int, int]] | None = None
        self._marked: object = None
        self._marked_at = 0.0
        self.faults: list[str] = []
        """The regions that are left out, and why."""

    @property
    def analysis(self) -> Analysis | None:
        """Of the regions in the image."""
        return self._image.analysis

    def before_frame(self, size: tuple[int, int]) -> None:
        config = self._parameters.current
        if (wanted := (config.image_regions, config.world_regions, size)) == self._applied:
            return
        self._applied, self._parameters.frame_size = wanted, size
        regions, self.faults = _within(config.image_regions, size)
        self._tracker.ignore(regions.ignore)
        self._image.use(regions, size)
        self._world.use(from_above(config.world_regions))

    def take_tracks(self, stamp: float, tracks: Sequence[Track]) -> None:
        def step(analysis: Analysis) -> Any:
            motion = self._tracker.camera_motion if analysis.regions.moving_camera else None
            return analysis.update(tracks, stamp, camera_motion=motion)

        self._image.advance(stamp, step)
        if (self.analysis or self._world.analysis) and self._outputs.counts_wanted:
            self._outputs.publish_counts([*self._image.totals(), *self._world.totals()])
        if (
            self._world.analysis or self._marked
        ) and self._outputs.regions.get_subscription_count():
            self._mark()

    def start_over(self) -> None:
        self._image.start_over()
        self._applied = None

    def _mark(self) -> None:
        assert self._applied
        regions, now = self._applied[1], time.monotonic()
        counts = {each.region.name: each.counts for each in self._world.totals()}
        shown = (regions, counts) if self._world.analysis else None
        if shown != self._marked or now > self._marked_at + MARKER_PERIOD:
            self._marked, self._marked_at = shown, now
            config = self._parameters.current
            markers = region_markers(regions, counts, config.target_frame, config.ground_height)
            self._outputs.regions.publish(markers)


def _within(regions: Regions, size: tuple[int, int]) -> tuple[Regions, list[str]]:
    """Those that touch the frame, so that one mistake does not stop the others, and the faults."""
    none, faults = replace(regions, zones=(), lines=(), ignore=()), []
    kept: dict[str, Any] = {"zones": [], "lines": [], "ignore": []}
    for kind, fitting in kept.items():
        for each in getattr(regions, kind):
            alone: dict[str, Any] = {kind: [each]}
            try:
                replace(none, **alone).check(*size)
                fitting.append(each)
            except InvalidInput as error:
                faults.append(str(error))
    return replace(regions, **kept), faults
