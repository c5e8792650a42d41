"""How much a target grew since the last look, by median flow (Kalal and others, 2010).

The scale filter does not drift, but it mistakes bending for shrinking, so its steps must be small.
Flow drifts, but follows a fast approach. So flow proposes a growth, and the filter corrects it.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.plugin import Box, Frame, Image
from tracker_plugins.detectors.grid import PointGrid

SIDE = 40  # px across the target in the crop
MARGIN = 8  # px of crop around it
GRID = 5  # points each way
SPREAD = 0.7  # of the box's sides that they cover; its rim is mostly background
KEPT = 19  # points, those whose pixels match best
MIN_PAIRS = 15
SCATTER = 0.03  # interquartile range of the pairs' log growth, at which their median counts half

_LUCAS_KANADE = {"winSize": (8, 8), "maxLevel": 1, "criteria": (3, 8, 0.02)}


class Patch(NamedTuple):
    """A crop of the target."""

    patch: Image
    time: float


class Zoom:
    def __init__(self, frame: Frame, box: Box, max_gap: float) -> None:
        self._max_gap = max_gap
        self._grid = PointGrid(box, SIDE, MARGIN, GRID, SPREAD)
        # Only the longer half of the pairs: between near points, noise outweighs growth.
        pairs = np.array(np.triu_indices(GRID**2, 1))
        lengths = _lengths(self._grid.points, pairs)
        long = lengths > np.median(lengths) * 1.0001  # on a grid, many equal the median
        self._pairs, self._lengths = pairs[:, long], lengths[long]
        self.learn(self.patch(frame, box), 0.0)

    def patch(self, frame: Frame, box: Box) -> Patch:
        return Patch(self._grid.crop(frame, box), frame.time)

    def growth(self, now: Patch) -> float:
        """The log of the factor by which the target is larger than the box; 0 if unclear."""
        if not 0 < now.time - self._last.time < self._max_gap:
            return 0.0
        there, followed, residuals = cv2.calcOpticalFlowPyrLK(  # type: ignore[call-overload]
            self._last.patch, now.patch, self._grid.points, None, **_LUCAS_KANADE
        )
        residuals = np.where(followed, residuals, np.inf).ravel()
        good = (residuals <= np.sort(residuals)[KEPT - 1]) & (followed.ravel() > 0)
        usable = good[self._pairs[0]] & good[self._pairs[1]]
        ratios = np.sort((_lengths(there, self._pairs) / self._lengths)[usable])
        if len(ratios) < MIN_PAIRS:
            return 0.0
        low, median, high = (math.log(ratios[len(ratios) * n // 4] + 1e-6) for n in (1, 2, 3))
        return (median + self._grown) / (1 + ((high - low) / SCATTER) ** 2)

    def learn(self, patch: Patch, growth: float) -> None:
        """`growth` is by how much the target was found to be larger than that crop's box."""
        self._last, self._grown = patch, growth


def _lengths(points: Image, pairs: Image) -> Image:
    places = points.view(np.complex64).ravel()
    return np.abs(places[pairs[0]] - places[pairs[1]])
