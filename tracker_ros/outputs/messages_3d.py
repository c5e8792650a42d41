"""Tracks with metric positions, as detections and as RViz markers."""

from collections.abc import Sequence

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, Vector3
from std_msgs.msg import ColorRGBA, Header
from vision_msgs.msg import Detection3D, Detection3DArray
from visualization_msgs.msg import Marker, MarkerArray

from tracker_core import Track
from tracker_media.depth import Position
from tracker_media.drawing import color_of
from tracker_ros.messages import name_of, result_message

Placed = Sequence[tuple[Track, Position]]

UNKNOWN_ANGLE = 1e6  # rad², the variance of an orientation that is not measured
TEXT_HEIGHT = 0.03  # of the distance, so that a name is as large near as far
LIFETIME = 1  # s that a marker outlasts the node


def detections_3d_message(header: Header, placed: Placed) -> Detection3DArray:
    return Detection3DArray(
        header=header, detections=[_detection(header, *each) for each in placed]
    )


def markers_message(header: Header, placed: Placed) -> MarkerArray:
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for track, position in placed:
        blue, green, red = (channel / 255 for channel in color_of(track.id))
        shared = {"header": header, "id": track.id, "lifetime": Duration(sec=LIFETIME)}
        box = Marker(**shared, ns="boxes", type=Marker.CUBE, pose=_pose(position))
        box.scale, box.color = _size(position), ColorRGBA(r=red, g=green, b=blue, a=0.6)
        name = Marker(**shared, ns="names", type=Marker.TEXT_VIEW_FACING, pose=_pose(position))
        name.text = name_of(track)
        name.scale.z = TEXT_HEIGHT * position.point[2]
        name.pose.position.y -= position.size[1] / 2 + name.scale.z
        name.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        markers += [box, name]
    return MarkerArray(markers=markers)


def _detection(header: Header, track: Track, position: Position) -> Detection3D:
    covariance = np.eye(6) * UNKNOWN_ANGLE
    covariance[:3, :3] = position.covariance
    result = result_message(track.label, track.confidence)
    result.pose.pose, result.pose.covariance = _pose(position), covariance.ravel()
    message = Detection3D(header=header, id=str(track.id), results=[result])
    message.bbox.center, message.bbox.size = _pose(position), _size(position)
    return message


def _pose(position: Position) -> Pose:
    x, y, z = position.point
    return Pose(position=Point(x=x, y=y, z=z))


def _size(position: Position) -> Vector3:
    # One view does not show how deep a thing is, so it is taken to be as deep as it is narrow.
    width, height = position.size
    return Vector3(x=width, y=height, z=min(width, height))
