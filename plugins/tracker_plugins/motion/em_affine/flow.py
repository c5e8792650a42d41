"""Sparse optical flow on the target, for detectors that report no features of their own.

Each cell of a grid on the box gives its strongest corner, and the cell's number is the feature's
id. So the mixtures learn which parts of the box move with the target.
"""

import cmath
import math
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.plugin import Frame, Image
from tracker_plugins.motion.em_affine.mixture import Ids
from tracker_plugins.pose import Points, Pose, points

GRID = 7  # cells each way
SIDE = 64  # px that the target is resampled to, so that cost does not depend on its size
MARGIN = 12  # px around that, for the flow's window
MAX_ASPECT = 8.0  # bounds the patch of a very thin box
MIN_CORNER = 1e-4  # the structure tensor's smaller eigenvalue; under it a cell is blank
ROUND_TRIP = 1.0  # px that a corner may miss its start by, when followed there and back
VIEW = 24  # px each way of the first view: coarse, so that it outlasts small changes of looks


class Flow(NamedTuple):
    ids: Ids
    before: Points
    after: Points


class FirstView:
    """Keeps an angle that is summed from flow from drifting."""

    def __init__(self, frame: Frame, pose: Pose) -> None:
        self._angle, self._view = pose.angle, _view(frame, pose)

    def righted(self, frame: Frame, pose: Pose, rate: float) -> Pose:
        """Turned back by the share `rate`, unless the target looks turned as far as `pose` says."""
        turn = math.remainder(pose.angle - self._angle, math.tau)
        back = pose._replace(angle=math.remainder(pose.angle - rate * turn, math.tau))
        unturned = pose._replace(angle=self._angle)
        likeness = [
            cv2.matchTemplate(_view(frame, each), self._view, cv2.TM_CCOEFF_NORMED).item()
            for each in (pose, back, unturned)
        ]
        return pose if likeness[0] > max(likeness[1:]) else back


def _view(frame: Frame, pose: Pose) -> Image:
    return cv2.cvtColor(frame.crop(pose.box, (VIEW, VIEW), pose.angle), cv2.COLOR_BGR2GRAY)


def follow(earlier: Frame, pose: Pose, frame: Frame, centre: complex) -> Flow:
    """Corners of the target at `pose` in the earlier frame, found again about `centre`."""
    step = max(pose.size, max(pose.box[2:]) / MAX_ASPECT**0.5) / SIDE
    across, down = (max(round(side / step / GRID), 1) for side in pose.box[2:])
    size = (across * GRID + 2 * MARGIN, down * GRID + 2 * MARGIN)

    def patch(source: Frame, at: complex) -> Image:
        window = pose.box.around(at.real, at.imag, size[0] * step, size[1] * step)
        return cv2.cvtColor(source.crop(window, size, pose.angle), cv2.COLOR_BGR2GRAY)

    old, new = patch(earlier, pose.centre), patch(frame, centre)
    strength = cv2.cornerMinEigenVal(old, 3)[MARGIN:-MARGIN, MARGIN:-MARGIN]
    cells = strength.reshape(GRID, down, GRID, across).swapaxes(1, 2).reshape(GRID * GRID, -1)
    ids = np.flatnonzero(cells.max(axis=1) > MIN_CORNER).astype(np.int64)
    if not len(ids):
        return Flow(ids, np.empty(0, np.complex128), np.empty(0, np.complex128))
    y, x = np.divmod(cells[ids].argmax(axis=1), across)
    corners = np.column_stack([ids % GRID * across + x, ids // GRID * down + y]) + MARGIN
    corners = corners.astype(np.float32)

    settings = {"winSize": (9, 9), "maxLevel": 2, "criteria": (3, 15, 0.01)}
    moved, there, _ = cv2.calcOpticalFlowPyrLK(old, new, corners, None, **settings)  # type: ignore[call-overload]
    home, back, _ = cv2.calcOpticalFlowPyrLK(new, old, moved, None, **settings)  # type: ignore[call-overload]
    kept = ((there & back).ravel() == 1) & (np.hypot(*(home - corners).T) < ROUND_TRIP)

    middle, to_frame = complex(size[0] - 1, size[1] - 1) / 2, cmath.rect(step, -pose.angle)
    before = (points(corners[kept]) - middle) * to_frame + pose.centre
    return Flow(ids[kept], before, (points(moved[kept]) - middle) * to_frame + centre)
