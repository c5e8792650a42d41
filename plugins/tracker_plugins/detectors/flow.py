"""Median flow (Kalal, Mikolajczyk and Matas, 2010) on a small crop, for position only.

It drifts within a few seconds, but costs a tenth of a correlation filter. That suits targets that
an outside detector keeps correcting. The paper follows each point back again to check it; here a
point counts when it moves with the median and its pixels match, which takes half the time.
"""

import math
import statistics
from dataclasses import dataclass

import cv2
import numpy as np

from tracker_core.plugin import Box, Estimate, Frame, Image, Observation, Start
from tracker_plugins.detectors.grid import PointGrid

SIDE = 32  # px across the target in the crop
MARGIN = 12  # px of crop around it
SPREAD = 0.55  # of the box's sides that the points cover; its rim is mostly background
GRID = 4  # points each way
MAX_RESIDUAL = 24.0  # grey levels, the mean over a point's window
AGREEMENT = 1.5  # px of crop between a point's move and the median
ENOUGH = 0.6  # share of the points whose agreement gives full confidence

_LUCAS_KANADE = {"winSize": (8, 8), "maxLevel": 1, "criteria": (3, 8, 0.05)}


@dataclass(frozen=True)
class _Sighting(Observation):
    """It keeps its crop, and how far from the centre the target is in that, for the next look."""

    patch: Image | None = None
    offset: tuple[float, float] = (0.0, 0.0)


class Flow:
    """Optical flow from the last frame. Cheap, for targets that detections keep correcting."""

    def __init__(self, start: Start, options: object) -> None:
        self._grid = PointGrid(start.box, SIDE, MARGIN, GRID, SPREAD)
        self._points = self._grid.points
        self._patch = self._grid.crop(start.frame, start.box)

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        box = prediction.box
        patch = self._grid.crop(frame, box)
        there, followed, residuals = cv2.calcOpticalFlowPyrLK(  # type: ignore[call-overload]
            self._patch,
            patch,
            self._points,
            self._grid.points.copy(),
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
            **_LUCAS_KANADE,
        )
        # Plain lists: for 16 points they are several times faster than NumPy.
        points = zip(
            (there - self._grid.points).tolist(), followed.flat, residuals.flat, strict=True
        )
        moves = [move for move, found, residual in points if found and residual < MAX_RESIDUAL]
        if len(moves) < 3:
            return None
        dx, dy = map(statistics.median, zip(*moves, strict=True))
        agreeing = sum(math.hypot(x - dx, y - dy) < AGREEMENT for x, y in moves)
        width, height = self._grid.inner
        x, y = box.x + dx * box.width / width, box.y + dy * box.height / height
        confidence = min(agreeing / GRID**2 / ENOUGH, 1.0)
        return _Sighting(Box(x, y, *box[2:]), confidence, patch=patch, offset=(dx, dy))

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        if isinstance(observation, _Sighting) and observation.patch is not None:
            self._patch = observation.patch
            self._points = self._grid.points + np.array(observation.offset, np.float32)
        else:
            # A detection jitters, so the estimate is taken.
            self._patch, self._points = self._grid.crop(frame, estimate.box), self._grid.points
