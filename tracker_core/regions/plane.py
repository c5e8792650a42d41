"""The ground, as a homography between pixels and metres."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core.types.errors import InvalidInput
from tracker_core.types.polygon import Point, Points, checked_points

FLAT = 0.01  # points lie in a line if they are this narrow, as a share of their length
TOO_FEW = "the ground needs four points or more, and has {}"
NO_SCALE = "the scale needs two different points, and a length above 0"


@dataclass(frozen=True, init=False)
class Plane:
    pixels: Points
    metres: Points
    """Where each of the pixels is on the ground."""

    def __init__(
        self, pixels: Iterable[Iterable[float]], metres: Iterable[Iterable[float]]
    ) -> None:
        """Two points give only a scale, for a plane that is seen from straight above."""
        seen, real = checked_points(pixels, "the ground"), checked_points(metres, "the ground")
        matrix = _scale(seen, real) if len(seen) == len(real) == 2 else _homography(seen, real)
        self._to_ground: list[float]
        self._to_image: list[float]
        vars(self).update(
            pixels=seen,
            metres=real,
            _to_ground=matrix.ravel().tolist(),
            _to_image=np.linalg.inv(matrix).ravel().tolist(),
        )

    @classmethod
    def from_points(
        cls, pixels: Iterable[Iterable[float]], metres: Iterable[Iterable[float]]
    ) -> "Plane":
        """From four points of the ground, or by least squares from more."""
        if len((plane := cls(pixels, metres)).pixels) == 2:
            raise InvalidInput(TOO_FEW.format(2))
        return plane

    @classmethod
    def from_length(cls, start: Iterable[float], end: Iterable[float], metres: float) -> "Plane":
        """One scale for the whole image, whose origin and axes the metres keep."""
        ends = checked_points((start, end), "the scale")
        if ends[0] == ends[1] or not 0 < metres < math.inf:
            raise InvalidInput(NO_SCALE)
        return cls(ends, np.multiply(ends, metres / math.dist(*ends)))

    def to_ground(self, x: float, y: float) -> Point | None:
        """`None` above the horizon."""
        return _mapped(self._to_ground, x, y)

    def to_image(self, x: float, y: float) -> Point | None:
        """`None` behind the camera."""
        return _mapped(self._to_image, x, y)


def _scale(seen: Points, real: Points) -> NDArray[np.float64]:
    if seen[0] == seen[1] or real[0] == real[1]:
        raise InvalidInput(NO_SCALE)
    scale = math.dist(*real) / math.dist(*seen)
    return np.diag([scale, scale, 1.0])


def _homography(seen: Points, real: Points) -> NDArray[np.float64]:
    if len(seen) != len(real) or len(seen) < 4:
        raise InvalidInput(TOO_FEW.format(min(len(seen), len(real))))
    for points, where in ((seen, "in the image"), (real, "in metres")):
        if _nearly_in_a_line(points):
            cause = f"all, or all but one, lie in a line {where}"
            raise InvalidInput(f"the ground points give no plane: {cause}")
    origin = np.mean(real, axis=0)
    matrix, _ = cv2.findHomography(np.array(seen), real - origin)
    scales = np.zeros(1) if matrix is None else np.array(seen) @ matrix[2, :2] + matrix[2, 2]
    if not (scales * scales[0] > 0).all():
        raise InvalidInput("the ground points give no plane: two of them may be swapped")
    matrix[:2] += np.outer(origin, matrix[2])
    return matrix * np.sign(scales[0])


def _mapped(matrix: Sequence[float], x: float, y: float) -> Point | None:
    a, b, c, d, e, f, g, h, i = matrix
    scale = g * x + h * y + i
    return ((a * x + b * y + c) / scale, (d * x + e * y + f) / scale) if scale > 0 else None


def _nearly_in_a_line(points: Points) -> bool:
    for left_out in range(len(points)):
        rest = np.delete(points, left_out, axis=0)
        length, width = np.linalg.svd(rest - rest.mean(axis=0), compute_uv=False)
        if width <= FLAT * length:
            return True
    return False
