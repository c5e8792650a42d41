"""An active node's subscriptions, and its warnings when they stay silent."""

import logging
import time
from contextlib import ExitStack

from geometry_msgs.msg import PointStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import String, UInt8MultiArray
from vision_msgs.msg import Detection2DArray

from tracker_ros.control import sharing
from tracker_ros.control.config import Config
from tracker_ros.inputs.subscription import SILENCE, MatchedSubscription
from tracker_ros.messages import detection_types
from tracker_ros.outputs.diagnostics import Diagnostics
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.tracking.pipeline import Pipeline

log = logging.getLogger(__name__)

REMATCH_PERIOD, REPORT_PERIOD = 0.25, 1.0  # s
FRAMES, REQUESTS = 2, 100  # messages queued: only the newest frame counts, but every request does


class Inputs:
    def __init__(self, node: Node, config: Config, pipeline: Pipeline, outputs: Outputs) -> None:
        self._pipeline, self._outputs = pipeline, outputs
        self._since = time.monotonic()
        self._logged: set[str] = set()
        pictures = [CompressedImage, Image] if config.compressed else [Image, CompressedImage]
        ranging, requests = pipeline.ranging, pipeline.requests
        table = [  # topic, types, callback, queue, and whether to take a latched message
            (_image_topic(node, config), pictures, pipeline.take_image, FRAMES, True),
            ("depth", [Image, CompressedImage], ranging.take_depth, FRAMES, True),
            ("camera_info", [CameraInfo], ranging.take_camera, FRAMES, True),
            ("detections", detection_types(), pipeline.detections.take, REQUESTS, False),
            ("~/add", [Detection2DArray], requests.add, REQUESTS, False),
            ("~/add_point", [PointStamped], requests.add_point, REQUESTS, False),
            ("~/add_template", [Image, CompressedImage], requests.add_template, REQUESTS, False),
            ("~/remove", [String], requests.remove, REQUESTS, False),
            ("~/command", [String], requests.command, REQUESTS, False),
        ]
        if pipeline.sharing:
            table.append((sharing.TOPIC, [UInt8MultiArray], pipeline.sharing.take, REQUESTS, False))
        with ExitStack() as opened:
            opened.callback(pipeline.pause)
            self._subscriptions = []
            for row in table:
                self._subscriptions.append(MatchedSubscription(node, *row))
                opened.callback(self._subscriptions[-1].close)
            self._diagnostics = Diagnostics(node, self._subscriptions[0].topic)
            # Not the node's clock, which stands still under simulated time with nothing playing.
            clock = Clock(clock_type=ClockType.STEADY_TIME)
            for period, step in ((REMATCH_PERIOD, self._rematch), (REPORT_PERIOD, self._report)):
                opened.callback(node.destroy_timer, node.create_timer(period, step, clock=clock))
            self.close = opened.pop_all().close
        log.info("tracking on %s", self._subscriptions[0].topic)

    def _rematch(self) -> None:
        for subscription in self._subscriptions:
            subscription.rematch()
        self._pipeline.keep_up()

    def _report(self) -> None:
        image, depth, camera, detections, *_ = self._subscriptions
        pipeline, ranging, now = self._pipeline, self._pipeline.ranging, time.monotonic()
        blind = self._silence(image, pipeline.meter.heard_at)
        faults = {blind: "Remap image to the camera's topic"}  # with the advice for each
        advice = "2D tracks go on, but there are no 3D ones"
        if has_depth := depth.remapped or depth.publishers or ranging.needs_depth:
            faults[self._silence(depth, ranging.heard_at)] = advice
        if has_depth or ranging.needs_camera:
            faults[self._silence(camera, now if ranging.info else 0)] = advice
        faults |= dict.fromkeys(ranging.faults(), advice)
        faults |= dict.fromkeys(pipeline.counting.faults, "It is left out")
        faults |= pipeline.leading.faults
        if detections.remapped and not detections.publishers:
            faults[self._silence(detections, 0)] = "`ros2 topic list` shows the detector's topic"
        for subscription in self._subscriptions:
            faults[subscription.mismatch] = "Its messages are not read"
        faults.pop("", None)
        self._log(faults)
        report = self._diagnostics.report(pipeline.meter, pipeline.tracks, [*faults], bool(blind))
        self._outputs.diagnostics.publish(report)

    def _log(self, faults: dict[str, str]) -> None:
        """Each is logged once while it lasts, though its details in brackets may change."""
        kinds = {fault.partition(" (")[0]: fault for fault in faults}
        for kind, fault in kinds.items():
            if kind not in self._logged:
                log.warning("%s. %s", fault, faults[fault])
        self._logged = set(kinds)

    def _silence(self, subscription: MatchedSubscription, heard_at: float) -> str:
        """What is wrong with a topic, if anything."""
        if time.monotonic() - max(heard_at, self._since) < SILENCE:
            return ""
        cause = "nothing arrives" if subscription.publishers else "nobody publishes"
        return f"{cause} on {subscription.topic}"


def _image_topic(node: Node, config: Config) -> str:
    """As in image_transport, remapping `image` moves `image/compressed` with it."""
    base, own = node.resolve_topic_name("image"), "image/compressed"
    if not config.compressed or base.endswith("/compressed"):
        return "image"
    remapped = node.resolve_topic_name(own) != node.resolve_topic_name(own, only_expand=True)
    return own if remapped else f"{base}/compressed"
