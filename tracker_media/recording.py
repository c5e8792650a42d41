"""Writes frames to a video file, which takes its name only once it is playable."""

import os
from pathlib import Path

import cv2

from tracker_core import InvalidInput, TrackerError
from tracker_media.pixels import Image, copy_as_bgr8

# The encoders that every OpenCV build has.
CODECS = {".mp4": "mp4v", ".mov": "mp4v", ".mkv": "mp4v", ".avi": "MJPG"}
FRAME_RATES = (0.01, 600.0)  # frames/s that MPEG-4's 16-bit time base holds, to two decimals


class VideoWriter:
    """A video of one size, `(width, height)`; frames of another size are resized to it.

    Frames go to a hidden file beside `path`, and `close` moves it into place. So an older file
    at `path` survives a run that writes nothing, or is killed.
    """

    def __init__(
        self, path: str | os.PathLike[str], size: tuple[int, int], frame_rate: float
    ) -> None:
        suffix = Path(path).suffix.lower()
        if suffix not in CODECS:
            raise InvalidInput(f"{path}: a video's name must end in one of {', '.join(CODECS)}")
        self._path = Path(path).resolve()
        self._partial = self._path.with_name(f".{self._path.stem}.{os.getpid()}.partial{suffix}")
        self._size = size
        self._frames = 0
        self._encoder = cv2.VideoWriter(
            str(self._partial),
            cv2.CAP_FFMPEG,
            int.from_bytes(CODECS[suffix].encode(), "little"),
            round(min(max(frame_rate, FRAME_RATES[0]), FRAME_RATES[1]), 2),
            size,
        )
        if not self._encoder.isOpened():
            self._partial.unlink(missing_ok=True)
            raise InvalidInput(f"cannot write a {size[0]}x{size[1]} video to {path}")

    def write(self, image: Image) -> None:
        """Append one frame."""
        image = copy_as_bgr8(image)
        if image.shape[1::-1] != self._size:
            image = cv2.resize(image, self._size, interpolation=cv2.INTER_AREA)
        self._encoder.write(image)
        self._frames += 1

    def close(self) -> None:
        """Finish the file and move it into place. Closing twice is harmless."""
        self._encoder.release()
        frames, self._frames = self._frames, 0
        try:
            if frames:
                self._check_playable()
                self._partial.replace(self._path)
        finally:
            self._partial.unlink(missing_ok=True)

    def __enter__(self) -> "VideoWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check_playable(self) -> None:
        # OpenCV does not report a failed write.
        capture = cv2.VideoCapture(str(self._partial), cv2.CAP_FFMPEG)
        playable = capture.grab()
        capture.release()
        if not playable:
            raise TrackerError(f"could not finish writing {self._path}: is the disk full?")
