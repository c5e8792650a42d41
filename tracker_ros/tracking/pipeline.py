"""A configured node's tracker, and the way of one frame through it."""

import logging
import time
from contextlib import ExitStack, closing
from typing import Any

from rclpy.node import Node

from tracker_core import Event, Track
from tracker_core.host import HandedOver
from tracker_media.photos import read_photo
from tracker_ros.control.keeper import Keeper, open_tracker
from tracker_ros.control.parameters import Parameters
from tracker_ros.control.requests import Requests
from tracker_ros.control.sharing import Sharing
from tracker_ros.following.leading import Leading
from tracker_ros.messages import pixels, seconds
from tracker_ros.outputs.diagnostics import Meter
from tracker_ros.outputs.preview import Preview
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.runtime.worker import Worker
from tracker_ros.tracking.counting import Counting
from tracker_ros.tracking.detections import WaitingDetections
from tracker_ros.world.ranging import Ranging

log = logging.getLogger(__name__)

HANDOVER = 0.0003  # s in which the worker wakes and begins the frame
HINT_AFTER = 2.0  # s of frames without a target
HINT = (
    "frames arrive, but there is no target. Publish a box on %s, run `keepsight view --ros` and "
    "draw one, feed a detector to `detections`, or set the parameter find, boxes, templates or "
    "spawner"
)


class Pipeline:
    """The executor's thread hands messages in; all that touches the tracker runs on the worker."""

    def __init__(self, node: Node, parameters: Parameters, outputs: Outputs) -> None:
        config, self._outputs = parameters.current, outputs
        self._frames, self._first_frame_at, self._hinted = 0, 0.0, False
        self.meter, self.detections = Meter(), WaitingDetections(config)
        with ExitStack() as opened:
            self.ranging = opened.enter_context(closing(Ranging(node, parameters, outputs)))
            self._preview = opened.enter_context(closing(Preview(outputs.preview)))
            self._tracker = opened.enter_context(open_tracker(config))
            self.sharing = Sharing(node, self._tracker, config.share_slot) if config.share else None
            if self.sharing:
                opened.callback(self.sharing.close)
            self.counting = Counting(self._tracker, parameters, outputs, self.ranging.tally)
            remembered = self._tracker.tracks
            # After a restart, the targets that these started are in the memory already.
            self._starts = () if remembered else config.starts
            self._tracker.watch(outputs.publish_change)
            for photo in map(read_photo, config.templates):
                if photo.label not in {track.label for track in remembered}:
                    self._tracker.add_template(photo.image, label=photo.label)
            self._tracker.watch(self._note)
            self.tracks: list[Track] = self._tracker.tracks
            self._keeper = opened.enter_context(closing(Keeper(self._tracker, config)))
            self._worker = opened.enter_context(closing(Worker()))
            self.requests = Requests(self._tracker, self._worker, parameters, outputs)
            self.leading = Leading(self._tracker, self._worker, self.ranging, parameters, outputs)
            opened.callback(self.leading.close)
            self.close = opened.pop_all().close

    def take_image(self, message: Any) -> None:
        received = time.monotonic()
        dropped = self._worker.submit(
            "a frame", lambda: self._track(message, received), newest_only=True
        )
        self.meter.heard(received, dropped)
        # Or the executor would keep the GIL for a millisecond more, to prepare its next wait.
        time.sleep(HANDOVER)

    def reset(self) -> str:
        self._worker.call(self._reset)
        return "forgot every target"

    def save(self) -> str:
        return self._keeper.save()

    def pause(self) -> None:
        """Returns once nothing more will be published."""
        self._worker.call(self.requests.give_up)
        self.leading.pause()
        self.ranging.pause()
        self._preview.pause()
        if self.sharing:
            self.sharing.pause()

    def keep_up(self) -> None:
        """Does what is due even when no frame comes."""
        self.requests.retry()
        self.ranging.retry()
        self.leading.keep_up(self.meter.heard_at)
        if self.sharing:
            self.sharing.send_what_is_due()

    def _track(self, message: Any, received: float) -> None:
        with self.meter.counting_failures():
            image, stamp = pixels(message), seconds(message.header.stamp)
            size = image.shape[1::-1]
            detections, detected_at = self.detections.for_frame(stamp, size)
            self.counting.before_frame((size[0], size[1]))
            began = time.monotonic()
            tracks = self._tracker.update(HandedOver(image), stamp, detections, detected_at)
            tracking = time.monotonic() - began
        if self._outputs.typed:
            self._outputs.typed.begin_frame(message.header, size)
        starts, self._starts = self._starts, ()
        if self.requests.after_frame(stamp, starts):
            tracks = self._tracker.tracks
        self.tracks, self._frames = tracks, self._frames + 1
        self._outputs.publish_tracks(message.header, self._frames, tracks)
        self.meter.answered(time.monotonic() - received, tracking)
        on_located = self.leading.take_tracks(message.header, size, tracks)
        self.ranging.take_tracks(message.header, size, tracks, on_located)
        self.counting.take_tracks(stamp, tracks)
        if (seen := self._tracker.image) is not None:
            self._preview.offer(message, seen)
            self._outputs.publish_picture(
                message.header, seen, tracks, self.counting.analysis, self.leading.status
            )
        self._keeper.touch()
        self._hint(received)
        self._outputs.publish_masks(message.header, size, tracks)

    def _hint(self, now: float) -> None:
        self._first_frame_at = self._first_frame_at or now
        self._hinted |= bool(self.tracks)
        if not self._hinted and now > self._first_frame_at + HINT_AFTER:
            self._hinted = True
            log.info(HINT, self._outputs.add_topic)

    def _reset(self) -> None:
        self.leading.start_over()
        self._tracker.reset()
        self.requests.forget_frames()
        self.detections.clear()
        self.ranging.start_over()
        self.counting.start_over()
        self.tracks = []

    def _note(self, event: Event) -> None:
        if event.kind in ("started", "removed"):
            self._keeper.touch(urgent=True)
            # No frame may come to bring the diagnostics up to date.
            self.tracks = self._tracker.tracks
