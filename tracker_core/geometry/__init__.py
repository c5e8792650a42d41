"""Tracks in metres: bearings from a calibrated camera, and positions in a fixed frame."""

from tracker_core.geometry.camera import Bearing, Camera, is_rectified
from tracker_core.geometry.follower import Ending, Follower, FollowStatus
from tracker_core.geometry.following import Following, Goal
from tracker_core.geometry.locator import Locator, Track3D
from tracker_core.geometry.ranging import Reading

__all__ = [
    "Bearing",
    "Camera",
    "Ending",
    "FollowStatus",
    "Follower",
    "Following",
    "Goal",
    "Locator",
    "Reading",
    "Track3D",
    "is_rectified",
]
