"""Decodes video through OpenCV, evening out the differences between its versions."""

from collections.abc import Iterator

import cv2

from tracker_media.sources.decoder import NETWORK_TIMEOUT, Decoded, Undecodable, positive, upright

# FFmpeg plays any text file as "ANSI art". Nobody who names one means that.
TEXT_CODEC = int.from_bytes(b"ansi", "little")
# A damaged packet and the end of the file both show as a failed read. Only the end lasts.
MAX_FAILED_READS = 300  # in a row; 10 s of video
# 4.6 alone reports the rotation counter-clockwise, and so shows portrait video upside down.
CLOCKWISE = -1 if cv2.__version__.startswith("4.6.") else 1


class OpenCvDecoder:
    """A file, or with `live` a URL."""

    def __init__(self, location: str, threads: int | None, *, live: bool = False) -> None:
        settings = []
        if (threads or live) and hasattr(cv2, "CAP_PROP_N_THREADS"):  # absent from older OpenCV
            settings += [cv2.CAP_PROP_N_THREADS, threads or 1]  # each thread holds a frame back
        if live:
            for timeout in (cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, cv2.CAP_PROP_READ_TIMEOUT_MSEC):
                settings += [timeout, round(NETWORK_TIMEOUT * 1000)]
        self._live = live
        self._capture = capture = cv2.VideoCapture(location, cv2.CAP_FFMPEG, settings)
        if not capture.isOpened() or capture.get(cv2.CAP_PROP_FOURCC) == TEXT_CODEC:
            capture.release()
            raise Undecodable("no video was found there")
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)  # its default differs between versions
        self._rotation = CLOCKWISE * capture.get(cv2.CAP_PROP_ORIENTATION_META)
        self.frame_rate = positive(capture.get(cv2.CAP_PROP_FPS))
        self.frame_count = int(positive(capture.get(cv2.CAP_PROP_FRAME_COUNT)) or 0) or None
        self.size = (
            int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)),
            int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT)),
        )
        self.broke_off = False  # OpenCV does not tell

    def frames(self) -> Iterator[Decoded]:
        count = failures = 0
        while failures <= (0 if self._live else MAX_FAILED_READS):
            decoded, image = self._capture.read()
            if not decoded:
                failures += 1
                continue
            stamp = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            known = stamp != 0 or count == 0  # a frame without a stamp reads as 0
            yield Decoded(upright(image, self._rotation), stamp if known else None, failures > 0)
            count, failures = count + 1, 0

    def close(self) -> None:
        self._capture.release()
