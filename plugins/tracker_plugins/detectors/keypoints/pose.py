"""A turned box. Points are complex numbers, x + iy, so that to turn or scale is to multiply."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Box, Floats

Points = NDArray[np.complex128]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Pose(NamedTuple):
    """Box-relative coordinates run from -0.5 to 0.5 along each of its sides."""

    box: Box
    angle: float = 0.0

    @property
    def centre(self) -> complex:
        return complex(*self.box.center)

    @property
    def size(self) -> float:
        return math.sqrt(self.box.area)

    @property
    def turn(self) -> complex:
        return cmath.exp(-1j * self.angle)  # y points down

    def to_pixels(self, places: Points) -> Points:
        upright = places.real * self.box.width + 1j * places.imag * self.box.height
        return self.centre + self.turn * upright

    def to_relative(self, points: Points) -> Points:
        upright = (points - self.centre) / self.turn
        return np.add(upright.real / self.box.width, 1j * upright.imag / self.box.height)

    def holds(self, points: Points, grown: float = 1.0) -> Flags:
        places = self.to_relative(points)
        return np.maximum(np.abs(places.real), np.abs(places.imag)) <= grown / 2


def as_rows(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])
