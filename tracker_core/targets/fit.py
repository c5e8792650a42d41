"""The correction that a network makes to a target's box before it is reported."""

import math

import numpy as np

from tracker_core.parameters.recognition import FitParameters
from tracker_core.plugin_host.contracts import Floats
from tracker_core.types.box import Box


class Fit:
    """A shift in box sides, and the logs of a factor for each side.

    The detector goes on with its own box, so that a wrong correction cannot lose the target.
    """

    def __init__(self, tuned: FitParameters) -> None:
        self._tuned = tuned
        self.clear()

    def clear(self) -> None:
        self._wanted, self._shown = np.zeros(4), np.zeros(4)

    def shown(self, box: Box) -> Box:
        if not self._shown.any():
            return box
        x, y, across, down = self._shown.tolist()
        shifted = box._replace(x=box.x + x * box.width, y=box.y + y * box.height)
        return shifted.scaled(math.exp(across), math.exp(down))

    def take(self, misfit: Floats) -> None:
        """What the network measured on the detector's box."""
        self._wanted = self._wanted + self._tuned.rate * (misfit - self._wanted)

    def ease(self, dt: float) -> None:
        self._shown = self._shown - math.expm1(-dt / self._tuned.easing) * (
            self._wanted - self._shown
        )
