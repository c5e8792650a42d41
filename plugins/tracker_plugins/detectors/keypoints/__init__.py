"""One keypoint detector, with three descriptors."""

from tracker_plugins.detectors.keypoints.variants import Orb, Sift, Surf

__all__ = ["Orb", "Sift", "Surf"]
