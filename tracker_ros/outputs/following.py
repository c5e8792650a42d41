"""Publishes how following stands, and the aim for a pan-tilt head."""

import json
import math
from typing import Any, NamedTuple

from geometry_msgs.msg import Vector3, Vector3Stamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions
from std_msgs.msg import Header, String

from tracker_core import State
from tracker_core.geometry import Bearing, FollowStatus
from tracker_ros.messages import ros_text

try:
    from keepsight_msgs.msg import FollowStatus as StatusMessage
except ImportError:  # the node says so once
    StatusMessage = None

TYPED = StatusMessage is not None
NOTHING = FollowStatus("nothing is followed")
QUEUE = 10  # messages


class Report(NamedTuple):
    """A status, with the header and the bearing of its frame."""

    header: Header
    status: FollowStatus
    bearing: Bearing | None = None

    def record(self) -> dict[str, Any]:
        status, track, bearing = self.status, self.status.track, self.bearing
        return {
            "id": status.id if track else None,
            "label": track and track.label,
            "state": track and track.state.value,
            "in_doubt": bool(track and track.in_doubt),
            "leading": status.leading,
            "azimuth": bearing and bearing.azimuth,
            "elevation": bearing and bearing.elevation,
            "range": status.range,
            "message": status.message,
        }

    def message(self) -> Any:
        record, track = self.record(), self.status.track
        record["state"] = getattr(StatusMessage, (track.state if track else State.LOST).name)
        record["label"] = ros_text(record["label"])
        for name in ("azimuth", "elevation", "range"):
            record[name] = math.nan if record[name] is None else record[name]
        known = {name: value for name, value in record.items() if value is not None}
        return StatusMessage(header=self.header, **known)


class Reports:
    """The status topics are latched, and are up to date even while nobody subscribes."""

    def __init__(self, node: Node) -> None:
        def publisher(type: type, topic: str, qos: QoSProfile | int) -> Any:
            overriding = QoSOverridingOptions.with_default_policies()
            return node.create_publisher(type, topic, qos, qos_overriding_options=overriding)

        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._state = publisher(String, "~/follow_state", latched)
        self._typed = StatusMessage and publisher(StatusMessage, "~/follow_status", latched)
        self._aim = publisher(Vector3Stamped, "~/aim", QUEUE)
        self._said: object = None
        self.publish(Report(Header(), NOTHING))

    def publish(self, report: Report) -> None:
        status, track = report.status, report.status.track
        gist = status.message, status.leading, track and (track.label, track.state, track.in_doubt)
        news, self._said = gist != self._said, gist
        if news or self._state.get_subscription_count():
            self._state.publish(String(data=json.dumps(report.record())))
        if self._typed and (news or self._typed.get_subscription_count()):
            self._typed.publish(report.message())

    def aim(self, header: Header, bearing: Bearing) -> None:
        if self._aim.get_subscription_count():
            x, y, z = bearing.direction
            self._aim.publish(Vector3Stamped(header=header, vector=Vector3(x=x, y=y, z=z)))
