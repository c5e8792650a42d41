"""Median flow (Kalal, Mikolajczyk and Matas, 2010) on a small crop, for position only.

It drifts within a few seconds, but costs a tenth of a correlation filter. That suits targets that
an outside detector keeps correcting.
"""

import math

import cv2
import numpy as np

from tracker_core.plugin import Estimate, Frame, Image, Observation, Start
from tracker_core.plugin import Box

SIDE = 32  # px across the target in the crop
MARGIN = 12  # px of crop around it
SPREAD = 0.55  # of the box's sides that the points cover; its rim is mostly background
GRID = 4  # points each way
ROUND_TRIP = 1.0  # px of crop that a point may miss its start by, followed there and back
ENOUGH = 0.6  # share of the points whose return gives full confidence

_LUCAS_KANADE = {"winSize": (8, 8), "maxLevel": 1, "criteria": (3, 8, 0.05)}


class Flow:
    """Optical flow from the last frame. Cheap, for targets that detections keep correcting."""

    def __init__(self, start: Start, options: object) -> None:
        stretch = min(max(math.sqrt(start.box.width / start.box.height), 0.5), 2)
        self._inner = width, height = round(SIDE * stretch), round(SIDE / stretch)
        self._size = width + 2 * MARGIN, height + 2 * MARGIN
        steps = np.linspace(-SPREAD / 2, SPREAD / 2, GRID) + 0.5
        points = np.stack(np.meshgrid(steps * width, steps * height), axis=-1) + MARGIN - 0.5
        self._points = points.reshape(-1, 2).astype(np.float32)
        self._patch = self._crop(start.frame, start.box)

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        box, points = prediction.box, self._points
        patch = self._crop(frame, box)
        there, went, _ = cv2.calcOpticalFlowPyrLK(self._patch, patch, points, None, **_LUCAS_KANADE)  # type: ignore[call-overload]
        back, came, _ = cv2.calcOpticalFlowPyrLK(patch, self._patch, there, None, **_LUCAS_KANADE)  # type: ignore[call-overload]
        good = (went & came).ravel().astype(bool) & (np.abs(back - points).max(axis=1) < ROUND_TRIP)
        moves = np.sort((there - points)[good], axis=0)
        if len(moves) < 3:
            return None
        dx, dy = ((moves[len(moves) // 2] + moves[(len(moves) - 1) // 2]) / 2).tolist()
        x, y = box.x + dx * box.width / self._inner[0], box.y + dy * box.height / self._inner[1]
        return Observation(Box(x, y, *box[2:]), min(len(moves) / len(points) / ENOUGH, 1.0))

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        self._patch = self._crop(frame, estimate.box)

    def _crop(self, frame: Frame, box: Box) -> Image:
        region = box.scaled(self._size[0] / self._inner[0], self._size[1] / self._inner[1])
        return cv2.cvtColor(frame.crop(region, self._size), cv2.COLOR_BGR2GRAY)
