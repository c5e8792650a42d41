"""Writes frames to a video file, which takes its name only once it is playable."""

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import cv2

from tracker_core import InvalidInput, TrackerError
from tracker_core.host import Levels
from tracker_media import extras
from tracker_media.pixels import Image, copy_as_bgr8
from tracker_media.sources.clock import MAX_STEP_BACK

# The encoders that every OpenCV build has.
CODECS = {".mp4": "mp4v", ".mov": "mp4v", ".mkv": "mp4v", ".avi": "MJPG"}
FRAME_RATES = (0.01, 600.0)  # frames/s that MPEG-4's 16-bit time base holds, to two decimals
SHORTEST_FRAME = 0.0011  # s; Matroska keeps whole milliseconds, and no two frames may share one


class VideoWriter:
    """A video of one size, `(width, height)`; frames of another size are resized to it.

    It is H.264 where PyAV is installed, except in an AVI file. Frames go to a hidden file beside
    `path`, and `close` moves it into place. So an older file at `path` survives a run that writes
    nothing, fails or is killed.
    """

    def __init__(
        self, path: str | os.PathLike[str], size: tuple[int, int], frame_rate: float
    ) -> None:
        suffix = Path(path).suffix.lower()
        if suffix not in CODECS:
            raise InvalidInput(f"{path}: a video's name must end in one of {', '.join(CODECS)}")
        self._path = Path(path).resolve()
        self._partial = self._path.with_name(f".{self._path.stem}.{os.getpid()}.partial{suffix}")
        self._size, self._levels = size, Levels()
        self._frame_rate = min(max(frame_rate, FRAME_RATES[0]), FRAME_RATES[1])
        self._origin: float | None = None
        self._time: float | None = None
        try:
            if min(size) <= 0 or math.isnan(frame_rate):
                raise OSError(0, "the size and the frame rate must be numbers above 0")
            self._encoder: _Encoder | None = _open_encoder(self._partial, size, self._frame_rate)
        except OSError as error:
            with suppress(OSError):
                self._partial.unlink()
            cause = f": {error.strerror}" if error.strerror else ""
            raise InvalidInput(
                f"cannot write a {size[0]}x{size[1]} video to {path}{cause}"
            ) from error

    def write(self, image: Image, time: float | None = None) -> None:
        """Append one frame, shown at `time` seconds, or else one frame's time after the last.

        The video starts at the first frame's time. Only H.264 keeps uneven times.
        """
        if self._encoder is None:
            raise TrackerError(f"{self._path} is already closed")
        if time is not None and not math.isfinite(time):
            raise InvalidInput(f"a frame's time must be a finite number, not {time}")
        image = copy_as_bgr8(image, self._levels)
        if image.shape[1::-1] != self._size:
            image = cv2.resize(image, self._size, interpolation=cv2.INTER_AREA)
        try:
            self._encoder.write(image, self._advance(time))
        except OSError as error:
            self._time = None  # so that nothing replaces an older file
            self.close()
            raise self._failure(error) from error

    def close(self) -> None:
        """Finish the file and move it into place. Closing twice is harmless."""
        encoder, self._encoder = self._encoder, None
        if encoder is None:
            return
        try:
            encoder.close()
            if self._time is not None:
                self._check_playable()
                self._partial.replace(self._path)
        except OSError as error:
            if self._time is not None:
                raise self._failure(error) from error
        finally:
            self._partial.unlink(missing_ok=True)

    def __enter__(self) -> "VideoWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _advance(self, given: float | None) -> float:
        """The next frame's place in the video. No frame is lost to a time that does not advance."""
        last = self._time
        time = 0.0 if last is None else last + 1 / self._frame_rate
        if given is not None:
            if self._origin is None or last is None or given - self._origin < last - MAX_STEP_BACK:
                self._origin = given - time  # the start, or a clock that was set back
            else:
                time = max(given - self._origin, last + SHORTEST_FRAME)
        self._time = time
        return time

    def _failure(self, error: OSError) -> TrackerError:
        return TrackerError(f"could not finish writing {self._path}: {error.strerror}")

    def _check_playable(self) -> None:
        # OpenCV does not report a failed write.
        capture = cv2.VideoCapture(str(self._partial), cv2.CAP_FFMPEG)
        playable = capture.grab()
        capture.release()
        if not playable:
            raise TrackerError(f"could not finish writing {self._path}: is the disk full?")


class _Encoder(Protocol):
    def write(self, image: Image, time: float) -> None: ...

    def close(self) -> None: ...


class _OpenCvEncoder:
    """Shows every frame for the same time."""

    def __init__(self, path: Path, size: tuple[int, int], frame_rate: float) -> None:
        codec = int.from_bytes(CODECS[path.suffix].encode(), "little")
        self._writer = cv2.VideoWriter(str(path), cv2.CAP_FFMPEG, codec, round(frame_rate, 2), size)
        if not self._writer.isOpened():
            raise OSError

    def write(self, image: Image, time: float) -> None:
        self._writer.write(image)

    def close(self) -> None:
        self._writer.release()


def _open_encoder(path: Path, size: tuple[int, int], frame_rate: float) -> _Encoder:
    if path.suffix != ".avi" and extras.available("av"):
        from tracker_media.encoder_h264 import CODEC, H264Encoder

        if CODEC in extras.require("av", "video").codecs_available:
            return H264Encoder(path, size, frame_rate)
    return _OpenCvEncoder(path, size, frame_rate)
