"""Median flow (Kalal, Mikolajczyk and Matas, 2010) on a small crop, for position and size.

It drifts within a few seconds, but costs a tenth of a correlation filter. That suits targets that
an outside detector keeps correcting. The paper follows each point back again to check it; here a
point counts when it moves with the median and its pixels match, which takes half the time.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.plugin import Box, Frame, Image, Observation, Start
from tracker_plugins.detectors.grid import PointGrid
from tracker_plugins.detectors.looks import Boxes, Look, ModelDetector
from tracker_plugins.kernels import fastest
from tracker_plugins.kernels.reference_motion import consensus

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


class _Evidence(NamedTuple):
    """A crop, and where and how large the target is in it, for the next look."""

    patch: Image
    shift: tuple[float, float] = (0.0, 0.0)
    scale: float = 1.0


class FlowModel:
    """The reference implementation of `kernels/motion/flow.cpp`."""

    def __init__(self, frame: Frame, box: Box) -> None:
        self._grid = PointGrid(box, SIDE, MARGIN, GRID, SPREAD)
        self._centre = self._grid.points.mean(axis=0)
        self._places = self._grid.points - self._centre
        self._remember(_Evidence(self._grid.crop(frame, box)))

    @staticmethod
    def look(models: Sequence[FlowModel], frame: Frame, boxes: Boxes) -> list[Look | None]:
        return [each._look(frame, Box(*box)) for each, box in zip(models, boxes, strict=True)]

    @staticmethod
    def learn(
        models: Sequence[FlowModel],
        frame: Frame,
        boxes: Boxes,
        evidence: Sequence[_Evidence | None],
    ) -> None:
        for each, box, own in zip(models, boxes, evidence, strict=True):
            each._remember(own or _Evidence(each._grid.crop(frame, Box(*box))))

    def _look(self, frame: Frame, box: Box) -> Look | None:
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
        across, down, agreeing, growth, misfit = consensus(places, moves, AGREEMENT)
        confidence, shift = min(agreeing / GRID**2 / ENOUGH, 1.0), (across, down)
        scale = self._scale + (growth / (1 + misfit / MISFIT**2) if agreeing >= MIN_GROWN else 0.0)
        width, height = self._grid.inner
        x, y = box.x + across * box.width / width, box.y + down * box.height / height
        return Box(x, y, *box[2:]).scaled(scale), confidence, _Evidence(patch, shift, scale)

    def _remember(self, seen: _Evidence) -> None:
        self._patch, self._scale = seen.patch, seen.scale
        self._points = seen.scale * self._places + (self._centre + np.array(seen.shift, np.float32))


_Model = fastest(FlowModel)


class Flow(ModelDetector):
    """Optical flow from the last frame. Cheap, for targets that detections keep correcting."""

    cheap = True

    def __init__(self, start: Start, options: object) -> None:
        self._model = _Model(start.frame, start.box)

    @staticmethod
    def _to_learn(observation: Observation, estimated: Sequence[float]) -> Sequence[float]:
        return estimated  # a detection jitters
