"""Encodes H.264 that browsers play, through PyAV. Import it lazily."""

from fractions import Fraction
from pathlib import Path
from typing import Any, Final

import av
import cv2
from av.video.reformatter import VideoReformatter

from tracker_media.pixels import Image

CODEC: Final = "libx264"
TICKS = 90_000  # a second; the usual frame rates divide it
OPTIONS = {
    "preset": "superfast",  # the cores belong to the tracker
    "crf": "20",  # keeps thin lines and small labels sharp
    "bf": "0",  # reordered frames make an MP4's length wrong when the rate varies
    # What the conversion uses. Untagged, a browser would take HD video for BT.709.
    "colorspace": "bt470bg",
    "color_range": "tv",
}


class H264Encoder:
    """Writes 4:2:0, which needs even sides: an odd one repeats its last row or column.

    Every failure is an `OSError`.
    """

    def __init__(self, path: Path, size: tuple[int, int], frame_rate: float) -> None:
        options = {} if path.suffix == ".mkv" else {"movflags": "+faststart"}
        self._step = round(TICKS / frame_rate)
        self._reformatter = VideoReformatter()
        self._container = av.open(str(path), "w", options=options)
        try:
            rate = Fraction(frame_rate).limit_denominator(1001)
            self._stream: Any = self._container.add_stream(CODEC, rate, dict(OPTIONS))
            self._stream.width, self._stream.height = (side + side % 2 for side in size)
            self._stream.pix_fmt = "yuv420p"
            self._stream.time_base = self._stream.codec_context.time_base = Fraction(1, TICKS)
            self._stream.thread_type = "AUTO"
            self._container.start_encoding()
        except (av.FFmpegError, OverflowError) as error:
            self._container.close()
            raise OSError(0, getattr(error, "strerror", str(error))) from error

    def write(self, image: Image, time: float) -> None:
        height, width = image.shape[:2]
        if height % 2 or width % 2:
            image = cv2.copyMakeBorder(image, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)
        frame = av.VideoFrame.from_ndarray(image, format="bgr24")
        frame = self._reformatter.reformat(frame, format="yuv420p")
        frame.pts, frame.time_base = round(time * TICKS), Fraction(1, TICKS)
        self._encode(frame)

    def close(self) -> None:
        try:
            self._encode(None)
        finally:
            try:
                self._container.close()
            except av.FFmpegError as error:
                raise OSError(error.errno, error.strerror) from error

    def _encode(self, frame: av.VideoFrame | None) -> None:
        try:
            for packet in self._stream.encode(frame):
                packet.duration = self._step  # without one, players drop the last frame
                self._container.mux(packet)
        except av.FFmpegError as error:
            raise OSError(error.errno, error.strerror) from error
