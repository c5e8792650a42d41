"""The image type, and its conversion to the one form that drawing and encoding take."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Image = NDArray[Any]


def copy_as_bgr8(image: Image) -> Image:
    """A contiguous 8-bit BGR copy of a BGR, BGRA or grey image of 8 or 16 bits."""
    if image.dtype.itemsize == 2:
        image = (image >> 8).astype(np.uint8)
    if image.ndim == 2 or image.shape[2] == 1:
        return cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
    return image[..., :3].copy()
