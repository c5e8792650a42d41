"""Polygons that a user gives: their checks, and a point's distance from one."""

import itertools
import math
from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from tracker_core.types.errors import InvalidInput

Point = tuple[float, float]
Points = tuple[Point, ...]

MAX_CORNERS = 500
MAX_COORDINATE = 1e9


def checked_points(points: Iterable[Iterable[float]], what: str) -> Points:
    try:
        checked = tuple((float(x), float(y)) for x, y in points)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(f"{what} needs points that are pairs of numbers") from None
    if not all(abs(value) < MAX_COORDINATE for point in checked for value in point):
        raise InvalidInput(f"{what} has a coordinate that is not finite, or is too large")
    if len(checked) > MAX_CORNERS:
        raise InvalidInput(f"{what} has {len(checked)} points, and the limit is {MAX_CORNERS}")
    return checked


def checked_polygon(points: Iterable[Iterable[float]], what: str) -> Points:
    """A corner that is given twice in a row, or first and last, counts once."""
    corners = tuple(point for point, _ in itertools.groupby(checked_points(points, what)))
    corners = corners[:-1] if corners[1:] and corners[0] == corners[-1] else corners
    if len(corners) < 3:
        raise InvalidInput(f"{what} needs three points or more, and has {len(corners)}")
    if all(turn(corners[0], corners[1], each) == 0 for each in corners[2:]):
        raise InvalidInput(f"{what} has no area: its points lie in a line")
    for one, other in itertools.combinations(edges(corners), 2):
        if one[1] is not other[0] and one[0] is not other[1] and meet(*one, *other):
            raise InvalidInput(f"{what} crosses itself: give its corners in order round it")
    return corners


def edges(corners: Sequence[Point]) -> list[tuple[Point, Point]]:
    return [*zip(corners, (*corners[1:], corners[0]), strict=True)]


def turn(start: Point, end: Point, point: Point) -> float:
    """Above 0 if the point is on the right hand of one who walks from start to end, on screen."""
    (x, y), (across, down) = start, (end[0] - start[0], end[1] - start[1])
    return across * (point[1] - y) - down * (point[0] - x)


def meet(a: Point, b: Point, c: Point, d: Point) -> bool:
    """Whether the segments ab and cd have a point in common."""
    if turn(a, b, c) * turn(a, b, d) > 0 or turn(c, d, a) * turn(c, d, b) > 0:
        return False
    return all(
        min(a[n], b[n]) <= max(c[n], d[n]) and min(c[n], d[n]) <= max(a[n], b[n]) for n in (0, 1)
    )


class Outline:
    """A polygon, or with two points a segment."""

    def __init__(self, points: Points) -> None:
        self.points = points
        # OpenCV takes single precision, which is too coarse far from a map's origin.
        self._x, self._y = points[0]
        self._contour = np.subtract(points, points[0]).astype(np.float32)

    def depth(self, x: float, y: float) -> float:
        """The distance to the border: above 0 inside, and under 0 outside."""
        return cv2.pointPolygonTest(self._contour, (x - self._x, y - self._y), True)

    @property
    def thickness(self) -> float:
        """About the greatest depth."""
        border = sum(math.dist(*each) for each in edges(self.points))
        return cv2.contourArea(self._contour) / border

    def touches(self, width: float, height: float) -> bool:
        """Whether any of it lies in a frame of this size."""
        frame = (0.0, 0.0), (width, 0.0), (width, height), (0.0, height)
        return (
            any(0 <= x <= width and 0 <= y <= height for x, y in self.points)
            or self.depth(0, 0) > 0
            or any(meet(*own, *side) for own in edges(self.points) for side in edges(frame))
        )
