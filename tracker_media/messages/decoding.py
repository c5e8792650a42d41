"""A message as a picture to track in, or as distances (REP 118)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracker_core import InvalidInput
from tracker_media.messages.compressed import decode_compressed
from tracker_media.messages.raw import decode_raw
from tracker_media.pixels import Image

MILLIMETRES = np.float32(1000)  # in a metre
FARTHEST = np.float32(65.535)  # m; what 16 bits of millimetres hold


def decode_image(message: Any, *, floats: bool = False) -> Image:
    """An Image or CompressedImage as BGR, BGRA or grey, of uint8 or native uint16.

    The result shares the message's memory where the layout allows. Float depth becomes
    millimetres, with 0 where it is invalid; with `floats` it stays as it is, since it may be a
    temperature. A malformed message raises `InvalidInput`, and a raw encoding that is not known
    here raises `UnknownEncoding`.
    """
    pixels = _pixels(message)
    if floats or pixels.dtype != np.float32:
        return pixels
    metres = np.where(_measured(pixels), pixels, np.float32(0))
    return np.rint(np.minimum(metres, FARTHEST) * MILLIMETRES).astype(np.uint16)


def decode_depth(message: Any) -> NDArray[np.float32]:
    """A depth Image or CompressedImage as a new array of metres, with NaN where it is invalid."""
    pixels = _pixels(message)
    if pixels.ndim != 2 or pixels.dtype == np.uint8:
        name = message.format if hasattr(message, "format") else message.encoding
        kind = "an 8-bit grey" if pixels.ndim == 2 else "a colour"
        raise InvalidInput(f"{name!r} is {kind} picture, not depth, which is 16UC1 or 32FC1")
    metres = pixels if pixels.dtype == np.float32 else pixels.astype(np.float32) / MILLIMETRES
    return np.where(_measured(metres), metres, np.float32("nan"))


def _pixels(message: Any) -> Image:
    """Grey, BGR or BGRA of 8 or 16 bits, or one channel of float32."""
    return decode_compressed(message) if hasattr(message, "format") else decode_raw(message)


def _measured(metres: Image) -> Image:
    # Besides NaN, drivers write zero, or an infinity for "too near" and "too far".
    return np.isfinite(metres) & (metres > 0)
