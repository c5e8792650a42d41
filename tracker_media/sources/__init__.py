"""Footage as a stream of timed frames, whatever holds it."""

import math
import os
from pathlib import Path

from tracker_core import InvalidInput
from tracker_media.sources.contract import Source, TimedImage
from tracker_media.sources.folder import ImageFolder
from tracker_media.sources.live import LiveSource
from tracker_media.sources.video import VideoFile

__all__ = ["Source", "TimedImage", "is_live", "open_source"]


def open_source(
    source: str | os.PathLike[str] | int,
    *,
    frame_rate: float | None = None,
    threads: int | None = None,
    topic: str | None = None,
) -> Source:
    """Open a video file or a folder of images, or raise `InvalidInput` with the cause.

    `frame_rate` overrides the footage's own. `threads` limits a video decoder's threads.
    """
    path = Path(str(source) if isinstance(source, int) else source)
    if topic is not None:
        raise InvalidInput(f"{path} is not a bag, so it has no topics")
    if frame_rate is not None and not (math.isfinite(frame_rate) and frame_rate > 0):
        raise InvalidInput(f"the frame rate must be a number above 0, not {frame_rate:g}")
    if not path.exists():
        raise InvalidInput(f"{path} does not exist")
    if not os.access(path, os.R_OK):
        raise InvalidInput(f"{path} cannot be read: permission denied")
    if path.is_dir():
        return ImageFolder(path, frame_rate)
    return VideoFile(path, frame_rate, threads)


def is_live(source: Source) -> bool:
    """Whether `source` is a camera or a stream, which has no end and cannot be replayed."""
    return isinstance(source, LiveSource)
