"""Holds an outside detector's messages for the frames that their stamps name."""

import logging
import threading
import time
from collections import deque
from typing import NamedTuple

from vision_msgs.msg import Detection2DArray

from tracker_core import Detection
from tracker_core.host import Throttle
from tracker_ros.control.arrivals import PATIENCE, Arrivals
from tracker_ros.messages import detection_of, stamp_of

log = logging.getLogger(__name__)

KEPT = 64  # messages


class _Message(NamedTuple):
    stamp: float | None
    detections: list[Detection]
    received: float


class WaitingDetections:
    """`take` runs on the executor's thread, and the rest on the worker."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: deque[_Message] = deque(maxlen=KEPT)
        self._frames = Arrivals()
        self._throttle = Throttle()

    def clear(self) -> None:
        with self._lock:
            self._waiting.clear()
        self._frames.clear()

    def take(self, message: Detection2DArray) -> None:
        detections = [detection_of(each) for each in message.detections]
        with self._lock:
            self._waiting.append(_Message(stamp_of(message), detections, time.monotonic()))

    def for_frame(self, stamp: float) -> tuple[list[Detection] | None, float | None]:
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
        return [detection for each in same for detection in each.detections], newest
