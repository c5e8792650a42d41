"""Anti-aliased lines, dashes and text chips, at sub-pixel positions."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_media.pixels import Image

Color = tuple[int, int, int]
Points = NDArray[np.float64]

SHIFT = 4  # fractional bits of OpenCV's fixed-point coordinates
FAR = 1e5  # px; clipping here keeps fixed-point coordinates inside 32 bits
MAX_DASHES = 200  # on one side, however long it is
FONT = cv2.FONT_HERSHEY_DUPLEX
FONT_HEIGHT = 44  # px of a chip whose text has the scale 1
MAX_NAME = 28  # characters
DARK: Color = (38, 28, 24)


def stroke(image: Image, paths: Sequence[Points], color: Color, thickness: int) -> None:
    """Draw open paths, each an array of (x, y) rows."""
    fixed = [_fixed_point(path) for path in paths]
    cv2.polylines(image, fixed, False, color, thickness, cv2.LINE_AA, SHIFT)


def dashes(path: Points, length: float) -> list[Points]:
    """Cut a path into dashes of about `length`, with one at each corner."""
    pieces: list[Points] = []
    for start, end in pairwise(path):
        count = min(round(float(np.hypot(*(end - start))) / (2 * length)), MAX_DASHES) or 1
        middles = np.linspace(0, 1, count + 1)[:, None, None]
        shares = np.clip(middles + np.array([[-0.25], [0.25]]) / count, 0, 1)
        pieces.extend(start + shares * (end - start))
    return pieces


def fading_line(image: Image, path: Points, color: Color, thickness: int) -> None:
    """Draw a path that grows from transparent at its start to solid at its end."""
    limit = image.shape[1::-1]
    left, top = np.clip(path.min(axis=0) - thickness - 1, 0, limit).astype(int)
    right, bottom = np.clip(path.max(axis=0) + thickness + 2, 0, limit).astype(int)
    region = image[top:bottom, left:right]
    if region.size == 0:
        return
    opacity = np.zeros(region.shape[:2], np.uint8)
    points = _fixed_point(path - (left, top)).tolist()
    for index, (start, end) in enumerate(pairwise(points), 1):
        cv2.line(opacity, start, end, (230 * index / len(points),), thickness, cv2.LINE_AA, SHIFT)
    drawn = np.nonzero(opacity)
    under = region[drawn].astype(np.float32)
    region[drawn] = under + (np.array(color) - under) * (opacity[drawn][:, None] / 255)


def shade(image: Image, polygon: Points, color: Color, share: float) -> None:
    """Mix a colour into the inside of a polygon."""
    limit = image.shape[1::-1]
    left, top = np.clip(polygon.min(axis=0), 0, limit).astype(int)
    right, bottom = np.clip(polygon.max(axis=0) + 2, 0, limit).astype(int)
    if (region := image[top:bottom, left:right]).size:
        filled = region.copy()
        cv2.fillPoly(filled, [_fixed_point(polygon - (left, top))], color, cv2.LINE_8, SHIFT)
        region[:] = cv2.addWeighted(filled, share, region, 1 - share, 0)


def clipped(name: str) -> str:
    return name if len(name) <= MAX_NAME else f"{name[: MAX_NAME - 3]}..."


@lru_cache(maxsize=4096)
def chip_width(text: str, height: int) -> int:
    (width, _), _ = cv2.getTextSize(_encodable(text), FONT, height / FONT_HEIGHT, 1)
    return int(width) + 2 * (height // 3)


def chip(
    image: Image, text: str, corner: tuple[int, int], height: int, fill: Color, ink: Color
) -> None:
    """Draw text on a rounded plate whose top left is at `corner`."""
    plate = _plate(chip_width(text, height), height) + (np.array(corner, np.int32) << SHIFT)
    cv2.fillConvexPoly(image, plate, fill, cv2.LINE_AA, SHIFT)
    start = corner[0] + height // 3, corner[1] + round(0.72 * height)
    cv2.putText(image, _encodable(text), start, FONT, height / FONT_HEIGHT, ink, 1, cv2.LINE_AA)


@lru_cache(maxsize=512)
def _plate(width: int, height: int) -> NDArray[np.int32]:
    radius = height // 4
    right, bottom = width - radius, height - radius
    centers = [(right, bottom), (radius, bottom), (radius, radius), (right, radius)]
    angles = (np.arange(4)[:, None] + np.linspace(0, 1, 4)) * np.pi / 2
    arcs = np.array(centers)[:, None] + radius * np.dstack([np.cos(angles), np.sin(angles)])
    return _fixed_point(arcs.reshape(-1, 2))


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()  # half a surrogate pair crashes OpenCV


def _fixed_point(points: Points) -> NDArray[np.int32]:
    return np.rint(np.clip(points, -FAR, FAR) * (1 << SHIFT)).astype(np.int32)
