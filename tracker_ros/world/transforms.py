"""Looks up the camera's pose in the fixed frame with tf2, and broadcasts targets' frames."""

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import TransformStamped
from numpy.typing import NDArray
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header

from tracker_core import InvalidInput
from tracker_core.host import one_line
from tracker_ros.messages import seconds
from tracker_ros.world.messages_3d import Placed

REWIND = 1.0  # s by which stamps run back when a bag or a simulation starts over
QUEUE = 100  # messages, as tf2's own broadcaster has


class NoTransform(Exception):
    """Its text names both frames."""


class Transforms:
    """`note` and `pose_at` run on one thread, and the rest on the executor's."""

    def __init__(self, node: Node, fixed: str) -> None:
        try:
            import tf2_ros
        except ImportError as error:
            raise InvalidInput(f"target_frame needs the package tf2_ros_py ({error})") from None
        self._tf2, self._node, self._fixed = tf2_ros, node, fixed
        self._latest, self._rewound = 0.0, False
        self._listen()

    def note(self, header: Header) -> None:
        """Takes note of the newest frame."""
        stamp = seconds(header.stamp)
        self._rewound |= stamp < self._latest - REWIND
        self._latest = stamp

    def pose_at(self, header: Header) -> NDArray[np.float64]:
        """The 4x4 transform from the header's frame, at its stamp. It never waits."""
        source = header.frame_id.lstrip("/")  # ROS 1's bags have a slash, which tf2 refuses
        try:
            found = self._buffer.lookup_transform(self._fixed, source, Time.from_msg(header.stamp))
        except self._tf2.TransformException as error:
            frames = f"from {source!r} to {self._fixed!r}"
            raise NoTransform(f"no transform {frames} ({one_line(error)})") from None
        shift, q = found.transform.translation, found.transform.rotation
        cross = np.array([[0, -q.z, q.y], [q.z, 0, -q.x], [-q.y, q.x, 0]])
        pose = np.eye(4)
        # R = I + 2 w [v]x + 2 [v]x², for the unit quaternion (v, w)
        pose[:3, :3] += 2 * q.w * cross + 2 * cross @ cross
        pose[:3, 3] = shift.x, shift.y, shift.z
        return pose

    def keep_up(self) -> None:
        """tf2 refuses transforms much older than its newest, so it starts anew after a rewind."""
        if self._rewound:
            self._rewound = False
            self.close()
            self._listen()

    def close(self) -> None:
        self._listener.unregister()

    def _listen(self) -> None:
        self._buffer = self._tf2.Buffer()
        self._listener = self._tf2.TransformListener(self._buffer, self._node)


class Broadcaster:
    """Gives each target the frame `<the node's name>/<id>`."""

    def __init__(self, node: Node) -> None:
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError as error:
            raise InvalidInput(f"broadcast_tf needs the package tf2_msgs ({error})") from None
        # tf2_ros's own broadcaster does no more than this, and cannot be closed.
        self._node, self._publisher = node, node.create_publisher(TFMessage, "/tf", QUEUE)
        self._prefix = node.get_fully_qualified_name().lstrip("/")

    def send(self, header: Header, placed: Sequence[Placed]) -> None:
        message = self._publisher.msg_type()
        for each in placed:
            frame = TransformStamped(header=header, child_frame_id=f"{self._prefix}/{each.id}")
            shift = frame.transform.translation
            shift.x, shift.y, shift.z = each.position
            message.transforms.append(frame)
        if placed:
            self._publisher.publish(message)

    def close(self) -> None:
        self._node.destroy_publisher(self._publisher)
