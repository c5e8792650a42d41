"""An active node's subscriptions, and its warnings when they stay silent."""

import logging
import time
from contextlib import ExitStack

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import String
from vision_msgs.msg import Detection2DArray

from tracker_ros.control.config import Config
from tracker_ros.inputs.subscription import SILENCE, MatchedSubscription
from tracker_ros.outputs.diagnostics import Diagnostics
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.tracking.pipeline import Pipeline

log = logging.getLogger(__name__)

REMATCH_PERIOD, REPORT_PERIOD = 0.25, 1.0  # s
FRAMES, REQUESTS = 2, 100  # messages queued: only the newest frame counts, but every request does


class Inputs:
    def __init__(self, node: Node, config: Config, pipeline: Pipeline, outputs: Outputs) -> None:
        self._node, self._pipeline, self._outputs = node, pipeline, outputs
        self._since = time.monotonic()
        self._silent: set[str] = set()
        pictures = [CompressedImage, Image] if config.compressed else [Image, CompressedImage]
        ranging, requests, boxes = pipeline.ranging, pipeline.requests, [Detection2DArray]
        table = [  # topic, types, callback, queue, and whether to take a latched message
            (_image_topic(node, config), pictures, pipeline.take_image, FRAMES, True),
            ("depth", [Image, CompressedImage], ranging.take_depth, FRAMES, True),
            ("camera_info", [CameraInfo], ranging.take_camera, FRAMES, True),
            ("detections", boxes, pipeline.detections.take, REQUESTS, False),
            ("~/add", boxes, requests.add, REQUESTS, False),
            ("~/add_template", [Image, CompressedImage], requests.add_template, REQUESTS, False),
            ("~/remove", [String], requests.remove, REQUESTS, False),
        ]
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
        self._pipeline.requests.retry()

    def _report(self) -> None:
        image, depth, camera, *_ = self._subscriptions
        pipeline, ranging = self._pipeline, self._pipeline.ranging
        faults = [
            self._silence(image, pipeline.meter.heard_at, "Remap image to the camera's topic")
        ]
        remapped = depth.topic != self._node.resolve_topic_name("depth", only_expand=True)
        if remapped or depth.publishers or self._outputs.tracks_3d.get_subscription_count():
            advice = "2D tracks go on, but there are no 3D ones"
            faults.append(self._silence(depth, ranging.heard_at, advice))
            faults.append(self._silence(camera, time.monotonic() if ranging.camera else 0, advice))
        report = self._diagnostics.report(
            pipeline.meter, pipeline.tracks, list(filter(None, faults))
        )
        self._outputs.diagnostics.publish(report)

    def _silence(self, subscription: MatchedSubscription, heard_at: float, advice: str) -> str:
        """What is wrong with a topic, if anything. Each silence is logged once."""
        topic = subscription.topic
        if time.monotonic() - max(heard_at, self._since) < SILENCE:
            self._silent.discard(topic)
            return ""
        fault = (
            f"nothing arrives on {topic}"
            if subscription.publishers
            else f"nobody publishes on {topic}"
        )
        if topic not in self._silent:
            self._silent.add(topic)
            log.warning("%s. %s", fault, advice)
        return fault


def _image_topic(node: Node, config: Config) -> str:
    """As in image_transport, remapping `image` moves `image/compressed` with it."""
    base, own = node.resolve_topic_name("image"), "image/compressed"
    if not config.compressed or base.endswith("/compressed"):
        return "image"
    remapped = node.resolve_topic_name(own) != node.resolve_topic_name(own, only_expand=True)
    return own if remapped else f"{base}/compressed"
