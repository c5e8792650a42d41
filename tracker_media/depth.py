"""A track's metric position, from a depth image that is aligned with its frame."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker_core import InvalidInput, Track

CORE = 0.5  # of the box's sides; its rim is mostly background
MAX_SAMPLES = 32  # each way
MIN_VALID = 0.1  # share of the samples that must have a depth
MAD_TO_DEVIATION = 1.4826  # for a Gaussian
SENSOR_ERROR = 0.01  # of the distance: about what stereo and time-of-flight cameras reach


class Pinhole(NamedTuple):
    """A camera, in the pixels of a frame, counted from its corner as boxes are."""

    fx: float
    fy: float
    cx: float
    cy: float
    size: Sequence[int]

    @classmethod
    def of(cls, k: Sequence[float], calibrated: Sequence[int], size: Sequence[int]) -> Pinhole:
        """From a row-major camera matrix for pictures of the size `calibrated`."""
        if not (k[0] > 0 and k[4] > 0 and math.isfinite(sum(k))):
            raise InvalidInput("the camera is not calibrated: its matrix K has no focal length")
        x, y = (now / (then or now) for now, then in zip(size, calibrated, strict=True))
        # K counts from the first pixel's centre.
        return cls(k[0] * x, k[4] * y, (k[2] + 0.5) * x, (k[5] + 0.5) * y, size)


class Position(NamedTuple):
    """In metres, in the camera's optical frame: x right, y down, z forward."""

    point: tuple[float, float, float]
    covariance: NDArray[np.float64]
    size: tuple[float, float]


def locate(track: Track, depth: NDArray[np.float32], camera: Pinhole) -> Position | None:
    """`None` if the box has too little depth in it. `depth` is in metres, NaN where invalid."""
    samples = _samples(track, depth, camera.size)
    valid = samples[np.isfinite(samples) & (samples > 0)]
    if valid.size <= MIN_VALID * samples.size:
        return None
    # A sample itself, since the mean of the two middle ones may lie between target and background.
    z = float(np.sort(valid)[(valid.size - 1) // 2])
    spread = MAD_TO_DEVIATION * float(np.median(np.abs(valid - z)))
    u, v = track.box.center
    x, y = (u - camera.cx) / camera.fx, (v - camera.cy) / camera.fy
    # P = J diag(P_uv, var z) Jᵀ, where J is the Jacobian of (x z, y z, z) over (u, v, z)
    measured = np.diag([0, 0, spread**2 + (SENSOR_ERROR * z) ** 2])
    measured[:2, :2] = np.array(track.covariance)[:2, :2]
    J = np.array([[z / camera.fx, 0, x], [0, z / camera.fy, y], [0, 0, 1]])
    size = track.box.width * z / camera.fx, track.box.height * z / camera.fy
    return Position((x * z, y * z, z), J @ measured @ J.T, size)


def _samples(track: Track, depth: NDArray[np.float32], size: Sequence[int]) -> NDArray[np.float32]:
    core = track.box.scaled(CORE)

    def span(start: float, length: float, scale: float) -> slice:
        low, high = math.floor(start * scale), math.ceil((start + length) * scale)
        return slice(max(low, 0), max(high, 0), max((high - low) // MAX_SAMPLES, 1))

    rows = span(core.y, core.height, depth.shape[0] / size[1])
    return depth[rows, span(core.x, core.width, depth.shape[1] / size[0])]
