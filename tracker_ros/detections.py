"""Holds an outside detector's messages for the frames that their stamps name."""

import threading
import time
from collections import deque
from typing import NamedTuple

from vision_msgs.msg import Detection2DArray

from tracker_core import Detection
from tracker_ros.messages import detection_of, stamp_of

KEPT = 64  # messages, and stamps of frames
PATIENCE = 2.0  # s that a message waits for its frame


class _Message(NamedTuple):
    stamp: float | None
    detections: list[Detection]
    received: float


class WaitingDetections:
    """A message may overtake its frame, since it is so much smaller."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: deque[_Message] = deque(maxlen=KEPT)
        self._frames: deque[float] = deque(maxlen=KEPT)

    def take(self, message: Detection2DArray) -> None:
        detections = [detection_of(each) for each in message.detections]
        with self._lock:
            self._waiting.append(_Message(stamp_of(message), detections, time.monotonic()))

    def for_frame(self, stamp: float) -> tuple[list[Detection] | None, float | None]:
        """The `detections` and `detected_at` to go with this frame: the newest that are due."""
        self._frames.append(stamp)
        now = time.monotonic()

        def is_due(each: _Message) -> bool:
            return each.stamp is None or each.stamp <= stamp or each.stamp in self._frames

        with self._lock:
            due = [each for each in self._waiting if is_due(each)]
            early = [e for e in self._waiting if not is_due(e) and now < e.received + PATIENCE]
            self._waiting = deque(early, KEPT)
        if not due:
            return None, None
        # Several detectors may share the topic, and answer the same frame.
        newest = due[-1].stamp
        same = [each for each in due if each.stamp == newest] if newest else due[-1:]
        return [detection for each in same for detection in each.detections], newest
