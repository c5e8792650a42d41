"""Follows a running tracker node from another process, through its comings and goings."""

import json
import logging
import os
import threading
from collections.abc import Sequence
from time import monotonic
from typing import Protocol

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.exceptions import InvalidTopicNameException
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_full_topic_name import validate_full_topic_name
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String
from vision_msgs.msg import Detection2DArray

from tracker_core import InvalidInput, State, Track, TrackerError
from tracker_core.host import Throttle, one_line
from tracker_core.regions import Regions
from tracker_media import TimedImage
from tracker_media.records import track_of
from tracker_ros.inputs.subscription import SILENCE, MatchedSubscription
from tracker_ros.messages import pixels, seconds
from tracker_ros.outputs.diagnostics import RUNNING
from tracker_ros.tools.commands import Commands
from tracker_ros.tools.following import FollowState
from tracker_ros.tools.graph import Sighting, sight
from tracker_ros.tools.pairing import Pair, Pairing
from tracker_ros.tools.regions import RegionWatch

log = logging.getLogger(__name__)

POLL, SURVEY_PERIOD = 0.1, 0.25  # s
FRAMES, ANSWERS = 5, 100  # messages queued


class Audience(Protocol):
    """Called on the client's thread."""

    def show(self, frame: TimedImage, tracks: Sequence[Track]) -> None: ...

    def amend(self, tracks: Sequence[Track]) -> None:
        """Other tracks for the same frame."""

    def merge(self, ended: int, into: int) -> None:
        """Two ids have proved to be one target."""

    def show_following(self, status: FollowState | None) -> None:
        """`None` once the node has gone."""

    def show_regions(self, regions: Regions) -> None:
        """The node's own, in its image."""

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
        self._pairing, self._throttle = Pairing(), Throttle()
        self._shown: Pair | None = None
        self._lives: frozenset[bytes] = frozenset()
        self._reported = ""
        self._shown_at = monotonic()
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
        previews = QoSProfile(depth=FRAMES, reliability=ReliabilityPolicy.BEST_EFFORT)
        preview = f"{self.name}/preview/compressed"
        own.create_subscription(CompressedImage, preview, self._take_image, previews)
        self._events = MatchedSubscription(
            own, f"{self.name}/events", [String], self._take_event, ANSWERS
        )
        latest = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        own.create_subscription(String, f"{self.name}/follow_state", self._take_following, latest)
        self._regions = RegionWatch(own, self.name, self._audience.show_regions)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._own.destroy_node()
        self._context.try_shutdown()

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
        seen = sight(self._own, self.name)
        if seen.lives - self._lives or (self._lives and not seen.lives):
            self._forget()
        if self._lives and not seen.lives:
            self._audience.show_following(None)
        self._lives = seen.lives
        self._events.rematch()
        if seen.fault:
            self._shown_at = monotonic()
        self.sighting = seen
        self._audience.notify(seen.fault or self._trouble())
        if seen.lives:
            self._regions.keep_up(monotonic())

    def _forget(self) -> None:
        """The node has gone or begun again, and its frames and ids with it."""
        self._pairing, self._reported, self._shown = Pairing(), "", None
        self._amend(())

    def _trouble(self) -> str:
        if self._pairing.ambiguous:
            return "The camera's frames all have one stamp, so no boxes can be matched to them."
        if monotonic() < self._shown_at + SILENCE:
            return ""
        cause = "" if self._reported in ("", RUNNING) else f": {self._reported}"
        return f"No frames come from {self.name}{cause}."

    def _take_image(self, message: CompressedImage) -> None:
        self._show(self._pairing.image(seconds(message.header.stamp), message))

    def _take_tracks(self, message: Detection2DArray) -> None:
        if not message.detections:
            self._show(self._pairing.none_visible(seconds(message.header.stamp)))

    def _take_state(self, message: String) -> None:
        records = json.loads(message.data)
        time = records[0]["time"] if records else None
        self._show(self._pairing.state(time, [track_of(each) for each in records]))

    def _take_event(self, message: String) -> None:
        """The list follows at once, since a bag may be paused and no frame come."""
        event = json.loads(message.data)
        others = [each for each in self._tracks if each.id != event.get("id")]
        if event["event"] == "removed":
            self._amend(others)
        elif event["event"] == "merged":
            if self._shown:  # or else it is from before this client came
                self._audience.merge(event["id"], event["into"])
        elif event["event"] == "started":
            track = track_of(event["track"])
            if self._shown and (event["time"] == self._shown.time or track.state is State.LOST):
                self._amend([*others, track])
        elif event["event"] == "done" and "track" in event:
            track = track_of(event["track"])
            self._amend([track if each.id == track.id else each for each in self._tracks])
        self.commands.take_event(event)

    def _take_following(self, message: String) -> None:
        self._audience.show_following(FollowState.of(message.data))

    def _take_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == f"{self.name[1:]}: frames":
                self._reported = status.message

    def _show(self, pair: Pair | None) -> None:
        if pair is None:
            return
        if self._shown and pair.message is self._shown.message:
            self._amend(pair.tracks)
            return
        frame = TimedImage(pixels(pair.message), pair.time)
        self._shown, self._tracks, self._shown_at = pair, pair.tracks, monotonic()
        self._audience.show(frame, pair.tracks)

    def _amend(self, tracks: Sequence[Track]) -> None:
        self._tracks = tracks
        self._audience.amend(tracks)
