"""A turned box, and the similarities that move it. Points are complex numbers: x + iy."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Box, Floats

Points = NDArray[np.complex128]


def points(rows: Floats) -> Points:
    """`(N, 2)` coordinates as complex numbers."""
    return np.asarray(rows[:, 0] + 1j * rows[:, 1], np.complex128)


class Motion(NamedTuple):
    """Carries a point `p`, measured from the target's centre, to `factor * p + shift`."""

    shift: complex
    factor: complex
    """Its length is the change of scale. Since y points down, its phase is clockwise."""


class Pose(NamedTuple):
    """Where a target is, how large, and how it is turned (counter-clockwise on screen)."""

    box: Box
    angle: float

    @property
    def centre(self) -> complex:
        return complex(*self.box.center)

    @property
    def size(self) -> float:
        return math.sqrt(self.box.area)

    def moved(self, motion: Motion) -> Pose:
        centre, (zoom, turn) = self.centre + motion.shift, cmath.polar(motion.factor)
        box = Box.around(centre.real, centre.imag, self.box.width * zoom, self.box.height * zoom)
        return Pose(box, math.remainder(self.angle - turn, math.tau))

    def motion_to(self, other: Pose) -> Motion:
        factor = cmath.rect(other.size / self.size, self.angle - other.angle)
        return Motion(other.centre - self.centre, factor)

    def upright(self, places: Points) -> Points:
        """Frame coordinates as px from the centre, along the box's own sides."""
        return (places - self.centre) * cmath.rect(1, self.angle)
