"""Median flow (Kalal, Mikolajczyk and Matas, 2010) on a small crop, for position and size.

It drifts within a few seconds, but costs a tenth of a correlation filter. That suits targets that
an outside detector keeps correcting. The paper follows each point back again to check it; here a
point counts when it moves with the median and its pixels match, which takes half the time.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from tracker_core.plugin import Box, Estimate, Frame, Image, Observation, Start
from tracker_plugins import kernels
from tracker_plugins.detectors.grid import PointGrid

SIDE = 32  # px across the target in the crop
MARGIN = 12  # px of crop around it
SPREAD = 0.55  # of the box's sides that the points cover; its rim is mostly background
GRID = 4  # points each way
MAX_RESIDUAL = 24.0  # grey levels, the mean over a point's window
AGREEMENT = 1.5  # px of crop between a point's move and the median
ENOUGH = 0.6  # share of the points whose agreement gives full confidence
MIN_GROWN = 8  # agreeing points that a growth needs
MISFIT = 0.5  # px of crop that they may stray from one growth, at which it counts half

_LUCAS_KANADE = {"winSize": (8, 8), "maxLevel": 1, "criteria": (3, 8, 0.05)}


@dataclass(frozen=True)
class _Observation(Observation):
    """It keeps its crop, and where and how large the target is in that, for the next look."""

    patch: Image | None = None
    shift: tuple[float, float] = (0.0, 0.0)
    scale: float = 1.0


class Flow:
    """Optical flow from the last frame. Cheap, for targets that detections keep correcting."""

    cheap = True

    def __init__(self, start: Start, options: object) -> None:
        self._grid = PointGrid(start.box, SIDE, MARGIN, GRID, SPREAD)
        self._centre = self._grid.points.mean(axis=0)
        self._places = self._grid.points - self._centre
        self._remember(self._grid.crop(start.frame, start.box), (0.0, 0.0), 1.0)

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
        good = followed.ravel().view(bool) & (residuals.ravel() < MAX_RESIDUAL)
        places = self._places[good]
        if len(places) < 3:
            return None
        moves = there[good] - self._centre - self._scale * places
        across, down, agreeing, growth, misfit = kernels.consensus(places, moves, AGREEMENT)
        confidence, shift = min(agreeing / GRID**2 / ENOUGH, 1.0), (across, down)
        scale = self._scale + (growth / (1 + misfit / MISFIT**2) if agreeing >= MIN_GROWN else 0.0)
        width, height = self._grid.inner
        x, y = box.x + across * box.width / width, box.y + down * box.height / height
        seen = Box(x, y, *box[2:]).scaled(scale)
        return _Observation(seen, confidence, patch=patch, shift=shift, scale=scale)

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        if isinstance(observation, _Observation) and observation.patch is not None:
            self._remember(observation.patch, observation.shift, observation.scale)
        else:
            # A detection jitters, so the estimate is taken.
            self._remember(self._grid.crop(frame, estimate.box), (0.0, 0.0), 1.0)

    def _remember(self, patch: Image, shift: tuple[float, float], scale: float) -> None:
        self._patch, self._scale = patch, scale
        self._points = scale * self._places + (self._centre + np.array(shift, np.float32))
