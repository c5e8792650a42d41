"""Boxes: `(x, y, width, height)` in 0-based pixels from the top left."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker_core.types.errors import InvalidInput

Boxes = NDArray[np.float64]  # a box a row

MIN_SIDE = 2.0  # px; anything thinner has no appearance to follow
MAX_FRAMES_ACROSS = 4.0  # a side longer than this many frames is a mistake, not a target


class Box(NamedTuple):
    """A rectangle. Pixel `(0, 0)` is the box `(0, 0, 1, 1)`, and its centre is `(0.5, 0.5)`."""

    x: float
    y: float
    width: float
    height: float

    @classmethod
    def around(cls, x: float, y: float, width: float, height: float) -> Box:
        """The box of this size whose centre is `(x, y)`."""
        return cls(float(x - width / 2), float(y - height / 2), float(width), float(height))

    @property
    def center(self) -> tuple[float, float]:
        return self.x + self.width / 2, self.y + self.height / 2

    @property
    def area(self) -> float:
        return self.width * self.height

    def scaled(self, across: float, down: float | None = None) -> Box:
        """This box grown about its centre, by one factor or by one for each side."""
        down = across if down is None else down
        x, y, width, height = self
        wider, higher = float(width * across), float(height * down)
        left, top = x + width / 2 - wider / 2, y + height / 2 - higher / 2
        return Box(float(left), float(top), wider, higher)

    def intersection(self, other: Box) -> Box:
        """The part that both boxes cover; its area is 0 when they are apart."""
        x, y = max(self.x, other.x), max(self.y, other.y)
        right = min(self.x + self.width, other.x + other.width)
        bottom = min(self.y + self.height, other.y + other.height)
        return Box(x, y, max(right - x, 0.0), max(bottom - y, 0.0))

    def share_inside(self, other: Box) -> float:
        """The share of this box that `other` covers."""
        area = self.width * self.height
        return _shared_area(self, other) / area if area > 0 else 0.0

    def iou(self, other: Box) -> float:
        """Intersection over union."""
        shared = _shared_area(self, other)
        both = self.width * self.height + other.width * other.height
        return shared / (both - shared) if shared > 0 else 0.0


def _shared_area(one: Box, other: Box) -> float:
    """The area of `intersection`, at a fifth of its cost."""
    (x, y, right, bottom), (u, v, across, down) = one, other
    right, bottom, across, down = right + x, bottom + y, across + u, down + v
    width = (across if across < right else right) - (u if u > x else x)
    height = (down if down < bottom else bottom) - (v if v > y else y)
    return width * height if width > 0 and height > 0 else 0.0


def stacked(boxes: Sequence[Box]) -> Boxes:
    """The boxes as rows. `np.array` takes several times as long over named tuples."""
    return np.fromiter(chain.from_iterable(boxes), float, 4 * len(boxes)).reshape(-1, 4)


def checked_box(values: Iterable[float], bounds: Box) -> Box:
    """A user's box, once it is known to show something in a frame with these bounds."""

    def refusal(reason: str) -> InvalidInput:
        frame = f"{bounds.width:g}x{bounds.height:g}"
        shown = repr(values) if box is None else "({:g}, {:g}, {:g}, {:g})".format(*box)
        return InvalidInput(f"cannot track the box {shown} in a {frame} frame: {reason}")

    box: Box | None = None
    try:
        if isinstance(values, str | bytes):
            raise TypeError
        box = Box(*map(float, values))
    except (TypeError, ValueError, OverflowError):
        raise refusal("a box is four numbers: x, y, width, height") from None
    if not all(map(math.isfinite, box)):
        raise refusal("its numbers must be finite")
    if min(box[2:]) < MIN_SIDE:
        raise refusal(f"its width and height must be at least {MIN_SIDE:g} pixels")
    if min(box.intersection(bounds)[2:]) < MIN_SIDE:
        raise refusal(f"at least {MIN_SIDE:g} pixels of it each way must be inside the frame")
    if max(box[2:]) > MAX_FRAMES_ACROSS * max(bounds[2:]):
        raise refusal("it is many times larger than the frame")
    return box


def usable(box: Box, bounds: Box) -> Box:
    """The nearest box that has a workable size and is not far outside the frame."""
    x, y, width, height = box
    inside = 0 <= x <= bounds.width - width and 0 <= y <= bounds.height - height
    if inside and width >= MIN_SIDE and height >= MIN_SIDE:
        return box
    longest = MAX_FRAMES_ACROSS * max(bounds[2:])
    width, height = (min(max(side, MIN_SIDE), longest) for side in box[2:])
    x, y = box.center
    x = min(max(x, -width), bounds.width + width)
    y = min(max(y, -height), bounds.height + height)
    return Box.around(x, y, width, height)


def apart(box: Box, other: Box) -> float:
    """The distance between their centres, in sizes of the first."""
    (x, y, width, height), (u, v, across, down) = box, other
    dx, dy = x - u + (width - across) / 2, y - v + (height - down) / 2
    return float(((dx * dx + dy * dy) / (width * height)) ** 0.5)


def shared_share(one: Box, other: Box) -> float:
    """The share of the smaller box that both cover."""
    return max(one.share_inside(other), other.share_inside(one))


def upright(box: Box, angle: float) -> Box:
    """The smallest upright box that holds this one when it is turned about its centre."""
    cos, sin = abs(math.cos(angle)), abs(math.sin(angle))
    sides = box.width * cos + box.height * sin, box.width * sin + box.height * cos
    return Box.around(*box.center, *sides)


def turned_like(box: Box, angle: float, wanted: float) -> tuple[Box, float]:
    """The same rectangle, with the angle nearest to `wanted`: a quarter turn swaps its sides."""
    quarters = round((wanted - angle) / (math.pi / 2))
    swapped = Box.around(*box.center, box.height, box.width) if quarters % 2 else box
    return swapped, angle + quarters * math.pi / 2
