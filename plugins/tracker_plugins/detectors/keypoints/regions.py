"""Chooses where to look for keypoints and in how much detail, so that a look's cost is bounded."""

import math

from tracker_core.plugin import Box, Estimate, Frame
from tracker_plugins.detectors.keypoints.descriptors import Describer, Keypoints, extract
from tracker_plugins.pose import Pose

CONTEXT = 0.2  # target sizes on each side, for descriptors at the edge and for the background
DEVIATIONS = 3.0  # of the prediction, on each side
MAX_REACH = 1.0  # target sizes on each side; what is farther is left to `search`
CONVERGED = 0.25  # target sizes of deviation: twice the size then holds two deviations
MAX_ZOOM = 4.0  # enlarging further shows nothing new
MAX_AREA = 9.0  # target areas that a look takes in at full detail
KEYPOINTS = 300  # at most, in a region
PIXELS_PER_KEYPOINT = 120  # at least, in a whole frame; describing them is most of the cost
FRAME_PIXELS = 1280 * 720  # at most, for a look at the whole frame


def keypoints_near(
    describer: Describer, frame: Frame, pose: Pose, prediction: Estimate, region: str
) -> Keypoints:
    """The keypoints where the option `region` says that the target may be."""
    deviation = math.sqrt(max(prediction.covariance[0, 0], prediction.covariance[1, 1], 0.0))
    if region == "frame" or (region == "double" and deviation > CONVERGED * pose.size):
        return keypoints_everywhere(describer, frame, FRAME_PIXELS)
    if region == "double":
        return _within(describer, frame, pose, pose.box.scaled(2.0))
    return keypoints_around(describer, frame, pose, DEVIATIONS * deviation)


def keypoints_around(describer: Describer, frame: Frame, pose: Pose, reach: float) -> Keypoints:
    """The keypoints on the target, and up to `reach` px beyond its context."""
    margin = 2 * min(CONTEXT * pose.size + reach, MAX_REACH * pose.size)
    box = Box.around(*pose.box.center, pose.box.width + margin, pose.box.height + margin)
    return _within(describer, frame, pose, box)


def keypoints_everywhere(describer: Describer, frame: Frame, pixels: int) -> Keypoints:
    """The whole frame's, shrunk to `pixels` at most. Targets share them."""
    zoom = min(math.sqrt(pixels / frame.bounds.area), 1.0)
    most = pixels // PIXELS_PER_KEYPOINT
    return frame.shared(
        (type(describer), pixels),
        lambda: extract(describer, frame, Pose(frame.bounds), zoom, most),
    )


def _within(describer: Describer, frame: Frame, pose: Pose, box: Box) -> Keypoints:
    zoom = min(describer.detail / max(pose.size, math.sqrt(box.area / MAX_AREA)), MAX_ZOOM)
    return extract(describer, frame, Pose(box, pose.angle), zoom, KEYPOINTS)
