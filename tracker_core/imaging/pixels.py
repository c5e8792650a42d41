"""Checks a caller's image, and copies it into the one layout that the engine uses."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core.types.errors import InvalidInput

Image = NDArray[Any]  # 8-bit pixels; not narrower, since OpenCV's stubs promise no dtype

MAX_SIDE = 16384  # px; OpenCV's warps address pixels with 16 bits


@dataclass(frozen=True)
class NoImage:
    """Stands in for each image where there are only detections, and gives their frame's size."""

    width: int
    height: int

    def __post_init__(self) -> None:
        sides = self.width, self.height
        if not all(isinstance(side, Integral) and 0 < int(side) <= MAX_SIDE for side in sides):
            raise InvalidInput(
                f"a frame's sides are whole numbers from 1 to {MAX_SIDE}, not {sides}"
            )

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.height, self.width, 3

    def black(self) -> Image:
        """It takes no memory."""
        return np.broadcast_to(np.uint8(0), self.shape)


class HandedOver(NamedTuple):
    """An image that nobody will change again, so a tracker need not copy it."""

    image: Image


def checked_image(image: object) -> Image:
    """`image` as height x width x (1, 3 or 4) of a type that is taken, or the reason why not."""
    if image is None:
        raise InvalidInput("the image is None: did reading the frame fail?")
    if hasattr(image, "getbands"):
        image = _from_pillow(image)
    if not isinstance(image, np.ndarray):
        raise InvalidInput(
            f"the image must be a NumPy array or a PIL image, not {type(image).__name__}"
        )
    shape = image.shape
    if image.size == 0:
        raise InvalidInput(f"the image is empty: its shape is {shape}")
    if image.ndim == 3 and shape[0] in (1, 3, 4) and shape[2] > 4:
        raise InvalidInput(
            f"the image's shape {shape} has its channels first (CHW); "
            "put them last with image.transpose(1, 2, 0)"
        )
    if image.ndim != 2 and not (image.ndim == 3 and shape[2] in (1, 3, 4)):
        raise InvalidInput(f"the image's shape {shape} is not that of grey, BGR or BGRA pixels")
    if image.dtype.char not in "BHefd":
        raise InvalidInput(f"the image's pixels must be uint8, uint16 or floats, not {image.dtype}")
    if max(shape) > MAX_SIDE:
        raise InvalidInput(f"the image is {shape[1]}x{shape[0]}; the limit is {MAX_SIDE} a side")
    if isinstance(image, np.ma.MaskedArray):
        image = _unmasked(image)
    return np.asarray(image).reshape(shape[0], shape[1], -1)


def _unmasked(image: Any) -> Image:
    """Masked pixels become NaN, which sets no range; or black, where the range is fixed."""
    if image.dtype == np.uint8 or not np.ma.is_masked(image):
        return image.filled(0)
    return image.astype(np.result_type(image.dtype, np.float32)).filled(np.nan)


def _from_pillow(image: Any) -> Image:
    """Its pixels, in OpenCV's order. Pillow itself is no dependency."""
    try:
        if image.mode[0] in "IF" or image.mode == "L":
            return np.asarray(image)
        if "A" in image.getbands() or "transparency" in image.info:
            return np.asarray(image.convert("RGBA"))[..., [2, 1, 0, 3]]
        return np.asarray(image.convert("RGB"))[..., ::-1]
    except (OSError, ValueError) as error:  # it decodes only now
        raise InvalidInput(f"the PIL image cannot be read: {error}") from error


def to_bgr(image: Image) -> Image:
    """A read-only BGR copy of a checked 8-bit image."""
    if image.shape[2] == 3:
        bgr = image.copy(order="C")
    else:
        conversion = cv2.COLOR_GRAY2BGR if image.shape[2] == 1 else cv2.COLOR_BGRA2BGR
        bgr = cv2.cvtColor(np.ascontiguousarray(image), conversion)
    return read_only(bgr)


def is_bgr(image: object) -> bool:
    """Whether it has the engine's layout already."""
    return (
        type(image) is np.ndarray
        and image.shape[2:] == (3,)
        and image.dtype == np.uint8
        and image.flags.c_contiguous
        and 0 < image.shape[0] <= MAX_SIDE
        and 4 < image.shape[1] <= MAX_SIDE
    )


def read_only(image: Image) -> Image:
    image.flags.writeable = False
    return image
