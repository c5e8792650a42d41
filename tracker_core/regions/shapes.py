"""Zones and lines, by name."""

from collections.abc import Iterable
from dataclasses import dataclass

from tracker_core.types.errors import InvalidInput
from tracker_core.types.polygon import Points, checked_points, checked_polygon

MAX_NAME = 200  # characters


@dataclass(frozen=True, init=False)
class Region:
    name: str
    points: Points
    metres: bool
    """Its points are on the ground, and not in the image."""

    def __init__(self, name: str, points: Iterable[Iterable[float]], metres: bool = False) -> None:
        kind = type(self).__name__.lower()
        if not (isinstance(name, str) and name.strip() and len(name) <= MAX_NAME):
            raise InvalidInput(f"a {kind} needs a name of 1 to {MAX_NAME} characters")
        checked = self._checked(points, f"the {kind} {name!r}")
        vars(self).update(name=name, points=checked, metres=bool(metres))

    @staticmethod
    def _checked(points: Iterable[Iterable[float]], what: str) -> Points:
        return checked_polygon(points, what)


class Zone(Region):
    """A polygon that targets enter and leave."""


class Line(Region):
    """A segment that targets cross. Across one drawn from left to right, `in` is downwards."""

    @staticmethod
    def _checked(points: Iterable[Iterable[float]], what: str) -> Points:
        if len(ends := checked_points(points, what)) != 2 or ends[0] == ends[1]:
            raise InvalidInput(f"{what} needs two different points")
        return ends
