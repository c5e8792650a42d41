"""Chooses one target to follow, and holds to it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from tracker_core.geometry.locator import Track3D, Vector


class Goal(NamedTuple):
    """Where the followed target is, in the fixed frame."""

    id: int
    position: Vector
    heading: float
    """Radians about z: the way from the camera to the target."""


class Following:
    """Follows the target with this id, or else the nearest that has this label, or the nearest.

    It chooses once. To follow another target, make another `Following`.
    """

    def __init__(self, *, id: int | None = None, label: str | None = None) -> None:
        self.id = id
        """Of the chosen target; `None` until there is one."""
        self._label = label
        self._accepts_switch: bool | None = None

    def update(self, tracks: Iterable[Track3D]) -> Goal | None:
        """`None` while the target is lost, in doubt or `switched`, and once it is removed."""
        if self.id is None:
            fitting = [
                each for each in tracks if each.measured and self._label in (None, each.label)
            ]
        else:
            fitting = [each for each in tracks if each.id == self.id]
        if not fitting:
            return None
        chosen = min(fitting, key=lambda each: math.hypot(*each.offset))
        # To choose one that is switched already is to take it for what it is now.
        self.id, self._accepts_switch = (
            chosen.id,
            chosen.switched and self._accepts_switch is not False,
        )
        if chosen.in_doubt or (chosen.switched and not self._accepts_switch):
            return None
        return Goal(chosen.id, chosen.position, math.atan2(chosen.offset[1], chosen.offset[0]))
