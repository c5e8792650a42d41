"""A pan-tilt head in closed loop: it sends images and a calibration, and turns by the aim."""

import json
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Vector3Stamped
from numpy.typing import ArrayLike
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String
from vision_msgs.msg import Detection2DArray

from benchmarks.following.loop import LATCHED, RATE, START, header_at, until
from benchmarks.following.room import HEIGHT, WIDTH, Board, K, Robot, Room
from benchmarks.following.scenes import SIZE, TARGET
from tracker_ros.messages import image_message

PARAMETERS = {"follow": "nearest"}
SECONDS = 12.0
GAIN, TOP_TURN = 6.0, 1.5  # 1/s, and rad/s on each axis


class Look(NamedTuple):
    head: Robot
    off_centre: float
    """Radians from the optical axis to the target."""
    aim_error: float | None
    """Radians from this frame's aim to the target."""


def _target(time: float, head: Robot) -> Board:
    """It swings 70° each way, which is twice the view's half width, and rises by 1.2 m."""
    angle, rise = 1.22 * math.sin(0.5 * time), 0.6 * (1 - math.cos(0.8 * time))
    board = Board.standing(TARGET, (4 * math.cos(angle), 4 * math.sin(angle)), SIZE, head)
    return board._replace(corner=board.corner + np.array([0, 0, rise]))


class Head:
    """Plays to the node `keepsight` beside `node`, which has the `PARAMETERS`."""

    def __init__(self, node: Node, spin: Callable[[float], object]) -> None:
        self._until, self._room = partial(until, spin), Room()
        self._camera = node.create_publisher(Image, "image", 2)
        self._command = node.create_publisher(String, "keepsight/command", 1)
        self._info = node.create_publisher(CameraInfo, "camera_info", LATCHED)
        self._info.publish(CameraInfo(width=WIDTH, height=HEIGHT, k=K.ravel()))
        self._aims: list[Vector3Stamped] = []
        self._tracks: list[Detection2DArray] = []
        node.create_subscription(Vector3Stamped, "keepsight/aim", self._aims.append, 100)
        node.create_subscription(Detection2DArray, "keepsight/tracks", self._tracks.append, 100)

    def play(self) -> list[Look]:
        head, looks = Robot(), []
        self._show(0.0, head)
        add = {"command": "add", "box": _target(0.0, head).box(head)}
        self._until(self._command.get_subscription_count)
        self._command.publish(String(data=json.dumps(add)))
        self._until(lambda: self._aims, lambda: self._show(0.0, head))
        for number in range(1, round(SECONDS * RATE)):
            aim = self._aim(number / RATE, head)
            axes, origin = head.camera()
            truth = axes.T @ (_target(number / RATE, head).centre - origin)
            looks.append(Look(head, _angle((0, 0, 1), truth), aim and _angle(aim, truth)))
            x, y, z = aim or (0, 0, 1)
            wanted = GAIN * np.array([math.atan2(-x, z), math.atan2(-y, math.hypot(x, z))])
            pan, tilt = (np.clip(wanted, -TOP_TURN, TOP_TURN) / RATE).tolist()
            head = head._replace(yaw=head.yaw + pan, tilt=head.tilt + tilt)
        return looks

    def _aim(self, time: float, head: Robot) -> tuple[float, float, float] | None:
        """The one for this frame, if its target is visible."""
        self._show(time, head)
        if not self._tracks[-1].detections:
            return None
        self._until(lambda: self._aims[-1].header == self._tracks[-1].header)
        vector = self._aims[-1].vector
        return vector.x, vector.y, vector.z

    def _show(self, time: float, head: Robot) -> None:
        header, tracks = header_at(START + time), self._tracks
        message = image_message(self._room.film(head, [_target(time, head)])[0], header)
        tracks.clear()
        self._until(
            lambda: tracks and tracks[-1].header == header, lambda: self._camera.publish(message)
        )


def figures(looks: list[Look]) -> dict[str, float]:
    """Angles are in degrees."""
    errors = [each.aim_error for each in looks if each.aim_error is not None]
    return {
        "frames with an aim": len(errors) / len(looks),
        "median error of the aim": math.degrees(np.median(errors)),
        "worst error of the aim": math.degrees(max(errors)),
        "farthest from the middle": math.degrees(max(each.off_centre for each in looks)),
    }


def _angle(one: ArrayLike, other: ArrayLike) -> float:
    a, b = np.asarray(one, float), np.asarray(other, float)
    return math.atan2(np.linalg.norm(np.cross(a, b)), a @ b)
