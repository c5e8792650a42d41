"""Decodes video through PyAV, which also tells where a file is damaged. Import it lazily."""

import inspect
from collections.abc import Iterator
from typing import Any

import av
from av.video.reformatter import Interpolation, VideoReformatter

from tracker_media.sources.decoder import NETWORK_TIMEOUT, Decoded, Undecodable, positive, upright

MAX_FAILED_READS = 100  # in a row, before the rest of a file counts as unreadable
STREAM_OPTIONS = {
    "rtsp_flags": "prefer_tcp",  # UDP loses parts of large frames
    "analyzeduration": "500000",  # microseconds; the default delays the first frame by 5 s
}
# Bicubic is OpenCV's choice, and gives its pixels. More threads cost more than they save here.
CONVERSION: dict[str, Any] = {"format": "bgr24", "interpolation": Interpolation.BICUBIC}
if "threads" in str(inspect.getdoc(VideoReformatter.reformat)):  # absent from older PyAV
    CONVERSION["threads"] = 1


class PyAvDecoder:
    """A file, or with `live` a URL. With `cut_short`, the incomplete last packet is left out."""

    def __init__(
        self, location: str, threads: int | None, *, live: bool = False, cut_short: bool = False
    ) -> None:
        try:
            self._container = container = av.open(
                location,
                options=STREAM_OPTIONS if live else {},
                timeout=NETWORK_TIMEOUT if live else None,
                metadata_errors="ignore",
            )
        except av.FFmpegError as error:
            timed_out = isinstance(error, av.error.ExitError)
            raise Undecodable("no answer" if timed_out else error.strerror) from None
        stream = next(iter(container.streams.video), None)
        # FFmpeg plays any text file as "ANSI art". Nobody who names one means that.
        if stream is None or stream.codec_context is None or stream.codec_context.name == "ansi":
            container.close()
            raise Undecodable("no video was found there")
        self._stream, self._live, self._cut_short = stream, live, cut_short
        stream.codec_context.thread_count = threads or 0
        stream.thread_type = "SLICE" if live else "AUTO"  # frame threads hold frames back
        rate = stream.average_rate or stream.guessed_rate
        self.frame_rate = positive(float(rate or 0))
        seconds = max(container.duration or 0, 0) / av.time_base
        self.frame_count = stream.frames or round(seconds * (self.frame_rate or 0)) or None
        self.size = (stream.codec_context.width, stream.codec_context.height)
        self.broke_off = False

    def frames(self) -> Iterator[Decoded]:
        reformatter = VideoReformatter()  # one for all frames, since setting it up is slow
        unit = self._stream.time_base
        tick = float(unit) if unit else 0.0  # s
        avi = self._container.format.name == "avi"  # it stores only the times of decoding
        for packet in self._packets():
            try:
                frames = self._stream.decode(packet)
            except av.FFmpegError:
                self.broke_off = True
                continue
            for frame in frames:
                image = reformatter.reformat(frame, **CONVERSION).to_ndarray()
                ticks = frame.dts if avi else frame.pts
                stamp = None if ticks is None else ticks * tick
                damaged, self.broke_off = self.broke_off or frame.is_corrupt, False
                yield Decoded(upright(image, -frame.rotation), stamp, damaged)

    def close(self) -> None:
        self._container.close()

    def _packets(self) -> Iterator[Any]:
        """Every packet that can be read, then an empty one for the frames still held back."""
        failures = 0
        while failures <= (0 if self._live else MAX_FAILED_READS):
            try:
                for packet in self._container.demux(self._stream):
                    if packet.size and not (packet.is_corrupt and self._cut_short):
                        failures = 0
                        yield packet
                break
            except IndexError:  # PyAV's last step fails where a stream appeared in mid-file
                break
            except av.FFmpegError:
                self.broke_off = True
                failures += 1
        yield None
