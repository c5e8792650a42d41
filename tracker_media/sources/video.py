"""Reads a video file as a player shows it: upright, and each frame at its own time."""

import logging
from collections.abc import Generator
from contextlib import closing, suppress
from pathlib import Path

from tracker_core import InvalidInput
from tracker_media import extras
from tracker_media.pixels import check_frame_size
from tracker_media.sources.clock import Clock
from tracker_media.sources.contract import DEFAULT_FRAME_RATE, TimedImage
from tracker_media.sources.decoder import Decoder, Undecodable
from tracker_media.sources.decoder_opencv import OpenCvDecoder
from tracker_media.sources.truncation import is_cut_short

log = logging.getLogger(__name__)

STAMP_ROUNDING = 0.00051  # s; Matroska keeps whole milliseconds, which would make even steps jitter
# Damage this near the end of a cut file is the cut itself, since a decoder holds frames back.
HELD_FRAMES = 16
CUT_SHORT = "%s is cut short: it ended at %.2f s, after %d frames"
DAMAGED = "%s is damaged at %.2f s, after %d frames: some may be missing or garbled"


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
        self._stamped = frame_rate is None
        self._cut_short = is_cut_short(path)
        with closing(self._open()) as decoder:
            check_frame_size(path, *decoder.size)
            self.frame_rate = frame_rate or decoder.frame_rate or DEFAULT_FRAME_RATE
            self.frame_count = decoder.frame_count

    def __iter__(self) -> Generator[TimedImage, None, None]:
        clock = Clock()
        count, time = 0, 0.0
        damage: tuple[float, int] | None = None  # the first one's time, and the frames before it
        with closing(self._open()) as decoder:
            for image, stamp, after_damage in decoder.frames():
                check_frame_size(self._path, image.shape[1], image.shape[0])
                time = self._time(count, clock.time_of(stamp, 1 / self.frame_rate))
                if after_damage and not damage:
                    damage = time, count
                if damage and count == damage[1] + HELD_FRAMES:
                    log.warning(DAMAGED, self._path, *damage)
                count += 1
                yield TimedImage(image, time)
        if count == 0:
            raise InvalidInput(f"{self._path} holds no frame that can be decoded")
        if self._cut_short or decoder.broke_off:
            log.warning(CUT_SHORT, self._path, time, count)
        elif damage and count <= damage[1] + HELD_FRAMES:
            log.warning(DAMAGED, self._path, *damage)

    def _time(self, index: int, stamped: float) -> float:
        even = index / self.frame_rate
        return stamped if self._stamped and abs(stamped - even) > STAMP_ROUNDING else even

    def _open(self) -> Decoder:
        # An absolute path, so that FFmpeg never takes a name with a colon for a protocol.
        location = str(self._path.absolute())
        with suppress(Undecodable):
            return open_decoder(location, self._threads, cut_short=self._cut_short)
        cause = ": it is cut short, and cannot be played without its end" if self._cut_short else ""
        raise InvalidInput(f"{self._path} is not a video, or is damaged{cause}")


def open_decoder(
    location: str, threads: int | None, *, live: bool = False, cut_short: bool = False
) -> Decoder:
    """PyAV's decoder where it is installed and new enough to tell rotation, or else OpenCV's."""
    if extras.available("av") and hasattr(extras.require("av", "video").VideoFrame, "rotation"):
        from tracker_media.sources.decoder_pyav import PyAvDecoder

        return PyAvDecoder(location, threads, live=live, cut_short=cut_short)
    return OpenCvDecoder(location, threads, live=live)
