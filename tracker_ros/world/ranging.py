"""Joins each frame's tracks to the calibration, the depth and the pose of the same moment.

It has a thread of its own, so that nothing it waits for or decodes holds up the 2D tracks.
"""

import logging
import time
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from tracker_core import InvalidInput, Track
from tracker_core.geometry import Camera, is_rectified
from tracker_core.host import Throttle
from tracker_media.messages import decode_depth
from tracker_ros.control.parameters import Parameters
from tracker_ros.messages import seconds
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.runtime.worker import Worker
from tracker_ros.world.messages_3d import bearings_message
from tracker_ros.world.placing import OnLocated, Placing, Sighted
from tracker_ros.world.transforms import Broadcaster, NoTransform, Transforms

log = logging.getLogger(__name__)

KEPT = 10  # frames and depth images, so that either may lag by a third of a second
KEPT_FOR_POSE = 30  # frames, so that a transform may lag by a second
SAME_MOMENT = 0.015  # s; no later depth image can be much nearer
LATE = 0.25  # s that a frame waits for its transform before that is a fault
DEPTH_GONE = 1.0  # s without depth, after which heights and the ground give the range


class _Paired(NamedTuple):
    frame: Sighted
    depth: Any
    since: float


class Ranging:
    def __init__(self, node: Node, parameters: Parameters, outputs: Outputs) -> None:
        config = self._config = parameters.current
        self.info: CameraInfo | None = None
        self.heard_at = 0.0
        """When depth last came."""
        self.follows = self.follows_in_metres = False
        """Following needs the calibration, and positions too."""
        self._outputs, self._throttle = outputs, Throttle()
        named = is_rectified(node.resolve_topic_name("image"))
        self._rectified = named if config.image_kind == "auto" else config.image_kind == "rectified"
        self._depths: deque[Any] = deque(maxlen=KEPT)
        self._frames: deque[Sighted] = deque(maxlen=KEPT)
        self._paired: deque[_Paired] = deque(maxlen=KEPT_FOR_POSE)
        self._bad_camera = self._bad_pose = ""
        self._transforms = broadcaster = None
        with ExitStack() as opened:
            if config.target_frame:
                self._transforms = Transforms(node, config.target_frame)
                opened.callback(self._transforms.close)
            if config.broadcast_tf:
                broadcaster = Broadcaster(node)
                opened.callback(broadcaster.close)
            self._placing = Placing(parameters, outputs, broadcaster)
            self.tally = self._placing.tally
            self._worker = Worker()
            opened.callback(self._worker.close)
            self.close = opened.pop_all().close

    @property
    def needs_depth(self) -> bool:
        wanted = self._placing.wanted or self.follows_in_metres
        return wanted and not self._config.ranges_without_depth

    @property
    def has_ranges(self) -> bool:
        return self._config.ranges_without_depth or time.monotonic() < self.heard_at + DEPTH_GONE

    @property
    def _targets_take_positions(self) -> bool:
        """`~/targets` has them where they can be had, and their absence is no fault."""
        return bool(self._outputs.typed and self.has_ranges and self._outputs.typed.wanted)

    @property
    def needs_camera(self) -> bool:
        wanted = self.follows or self._placing.wanted
        return wanted or bool(self._outputs.bearings.get_subscription_count())

    def camera(self, size: tuple[int, ...]) -> Camera | None:
        """For frames of this size. A bad calibration is among the `faults`."""
        try:
            return Camera.from_info(self.info, size, self._rectified) if self.info else None
        except InvalidInput:
            return None

    def faults(self) -> list[str]:
        """What has gone wrong since the last call."""
        faults, self._bad_camera, self._bad_pose = [self._bad_camera, self._bad_pose], "", ""
        return list(filter(None, faults))

    def take_camera(self, message: CameraInfo) -> None:
        if self.info is None:
            kind = "rectified, and use P" if self._rectified else "raw, and use K and D"
            log.info("bearings and positions take the images as %s (see image_kind)", kind)
        self.info = message

    def take_depth(self, message: Any) -> None:
        self.heard_at = time.monotonic()
        self._depths.append(message)
        if self._frames:
            self._worker.submit("a depth image", self._join, newest_only=True)

    def take_tracks(
        self,
        header: Header,
        size: tuple[int, ...],
        tracks: Sequence[Track],
        on_located: OnLocated | None,
    ) -> None:
        if self.info and (self.needs_camera or self._targets_take_positions):
            self._worker.submit(
                "3D tracks", lambda: self._sight(header, size, tracks, on_located), newest_only=True
            )

    def retry(self) -> None:
        """For a transform that comes after the last frame. It runs on the executor's thread."""
        if self._transforms:
            self._transforms.keep_up()
        if self._paired:
            self._worker.submit("a retry", self._place, newest_only=True)

    def start_over(self) -> None:
        for step in (self._frames.clear, self._paired.clear, self._placing.start_over):
            self._worker.submit("a reset", step)

    def pause(self) -> None:
        self._worker.call(lambda: None)

    def _sight(
        self,
        header: Header,
        size: tuple[int, ...],
        tracks: Sequence[Track],
        on_located: OnLocated | None,
    ) -> None:
        try:
            camera = Camera.from_info(self.info, size, self._rectified)
        except InvalidInput as error:
            self._bad_camera = str(error)
            raise
        if self._outputs.bearings.get_subscription_count():
            visible = (track for track in tracks if track.visible)
            self._outputs.bearings.publish(bearings_message(header, visible, camera))
        if self._transforms:
            self._transforms.note(header)
        if on_located or self._placing.wanted or self._targets_take_positions:
            self._frames.append(Sighted(header, camera, tracks, on_located))
            self._join()

    def _join(self) -> None:
        now = time.monotonic()
        if self._config.ranges_without_depth and now > self.heard_at + DEPTH_GONE:
            self._paired += (_Paired(frame, None, now) for frame in self._frames)
            self._frames.clear()
        elif self._depths:
            self._pair(now)
        self._place()

    def _pair(self, now: float) -> None:
        depths, tolerance = self._depths.copy(), self._config.depth_tolerance
        depths.reverse()  # of equal stamps, the newest is meant
        for frame in list(self._frames):
            gaps = [
                abs(seconds(each.header.stamp) - seconds(frame.header.stamp)) for each in depths
            ]
            gap = min(gaps)
            # The newest frame can afford to wait for a nearer one.
            if gap <= tolerance and (gap < SAME_MOMENT or frame is not self._frames[-1]):
                while self._frames.popleft() is not frame:
                    pass
                self._paired.append(_Paired(frame, depths[gaps.index(gap)], now))
        # The throttle's clock stands still once depth stops coming, which has its own warning.
        if len(self._frames) == KEPT and self._throttle.allows("gap", self.heard_at):
            log.warning(
                "there are no 3D tracks: the latest frame's stamp is %.3f s from the nearest depth "
                "image's, and depth_tolerance is %g s",
                gap,
                tolerance,
            )

    def _place(self) -> None:
        """Places the frames whose pose is known. One that is overtaken will get none."""
        for paired in list(self._paired):
            try:
                pose = self._transforms.pose_at(paired.frame.header) if self._transforms else None
            except NoTransform as error:
                if time.monotonic() > paired.since + LATE:
                    self._bad_pose = str(error)
                continue
            while self._paired.popleft() is not paired:
                pass
            depth = None if paired.depth is None else decode_depth(paired.depth)
            self._placing.place(paired.frame, depth, pose)
