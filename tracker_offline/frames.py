"""Any frame of a recording, in any order.

Not every codec can seek exactly, so frames are kept in a temporary file, which is a ring. They are
exact if the whole recording fits, and JPEG otherwise. One that is not there is reached by decoding
from the start.
"""

import tempfile
from collections import OrderedDict
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core import InvalidInput
from tracker_core.host import Levels
from tracker_media import TimedImage
from tracker_media.pixels import Image, copy_as_bgr8

Numbered = Generator[tuple[int, TimedImage], None, None]

MAX_BYTES = 2**30
QUALITY = 90  # good enough to track on
LEAD = 300  # frames that are kept on the way to one, since a user may step backwards
ROOM = 0.8  # of the ring, that is filled on the way to a frame for playing backwards


class _Place(NamedTuple):
    start: int
    """Counted without wrapping."""
    size: int
    shape: tuple[int, ...] | None
    """`None` for JPEG."""


class FrameStore:
    """For one thread. Its images are 8-bit BGR, and nothing may change them."""

    def __init__(
        self, play: Callable[[], Numbered], count: int | None, max_bytes: int = MAX_BYTES
    ) -> None:
        """`play` decodes the recording from its start, and `count` frames are expected."""
        self._play, self._count, self._max_bytes = play, count, max_bytes
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._places: OrderedDict[int, _Place] = OrderedDict()
        """Oldest first."""
        self._written = self._last_size = 0
        self._latest: tuple[int, Image] | None = None
        self._writer = ThreadPoolExecutor(1, "frames")
        self._writing: Future[None] | None = None
        self._decoder: Numbered | None = None
        self._decoded, self._levels = 0, Levels()

    def put(self, number: int, image: Image) -> None:
        """It is written while the caller goes on."""
        self._wait()
        self._latest = number, image
        self._writing = self._writer.submit(self._write, number, image)

    def get(self, number: int, backwards: bool = False) -> Image:
        """With `backwards`, the frames before it will be asked for next."""
        if not (self._latest and self._latest[0] == number):
            if (image := self._read(number)) is None:
                fitting = int(ROOM * self._max_bytes / (self._last_size or self._max_bytes))
                image = self._decode(number, max(fitting if backwards else 0, LEAD))
            self._latest = number, image
        return self._latest[1]

    def close(self) -> None:
        if self._decoder:
            self._decoder.close()
        self._writer.shutdown()
        self._file.close()

    def _wait(self) -> None:
        if self._writing:
            self._writing.result()

    def _write(self, number: int, image: Image) -> None:
        exact = self._count is not None and self._count * image.nbytes <= self._max_bytes
        quality = [cv2.IMWRITE_JPEG_QUALITY, QUALITY]
        data = np.ascontiguousarray(image) if exact else cv2.imencode(".jpg", image, quality)[1]
        size = self._last_size = data.nbytes
        if self._written % self._max_bytes + size > self._max_bytes:
            self._written += -self._written % self._max_bytes
        start, self._written = self._written, self._written + size
        places = self._places
        places.pop(number, None)
        while places and next(iter(places.values())).start < self._written - self._max_bytes:
            places.popitem(last=False)
        with suppress(OSError):  # the disk is full, so it will be decoded again
            self._file.seek(start % self._max_bytes)
            if size <= self._max_bytes and self._file.write(data.data) == size:
                places[number] = _Place(start, size, image.shape if exact else None)

    def _read(self, number: int) -> Image | None:
        self._wait()
        if (place := self._places.get(number)) is None:
            return None
        self._file.seek(place.start % self._max_bytes)
        data = np.frombuffer(self._file.read(place.size), np.uint8)
        return data.reshape(place.shape) if place.shape else cv2.imdecode(data, cv2.IMREAD_COLOR)

    def _decode(self, wanted: int, lead: int) -> Image:
        if self._decoder is None or self._decoded >= wanted:
            if self._decoder:
                self._decoder.close()
            self._decoder, self._levels = self._play(), Levels()
        for self._decoded, frame in self._decoder:  # noqa: B020
            if self._decoded > wanted - lead:
                self.put(self._decoded, image := copy_as_bgr8(frame.image, self._levels))
                if self._decoded == wanted:
                    return image if (kept := self._read(wanted)) is None else kept
        self._decoder = None
        raise InvalidInput(f"the recording no longer has a frame {wanted}")
