"""Pairs each frame's tracks with the depth image of the same moment, and publishes them in 3D."""

import logging
import time
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from tracker_core import Track
from tracker_core.host import Throttle
from tracker_media.depth import Pinhole, locate
from tracker_media.messages import decode_depth
from tracker_ros.messages import seconds
from tracker_ros.outputs.messages_3d import detections_3d_message, markers_message
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.runtime.worker import Worker

log = logging.getLogger(__name__)

KEPT = 10  # frames and depth images, so that either may lag by a third of a second
SAME_MOMENT = 0.015  # s; no later depth image can be much nearer


class _Frame(NamedTuple):
    header: Header
    size: tuple[int, ...]
    tracks: Sequence[Track]


class Ranging:
    def __init__(self, worker: Worker, outputs: Outputs, tolerance: float) -> None:
        self._worker, self._outputs, self._tolerance = worker, outputs, tolerance
        self.camera: CameraInfo | None = None
        self.heard_at = 0.0
        self._depths: deque[Any] = deque(maxlen=KEPT)
        self._frames: deque[_Frame] = deque(maxlen=KEPT)
        self._throttle = Throttle()

    def take_camera(self, message: CameraInfo) -> None:
        self.camera = message
        self._pair_soon()

    def take_depth(self, message: Any) -> None:
        self.heard_at = time.monotonic()
        self._depths.append(message)
        self._pair_soon()

    def take_tracks(self, header: Header, size: tuple[int, ...], tracks: Sequence[Track]) -> None:
        outputs = self._outputs
        if outputs.tracks_3d.get_subscription_count() or outputs.markers.get_subscription_count():
            self._frames.append(_Frame(header, size, tracks))
            self._pair_soon()

    def _pair_soon(self) -> None:
        if self._frames and self._depths and self.camera:
            self._worker.submit("a depth image", self._pair, newest_only=True)

    def _pair(self) -> None:
        depths = self._depths.copy()
        depths.reverse()  # of equal stamps, the newest is meant
        for frame in list(self._frames):
            gaps = [
                abs(seconds(each.header.stamp) - seconds(frame.header.stamp)) for each in depths
            ]
            gap = min(gaps)
            # The newest frame can afford to wait for a nearer one.
            if gap <= self._tolerance and (gap < SAME_MOMENT or frame is not self._frames[-1]):
                while self._frames.popleft() is not frame:
                    pass
                self._publish(frame, depths[gaps.index(gap)])
        # The throttle's clock stands still once depth stops coming, which has its own warning.
        if len(self._frames) == KEPT and self._throttle.allows("gap", self.heard_at):
            log.warning(
                "there are no 3D tracks: the latest frame's stamp is %.3f s from the nearest depth "
                "image's, and depth_tolerance is %g s",
                gap,
                self._tolerance,
            )

    def _publish(self, frame: _Frame, message: Any) -> None:
        assert self.camera  # seen to before pairing
        depth, k = decode_depth(message), self.camera.k.tolist()
        camera = Pinhole.of(k, (self.camera.width, self.camera.height), frame.size)
        found = [(each, locate(each, depth, camera)) for each in frame.tracks if each.visible]
        placed = [(track, position) for track, position in found if position]
        self._outputs.tracks_3d.publish(detections_3d_message(frame.header, placed))
        self._outputs.markers.publish(markers_message(frame.header, placed))
