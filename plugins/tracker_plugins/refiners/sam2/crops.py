"""A square of the frame as the network sees it, and the masks that it finds there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.plugin import Box, Frame, Image, Mask
from tracker_plugins.models.segmenter import BOTTOM_RIGHT, TOP_LEFT, Masks, Values

CONTEXT, LONG_CONTEXT = 3.0, 1.5  # a crop's side over a target's size, and over its longer side
SPECK = 0.1  # of a mask's largest part; smaller parts are dropped
MAX_LOGIT = 30.0


class Option(NamedTuple):
    """One of the network's masks."""

    mask: Mask
    shares: Values
    """The same in the crop's pixels, from 0 to 1."""
    quality: float
    pointer: Values


class Crop(NamedTuple):
    image: Image
    region: Box
    bounds: Box
    """The frame's."""

    @classmethod
    def of(cls, frame: Frame, centre: Sequence[float], across: float, side: int) -> "Crop":
        region = Box.around(centre[0], centre[1], across, across)
        return cls(frame.crop(region, (side, side)), region, frame.bounds)

    def point(self, x: float, y: float, kind: int) -> tuple[float, float, int]:
        zoom = len(self.image) / self.region.width
        return (x - self.region.x) * zoom, (y - self.region.y) * zoom, kind

    def corners(self, box: Box) -> list[tuple[float, float, int]]:
        x, y, width, height = box
        return [self.point(x, y, TOP_LEFT), self.point(x + width, y + height, BOTTOM_RIGHT)]

    def options(self, masks: Masks, first: int = 0) -> list[Option]:
        """Those that are not empty, without their specks and what is outside the frame."""
        side, found = len(self.image), []
        x, y, width, height = self.bounds
        corners = self.point(x, y, 0), self.point(x + width, y + height, 0)
        (left, top), (right, bottom) = (
            np.clip(each[:2], 0, side).round().astype(int) for each in corners
        )
        for index in range(first, len(masks.logits)):
            logits = np.full((side, side), -MAX_LOGIT, np.float32)
            enlarged = cv2.resize(masks.logits[index], (side, side)).clip(-MAX_LOGIT, MAX_LOGIT)
            logits[top:bottom, left:right] = enlarged[top:bottom, left:right]
            count, parts, stats, _ = cv2.connectedComponentsWithStats((logits > 0).view(np.uint8))
            if count > 1:
                areas = stats[1:, cv2.CC_STAT_AREA]
                logits[np.r_[False, areas < SPECK * areas.max()][parts]] = -MAX_LOGIT
                shares = 1 / (1 + np.exp(-logits))
                quality, pointer = float(masks.qualities[index]), masks.pointers[index]
                if shares.max() > 0.5:
                    found.append(Option(Mask(shares, self.region), shares, quality, pointer))
        return found


def side_for(box: Box) -> float:
    """Of the crop that suits a target of this size."""
    return max(CONTEXT * math.sqrt(box.area), LONG_CONTEXT * max(box[2:]))
