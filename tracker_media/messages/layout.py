"""A message's bytes as rows, with the checks that keep every read inside them."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tracker_core import InvalidInput
from tracker_core.host import MAX_SIDE
from tracker_media.pixels import Image

MAX_PIXELS = 1 << 26  # twice an 8K frame; bounds what a few compressed bytes can make us allocate


def check_size(width: int, height: int) -> None:
    if min(width, height) <= 0:
        raise InvalidInput(f"the image is empty: its size is {width}x{height}")
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise InvalidInput(
            f"the image is too large: it claims {width}x{height}, "
            f"and the limits are {MAX_SIDE} a side and {MAX_PIXELS:,} pixels"
        )


def bytes_of(message: Any) -> Image:
    """The `data` field as a flat uint8 array over the same memory."""
    data = message.data
    try:
        return np.frombuffer(
            np.ascontiguousarray(data) if isinstance(data, np.ndarray) else data, np.uint8
        )
    except (TypeError, ValueError, BufferError):
        raise InvalidInput(f"the image's data must be bytes, not {type(data).__name__}") from None


def samples_of(
    data: Image, shape: tuple[int, int, int], sample: DTypeLike, step: int, start: int = 0
) -> Image:
    """A view of rows that lie `step` bytes apart. The last one need not be padded."""
    height, width, channels = shape
    size = np.dtype(sample).itemsize
    row = width * channels * size
    if step < row:
        raise InvalidInput(f"the image's step is too small: {step} bytes for rows of {row}")
    needed = start + (height - 1) * step + row
    if data.size < needed:
        raise InvalidInput(
            f"the image's data is too short: {data.size} bytes, "
            f"where its size, step and encoding need {needed}"
        )
    strides = (step if height > 1 else row, channels * size, size)
    return np.ndarray(shape, sample, data.data, start, strides)
