"""Bearings and metric positions, as detections, RViz markers and a goal."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, PoseStamped, Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA, Header
from vision_msgs.msg import Detection3D, Detection3DArray
from visualization_msgs.msg import Marker, MarkerArray

from tracker_core import Track
from tracker_core.geometry import Camera, Goal, Reading, Track3D
from tracker_media.drawing import color_of
from tracker_ros.messages import name_of, result_message

Vector = tuple[float, float, float]

UNKNOWN_ANGLE = 1e6  # rad², the variance of an orientation that is not measured
TEXT_HEIGHT = 0.03  # of the distance, so that a name is as large near as far
ARROW = Vector3(x=0.03, y=0.08, z=0.0)  # m across its shaft and its head
LIFETIME = 1  # s that a marker outlasts the node


class Placed(NamedTuple):
    """A target as it is published. One view shows no depth, so it is as deep as it is narrow."""

    track: Track3D
    position: Vector
    covariance: ArrayLike
    extent: Vector
    heading: float | None
    """About z in the fixed frame. `None` in the camera's optical frame."""

    @property
    def id(self) -> int:
        return self.track.id

    @classmethod
    def in_camera_frame(cls, track: Track3D, reading: Reading) -> "Placed":
        extent = *reading.size, min(reading.size)
        return cls(track, tuple(reading.point.tolist()), reading.covariance, extent, None)

    @classmethod
    def in_fixed_frame(cls, track: Track3D) -> "Placed":
        covariance = [row[:3] for row in track.covariance[:3]]
        heading = math.atan2(track.offset[1], track.offset[0])
        return cls(track, track.position, covariance, (min(track.size), *track.size), heading)


def bearings_message(header: Header, tracks: Iterable[Track], camera: Camera) -> Detection3DArray:
    """Each is a detection on the unit sphere, whose size is the angles that it takes up."""
    message = Detection3DArray(header=header)
    for track in tracks:
        bearing, result = camera.bearing(track.box), result_message(track.label, track.confidence)
        detection = Detection3D(header=header, id=str(track.id), results=[result])
        detection.bbox.center = result.pose.pose = _pose(bearing.direction)
        detection.bbox.size.x, detection.bbox.size.y = bearing.size
        message.detections.append(detection)
    return message


def detections_3d_message(header: Header, placed: Sequence[Placed]) -> Detection3DArray:
    return Detection3DArray(header=header, detections=[_detection(header, each) for each in placed])


def markers_message(header: Header, placed: Sequence[Placed]) -> MarkerArray:
    clear = Marker(header=header, action=Marker.DELETEALL)
    return MarkerArray(markers=[clear, *(m for each in placed for m in _markers(header, each))])


def goal_message(header: Header, goal: Goal) -> PoseStamped:
    return PoseStamped(header=header, pose=_pose(goal.position, goal.heading))


def _markers(header: Header, placed: Placed) -> list[Marker]:
    track, (x, y, z) = placed.track, placed.position
    blue, green, red = (channel / 255 for channel in color_of(track.id))
    solid = ColorRGBA(r=red, g=green, b=blue, a=1.0)
    shared = {"header": header, "id": track.id, "lifetime": Duration(sec=LIFETIME)}
    box = Marker(**shared, ns="boxes", type=Marker.CUBE, pose=_pose((x, y, z), placed.heading))
    box.scale.x, box.scale.y, box.scale.z = placed.extent
    box.color = ColorRGBA(r=red, g=green, b=blue, a=0.6 if track.reading else 0.25)
    name = Marker(**shared, ns="names", type=Marker.TEXT_VIEW_FACING, color=solid)
    name.text, name.scale.z = name_of(track), TEXT_HEIGHT * math.hypot(*track.offset)
    above = track.size[1] / 2 + name.scale.z
    if placed.heading is None:
        name.pose = _pose((x, y - above, z))
        return [box, name]
    name.pose = _pose((x, y, z + above))
    name.text += f" {math.hypot(*track.velocity):.1f} m/s"
    arrow = Marker(**shared, ns="velocities", type=Marker.ARROW, color=solid, scale=ARROW)
    arrow.pose, arrow.points = _pose((x, y, z)), [Point(), _pose(track.velocity).position]
    return [box, name, arrow]


def _detection(header: Header, placed: Placed) -> Detection3D:
    covariance = np.eye(6) * UNKNOWN_ANGLE
    covariance[:3, :3] = placed.covariance
    result = result_message(placed.track.label, placed.track.confidence)
    message = Detection3D(header=header, id=str(placed.id), results=[result])
    message.bbox.center = result.pose.pose = _pose(placed.position, placed.heading)
    result.pose.covariance, size = covariance.ravel(), message.bbox.size
    size.x, size.y, size.z = placed.extent
    return message


def _pose(position: Vector, heading: float | None = None) -> Pose:
    pose = Pose()
    pose.position.x, pose.position.y, pose.position.z = position
    if heading:
        pose.orientation.z, pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
    return pose
