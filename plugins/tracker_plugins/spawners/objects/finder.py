"""What every kind of object detector gives the spawner."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import cv2
import numpy as np

from tracker_core.plugin import Floats, Image, Mask


class Found(NamedTuple):
    """One row for each object."""

    corners: Floats
    """Left, top, right and bottom, in the image's pixels."""
    scores: Floats
    classes: np.ndarray
    angles: Floats | None = None
    """Radians, counter-clockwise on screen. The corners are then those before the turn."""
    masks: Callable[[int], Mask | None] | None = None
    """Makes the mask of the object in that row."""


class Finder(Protocol):
    @property
    def classes(self) -> Sequence[str]: ...

    def find(self, image: Image, min_score: float) -> Found: ...


def corners_of(centred: Floats) -> Floats:
    """From rows of centre x, centre y, width and height."""
    return np.hstack([centred[:, :2] - centred[:, 2:] / 2, centred[:, :2] + centred[:, 2:] / 2])


def resized(image: Image, zoom: float, shrinking: int = cv2.INTER_AREA) -> Image:
    size = [max(round(side * zoom), 1) for side in image.shape[1::-1]]
    return cv2.resize(image, size, interpolation=shrinking if zoom < 1 else cv2.INTER_LINEAR)
