"""Which pixels of a frame show an object."""

from __future__ import annotations

import math

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from tracker_core.types.box import Box
from tracker_core.types.errors import InvalidInput


class Mask:
    """A small picture that is stretched over a region of the frame, so it is cheap to move."""

    def __init__(self, pixels: ArrayLike, region: Box | None = None) -> None:
        """`pixels` are booleans, or shares from 0 to 1 of which those over a half are the object.

        Without a `region`, they are the frame's own pixels.
        """
        try:
            shares = np.asarray(pixels)
            shares = shares if shares.dtype == bool else shares.astype(np.float32)
        except (TypeError, ValueError):
            shares = np.zeros(0)
        if shares.ndim != 2 or not np.isfinite(shares).all():
            raise InvalidInput("a mask must be rows and columns of booleans or finite numbers")
        whole = Box(0.0, 0.0, float(shares.shape[1]), float(shares.shape[0]))
        x, y, width, height = cv2.boundingRect((shares > 0.5).view(np.uint8))
        if not width:
            raise InvalidInput("the mask is empty")
        # The pixels just outside shape the edge, once it is enlarged.
        left, top = max(x - 1, 0), max(y - 1, 0)
        kept = shares[top : y + height + 1, left : x + width + 1]
        self._levels = (kept.clip(0, 1) * 255 + 0.5).astype(np.uint8)
        self._tight = Box(x - left, y - top, width, height)
        self._region = mapped(Box(left, top, *kept.shape[::-1]), whole, Box(*(region or whole)))
        if not (math.isfinite(sum(self._region)) and min(self._region[2:]) > 0):
            raise InvalidInput(f"a mask cannot cover the region {region}")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Mask)
            and self._region == other._region
            and np.array_equal(self._levels, other._levels)
        )

    def __hash__(self) -> int:
        return hash(self._region)

    def __repr__(self) -> str:
        return "<Mask of {:.0f} px in ({:.0f}, {:.0f}, {:.0f}, {:.0f})>".format(
            self.area, *self.box
        )

    @property
    def box(self) -> Box:
        """The smallest upright box that holds it."""
        return mapped(self._tight, self._own, self._region)

    @property
    def area(self) -> float:
        """In px² of the frame."""
        return int(np.count_nonzero(self._levels > 127)) / self._own.area * self._region.area

    def moved(self, before: Box, after: Box) -> Mask:
        """Shifted and stretched as one box is into the other."""
        twin = object.__new__(Mask)
        vars(twin).update(vars(self), _region=mapped(self._region, before, after))
        return twin

    def to_array(self, width: int, height: int) -> NDArray[np.bool_]:
        """A picture of a frame's size, which is true on the object."""
        picture = np.zeros((height, width), bool)
        rows, columns, part = self.within(width, height)
        picture[rows, columns] = part
        return picture

    def within(self, width: int, height: int) -> tuple[slice, slice, NDArray[np.bool_]]:
        """The rows and columns of `to_array` that it reaches, and that part of the picture."""
        x, y, across, down = self._region
        left, right = (min(max(round(each), 0), width) for each in (x, x + across))
        top, bottom = (min(max(round(each), 0), height) for each in (y, y + down))
        part = np.zeros((bottom - top, right - left), bool)
        if part.size:
            at = mapped(Box(left + 0.5, top + 0.5, 1, 1), self._region, self._own)
            to_own = np.array([[at.width, 0, at.x - 0.5], [0, at.height, at.y - 0.5]])
            flags, edge = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
            part = cv2.warpAffine(self._levels, to_own, part.shape[::-1], None, flags, edge) > 127
        return slice(top, bottom), slice(left, right), part

    @property
    def _own(self) -> Box:
        return Box(0, 0, *self._levels.shape[::-1])


def mapped(box: Box, before: Box, after: Box) -> Box:
    """The box that lies to `after` as `box` does to `before`."""
    across, down = after.width / before.width, after.height / before.height
    x, y = after.x + (box.x - before.x) * across, after.y + (box.y - before.y) * down
    return Box(float(x), float(y), float(box.width * across), float(box.height * down))
