"""A grid of points on a small grey crop of a target, for optical flow to follow."""

import math

import cv2
import numpy as np

from tracker_core.plugin import Box, Frame, Image


class PointGrid:
    def __init__(self, box: Box, side: int, margin: int, count: int, spread: float) -> None:
        """`count` points each way cover `spread` of a target `side` px across, in a `margin`."""
        stretch = min(max(math.sqrt(box.width / box.height), 0.5), 2)
        self.inner = width, height = round(side * stretch), round(side / stretch)
        """The target's size in the crop."""
        self._size = width + 2 * margin, height + 2 * margin
        self._cover = self._size[0] / width, self._size[1] / height
        steps = np.linspace(-spread / 2, spread / 2, count) + 0.5
        grid = np.stack(np.meshgrid(steps * width, steps * height), axis=-1) + margin - 0.5
        self.points = grid.reshape(-1, 2).astype(np.float32)

    def crop(self, frame: Frame, box: Box) -> Image:
        return cv2.cvtColor(frame.crop(box.scaled(*self._cover), self._size), cv2.COLOR_BGR2GRAY)
