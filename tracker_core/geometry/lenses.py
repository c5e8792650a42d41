"""Undoes the lens models that ROS's CameraInfo names, which are OpenCV's."""

import functools
import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core.types.errors import InvalidInput, unknown

Array = NDArray[np.float64]

FISHEYE = "equidistant"
MOST_COEFFICIENTS = {"plumb_bob": 5, "rational_polynomial": 8, FISHEYE: 4}
# OpenCV's five iterations leave pixels of error in the corners of a wide lens.
CONVERGED = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 200, 1e-7)
ANGLES = np.linspace(0, math.pi, 2048)  # rad from the axis, between which a fisheye is interpolated


def check_lens(model: str, distortion: Sequence[float]) -> None:
    if model not in MOST_COEFFICIENTS:
        raise unknown("distortion model", model, MOST_COEFFICIENTS)
    # OpenCV's calibration pads the rational model's eight with zeros.
    if any(distortion[MOST_COEFFICIENTS[model] :]) or not math.isfinite(sum(distortion)):
        raise InvalidInput(
            f"{model} takes {MOST_COEFFICIENTS[model]} finite coefficients, not {list(distortion)}"
        )


def rays_of(points: Array, model: str, distortion: tuple[float, ...]) -> Array:
    """Unit vectors through distorted points, which are in focal lengths from the axis."""
    if model == FISHEYE:
        radius = np.hypot(*points.T)
        angle = np.interp(radius, *_fisheye_curve(distortion))
        return np.c_[points * (np.sin(angle) / np.maximum(radius, 1e-12))[:, None], np.cos(angle)]
    if any(distortion):
        given = points[:, None], np.eye(3), np.array([*distortion, *[0.0] * 8][:8])
        # OpenCV 5 merged the two.
        undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
        straight = undistort(*given, R=np.eye(3), P=np.eye(3), criteria=CONVERGED)
        points = np.asarray(straight, float).reshape(-1, 2)
    rays = np.ones((len(points), 3))
    rays[:, :2] = points
    return rays / np.sqrt((rays * rays).sum(axis=1, keepdims=True))


@functools.lru_cache(maxsize=8)
def _fisheye_curve(distortion: tuple[float, ...]) -> tuple[Array, Array]:
    """Radius against angle (Kannala and Brandt, 2006). OpenCV's own inverse stops at 90°."""
    # r = θ (1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸)
    radii = ANGLES * np.polyval([*distortion[::-1], 1.0], ANGLES**2)
    falling = np.flatnonzero(np.diff(radii) <= 0)
    end = falling[0] + 1 if falling.size else None
    return radii[:end], ANGLES[:end]
