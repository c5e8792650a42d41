"""Reads a video file through OpenCV, and times its frames by the file's frame rate."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import cv2

from tracker_core import InvalidInput
from tracker_media.sources.contract import DEFAULT_FRAME_RATE, TimedImage

# FFmpeg plays any text file as "ANSI art". Nobody who names one means that.
TEXT_CODEC = int.from_bytes(b"ansi", "little")


class VideoFile:
    """A video file. Each iteration starts from its first frame."""

    def __init__(
        self, path: Path, frame_rate: float | None = None, threads: int | None = None
    ) -> None:
        if not path.is_file():
            raise InvalidInput(f"{path} is neither a file nor a folder")
        if path.stat().st_size == 0:
            raise InvalidInput(f"{path} is empty")
        self._path = path
        self._threads = threads
        capture = self._open()
        rate, count = capture.get(cv2.CAP_PROP_FPS), capture.get(cv2.CAP_PROP_FRAME_COUNT)
        capture.release()
        self.frame_rate = frame_rate or (rate if 0 < rate < math.inf else DEFAULT_FRAME_RATE)
        self.frame_count = int(count) if 1 <= count < math.inf else None

    def __iter__(self) -> Iterator[TimedImage]:
        capture = self._open()
        try:
            for index in itertools.count():
                decoded, image = capture.read()
                if not decoded:
                    break
                yield TimedImage(image, index / self.frame_rate)
        finally:
            capture.release()
        if index == 0:
            raise InvalidInput(f"{self._path} holds no frame that can be decoded")

    def _open(self) -> cv2.VideoCapture:
        settings = []
        if self._threads and hasattr(cv2, "CAP_PROP_N_THREADS"):  # absent from older OpenCV
            settings = [cv2.CAP_PROP_N_THREADS, self._threads]
        # An absolute path, so that FFmpeg never takes a name with a colon for a protocol.
        capture = cv2.VideoCapture(str(self._path.absolute()), cv2.CAP_FFMPEG, settings)
        if not capture.isOpened() or capture.get(cv2.CAP_PROP_FOURCC) == TEXT_CODEC:
            raise InvalidInput(f"{self._path} is not a video, or is damaged")
        return capture
