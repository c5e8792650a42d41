"""Plays a drawn scene to the node's process in real time, and notes what comes back."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from keepsight_msgs.msg import Event, TargetArray
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header, String
from vision_msgs.msg import Detection2DArray, Detection3DArray
from visualization_msgs.msg import MarkerArray

from benchmarks.following.loop import Sensors
from benchmarks.following.room import Robot
from tracker_core import Box
from tracker_media.scene import grid_scene
from tracker_ros.messages import detection_of, image_message
from tracker_ros.messages import seconds as seconds_of

RATE = 30  # Hz
DRAWN = 60  # frames, drawn beforehand and played forth and back, so that drawing takes no core
WARM_UP = 2.0  # s of play, from the first answer, that are not counted
PATIENCE, LAST_ANSWER = 30.0, 1.0  # s to wait for the node to start, and for its last answer
HELD_IOU = 0.5

Extra = Literal["", "soak", "typed", "world"]
"""What else is on: the memory file and the 2D topics; the typed topics; or depth, TF, following
and sharing."""
WORLD = "target_frame:=odom", "follow:=nearest", "broadcast_tf:=true", "share:=true"
LISTENED_TO: dict[Extra, dict[str, type]] = {
    "": {},
    "soak": {"state": String, "predicted": Detection2DArray, "debug_image": Image},
    "typed": {"targets": TargetArray, "target_events": Event},
    "world": {
        "bearings": Detection3DArray,
        "tracks_3d": Detection3DArray,
        "state_3d": String,
        "markers": MarkerArray,
        "preview/compressed": CompressedImage,
    },
}


class Answer(NamedTuple):
    """The time from publishing to the tracks, and the share of targets on their own object."""

    seconds: float
    held: float


@dataclass
class Run:
    """The node's own reports and its resident memory come once a second."""

    frames: int = 0
    seconds: float = 0.0
    answers: list[Answer] = field(default_factory=list)
    reports: list[dict[str, float]] = field(default_factory=list)
    megabytes: list[float] = field(default_factory=list)
    goals: list[float] = field(default_factory=list)
    """Seconds from publishing a frame to its goal."""


def play(size: tuple[int, int], targets: int, seconds: float, extra: Extra) -> Run:
    drawn = [
        (image_message(shot.image, Header()), [truth.box for truth in shot.truths])
        for shot in grid_scene(targets, size, DRAWN).shots()
    ]
    boxes = [float(number) for box in drawn[0][1] for number in box]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "tracker_ros", "--ros-args", "--log-level", "warn"]
        command += ["-p", f"boxes:={boxes}", "-p", f"labels:={[str(n) for n in range(targets)]}"]
        command += ["-p", f"memory_file:={folder}/memory"] if extra == "soak" else []
        command += [word for each in WORLD for word in ("-p", each) if extra == "world"]
        with subprocess.Popen(command) as node:
            rclpy.init(args=[])
            try:
                return _Rig(drawn + drawn[-2:0:-1], node.pid, extra).run(seconds)
            finally:
                node.terminate()
                rclpy.try_shutdown()


class _Rig:
    """The camera and the consumer, on one thread and one clock."""

    def __init__(self, loop: list[tuple[Image, list[Box]]], pid: int, extra: Extra) -> None:
        self._loop, self._status = loop, Path(f"/proc/{pid}/status")
        self._run, self._number = Run(), 0
        self._sent: dict[int, tuple[float, list[Box]]] = {}
        node = self._node = rclpy.create_node("rig")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._camera = node.create_publisher(Image, "image", 2)
        node.create_subscription(Detection2DArray, "keepsight/tracks", self._take_tracks, 100)
        node.create_subscription(DiagnosticArray, "diagnostics", self._take_report, 10)
        self._sensors = Sensors(node) if extra == "world" else None
        self._depth = np.full((loop[0][0].height, loop[0][0].width), 3000, np.uint16)
        if self._sensors:
            node.create_subscription(PoseStamped, "keepsight/goal", self._take_goal, 100)
        for topic, kind in LISTENED_TO[extra].items():
            node.create_subscription(kind, f"keepsight/{topic}", lambda _: None, 1, raw=True)

    def run(self, seconds: float) -> Run:
        deadline = time.monotonic() + PATIENCE
        while not self._run.answers:
            if time.monotonic() > deadline:
                sys.exit("The node does not answer.")
            self._send(0)  # the frame that the starting boxes are on
            self._spin(time.monotonic() + 0.5, lambda: bool(self._run.answers))
        self._stream(WARM_UP)
        self._sent.clear()
        self._run = Run()
        self._stream(seconds)
        self._spin(time.monotonic() + LAST_ANSWER, lambda: not self._sent)
        return self._run

    def _stream(self, seconds: float) -> None:
        run, due = self._run, time.monotonic()
        began = due
        for count in range(round(seconds * RATE)):
            self._number += 1
            self._send(self._number)
            if count % RATE == 0:
                (kibibytes,) = re.findall(r"VmRSS:\s*(\d+)", self._status.read_text())
                run.megabytes.append(int(kibibytes) * 1024 / 1e6)
            # A camera that is held up does not make up for it with a burst.
            due = max(due + 1 / RATE, time.monotonic() + 0.5 / RATE)
            self._spin(due)
            run.frames += 1
        run.seconds = time.monotonic() - began

    def _send(self, number: int) -> None:
        message, truth = self._loop[number % len(self._loop)]
        stamp = self._node.get_clock().now()
        message.header = Header(stamp=stamp.to_msg(), frame_id="camera")
        if self._sensors:
            self._sensors.send_odometry(stamp.nanoseconds / 1e9 + 0.001, Robot())
            self._sensors.send_depth(message.header, self._depth)
        self._sent[stamp.nanoseconds] = time.monotonic(), truth
        self._camera.publish(message)

    def _spin(self, until: float, is_done: Callable[[], bool] = lambda: False) -> None:
        while not is_done() and (left := until - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def _take_tracks(self, message: Detection2DArray) -> None:
        now, stamp = time.monotonic(), message.header.stamp
        if sent := self._sent.pop(stamp.sec * 10**9 + stamp.nanosec, None):
            sent_at, truth = sent
            seen = map(detection_of, message.detections)
            held = sum(each.box.iou(truth[int(each.label or 0)]) > HELD_IOU for each in seen)
            self._run.answers.append(Answer(now - sent_at, held / len(truth)))

    def _take_goal(self, message: PoseStamped) -> None:
        now = self._node.get_clock().now().nanoseconds / 1e9
        self._run.goals.append(now - seconds_of(message.header.stamp))

    def _take_report(self, message: DiagnosticArray) -> None:
        self._run.reports.append({pair.key: float(pair.value) for pair in message.status[0].values})
