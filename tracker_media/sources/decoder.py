"""What the two video decoders, PyAV's and OpenCV's, have in common."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import cv2
import numpy as np

from tracker_media.pixels import Image

NETWORK_TIMEOUT = 5.0  # s without data, after which a stream counts as broken
TURNS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


class Undecodable(Exception):
    """A decoder could not open its input. The text gives the cause, and never the location."""


class Decoded(NamedTuple):
    """An upright BGR frame, with its stamp in seconds where it has one."""

    image: Image
    stamp: float | None
    after_damage: bool = False


class Decoder(Protocol):
    """An open video. `broke_off` says, once the frames have run out, that the last were bad."""

    frame_rate: float | None
    frame_count: int | None
    size: tuple[int, int]
    broke_off: bool

    def frames(self) -> Iterator[Decoded]: ...

    def close(self) -> None: ...


def upright(image: Image, clockwise: float) -> Image:
    """A contiguous `image`, turned by so many degrees if they make a quarter turn or several."""
    turn = TURNS.get(round(clockwise) % 360)
    return np.ascontiguousarray(image) if turn is None else cv2.rotate(image, turn)


def positive(value: float | None) -> float | None:
    """`value`, unless it is one of the ways in which a header says that it does not know."""
    return float(value) if value is not None and 0 < value < math.inf else None
