"""What every source of frames offers."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from tracker_media.pixels import Image

DEFAULT_FRAME_RATE = 30.0  # frames/s, for footage that does not say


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
