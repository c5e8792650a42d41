"""Footage that does not wait for its reader: a thread keeps the newest frame, and reconnects."""

import logging
import threading
import time
import weakref
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple

from tracker_core import InvalidInput
from tracker_media.pixels import Image, check_frame_size
from tracker_media.sources.contract import DEFAULT_FRAME_RATE, TimedImage
from tracker_media.sources.decoder import Decoder, Undecodable

log = logging.getLogger(__name__)

FIRST_RETRY, LONGEST_RETRY = 0.1, 2.0  # s between attempts to reconnect; it doubles
POLL = 0.1  # s; a signal handler's close() can slip in between a check and a wait
RELEASE_WAIT = 0.3  # s for the thread to let go; one that is stuck in a read ends by itself
MAX_FRAME_RATE = 1000.0  # frames/s; above it, a stream has given its clock's rate instead


class Arrival(NamedTuple):
    """A frame, how many came before it, and when it came by the monotonic clock."""

    image: Image
    number: int
    time: float


class LiveSource:
    """A camera or a stream. Frames that the reader is too slow for are dropped.

    It connects at once, so that a wrong address is an error. Closing an iterator disconnects,
    and the next one connects anew. With `paced`, frames come in batches and are spread out again.
    """

    frame_count = None

    def __init__(
        self,
        name: str,
        connect: Callable[[], Decoder],
        frame_rate: float | None,
        *,
        paced: bool = False,
    ) -> None:
        self._new_feed = partial(_Feed, name, connect, paced)
        self._given_rate = frame_rate
        self._closed = False
        self._start()
        try:
            self._feed.wait()
        except BaseException:
            self.close()
            raise
        own = self._feed.frame_rate
        self.frame_rate = frame_rate or (own if 0 < own <= MAX_FRAME_RATE else DEFAULT_FRAME_RATE)

    def __iter__(self) -> Generator[TimedImage, None, None]:
        if self._feed.stopped.is_set() and not self._closed:
            self._start()
        feed, first = self._feed, None
        try:
            while not self._closed and (arrival := feed.take()):
                first = first or arrival
                if self._given_rate:
                    seconds = (arrival.number - first.number) / self._given_rate
                else:
                    seconds = arrival.time - first.time
                yield TimedImage(arrival.image, seconds)
        finally:
            feed.stop()

    def close(self) -> None:
        """End the iteration and disconnect, for good. Any thread or signal handler may call it."""
        self._closed = True
        self._feed.stop()

    def _start(self) -> None:
        self._feed = self._new_feed()
        # Also runs at exit, where a thread that is still decoding would abort the process.
        weakref.finalize(self, self._feed.stop)


class _Feed:
    """The thread that reads. It holds no reference to its source, which can so be collected."""

    def __init__(self, name: str, connect: Callable[[], Decoder], paced: bool) -> None:
        self.stopped = threading.Event()
        self.frame_rate = 0.0
        self._name, self._connect, self._paced = name, connect, paced
        self._changed = threading.Condition()
        self._newest: Arrival | None = None
        self._count = 0
        self._ended = False
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="keepsight-source", daemon=True)
        self._thread.start()

    def wait(self) -> None:
        """Block until there is a frame, or there will be none."""
        with self._changed:
            while not (self._newest or self._ended or self.stopped.is_set()):
                self._changed.wait(POLL)
            if self._error and not self._newest:
                raise self._error

    def take(self) -> Arrival | None:
        """The newest frame that has not been taken yet, or None at the end."""
        with self._changed:
            self.wait()
            arrival, self._newest = self._newest, None
        return None if self.stopped.is_set() else arrival

    def stop(self) -> None:
        if not self.stopped.is_set():
            self.stopped.set()
            if threading.current_thread() is not self._thread:
                self._thread.join(RELEASE_WAIT)

    def _run(self) -> None:
        try:
            for image in self._images():
                with self._changed:
                    self._newest = Arrival(image, self._count, time.monotonic())
                    self._count += 1
                    self._changed.notify_all()
        except Exception as error:  # noqa: BLE001 - raised again in the reader's thread
            self._error = error
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def _images(self) -> Iterator[Image]:
        """The frames of one connection after another."""
        pause, lost = 0.0, False
        while not self.stopped.wait(pause):
            cause, finished = "it sends no frames", False
            try:
                with closing(self._connect()) as decoder:
                    for image in self._play(decoder):
                        if lost:
                            log.warning("%s is back", self._name)
                        pause, lost = 0.0, False
                        yield image
                    finished = decoder.frame_count is not None  # a recording behind a URL
            except Undecodable as error:
                cause = str(error)
            if self.stopped.is_set() or (finished and self._count):
                return
            if not self._count:
                raise InvalidInput(f"cannot open {self._name}: {cause}")
            if not lost:
                log.warning("lost %s; reconnecting", self._name)
            pause, lost = min(max(2 * pause, FIRST_RETRY), LONGEST_RETRY), True

    def _play(self, decoder: Decoder) -> Iterator[Image]:
        check_frame_size(self._name, *decoder.size)
        self.frame_rate = decoder.frame_rate or 0.0
        paced = self._paced or decoder.frame_count is not None
        due, last = time.monotonic(), None
        for image, stamp, _ in decoder.frames():
            if paced and stamp is not None:
                step = 0.0 if last is None else min(max(stamp - last, 0.0), LONGEST_RETRY)
                due, last = max(due + step, time.monotonic()), stamp
            if self.stopped.wait(max(due - time.monotonic(), 0.0)):
                return
            check_frame_size(self._name, image.shape[1], image.shape[0])
            yield image
