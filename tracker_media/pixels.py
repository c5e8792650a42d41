"""The image type, and its conversion to the one form that drawing and encoding take."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core import InvalidInput
from tracker_core.host import MAX_SIDE, Levels

Image = NDArray[Any]


def copy_as_bgr8(image: Image, levels: Levels | None = None) -> Image:
    """A contiguous 8-bit BGR copy of any image that a tracker takes.

    With the `levels` of its stream, a deeper image is mapped as a tracker would map it.
    """
    planes = image.reshape(*image.shape[:2], -1)
    if image.dtype != np.uint8:
        return (levels or Levels()).convert(planes, 1 / 30).copy()
    return (
        cv2.cvtColor(planes, cv2.COLOR_GRAY2BGR) if planes.shape[2] == 1 else planes[..., :3].copy()
    )


def check_frame_size(name: object, width: int, height: int) -> None:
    """Refuse frames that the tracker could not take."""
    if max(width, height) > MAX_SIDE:
        raise InvalidInput(
            f"{name} is too large: {width}x{height} pixels, and the limit is {MAX_SIDE} a side"
        )
