"""Closes the loop over DDS: images, depth and TF go to the node, and its goal drives the robot."""

import array
import json
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseStamped, Quaternion, TransformStamped
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header, String
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection2D, Detection2DArray, Detection3DArray

from benchmarks.following.room import HEIGHT, MOUNT, WIDTH, Board, K, Robot, Room
from benchmarks.following.scenes import Goal, Scene
from tracker_media import pixels
from tracker_ros.messages import image_message, result_message, seconds

PARAMETERS = {"target_frame": "odom", "follow": "nearest"}
RATE = 15  # frames in a simulated second; each waits for its answer, so no machine is too slow
START = 100.0  # s, the first stamp
STALE = 0.3  # s after which the robot no longer drives to a goal
PATIENCE, RESEND_AFTER = 45.0, 1.0  # s for an answer, and before a frame is sent again
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Moment(NamedTuple):
    time: float
    robot: Robot
    truth: list[float] | None
    goal: Goal
    track: dict[str, Any] | None
    """Its record on `~/state_3d`."""


class Sensors:
    """A robot's calibration, depth and odometry, on the node's own topics."""

    def __init__(self, node: Node) -> None:
        self._depth = node.create_publisher(Image, "depth", 2)
        self._tf = node.create_publisher(TFMessage, "/tf", 100)
        self._info = node.create_publisher(CameraInfo, "camera_info", LATCHED)
        self._info.publish(CameraInfo(width=WIDTH, height=HEIGHT, k=K.ravel()))
        self._static = node.create_publisher(TFMessage, "/tf_static", LATCHED)
        optical = Quaternion(x=-0.5, y=0.5, z=-0.5, w=0.5)
        self._static.publish(_transform(header_at(0, "base_link"), "camera", MOUNT, optical))

    def send_odometry(self, stamp: float, robot: Robot) -> None:
        turn = Quaternion(z=math.sin(robot.yaw / 2), w=math.cos(robot.yaw / 2))
        self._tf.publish(_transform(header_at(stamp, "odom"), "base_link", (*robot[:2], 0.0), turn))

    def send_depth(self, header: Header, millimetres: pixels.Image) -> None:
        height, width = millimetres.shape
        message = Image(header=header, width=width, height=height, step=2 * width, encoding="16UC1")
        message.data = array.array("B", millimetres.tobytes())
        self._depth.publish(message)


def header_at(stamp: float, frame: str = "camera") -> Header:
    return Header(stamp=Time(nanoseconds=round(stamp * 1e9)).to_msg(), frame_id=frame)


def _transform(
    header: Header, child: str, shift: tuple[float, float, float], turn: Quaternion
) -> TFMessage:
    message = TransformStamped(header=header, child_frame_id=child)
    translation, message.transform.rotation = message.transform.translation, turn
    translation.x, translation.y, translation.z = shift
    return TFMessage(transforms=[message])


class Loop:
    """Plays a scene to the node `keepsight` beside `node`, which has the `PARAMETERS`."""

    def __init__(self, node: Node, spin: Callable[[float], object]) -> None:
        self._until, self._sensors, self._room = partial(until, spin), Sensors(node), Room()
        self._camera = node.create_publisher(Image, "image", 2)
        self._command = node.create_publisher(String, "keepsight/command", 1)
        self._node, self._detector = node, node.create_publisher(Detection2DArray, "detections", 2)
        self._goals: list[PoseStamped] = []
        self._answers: list[Detection3DArray] = []
        self._states: list[String] = []
        node.create_subscription(PoseStamped, "keepsight/goal", self._goals.append, 100)
        node.create_subscription(Detection3DArray, "keepsight/tracks_3d", self._answers.append, 100)
        node.create_subscription(String, "keepsight/state_3d", self._states.append, 100)

    def play(self, scene: Scene) -> list[Moment]:
        robot, steps = Robot(), []
        self._sensors.send_odometry(START - 1 / RATE, robot)
        if scene.people:
            self._until(self._detector.get_subscription_count)
            self._ask(scene)
        for number in range(round(scene.seconds * RATE)):
            now = number / RATE
            boards, stamp = scene.boards(now, robot), START + now
            speed, turn = scene.drive(now, robot, self._goal_at(stamp))
            frames = self._room.film(robot, list(filter(None, boards)))
            # Odometry comes between the frames, so each frame's pose is interpolated.
            poses = {stamp + dt: robot.driven(speed, turn, dt) for dt in (-0.01, 0.02)}
            if scene.people:
                seen = [b for b in boards[: scene.people] if b and b.shows(robot, frames[1])]
                self._detector.publish(_detections(header_at(stamp), seen, robot))
            self._show(header_at(stamp), frames, poses)
            if number == 0 and boards[0] and not scene.people:
                add = {"command": "add", "box": boards[0].box(robot), "label": "walker"}
                self._until(self._command.get_subscription_count)
                self._command.publish(String(data=json.dumps(add)))
                while not self._answers[-1].detections:
                    self._show(header_at(stamp), frames, poses)
            steps.append((now, robot, boards[0].centre.tolist() if boards[0] else None))
            robot = robot.driven(speed, turn, 1 / RATE)
        goals = {_number(seconds(each.header.stamp)): _place(each) for each in self._goals}
        records = (record for text in self._states for record in json.loads(text.data))
        tracks = {_number(record["time"]): record for record in records if record["id"] == 1}
        return [Moment(*step, goals.get(n), tracks.get(n)) for n, step in enumerate(steps)]

    def _ask(self, scene: Scene) -> None:
        from keepsight_msgs.action import Follow  # only these scenes need it

        client = ActionClient(self._node, Follow, "keepsight/follow")
        goal = Follow.Goal(by=Follow.Goal.BY_LABEL, label="person", patience=scene.seconds)
        sent: list[Any] = []
        self._until(client.server_is_ready)
        self._until(
            lambda: sent and sent[-1].done(), lambda: sent.append(client.send_goal_async(goal))
        )

    def _goal_at(self, stamp: float) -> Goal:
        fresh = self._goals and stamp < seconds(self._goals[-1].header.stamp) + STALE
        return _place(self._goals[-1]) if fresh else None

    def _show(
        self, header: Header, frames: tuple[pixels.Image, pixels.Image], poses: dict[float, Robot]
    ) -> None:
        def send() -> None:
            for stamp, robot in poses.items():
                self._sensors.send_odometry(stamp, robot)
            self._sensors.send_depth(header, frames[1])
            self._camera.publish(image_message(frames[0], header))

        answers = self._answers
        answers.clear()
        self._until(lambda: answers and answers[-1].header.stamp == header.stamp, send)


def until(
    spin: Callable[[float], object],
    is_done: Callable[[], object],
    act: Callable[[], None] = lambda: None,
) -> None:
    """Repeats `act`, since DDS drops what is sent before discovery."""
    began = due = time.monotonic()
    while not is_done():
        if (now := time.monotonic()) > began + PATIENCE:
            raise TimeoutError("the node does not answer")
        if now >= due:
            due = now + RESEND_AFTER
            act()
        spin(0.01)


def _detections(header: Header, people: list[Board], robot: Robot) -> Detection2DArray:
    message = Detection2DArray(header=header)
    for box in (each.box(robot) for each in people):
        detection = Detection2D(results=[result_message("person", 0.9)])
        centre = detection.bbox.center.position
        (centre.x, centre.y), detection.bbox.size_x, detection.bbox.size_y = box.center, *box[2:]
        message.detections.append(detection)
    return message


def _number(stamp: float) -> int:
    return round((stamp - START) * RATE)


def _place(goal: PoseStamped) -> tuple[float, float]:
    return goal.pose.position.x, goal.pose.position.y
