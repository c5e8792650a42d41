"""The image type, and its conversion to the one form that drawing and encoding take."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core import InvalidInput
from tracker_core.host import MAX_SIDE

Image = NDArray[Any]

# Bits that cameras put in a uint16. Not every count, or the brightness would jump with the scene.
SENSOR_DEPTHS = (10, 12, 14, 16)


def copy_as_bgr8(image: Image) -> Image:
    """A contiguous 8-bit BGR copy of a BGR, BGRA or grey image of 8 or 16 bits.

    A 16-bit image is scaled from the least sensor depth that holds its brightest pixel.
    """
    if image.ndim == 3:
        image = image[..., :3]
    if image.dtype.itemsize == 2:
        needed = int(image.max(initial=0)).bit_length()
        bits = next(depth for depth in SENSOR_DEPTHS if depth >= needed)
        image = (image >> (bits - 8)).astype(np.uint8)
    if image.ndim == 2 or image.shape[2] == 1:
        return cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
    return image.copy()


def check_frame_size(name: object, width: int, height: int) -> None:
    """Refuse frames that the tracker could not take."""
    if max(width, height) > MAX_SIDE:
        raise InvalidInput(
            f"{name} is too large: {width}x{height} pixels, and the limit is {MAX_SIDE} a side"
        )
