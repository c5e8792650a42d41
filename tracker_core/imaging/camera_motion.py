"""Estimates how the camera moved between two frames.

Each cell of a grid gives one corner and so one vote. A burnt-in clock is full of corners, but it
covers few cells, and so does a target that moves over a blank wall.
"""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core.imaging.pixels import Image, read_only
from tracker_core.parameters.imaging import CameraMotionParameters
from tracker_core.types.box import Box

Affine = NDArray[np.float64]

STILL: Affine = read_only(np.eye(2, 3))


def thumbnail(image: Image, step: int) -> Image:
    """A grey picture with one pixel for every `step`. It averages 16 of them at most, for speed."""
    height, width = image.shape[0] // step, image.shape[1] // step
    twice = cv2.resize(image[: height * step, : width * step], (2 * width, 2 * height))
    grey = cv2.cvtColor(twice, cv2.COLOR_BGR2GRAY)
    return cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA)


def estimate_camera_motion(
    before: Image, after: Image, scale: float, tuned: CameraMotionParameters
) -> Affine:
    """The similarity between two grey thumbnails, in pixels `scale` times finer than theirs.

    Where the pictures do not tell (black, blank, noise, a cut), the camera is taken as still.
    """
    corners = _corners(before, tuned)
    if len(corners) < tuned.min_votes:
        return STILL
    moved, status, _ = cv2.calcOpticalFlowPyrLK(  # type: ignore[call-overload]
        before, after, corners, None, winSize=(8, 8), maxLevel=3, criteria=(3, 10, 0.03)
    )
    followed = status.ravel() == 1
    if followed.sum() < tuned.min_votes:
        return STILL
    motion, votes = cv2.estimateAffinePartial2D(
        (corners[followed] + 0.5) * scale,
        (moved[followed] + 0.5) * scale,
        ransacReprojThreshold=tuned.tolerance * scale,
        maxIters=100,
        refineIters=1,
    )
    if motion is None or votes.sum() < tuned.min_votes:
        return STILL
    zoom = np.hypot(motion[0, 0], motion[0, 1])
    return read_only(motion) if 1 / tuned.max_zoom < zoom < tuned.max_zoom else STILL


def carried(box: Box, motion: Affine) -> Box:
    """The upright box that `box` becomes under the motion."""
    (a, b, x), (c, d, y) = motion.tolist()
    u, v = box.center
    size = box.width * math.hypot(a, b), box.height * math.hypot(c, d)
    return Box.around(a * u + b * v + x, c * u + d * v + y, *size)


def _corners(image: Image, tuned: CameraMotionParameters) -> NDArray[Any]:
    """The strongest corner of each grid cell that has one."""
    grid = tuned.grid
    height, width = image.shape[0] // (2 * grid), image.shape[1] // (2 * grid)
    if min(height, width) < 1:
        return np.empty((0, 2), np.float32)
    # At half size, which is a quarter of the work and near enough for a window of 8 px.
    covered = image[: 2 * grid * height, : 2 * grid * width]
    half = cv2.resize(covered, (grid * width, grid * height), interpolation=cv2.INTER_AREA)
    strength = cv2.cornerMinEigenVal(half, 3)
    cells = strength.reshape(grid, height, grid, width).swapaxes(1, 2).reshape(grid * grid, -1)
    y, x = np.divmod(cells.argmax(axis=1), width)
    rows, columns = np.divmod(np.arange(grid * grid), grid)
    corners = np.array([columns * width + x, rows * height + y], np.float32).T * 2 + 0.5
    return np.asarray(corners[cells.max(axis=1) > tuned.min_corner])
