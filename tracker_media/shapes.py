"""Anti-aliased lines, dashes and text chips, at sub-pixel positions."""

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


def stroke(image: Image, paths: list[Points], color: Color, thickness: int) -> None:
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


def chip(
    image: Image, text: str, corner: tuple[float, float], height: int, fill: Color, ink: Color
) -> None:
    """Draw text on a rounded plate whose top left is at `corner`, moved to stay in the image."""
    scale = height / 44
    text = text.encode(errors="replace").decode()  # half a surrogate pair crashes OpenCV
    (text_width, _), _ = cv2.getTextSize(text, FONT, scale, 1)
    radius, padding = height // 4, height // 3
    width = text_width + 2 * padding
    left = round(max(min(corner[0], image.shape[1] - width), 0))
    top = round(max(min(corner[1], image.shape[0] - height), 0))
    right, bottom = left + width, top + height
    centers = [
        (right - radius, bottom - radius),
        (left + radius, bottom - radius),
        (left + radius, top + radius),
        (right - radius, top + radius),
    ]
    angles = (np.arange(4)[:, None] + np.linspace(0, 1, 7)) * np.pi / 2
    arcs = np.array(centers)[:, None] + radius * np.dstack([np.cos(angles), np.sin(angles)])
    cv2.fillConvexPoly(image, _fixed_point(arcs.reshape(-1, 2)), fill, cv2.LINE_AA, SHIFT)
    baseline = top + round(0.72 * height)
    cv2.putText(image, text, (left + padding, baseline), FONT, scale, ink, 1, cv2.LINE_AA)


def _fixed_point(points: Points) -> NDArray[np.int32]:
    return np.rint(np.clip(points, -FAR, FAR) * (1 << SHIFT)).astype(np.int32)
