"""What every source of frames offers."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from tracker_core import InvalidInput
from tracker_media.pixels import Image

DEFAULT_FRAME_RATE = 30.0  # frames/s, for footage that does not say
MIN_FRAME_RATE, MAX_FRAME_RATE = 1e-5, 1e6  # frames/s: from one a day to a high-speed camera's


class TimedImage(NamedTuple):
    """One frame, and its time in seconds from the first."""

    image: Image
    time: float


class Source(Protocol):
    """Footage, read one frame at a time. Iterating gives at least one frame, or raises."""

    @property
    def frame_rate(self) -> float:
        """Frames a second."""

    @property
    def frame_count(self) -> int | None:
        """How many frames to expect, where known. A video file's figure is only an estimate."""

    def __iter__(self) -> Iterator[TimedImage]: ...


def check_frame_rate(frame_rate: float | None) -> None:
    """Refuses a rate that a user gives in place of the footage's own, if no camera has it."""
    if frame_rate is None:
        return
    if not (math.isfinite(frame_rate) and frame_rate > 0):
        raise InvalidInput(f"the frame rate must be a number above 0, not {frame_rate:g}")
    if not MIN_FRAME_RATE <= frame_rate <= MAX_FRAME_RATE:
        raise InvalidInput(
            f"the frame rate must be from {MIN_FRAME_RATE:.5f} to {MAX_FRAME_RATE:,.0f} "
            f"frames a second, not {frame_rate:g}"
        )
