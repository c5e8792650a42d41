"""One frame's reading of where a target is: from depth, from its real size, or from the ground."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core.geometry.camera import Camera, cross_of
from tracker_core.geometry.lenses import Array
from tracker_core.parameters.geometry import RangingParameters
from tracker_core.types.box import Box
from tracker_core.types.track import Track

Depths = NDArray[np.float32]

MAD_TO_DEVIATION = 1.4826  # for a Gaussian
IN_FRONT = 0.1  # least z of a unit ray that still meets a plane before the camera


class Reading(NamedTuple):
    """The middle of a target's near side, in metres in the camera's optical frame."""

    point: Array
    covariance: Array
    size: tuple[float, float]


class Sight:
    """A visible track's line of sight. Each method gives `None` where it cannot tell the range."""

    def __init__(self, track: Track, camera: Camera, tuned: RangingParameters) -> None:
        self._track, self._camera, self._tuned = track, camera, tuned
        self._rays = rays = cross_of(camera, track.box)
        self.direction: Array = rays[0]
        # The box at a range of 1 m: in a plane that faces the camera, unless it is beside it.
        flat = rays[:, 2].min() > IN_FRONT
        _, left, right, top, bottom = rays * (rays[0, 2] / rays[:, 2:]) if flat else rays
        self._across, self._down = right - left, bottom - top
        self._size = math.hypot(*self._across.tolist()), math.hypot(*self._down.tolist())

    def ranges_in(self, depth: Depths) -> tuple[Depths, float]:
        """The valid ranges on the target, sorted, and how many would be enough."""
        samples = self._in_mask(depth)
        if not samples.size:
            samples = self._in_middle(depth)
        valid = np.sort(samples[np.isfinite(samples) & (samples > 0)])
        return valid / max(self.direction[2], IN_FRONT), self._tuned.min_valid * samples.size

    def _in_mask(self, depth: Depths) -> Depths:
        """Less its rim, where the mask or the depth may be a little off."""
        if (mask := self._track.mask) is None:
            return depth[:0, 0]
        height, width = depth.shape
        mask = mask.moved(Box(0, 0, *self._camera.size), Box(0, 0, width, height))
        rows, columns, inside = mask.within(width, height)
        if not inside.any():
            return depth[:0, 0]
        inwards = cv2.distanceTransform(np.pad(inside, 1).view(np.uint8), cv2.DIST_L1, 3)[
            1:-1, 1:-1
        ]
        samples = depth[rows, columns][inwards >= inwards.max() * (1 - self._tuned.core) / 2]
        return samples[:: max(samples.size // self._tuned.samples**2, 1)]

    def _in_middle(self, depth: Depths) -> Depths:
        core, tuned = self._track.box.scaled(self._tuned.core), self._tuned

        def span(start: float, length: float, scale: float) -> slice:
            low, high = math.floor(start * scale), math.ceil((start + length) * scale)
            return slice(max(low, 0), max(high, 0), max((high - low) // tuned.samples, 1))

        width, height = self._camera.size
        rows = span(core.y, core.height, depth.shape[0] / height)
        return depth[rows, span(core.x, core.width, depth.shape[1] / width)]

    def by_depth(self, ranges: Depths, enough: float) -> Reading | None:
        if ranges.size <= enough:
            return None
        # A sample itself: the mean of the two middle ones may lie between target and background.
        middle = (ranges.size - 1) // 2
        distance = float(ranges[middle])
        spread = MAD_TO_DEVIATION * float(np.partition(np.abs(ranges - distance), middle)[middle])
        return self._at(distance, math.hypot(spread, self._tuned.sensor_error * distance))

    def by_size(self, size: tuple[float, float]) -> Reading:
        """From its width and height in metres, as earlier readings gave them."""
        distance = math.sqrt(math.prod(size) / math.prod(self._size))
        return self._at(distance, self._tuned.size_error * distance)

    def by_height(self, height: float, up: Array) -> Reading | None:
        """For a target that stands upright."""
        centre, top, bottom = self._elevations(up)
        rise = math.tan(top) - math.tan(bottom)
        if rise <= 0 or self._track.box.y < 1 or self._foot_is_cut_off:
            return None
        distance = height / rise / math.cos(centre)
        return self._at(distance, self._tuned.size_error * distance)

    def by_ground(self, altitude: float, up: Array) -> Reading | None:
        """For a target that stands on level ground, `altitude` metres under the camera."""
        centre, top, bottom = self._elevations(up)
        if altitude <= 0 or bottom > -self._tuned.min_angle or self._foot_is_cut_off:
            return None
        distance = altitude / math.tan(-bottom) / math.cos(centre)
        # d = a / tan θ, so that δd / d = δθ / (sin θ cos θ)
        slip = self._tuned.foot_error * abs(top - bottom) / max(math.sin(-2 * bottom) / 2, 1e-3)
        return self._at(distance, math.hypot(slip, self._tuned.sensor_error) * distance)

    @property
    def _foot_is_cut_off(self) -> bool:
        return self._track.box.y + self._track.box.height > self._camera.size[1] - 1

    def _elevations(self, up: Array) -> list[float]:
        return np.arcsin(np.clip(self._rays[[0, 3, 4]] @ up, -1, 1)).tolist()

    def _at(self, distance: float, deviation: float) -> Reading:
        # P = J diag(P_uv, var r) Jᵀ, where J is the point's Jacobian over (u, v, range)
        box, measured = self._track.box, np.zeros((3, 3))
        measured[:2, :2] = [row[:2] for row in self._track.covariance[:2]]
        measured[2, 2] = deviation**2
        per_pixel = self._across * (distance / box.width), self._down * (distance / box.height)
        J = np.array([*per_pixel, self.direction]).T
        width, height = self._size
        size = width * distance, height * distance
        return Reading(self.direction * distance, J @ measured @ J.T, size)
