"""A turned box, and the similarities that move it. Points are complex numbers: x + iy."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Box, Floats

Points = NDArray[np.complex128]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def points(rows: Floats) -> Points:
    """`(N, 2)` coordinates as complex numbers."""
    return np.asarray(rows[:, 0] + 1j * rows[:, 1], np.complex128)


def as_rows(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])


class Motion(NamedTuple):
    """Carries a point `p`, measured from the target's centre, to `factor * p + shift`."""

    shift: complex
    factor: complex
    """Its length is the change of scale. Since y points down, its phase is clockwise."""


class Pose(NamedTuple):
    """Where a target is, how large, and how it is turned (counter-clockwise on screen)."""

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

    def moved(self, motion: Motion) -> Pose:
        centre, (zoom, turn) = self.centre + motion.shift, cmath.polar(motion.factor)
        box = Box.around(centre.real, centre.imag, self.box.width * zoom, self.box.height * zoom)
        return Pose(box, math.remainder(self.angle - turn, math.tau))

    def motion_to(self, other: Pose) -> Motion:
        factor = cmath.rect(other.size / self.size, self.angle - other.angle)
        return Motion(other.centre - self.centre, factor)

    def upright(self, places: Points) -> Points:
        """Frame coordinates as px from the centre, along the box's own sides."""
        return (places - self.centre) / self.turn

    def to_relative(self, places: Points) -> Points:
        """Frame coordinates as shares of the box's sides, from -0.5 to 0.5."""
        upright = self.upright(places)
        return np.add(upright.real / self.box.width, 1j * upright.imag / self.box.height)

    def to_pixels(self, shares: Points) -> Points:
        upright = shares.real * self.box.width + 1j * shares.imag * self.box.height
        return self.centre + self.turn * upright

    def holds(self, places: Points, grown: float = 1.0) -> Flags:
        shares = self.to_relative(places)
        return np.maximum(np.abs(shares.real), np.abs(shares.imag)) <= grown / 2
