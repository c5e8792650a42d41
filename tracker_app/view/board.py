"""What every tab shows. The tracking thread posts to it, and never waits for a reader."""

import functools
import json
import struct
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import monotonic
from typing import Any, NamedTuple

from tracker_app.view.history import History
from tracker_app.view.pictures import FRAME_SIDE, THUMBNAIL_SIDE, jpeg
from tracker_app.view.track_log import TrackLog
from tracker_core import InvalidInput, Track
from tracker_media import TimedImage
from tracker_media.pixels import Image

RATE_FRAMES = 30  # over which the rate is measured


class Status(NamedTuple):
    playing: bool = True
    ended: bool = False
    frames: int | None = None
    """The number of the last one, where known."""
    notice: str = ""


@dataclass
class _Shown:
    number: int
    frame: TimedImage

    @functools.cached_property
    def encoded(self) -> bytes:
        """Only if a tab asks, and then once for all tabs."""
        return jpeg(self.frame.image, FRAME_SIDE)


class Board:
    def __init__(self) -> None:
        self.version = 0
        """It grows with each change, which also calls `on_change`."""
        self.on_change: Callable[[], object] = lambda: None
        self.log = TrackLog()
        self._lock = threading.Lock()
        self._history, self._status = History(), Status()
        self._shown: _Shown | None = None
        self._tracks: Sequence[Track] = ()
        self._arrivals: deque[float] = deque(maxlen=RATE_FRAMES)

    def show(self, number: int, frame: TimedImage, tracks: Sequence[Track]) -> None:
        """The next frame. Its image must not be written to afterwards."""
        with self._lock:
            self._shown = _Shown(number, frame)
            self._arrivals.append(monotonic())
            self.log.next_frame()
            self._take(tracks)

    def amend(self, tracks: Sequence[Track]) -> None:
        """Other tracks for the same frame."""
        with self._lock:
            self._take(tracks)

    def report(self, status: Status) -> None:
        with self._lock:
            if status.playing != self._status.playing:
                self._arrivals.clear()
            self._status = status
            self._changed()

    def start_over(self) -> None:
        """The footage begins again."""
        with self._lock:
            self._history.rewind()
            self.log.clear()

    def picture(self, id: int, image: Image) -> None:
        """A thumbnail for a target that has not been seen."""
        with self._lock:
            self._history.picture(id, image)

    def has_picture(self, id: int) -> bool:
        with self._lock:
            return id in self._history.thumbnails

    def thumbnail(self, id: int) -> bytes:
        with self._lock:
            thumbnail = self._history.thumbnails.get(id)
        if thumbnail is None:
            raise InvalidInput(f"there is no picture of target {id}")
        return jpeg(thumbnail.image, THUMBNAIL_SIDE)

    def message(self) -> bytes:
        """The length of a JSON text, that text, and the frame as a JPEG."""
        with self._lock:
            shown, state = self._shown, self._state()
        text = json.dumps(state).encode()
        return struct.pack(">I", len(text)) + text + (shown.encoded if shown else b"")

    def _take(self, tracks: Sequence[Track]) -> None:
        if self._shown:
            self._tracks, number, (image, time) = tracks, self._shown.number, self._shown.frame
            self._history.note(number, image, tracks)
            self.log.hold(number, time, tracks)
            self._changed()

    def _changed(self) -> None:
        self.version += 1
        self.on_change()

    def _state(self) -> dict[str, Any]:
        shown, times = self._shown, self._arrivals
        measured = self._status.playing and len(times) > 1 and times[-1] > times[0]
        status = self._status._replace(notice=self._status.notice or self.log.fault)
        return {
            **status._asdict(),
            "frame": shown and shown.number,
            "time": shown and shown.frame.time,
            "size": shown and shown.frame.image.shape[1::-1],
            "rate": (len(times) - 1) / (times[-1] - times[0]) if measured else None,
            "first": self._history.first,
            "targets": [self._history.describe(track) for track in self._tracks],
        }
