"""Stands in for tf2_ros, which has no wheel. The tests that use it also pass with the real one."""

import bisect

import numpy as np
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from scipy.spatial.transform import Rotation, Slerp
from tf2_msgs.msg import TFMessage

KEPT = 10 * 10**9  # ns behind a frame's newest transform, past which one is refused


class TransformException(Exception):
    pass


class Buffer:
    """It looks up only from a frame to one of its ancestors."""

    def __init__(self):
        self._parents, self._histories = {}, {}

    def take(self, message, static):
        for each in message.transforms:
            shift, turn = each.transform.translation, each.transform.rotation
            stamp = None if static else Time.from_msg(each.header.stamp).nanoseconds
            entry = stamp, np.array([shift.x, shift.y, shift.z]), (turn.x, turn.y, turn.z, turn.w)
            history = [] if static else list(self._histories.get(each.child_frame_id, ()))
            if not history or stamp > history[-1][0] - KEPT:
                history.insert(bisect.bisect(history, stamp, key=lambda one: one[0]), entry)
            self._histories[each.child_frame_id] = history
            self._parents[each.child_frame_id] = each.header.frame_id

    def lookup_transform(self, target_frame, source_frame, time):
        shift, turn, frame = np.zeros(3), Rotation.identity(), source_frame
        while frame != target_frame:
            if frame not in self._parents:
                raise TransformException(f"{frame} has no parent")
            step, rotation = self._at(self._histories[frame], time.nanoseconds)
            shift, turn, frame = rotation.apply(shift) + step, rotation * turn, self._parents[frame]
        found = TransformStamped()
        t, q = found.transform.translation, found.transform.rotation
        t.x, t.y, t.z, q.x, q.y, q.z, q.w = [*shift.tolist(), *turn.as_quat().tolist()]
        return found

    def _at(self, history, stamp):
        for first, shift, turn in history[-1:]:
            if first in (None, stamp):
                return shift, Rotation.from_quat(turn)
        index = bisect.bisect(history, stamp, key=lambda one: one[0])
        if not 0 < index < len(history):
            raise TransformException("that would be extrapolation")
        (first, start, one), (last, end, other) = history[index - 1 : index + 1]
        share = (stamp - first) / (last - first)
        return start + share * (end - start), Slerp([0, 1], Rotation.from_quat([one, other]))(share)


class TransformListener:
    def __init__(self, buffer, node):
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._node = node
        self._subscriptions = [
            node.create_subscription(TFMessage, "/tf", lambda m: buffer.take(m, False), 100),
            node.create_subscription(
                TFMessage, "/tf_static", lambda m: buffer.take(m, True), latched
            ),
        ]

    def unregister(self):
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
