"""Proposes places by correlation, for targets too small to have keypoints in a whole frame."""

import math

import cv2
import numpy as np

from tracker_core.plugin import Box, Frame
from tracker_plugins.pose import Pose

SIDE = 14  # px; enough for a proposal, at a millisecond a tile
PROPOSALS = 2
MIN_CORRELATION = 0.4


class Thumbnail:
    """A target at a few pixels across."""

    def __init__(self, frame: Frame, pose: Pose) -> None:
        width, height = (min(max(round(SIDE * s / pose.size), 3), 4 * SIDE) for s in pose.box[2:])
        self._image = cv2.cvtColor(frame.crop(pose.box, (width, height)), cv2.COLOR_BGR2GRAY)

    def search(self, frame: Frame, region: Box, size: tuple[float, float]) -> list[Box]:
        if self._image.min() == self._image.max():
            return []
        height, width = self._image.shape
        across, down = size[0] / width, size[1] / height
        pixels = width + math.ceil(region.width / across), height + math.ceil(region.height / down)
        box = Box.around(*region.center, pixels[0] * across, pixels[1] * down)
        grey = cv2.cvtColor(frame.crop(box, pixels), cv2.COLOR_BGR2GRAY)
        scores = cv2.matchTemplate(grey, self._image, cv2.TM_CCOEFF_NORMED)
        peaks = (scores == cv2.dilate(scores, np.ones_like(self._image))) & (
            scores > MIN_CORRELATION
        )
        best = np.argwhere(peaks)[np.argsort(-scores[peaks], kind="stable")[:PROPOSALS]]
        return [Box(box.x + x * across, box.y + y * down, *size) for y, x in best.tolist()]
