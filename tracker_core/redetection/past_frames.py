"""Searches earlier frames for a candidate: what was in view beside the target is a distractor.

The search for distractors cannot know which things will later pass for the target. So a few whole
frames are kept, and a likely candidate is looked for in them, away from where the target was.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.imaging.camera_motion import carried
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.parameters.redetection import PastFrameParameters
from tracker_core.types.box import Box

DETAIL, MAX_PIXELS = 32, 960 * 540  # px across the target that a kept frame needs, and its bound
PATCH, MAX_CELLS = 12, 200 * 150  # cells across the candidate, and across the frame at most


class _Past(NamedTuple):
    image: Image
    target: Box
    zoom: float
    time: float


class PastFrames:
    def __init__(self, tuned: PastFrameParameters) -> None:
        self._tuned = tuned
        self._kept: list[_Past] = []
        self._place: Box | None = None
        """Where the target was in the last of them, in the current frame's pixels."""

    def follow_camera(self, frame: Frame) -> None:
        self._place = self._place and carried(self._place, frame.camera_motion)

    def note(self, frame: Frame, target: Box) -> None:
        """Keeps the first frame in which the target is certain, and later ones after it has moved.

        So a box that has come to rest on the scenery finds that in the frames from before it came.
        """
        kept, place = self._kept, self._place
        if place and (
            frame.time < kept[-1].time + self._tuned.every or place.iou(target) > self._tuned.apart
        ):
            return
        self._place = target
        # Whole halvings, so that the tracker's targets share the pixels.
        excess = max(frame.bounds.area / MAX_PIXELS, 1)
        halvings = max(math.ceil(math.log(excess, 4)), int(math.log(target.area / DETAIL**2, 4)))
        zoom = 0.5**halvings
        place = Box(*(zoom * value for value in target))
        kept.append(_Past(frame.level(halvings), place, zoom, frame.time))
        if len(kept) > self._tuned.count:
            del kept[min(1, len(kept) - 1)]

    def matches(self, frame: Frame, box: Box) -> Iterator[tuple[Frame, Box]]:
        """In each kept frame, the place most like this box that is clear of the target."""
        for image, target, zoom, _ in self._kept:
            past, width, height = Frame(image), box.width * zoom, box.height * zoom
            step = max(math.sqrt(width * height) / PATCH, math.sqrt(past.bounds.area / MAX_CELLS))
            size = max(round(width / step), 2), max(round(height / step), 2)
            columns, rows = (round(side / step) for side in past.bounds[2:])
            if columns <= size[0] or rows <= size[1]:
                continue
            whole = past.crop(Box(0, 0, columns * step, rows * step), (columns, rows))
            scores = cv2.matchTemplate(whole, frame.crop(box, size), cv2.TM_CCOEFF_NORMED)
            xs, ys = np.arange(scores.shape[1]) * step, np.arange(scores.shape[0]) * step
            x, y, across, down = target
            shared_x = np.clip(np.minimum(xs + width, x + across) - np.maximum(xs, x), 0, None)
            shared_y = np.clip(np.minimum(ys + height, y + down) - np.maximum(ys, y), 0, None)
            most = self._tuned.apart * min(width * height, target.area)
            scores[np.outer(shared_y, shared_x) > most] = -1
            _, best, _, (column, row) = cv2.minMaxLoc(scores)
            if best > self._tuned.min_correlation:
                yield past, Box(column * step, row * step, width, height)

    def clear(self) -> None:
        self._kept, self._place = [], None
