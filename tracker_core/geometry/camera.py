"""A calibrated camera: which way each pixel looks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tracker_core.geometry.lenses import Array, check_lens, rays_of
from tracker_core.types.box import Box
from tracker_core.types.errors import InvalidInput

# A box's centre, and the middles of its left, right, top and bottom sides, in shares of its size.
CROSS = np.array([(0.5, 0.5), (0.0, 0.5), (1.0, 0.5), (0.5, 0.0), (0.5, 1.0)])


class Bearing(NamedTuple):
    """Which way a box lies from the camera. Angles are in radians."""

    azimuth: float
    """Positive to the left, as a robot's yaw is."""
    elevation: float
    """Positive upwards."""
    direction: tuple[float, float, float]
    """A unit vector in the optical frame."""
    size: tuple[float, float]
    """The angles that its width and height take up."""


@dataclass(frozen=True)
class Camera:
    """In the pixels of a frame, counted from its corner as boxes are.

    Its optical frame has x to the right, y down and z forward.
    """

    fx: float
    fy: float
    cx: float
    cy: float
    size: tuple[int, int]
    """The frame's width and height."""
    model: str = "plumb_bob"
    distortion: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        numbers = self.fx, self.fy, self.cx, self.cy
        if not (min(self.fx, self.fy, *self.size) > 0 and math.isfinite(sum(numbers))):
            raise InvalidInput(
                "the camera is not calibrated: it needs finite numbers, and focal lengths and a "
                f"size above 0, not {numbers} and {self.size}"
            )
        object.__setattr__(self, "distortion", tuple(map(float, self.distortion)))
        check_lens(self.model, self.distortion)

    @classmethod
    def from_info(cls, info: Any, size: Sequence[int], rectified: bool = False) -> Camera:
        """From a ROS 1 or ROS 2 `CameraInfo`, for frames of this width and height.

        K and D describe the raw image, and P the rectified one. The frames show the region of
        interest, however they were binned or resized.
        """
        K, P, D = (_field(info, name) for name in "kpd")
        if not any(K) and not (rectified and any(P)):
            raise InvalidInput("the camera is not calibrated: its matrix K is all zeros")
        fx, _, cx, _, fy, cy = (*P[:3], *P[4:7]) if rectified and any(P) else K[:6]
        roi, (width, height) = info.roi, size
        across = _zoom(width, roi.width or info.width, info.binning_x)
        down = _zoom(height, roi.height or info.height, info.binning_y)
        # Drivers leave the model's name empty, or call it "none", when there is no distortion.
        plain = rectified or not (any(D) or info.distortion_model == "equidistant")
        return cls(
            fx * across,
            fy * down,
            (cx + 0.5 - roi.x_offset) * across,  # K and P count from the first pixel's centre
            (cy + 0.5 - roi.y_offset) * down,
            (width, height),
            *(("plumb_bob", ()) if plain else (info.distortion_model, D)),
        )

    def rays(self, pixels: ArrayLike) -> Array:
        """The unit vector through each (x, y)."""
        points = (np.reshape(pixels, (-1, 2)) - (self.cx, self.cy)) / (self.fx, self.fy)
        return rays_of(points, self.model, self.distortion)

    def bearing(self, box: Box) -> Bearing:
        centre, left, right, top, bottom = cross_of(self, box).tolist()
        x, y, z = centre
        width, height = (
            2 * math.asin(math.dist(*ends) / 2) for ends in ((left, right), (top, bottom))
        )
        return Bearing(
            math.atan2(-x, z), math.atan2(-y, math.hypot(x, z)), (x, y, z), (width, height)
        )


def cross_of(camera: Camera, box: Box) -> Array:
    """The rays through the points of `CROSS`."""
    return camera.rays(CROSS * box[2:] + box[:2])


def is_rectified(topic: str) -> bool:
    """Whether an image topic's name says so, as `image_rect` and `rgb/color/rect/image` do."""
    return bool({"rect", "rectified"} & set(topic.replace("/", "_").split("_")))


def _field(info: Any, name: str) -> tuple[float, ...]:
    """ROS 1 has these names in capitals."""
    return tuple(map(float, getattr(info, name if hasattr(info, name) else name.upper())))


def _zoom(shown: int, window: int, binning: int) -> float:
    binning = binning or 1
    # Binning drops the pixels that do not fill a bin.
    return 1 / binning if not window or shown == window // binning else shown / window
