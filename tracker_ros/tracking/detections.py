"""Holds an outside detector's messages for the frames that their stamps name."""

import logging
import threading
import time
from collections import deque
from dataclasses import replace
from typing import Any, NamedTuple

from tracker_core import Box, Detection
from tracker_core.host import Throttle
from tracker_ros.control.arrivals import PATIENCE, Arrivals
from tracker_ros.control.config import Config
from tracker_ros.messages import detections_of, stamp_of

log = logging.getLogger(__name__)

KEPT = 64  # messages


class _Message(NamedTuple):
    stamp: float | None
    detections: list[Detection]
    received: float


class WaitingDetections:
    """`take` runs on the executor's thread, and the rest on the worker."""

    def __init__(self, config: Config) -> None:
        self._size, self._fit = (
            (config.detection_width, config.detection_height),
            config.detection_fit,
        )
        self._lock = threading.Lock()
        self._waiting: deque[_Message] = deque(maxlen=KEPT)
        self._frames = Arrivals()
        self._throttle = Throttle()

    def clear(self) -> None:
        with self._lock:
            self._waiting.clear()
        self._frames.clear()

    def take(self, message: Any) -> None:
        detections = detections_of(message)
        with self._lock:
            self._waiting.append(_Message(stamp_of(message), detections, time.monotonic()))

    def for_frame(
        self, stamp: float, size: tuple[int, ...]
    ) -> tuple[list[Detection] | None, float | None]:
        """The `detections` and `detected_at` to go with this frame: the newest that are due."""
        self._frames.note(stamp)
        now = time.monotonic()
        with self._lock:
            due = [each for each in self._waiting if self._frames.has_come(each.stamp)]
            early = [each for each in self._waiting if not self._frames.has_come(each.stamp)]
            self._waiting = deque((each for each in early if now < each.received + PATIENCE), KEPT)
            given_up = len(early) > len(self._waiting) or len(early) == KEPT
        if given_up and self._throttle.allows("early", now):
            log.warning(
                "skipping detections with the stamp %.3f, since the frames are only at %.3f. "
                "A detector should copy its image's header",
                early[0].stamp,
                stamp,
            )
        if not due:
            return None, None
        # Several detectors may share the topic, and answer the same frame.
        newest = due[-1].stamp
        same = [each for each in due if each.stamp == newest] if newest else due[-1:]
        found = [detection for each in same for detection in each.detections]
        if all(self._size):
            found = [replace(each, box=self._in_frame(Box(*each.box), size)) for each in found]
        return found, newest

    def _in_frame(self, box: Box, size: tuple[int, ...]) -> Box:
        """Undoes the resizing that made the detector's image of a frame of this size."""
        across, down = (own / frames for own, frames in zip(self._size, size, strict=True))
        if self._fit != "stretch":
            across = down = max(across, down) if self._fit == "crop" else min(across, down)
        centred = 0.0 if self._fit == "pad" else 0.5
        left = centred * (self._size[0] - size[0] * across)
        top = centred * (self._size[1] - size[1] * down)
        x, y, width, height = box
        return Box((x - left) / across, (y - top) / down, width / across, height / down)
