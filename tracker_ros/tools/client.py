"""Follows a running tracker node from another process, through its comings and goings."""

import json
import logging
import os
import threading
from collections import deque
from collections.abc import Sequence
from time import monotonic
from typing import Any, Protocol

import rclpy
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.exceptions import InvalidTopicNameException
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_full_topic_name import validate_full_topic_name
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import String
from vision_msgs.msg import Detection2DArray

from tracker_core import InvalidInput, State, Track, TrackerError
from tracker_core.host import FrameNotKept, Throttle, one_line
from tracker_media import TimedImage
from tracker_ros.inputs.subscription import SILENCE, MatchedSubscription, override_name
from tracker_ros.messages import pixels, seconds, track_of
from tracker_ros.outputs.diagnostics import IMAGE_TOPIC
from tracker_ros.tools.commands import Commands
from tracker_ros.tools.graph import Sighting, sight
from tracker_ros.tools.pairing import Pair, Pairing

log = logging.getLogger(__name__)

POLL, SURVEY_PERIOD = 0.1, 0.25  # s
FRAMES, ANSWERS = 5, 100  # messages queued
STAMPS_KEPT = 2000  # of shown frames: a minute's, far more than a node keeps by default


class Audience(Protocol):
    """Called on the client's thread."""

    def show(self, frame: TimedImage, tracks: Sequence[Track]) -> None: ...

    def amend(self, tracks: Sequence[Track]) -> None:
        """Other tracks for the same frame."""

    def notify(self, notice: str) -> None:
        """Why there is no video, or no boxes on it; empty once there is."""


class Client:
    def __init__(self, name: str, audience: Audience) -> None:
        self.name, self._audience = "/" + name.strip("/"), audience
        try:
            validate_full_topic_name(self.name)
        except (InvalidTopicNameException, ValueError):
            raise InvalidInput(f"{name!r} is not a node's name, such as /robot/keepsight") from None
        self.sighting = Sighting(f"Waiting for the node {self.name}.")
        self._tracks: Sequence[Track] = ()
        self._ids: set[int] = set()
        self._pairing, self._throttle = Pairing(), Throttle()
        self._shown: Pair | None = None
        self._stamps: deque[Time] = deque(maxlen=STAMPS_KEPT)
        self._images: MatchedSubscription | None = None
        self._lives: frozenset[bytes] = frozenset()
        self._reported_topic = self._unreadable = ""
        self._shown_at = self._heard_at = monotonic()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="keepsight ROS", daemon=True)

    def start(self) -> None:
        self._context = rclpy.Context()
        try:
            options = SignalHandlerOptions.NO
            rclpy.init(args=[], context=self._context, signal_handler_options=options)
            own = self._own = rclpy.create_node(
                f"_keepsight_view_{os.getpid()}",
                context=self._context,
                enable_rosout=False,
                start_parameter_services=False,
            )
        except RuntimeError as error:
            raise TrackerError(f"ROS cannot start: {one_line(error)}") from None
        self.commands = Commands(own, self.name)
        # The node never waits for a best-effort reader, whatever its own QoS.
        lossy = QoSProfile(depth=ANSWERS, reliability=ReliabilityPolicy.BEST_EFFORT)
        own.create_subscription(Detection2DArray, f"{self.name}/tracks", self._take_tracks, lossy)
        own.create_subscription(String, f"{self.name}/state", self._take_state, lossy)
        own.create_subscription(DiagnosticArray, "/diagnostics", self._take_diagnostics, lossy)
        self._events = MatchedSubscription(
            own, f"{self.name}/events", [String], self._take_event, ANSWERS
        )
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._own.destroy_node()
        self._context.try_shutdown()

    def has_target(self, id: int) -> bool:
        return id in self._ids

    def stamp_at(self, time: float) -> Time:
        """The exact stamp of a frame that was shown. A float has lost its nanoseconds."""
        for stamp in self._stamps.copy():
            if seconds(stamp) == time:
                return stamp
        raise FrameNotKept(f"no recent frame has the time {time:.3f}")

    def _run(self) -> None:
        executor = SingleThreadedExecutor(context=self._context)
        executor.add_node(self._own)
        due = 0.0
        while not self._closing.is_set():
            try:
                if monotonic() >= due:
                    due = monotonic() + SURVEY_PERIOD
                    self._survey()
                executor.spin_once(POLL)
            except Exception as error:  # noqa: BLE001  (anyone may publish anything on a topic)
                if self._throttle.allows("message", monotonic()):
                    log.warning("skipping a message: %s", one_line(error))
        executor.shutdown()

    def _survey(self) -> None:
        seen = sight(self._own, self.name, self._reported_topic)
        if seen.lives - self._lives or (self._lives and not seen.lives):
            self._forget()
        self._lives = seen.lives
        settled = seen.image_topic or not seen.lives
        if self._images and settled and seen.image_topic != self._images.topic:
            self._images.close()
            self._images, self._pairing = None, Pairing()
        if seen.image_topic and not self._images:
            # Even from a reliable camera: a reliable reader that stalls costs the node its frames.
            override = override_name(seen.image_topic, "reliability")
            if not self._own.has_parameter(override):
                self._own.declare_parameter(override, "best_effort")
            self._images = MatchedSubscription(
                self._own, seen.image_topic, [Image, CompressedImage], self._take_image, FRAMES
            )
        for subscription in filter(None, (self._images, self._events)):
            subscription.rematch()
        if seen.fault:
            self._shown_at = self._heard_at = monotonic()
        self.sighting = seen
        self._audience.notify(seen.fault or self._trouble())

    def _forget(self) -> None:
        """The node has gone or begun again, and its frames and ids with it."""
        self._pairing, self._reported_topic, self._shown = Pairing(), "", None
        self._stamps.clear()
        self._amend(())

    def _trouble(self) -> str:
        assert self._images  # there is a topic, or there would be a fault
        topic, now = self._images.topic, monotonic()
        if now > self._heard_at + SILENCE:
            cause = "Nothing arrives on" if self._images.publishers else "Nobody publishes on"
            return f"{cause} {topic}."
        if self._unreadable:
            return f"The frames on {topic} cannot be read: {self._unreadable}."
        if self._pairing.ambiguous:
            return f"The frames on {topic} all have one stamp, so no boxes can be matched to them."
        if now > self._shown_at + SILENCE:
            return f"Frames arrive on {topic}, but {self.name} does not answer them."
        return ""

    def _take_image(self, message: Any) -> None:
        self._heard_at = monotonic()
        self._show(self._pairing.image(seconds(message.header.stamp), message))

    def _take_tracks(self, message: Detection2DArray) -> None:
        if not message.detections:
            self._show(self._pairing.none_visible(seconds(message.header.stamp)))

    def _take_state(self, message: String) -> None:
        records = json.loads(message.data)
        time = records[0]["time"] if records else None
        self._ids = {each["id"] for each in records}
        self._show(self._pairing.state(time, [track_of(each) for each in records]))

    def _take_event(self, message: String) -> None:
        """The list follows at once, since a bag may be paused and no frame come."""
        event = json.loads(message.data)
        others = [each for each in self._tracks if each.id != event.get("id")]
        if event["event"] == "removed":
            self._ids.discard(event["id"])
            self._amend(others)
        elif event["event"] == "started":
            track = track_of(event["track"])
            self._ids.add(track.id)
            if self._shown and (event["time"] == self._shown.time or track.state is State.LOST):
                self._amend([*others, track])
        self.commands.take_event(event)

    def _take_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == f"{self.name[1:]}: input":
                values = {pair.key: pair.value for pair in status.values}
                self._reported_topic = values.get(IMAGE_TOPIC, self._reported_topic)

    def _show(self, pair: Pair | None) -> None:
        if pair is None:
            return
        if self._shown and pair.message is self._shown.message:
            self._amend(pair.tracks)
            return
        try:
            frame = TimedImage(pixels(pair.message), pair.time)
        except TrackerError as error:
            self._unreadable = str(error)
            return
        self._shown, self._tracks = pair, pair.tracks
        self._shown_at, self._unreadable = monotonic(), ""
        self._stamps.append(pair.message.header.stamp)
        self._audience.show(frame, pair.tracks)

    def _amend(self, tracks: Sequence[Track]) -> None:
        self._tracks = tracks
        self._audience.amend(tracks)
