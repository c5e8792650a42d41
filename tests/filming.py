"""A camera on a robot, and the tracks that a perfect tracker would report from it."""

import numpy as np
from scipy.spatial.transform import Rotation

from tracker_core import Box, State, Track
from tracker_core.geometry import Camera

CAMERA = Camera(500, 500, 320, 240, (640, 480))
OPTICAL = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])  # its axes in a body's frame (REP 103)


def pose_at(x, y, yaw, altitude=0.8, pitch=0.0):
    """From the optical frame to the world. A positive pitch looks down."""
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("ZY", [yaw, pitch]).as_matrix() @ OPTICAL
    pose[:3, 3] = x, y, altitude
    return pose


def seen_from(pose, points):
    return (np.asarray(points) - pose[:3, 3]) @ pose[:3, :3]


def track_of(box, id=1, label=None, state=State.TRACKING):
    covariance = tuple(map(tuple, np.eye(4).tolist()))
    return Track(id, label, state, box, 0.0, (0.0, 0.0), covariance, 1.0, None)


def track_at(where, pose, size=(0.4, 0.8), **fields):
    """Of an upright thing whose middle is there."""
    ends = seen_from(pose, np.add(where, [(0, 0, size[1] / 2), (0, 0, -size[1] / 2)]))
    (left, top), (right, bottom) = ends[:, :2] / ends[:, 2:] * CAMERA.fx + (CAMERA.cx, CAMERA.cy)
    width = size[0] * CAMERA.fx / ends[:, 2].mean()
    return track_of(
        Box.around((left + right) / 2, (top + bottom) / 2, width, bottom - top), **fields
    )
