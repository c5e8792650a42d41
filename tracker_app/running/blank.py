"""A source without pixels, for detections whose footage is not at hand."""

import re
from collections.abc import Iterator
from typing import cast

from tracker_core import InvalidInput, NoImage
from tracker_media import TimedImage
from tracker_media.pixels import Image
from tracker_media.sources.contract import DEFAULT_FRAME_RATE, check_frame_rate

MAX_FRAMES = 10_000_000  # nearly four days at 30 frames/s


class BlankFrames:
    def __init__(self, size: str, frame_rate: float | None) -> None:
        if not (sides := re.fullmatch(r"([0-9]{1,6})x([0-9]{1,6})", size.lower())):
            raise InvalidInput(f"none:{size} must give the frame's size, as none:1920x1080 does")
        check_frame_rate(frame_rate)
        self._image = NoImage(int(sides[1]), int(sides[2]))
        self.frame_rate, self.frame_count = frame_rate or DEFAULT_FRAME_RATE, 1

    def end_at(self, last: int) -> None:
        if last > MAX_FRAMES:
            limit = f"over the limit of {MAX_FRAMES:,} frames without pixels"
            raise InvalidInput(
                f"the detections reach frame {last:,}, {limit}; is that a timestamp?"
            )
        self.frame_count = last

    def __iter__(self) -> Iterator[TimedImage]:
        return (blank_frame(self._image, n / self.frame_rate) for n in range(self.frame_count))


def blank_frame(image: NoImage, time: float) -> TimedImage:
    """It has an image's `shape`, and nothing that would draw it is given one."""
    return TimedImage(cast(Image, image), time)
