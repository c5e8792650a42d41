"""Estimates how the camera moved between two frames.

Each cell of a grid gives one corner and so one vote. A burnt-in clock is full of corners, but it
covers few cells, and so does a target that moves over a blank wall.
"""

import numpy as np
from numpy.typing import NDArray

from tracker_core import kernels
from tracker_core.imaging.pixels import Image, read_only
from tracker_core.parameters.imaging import CameraMotionParameters
from tracker_core.types.box import Box

Affine = NDArray[np.float64]

STILL: Affine = read_only(np.eye(2, 3))


def estimate_camera_motion(
    before: Image, after: Image, scale: float, tuned: CameraMotionParameters
) -> Affine:
    """The similarity between two grey thumbnails, in pixels `scale` times finer than theirs.

    Where the pictures do not tell (black, blank, noise, a cut), the camera is taken as still.
    """
    limits = tuned.grid, tuned.min_votes, tuned.min_corner, tuned.tolerance
    cos, sin, x, y = kernels.camera_motion(before, after, *limits) or (0.0, 0.0, 0.0, 0.0)
    if not tuned.max_zoom**-2 < cos * cos + sin * sin < tuned.max_zoom**2:
        return STILL
    return read_only(np.array([[cos, -sin, x * scale], [sin, cos, y * scale]]))


def carried(box: Box, motion: Affine) -> Box:
    """The upright box that `box` becomes under the motion."""
    (a, b, x), (c, d, y) = motion.tolist()
    left, top, width, height = box
    u, v = left + width / 2, top + height / 2
    width, height = width * (a * a + b * b) ** 0.5, height * (c * c + d * d) ** 0.5
    return Box(a * u + b * v + x - width / 2, c * u + d * v + y - height / 2, width, height)
