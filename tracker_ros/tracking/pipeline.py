"""A configured node's tracker, and the way of one frame through it."""

import logging
import time
from typing import Any

from tracker_core import Event, Track
from tracker_media.photos import read_photo
from tracker_ros.control.keeper import Keeper, open_tracker
from tracker_ros.control.parameters import Parameters
from tracker_ros.control.requests import Requests
from tracker_ros.messages import pixels, seconds
from tracker_ros.outputs.diagnostics import Meter
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.outputs.ranging import Ranging
from tracker_ros.runtime.worker import Worker
from tracker_ros.tracking.detections import WaitingDetections

log = logging.getLogger(__name__)

HINT_AFTER = 2.0  # s of frames without a target
HINT = (
    "frames arrive, but there is no target. Publish a box on %s, run `keepsight view --ros` and "
    "draw one, feed a detector to `detections`, or set the parameter boxes, templates or spawner"
)


class Pipeline:
    """The executor's thread hands messages in; all that touches the tracker runs on the worker."""

    def __init__(self, parameters: Parameters, outputs: Outputs) -> None:
        config, self._outputs = parameters.current, outputs
        self._tracker = open_tracker(config)
        remembered = self._tracker.tracks
        # After a restart, the targets that these started are in the memory already.
        self._starts = () if remembered else config.starts
        self._tracker.watch(outputs.publish_change)
        for photo in map(read_photo, config.templates):
            if photo.label not in {track.label for track in remembered}:
                self._tracker.add_template(photo.image, label=photo.label)
        self._tracker.watch(self._note)
        self.tracks: list[Track] = self._tracker.tracks
        self.meter, self.detections = Meter(), WaitingDetections()
        self._keeper = Keeper(self._tracker, config)
        self._worker = Worker()
        self.requests = Requests(self._tracker, self._worker, parameters, outputs)
        self.ranging = Ranging(self._worker, outputs, config.depth_tolerance)
        self._frames, self._first_frame_at = 0, 0.0
        self._hinted = False

    def take_image(self, message: Any) -> None:
        received = time.monotonic()
        dropped = self._worker.submit(
            "a frame", lambda: self._track(message, received), newest_only=True
        )
        self.meter.heard(received, dropped)

    def reset(self) -> str:
        self._worker.call(self._reset)
        return "forgot every target"

    def save(self) -> str:
        return self._keeper.save()

    def pause(self) -> None:
        """Returns once nothing more will be published."""
        self._worker.call(lambda: None)

    def close(self) -> None:
        self._worker.close()
        self._keeper.close()
        self._tracker.close()

    def _track(self, message: Any, received: float) -> None:
        with self.meter.counting_failures():
            image, stamp = pixels(message), seconds(message.header.stamp)
            detections, detected_at = self.detections.for_frame(stamp)
            began = time.monotonic()
            tracks = self._tracker.update(image, stamp, detections, detected_at)
            tracking = time.monotonic() - began
        starts, self._starts = self._starts, ()
        if self.requests.after_frame(stamp, starts):
            tracks = self._tracker.tracks
        self.tracks, self._frames = tracks, self._frames + 1
        self._outputs.publish_tracks(message.header, self._frames, tracks)
        self.meter.answered(time.monotonic() - received, tracking)
        self.ranging.take_tracks(message.header, image.shape[1::-1], tracks)
        self._outputs.publish_picture(message.header, image, tracks)
        self._keeper.touch()
        self._hint(received)

    def _hint(self, now: float) -> None:
        self._first_frame_at = self._first_frame_at or now
        self._hinted |= bool(self.tracks)
        if not self._hinted and now > self._first_frame_at + HINT_AFTER:
            self._hinted = True
            log.info(HINT, self._outputs.add_topic)

    def _reset(self) -> None:
        self._tracker.reset()
        self.requests.forget_frames()
        self.detections.clear()
        self.tracks = []

    def _note(self, event: Event) -> None:
        if event.kind in ("started", "removed"):
            self._keeper.touch(urgent=True)
            # No frame may come to bring the diagnostics up to date.
            self.tracks = self._tracker.tracks
