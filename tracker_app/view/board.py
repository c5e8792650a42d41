"""What every tab shows. The tracking thread posts to it, and never waits for a reader."""

import functools
import json
import struct
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tracker_app.view.history import History, css_color
from tracker_app.view.pictures import FRAME_SIDE, THUMBNAIL_SIDE, jpeg
from tracker_app.view.pulse import Pulse
from tracker_app.view.recording import Recording
from tracker_app.view.recording.lanes import Mark
from tracker_app.view.regions.counting import Counting
from tracker_app.view.regions.overlay import Overlay
from tracker_core import InvalidInput, Track, TrackerError
from tracker_core.regions import Regions
from tracker_media import TimedImage
from tracker_media.pixels import Image

LIVE_FRAMES = 1800  # on the timeline of a source that has no end
MERGES = 8  # that a tab hears of, if it has not asked for a while


class Status(NamedTuple):
    playing: bool = True
    ended: bool = False
    frames: int | None = None
    """The number of the last one, where known."""
    notice: str = ""
    redone: int | None = None
    """How far tracking has been done again, while that goes on."""
    undo: str = ""
    """The edit that can be undone."""
    redo: str = ""
    edits: Sequence[dict[str, Any]] = ()
    unfinished: bool = False
    """Frames remain to be tracked, so a download would be cut short."""


@dataclass
class _Shown:
    number: int
    frame: TimedImage

    @property
    def size(self) -> tuple[int, int]:
        return self.frame.image.shape[1], self.frame.image.shape[0]

    @functools.cached_property
    def encoded(self) -> bytes:
        """Only if a tab asks, and then once for all tabs."""
        return jpeg(self.frame.image, FRAME_SIDE)


class Board:
    def __init__(self, recording: Recording) -> None:
        self.version = 0
        """It grows with each change, which also calls `on_change`."""
        self.on_change: Callable[[], object] = lambda: None
        self.recording, self._fault = recording, ""
        self.overlay = Overlay()
        self._lock = threading.Lock()
        self._history, self._status = History(), Status()
        self._shown: _Shown | None = None
        self._tracks: Sequence[Track] = ()
        self._pulse = Pulse()
        self._following: dict[str, Any] | None = None
        self._merges: deque[dict[str, int]] = deque(maxlen=MERGES)

    def show(self, number: int, frame: TimedImage, tracks: Sequence[Track]) -> None:
        """A frame that is recorded already. Its image must not be written to afterwards."""
        with self._lock:
            self._shown = _Shown(number, frame)
            self._pulse.note_frame()
            self._take(tracks)

    def record(self, number: int, frame: TimedImage, tracks: Sequence[Track]) -> None:
        """Records and shows a live source's next frame."""
        self._keep(number, frame, tracks)
        self.overlay.follow(number, frame.time, tracks)
        self.show(number, frame, tracks)

    def amend(self, tracks: Sequence[Track]) -> None:
        """Other tracks for that frame."""
        if shown := self._shown:
            self._keep(shown.number, shown.frame, tracks)
        with self._lock:
            self._take(tracks)

    def report(self, status: Status) -> None:
        with self._lock:
            if status.playing != self._status.playing:
                self._pulse.restart()
            self._status = status
            self._changed()

    def show_regions(self, regions: Regions) -> None:
        """Raises `InvalidInput` for one that lies outside the frame on show."""
        if shown := self._shown:
            regions.check(*shown.size)
        with self._lock:
            self.overlay.regions = regions
            self._changed()

    def show_following(self, status: dict[str, Any] | None) -> None:
        """What a node says of the target that it follows, or `None` if no node says anything."""
        with self._lock:
            if status != self._following:
                self._following = status
                self._changed()

    def counting(self) -> Counting:
        if not (shown := self._shown):
            raise InvalidInput("no frame has come yet")
        return self.overlay.counting(self.recording, shown.size)

    def note_merge(self, ended: int, into: int) -> None:
        """Tells the tabs that two ids have proved to be one target."""
        with self._lock:
            serial = self._merges[-1]["serial"] + 1 if self._merges else 1
            self._merges.append({"serial": serial, "ended": ended, "into": into})
            self._changed()

    def forget_picture(self, id: int) -> None:
        """Its thumbnail is taken anew from the next frame on show."""
        with self._lock:
            self._history.thumbnails.pop(id, None)

    def check_signal(self) -> None:
        """Tells the tabs if a live source's frames have stopped. Call it often."""
        with self._lock:
            if self._status.playing and self._pulse.has_just_stopped():
                self._changed()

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
        if shown:
            state["regions"] = self.overlay.state(self.recording, shown.size, shown.number)
            if state["regions"]["counting"]:  # it goes on when the tab asks again
                with self._lock:
                    self._changed()
        text = json.dumps(state).encode()
        return struct.pack(">I", len(text)) + text + (shown.encoded if shown else b"")

    def _keep(self, number: int, frame: TimedImage, tracks: Sequence[Track]) -> None:
        """A full disk must not stop a live source."""
        try:
            if not self.recording.last:
                self.recording.describe("live", (frame.image.shape[1], frame.image.shape[0]))
            self.recording.put(number, frame.time, tracks)
        except TrackerError as error:
            self._fault = f"Tracks are no longer kept for download: {error}."
        self.recording.forget_all_but([track.id for track in tracks])

    def _take(self, tracks: Sequence[Track]) -> None:
        if self._shown:
            self._tracks, number, image = tracks, self._shown.number, self._shown.frame.image
            self._history.note(number, image, tracks)
            self._changed()

    def _changed(self) -> None:
        self.version += 1
        self.on_change()

    def _state(self) -> dict[str, Any]:
        shown = self._shown
        status = self._status._replace(notice=self._status.notice or self._fault)
        here = {track.id for track in self._tracks}
        return {
            **status._asdict(),
            "frame": shown and shown.number,
            "time": shown and shown.frame.time,
            "size": shown and shown.size,
            "rate": self._pulse.rate if status.playing else None,
            "stalled": self._pulse.stopped,
            "following": self._following,
            "merged": [*self._merges],
            "first": self.recording.first,
            "last": self.recording.last,
            "targets": [
                self._history.describe(each) | self._lane(each.id) for each in self._tracks
            ],
            "elsewhere": [
                {"id": id, "label": label, "color": css_color(id), **lane}
                for id, label in self.recording.added().items()
                if id not in here and (lane := self._lane(id))["states"]
            ],
        }

    def _lane(self, id: int) -> dict[str, Any]:
        """Each state with the frame on which it begins, the last frame, and the doubtful ones."""
        since = 0 if self._status.frames else self.recording.last - LIVE_FRAMES
        runs = self.recording.runs(id, since)
        states: list[tuple[int, str]] = []
        for first, _, mark in runs:
            name = "tracking" if mark is Mark.DOUBTFUL else mark.name.lower()
            states += [] if states and states[-1][1] == name else [(first, name)]
        doubts = [(first, last) for first, last, mark in runs if mark is Mark.DOUBTFUL]
        return {"states": states, "until": runs[-1][1] if runs else None, "doubts": doubts}
