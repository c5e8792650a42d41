"""Any frame of the footage, at once if it was played lately.

Not every codec can seek exactly, so frames are kept as JPEG in a temporary file, which is a ring.
One that is not there is reached by decoding from the start.
"""

import tempfile
from collections import OrderedDict
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

import cv2
import numpy as np

from tracker_app.running.footage import Footage
from tracker_app.view.pictures import jpeg
from tracker_core import InvalidInput
from tracker_core.host import MAX_SIDE, Levels
from tracker_media import TimedImage
from tracker_media.pixels import Image, copy_as_bgr8
from tracker_media.sources.excerpt import Excerpt

MAX_BYTES = 2**30
QUALITY = 90  # good enough to track on
LEAD = 300  # frames that are kept on the way to one, since a user may go on backwards


class Still(NamedTuple):
    """A frame as the tracker sees it."""

    image: Image
    encoded: Future[bytes]


class Reel:
    def __init__(self, footage: Footage, max_bytes: int = MAX_BYTES) -> None:
        self._footage, self._max_bytes = footage, max_bytes
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._places: OrderedDict[int, tuple[int, int]] = OrderedDict()
        """Each frame's offset, counted without wrapping, and its length; oldest first."""
        self._written = 0
        self._latest: tuple[int, Still] | None = None
        self._encoder = ThreadPoolExecutor(1, "reel")
        """It has the ring to itself, and leaves the tracking thread free."""
        self._decoder: Generator[tuple[int, TimedImage], None, None] | None = None
        self._decoded, self._levels = 0, Levels()

    def put(self, number: int, image: Image) -> Still:
        if self._latest:
            self._latest[1].encoded.result()  # so that no frames pile up
        self._latest = number, Still(image, self._encoder.submit(self._write, number, image))
        return self._latest[1]

    def get(self, number: int) -> Still:
        if self._latest and self._latest[0] == number:
            return self._latest[1]
        encoded = self._encoder.submit(self._read, number)
        if not (data := encoded.result()):
            return self._decode(number)
        image = np.asarray(cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR))
        self._latest = number, Still(image, encoded)
        return self._latest[1]

    def close(self) -> None:
        if self._decoder:
            self._decoder.close()
        self._encoder.shutdown()
        self._file.close()

    def _write(self, number: int, image: Image) -> bytes:
        encoded = jpeg(image, MAX_SIDE, QUALITY)
        size = len(encoded)
        if self._written % self._max_bytes + size > self._max_bytes:
            self._written += -self._written % self._max_bytes
        start, self._written = self._written, self._written + size
        places = self._places
        places.pop(number, None)
        while places and next(iter(places.values()))[0] < self._written - self._max_bytes:
            places.popitem(last=False)
        with suppress(OSError):  # the disk is full, so it will be decoded again
            self._file.seek(start % self._max_bytes)
            if self._file.write(encoded) == size:
                places[number] = start, size
        return encoded

    def _read(self, number: int) -> bytes:
        """Empty if it is not kept."""
        start, size = self._places.get(number, (0, 0))
        self._file.seek(start % self._max_bytes)
        return self._file.read(size)

    def _decode(self, wanted: int) -> Still:
        footage = self._footage
        if self._decoder is None or self._decoded >= wanted:
            if self._decoder:
                self._decoder.close()
            self._decoder = Excerpt(footage.open(), footage.start, footage.end).numbered()
            self._levels = Levels()
        for self._decoded, frame in self._decoder:  # noqa: B020
            if self._decoded > wanted - LEAD:
                still = self.put(self._decoded, copy_as_bgr8(frame.image, self._levels))
                if self._decoded == wanted:
                    return still
        self._decoder = None
        raise InvalidInput(f"{footage.name} no longer has a frame {wanted}")
