"""Reads the turned boxes and the masks of other libraries' results."""

import math
from contextlib import suppress
from typing import Any

import cv2
import numpy as np

from tracker_core.types.box import Box, turned_like
from tracker_core.types.mask import Mask

Turned = tuple[Box, float]


def on_host(array: Any) -> Any:
    """A PyTorch tensor may be on a GPU, where NumPy cannot read it."""
    array = array.detach() if hasattr(array, "detach") else array
    return array.cpu() if hasattr(array, "cpu") else array


def as_mask(mask: Any, region: Box | None = None) -> Mask | None:
    """`None` also for an empty one, which segmenters give for a faint object."""
    if mask is None or isinstance(mask, Mask):
        return mask
    pixels = on_host(mask)
    with suppress(TypeError, ValueError):
        if np.ndim(pixels) == 2 and np.asarray(pixels).max(initial=0) <= 0.5:
            return None
    return Mask(pixels, region)


def turned_by_corners(quadrilaterals: Any) -> list[Turned]:
    """From `(N, 4, 2)` corners in order. Each angle is within an eighth of a turn of upright."""
    turned = []
    for corners in np.asarray(on_host(quadrilaterals), float).reshape(-1, 4, 2):
        (across, down), side = corners[1] - corners[0], math.dist(corners[1], corners[2])
        x, y = corners.mean(axis=0)
        box = Box.around(x, y, math.hypot(across, down), side)
        angle = -math.atan2(down, across)
        turned.append(turned_like(box, angle, 0.0) if math.isfinite(angle) else (box, angle))
    return turned


def ultralytics_turned(boxes: Any) -> list[Turned] | None:
    if (rows := getattr(boxes, "xywhr", None)) is not None:
        # Its angles run clockwise on screen.
        table = np.asarray(on_host(rows), float).reshape(-1, 5).tolist()
        return [(Box.around(*row[:4]), -row[4]) for row in table]
    corners = getattr(boxes, "xyxyxyxy", None)
    return None if corners is None else turned_by_corners(corners)


def ultralytics_masks(result: Any) -> list[Mask | None] | None:
    """Its masks have the size of the model's input, in whose middle the image was padded."""
    if (masks := getattr(result, "masks", None)) is None:
        return None
    if getattr(masks, "data", None) is None:
        return [_filled(np.asarray(polygon, float)) for polygon in masks.xy]
    planes = np.asarray(on_host(masks.data))
    shape = getattr(masks, "orig_shape", None) or getattr(result, "orig_shape", planes.shape[1:])
    (height, width), (rows, columns) = shape[:2], planes.shape[1:]
    zoom = min(rows / height, columns / width)
    region = Box.around(width / 2, height / 2, columns / zoom, rows / zoom)
    return [as_mask(plane, region) for plane in planes]


def _filled(polygon: Any) -> Mask | None:
    if len(polygon) < 3:
        return None
    points = polygon.round().astype(np.int32)
    x, y, width, height = cv2.boundingRect(points)
    pixels = cv2.fillPoly(np.zeros((height, width), np.uint8), [points - (x, y)], (1,))
    return as_mask(pixels, Box(x, y, width, height))
