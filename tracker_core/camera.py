"""Estimates how the camera moved between two frames.

Each cell of a grid gives one corner and so one vote. A burnt-in clock is full of corners, but it
covers few cells, and so does a target that moves over a blank wall.
"""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core.box import Box
from tracker_core.pixels import Image, read_only

Affine = NDArray[np.float64]

STILL: Affine = read_only(np.eye(2, 3))

GRID = 6  # cells each way
MIN_VOTES = 12  # cells that must agree; fewer may be one object moving
MIN_CORNER = 1e-5  # the structure tensor's smaller eigenvalue; under it a cell is blank
TOLERANCE = 0.6  # thumbnail px between a vote and the motion it supports
MAX_ZOOM = 1.25  # in one frame; more is a false fit

_ROWS, _COLUMNS = np.divmod(np.arange(GRID * GRID), GRID)


def thumbnail(image: Image, step: int) -> Image:
    """A grey picture with one pixel for every `step`. It averages 16 of them at most, for speed."""
    height, width = image.shape[0] // step, image.shape[1] // step
    twice = cv2.resize(image[: height * step, : width * step], (2 * width, 2 * height))
    grey = cv2.cvtColor(twice, cv2.COLOR_BGR2GRAY)
    return cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA)


def estimate_camera_motion(before: Image, after: Image, scale: float) -> Affine:
    """The similarity between two grey thumbnails, in pixels `scale` times finer than theirs.

    Where the pictures do not tell (black, blank, noise, a cut), the camera is taken as still.
    """
    corners = _corners(before)
    if len(corners) < MIN_VOTES:
        return STILL
    moved, status, _ = cv2.calcOpticalFlowPyrLK(  # type: ignore[call-overload]
        before, after, corners, None, winSize=(8, 8), maxLevel=3, criteria=(3, 10, 0.03)
    )
    followed = status.ravel() == 1
    if followed.sum() < MIN_VOTES:
        return STILL
    motion, votes = cv2.estimateAffinePartial2D(
        (corners[followed] + 0.5) * scale,
        (moved[followed] + 0.5) * scale,
        ransacReprojThreshold=TOLERANCE * scale,
        maxIters=100,
        refineIters=1,
    )
    if motion is None or votes.sum() < MIN_VOTES:
        return STILL
    zoom = np.hypot(motion[0, 0], motion[0, 1])
    return read_only(motion) if 1 / MAX_ZOOM < zoom < MAX_ZOOM else STILL


def carried(box: Box, motion: Affine) -> Box:
    """The upright box that `box` becomes under the motion."""
    (a, b, x), (c, d, y) = motion.tolist()
    u, v = box.center
    size = box.width * math.hypot(a, b), box.height * math.hypot(c, d)
    return Box.around(a * u + b * v + x, c * u + d * v + y, *size)


def _corners(image: Image) -> NDArray[Any]:
    """The strongest corner of each grid cell that has one."""
    height, width = image.shape[0] // (2 * GRID), image.shape[1] // (2 * GRID)
    if min(height, width) < 1:
        return np.empty((0, 2), np.float32)
    # At half size, which is a quarter of the work and near enough for a window of 8 px.
    covered = image[: 2 * GRID * height, : 2 * GRID * width]
    half = cv2.resize(covered, (GRID * width, GRID * height), interpolation=cv2.INTER_AREA)
    strength = cv2.cornerMinEigenVal(half, 3)
    cells = strength.reshape(GRID, height, GRID, width).swapaxes(1, 2).reshape(GRID * GRID, -1)
    y, x = np.divmod(cells.argmax(axis=1), width)
    corners = np.array([_COLUMNS * width + x, _ROWS * height + y], np.float32).T * 2 + 0.5
    return np.asarray(corners[cells.max(axis=1) > MIN_CORNER])
