"""Median flow (Kalal, Mikolajczyk and Matas, 2010) on a small crop, for position and size.

It drifts within a few seconds, but costs a tenth of a correlation filter. That suits targets that
an outside detector keeps correcting. The paper follows each point back again to check it; here a
point counts when it moves with the median and its pixels match, which takes half the time.
"""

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
MIN_GROWN = 8  # agreeing points that a growth needs
MISFIT = 0.5  # px of crop that they may stray from one growth, at which it counts half

_LUCAS_KANADE = {"winSize": (8, 8), "maxLevel": 1, "criteria": (3, 8, 0.05)}


@dataclass(frozen=True)
class _Sighting(Observation):
    """It keeps its crop, and where and how large the target is in that, for the next look."""

    patch: Image | None = None
    shift: complex = 0
    scale: float = 1.0


class Flow:
    """Optical flow from the last frame. Cheap, for targets that detections keep correcting."""

    def __init__(self, start: Start, options: object) -> None:
        self._grid = PointGrid(start.box, SIDE, MARGIN, GRID, SPREAD)
        points = self._grid.points.view(np.complex64).ravel()
        self._centre = complex(points.mean())
        # Plain lists of x + iy: for 16 points they are several times faster than NumPy.
        self._places: list[complex] = (points - self._centre).tolist()
        self._remember(self._grid.crop(start.frame, start.box), 0, 1.0)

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
        ends = there.view(np.complex64).ravel().tolist()
        points = zip(self._places, ends, followed.tolist(), residuals.tolist(), strict=True)
        centre, scale = self._centre, self._scale
        moves = [
            (place, end - centre - scale * place)
            for place, end, (found,), (residual,) in points
            if found and residual < MAX_RESIDUAL
        ]
        if len(moves) < 3:
            return None
        shift = complex(
            statistics.median([move.real for _, move in moves]),
            statistics.median([move.imag for _, move in moves]),
        )
        agreeing = [(place, move) for place, move in moves if abs(move - shift) < AGREEMENT]
        confidence = min(len(agreeing) / GRID**2 / ENOUGH, 1.0)
        scale += _growth(agreeing)
        width, height = self._grid.inner
        x, y = box.x + shift.real * box.width / width, box.y + shift.imag * box.height / height
        seen = Box(x, y, *box[2:]).scaled(scale)
        return _Sighting(seen, confidence, patch=patch, shift=shift, scale=scale)

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        if isinstance(observation, _Sighting) and observation.patch is not None:
            self._remember(observation.patch, observation.shift, observation.scale)
        else:
            # A detection jitters, so the estimate is taken.
            self._remember(self._grid.crop(frame, estimate.box), 0, 1.0)

    def _remember(self, patch: Image, shift: complex, scale: float) -> None:
        points = [self._centre + shift + scale * place for place in self._places]
        self._patch, self._scale = patch, scale
        self._points = np.array(points, np.complex64).view(np.float32).reshape(-1, 2)


def _growth(moves: list[tuple[complex, complex]]) -> float:
    """By what share the points spread out, in the least-squares sense; less if that fits badly."""
    if len(moves) < MIN_GROWN:
        return 0.0
    middle, usual = (sum(values) / len(moves) for values in zip(*moves, strict=True))
    spread = outward = moved = 0.0
    for place, move in moves:
        arm, step = place - middle, move - usual
        spread += abs(arm) ** 2
        outward += (arm.conjugate() * step).real
        moved += abs(step) ** 2
    growth = outward / spread
    misfit = moved - growth * outward
    return growth / (1 + misfit / len(moves) / MISFIT**2)
