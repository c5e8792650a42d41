"""The keypoint detector with each of its descriptors."""

from tracker_plugins.detectors.keypoints.descriptors import (
    OrbDescriber,
    SiftDescriber,
    SurfDescriber,
)
from tracker_plugins.detectors.keypoints.detector import KeypointDetector


class Sift(KeypointDetector):
    """SIFT keypoints: measures position, size and angle on textured targets."""

    describer = SiftDescriber


class Surf(KeypointDetector):
    """SURF keypoints with their mean colour. Needs mahotas, or an OpenCV built with SURF."""

    describer = SurfDescriber


class Orb(KeypointDetector):
    """ORB keypoints: the fastest of the three, and the least exact."""

    describer = OrbDescriber
