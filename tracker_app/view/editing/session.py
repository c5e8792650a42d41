"""A session on a file or a bag."""

import os
from collections.abc import Callable
from pathlib import Path
from time import sleep
from typing import TypeVar

from tracker_app.running.playback import Playback
from tracker_app.view.editing.transport import Transport
from tracker_app.view.local import LocalSession
from tracker_app.view.session import NewTarget, Offer, Place
from tracker_core import InvalidInput, Track, Tracker
from tracker_core.host import FrameNotKept
from tracker_media.pixels import Image

T = TypeVar("T")

POLL = 0.05  # s


class FileSession(LocalSession):
    live = False

    def __init__(self, playback: Playback) -> None:
        super().__init__(playback, _identity(playback))
        self.images = playback.images
        self._transport = Transport(playback, self.board)

    def offer(self) -> Offer:
        return super().offer()._replace(seeking=True)

    def start(self) -> None:
        self._transport.start()

    def close(self) -> None:
        self._transport.close()
        super().close()

    def add(self, place: Place, time: float, target: NewTarget) -> int:
        def start(tracker: Tracker) -> Track:
            shape = self._shape(tracker, place)
            return tracker.add(shape, label=target.label, preset=self._own(target))

        return self._edit(time, lambda frame: self._transport.editor.add(frame, start))

    def add_photo(self, photo: Image, target: NewTarget) -> int:
        def start(tracker: Tracker) -> Track:
            return tracker.add_template(photo, label=target.label, preset=self._own(target))

        return self._edit(None, lambda frame: self._transport.editor.add(frame, start))

    def keep(self, id: int) -> None:
        def keep(frame: int) -> None:
            track = self.board.recording.track(frame, id)
            if track and track.spawned and not track.visible:
                raise InvalidInput(f"target {id} can be kept only while it is visible in an image")
            if not track or track.spawned:
                box = track.box if track else ()
                self._transport.editor.change("keeping", id, frame, lambda t: t.correct(id, box))

        self._edit(None, keep)

    def correct(self, id: int, place: Place, time: float) -> None:
        self._change("correcting", id, time, lambda t: t.correct(id, self._shape(t, place)))

    def reject(self, id: int) -> None:
        self._change("rejecting", id, None, lambda tracker: tracker.reject(id))

    def relabel(self, id: int, label: str | None) -> None:
        self._edit(None, lambda _: self._transport.editor.relabel(id, label))

    def remove(self, id: int) -> None:
        self._edit(None, lambda frame: self._transport.editor.remove(id, frame))

    def undo(self) -> None:
        transport = self._transport

        def undo() -> None:
            transport.seek(transport.editor.undo() or transport.frame)
            transport.tracking.save()

        transport.call(undo)

    def restore(self, name: str) -> None:
        def restore() -> None:
            if name == self.board.recording.path.stem:  # a second click, or another tab's
                return
            present, earlier = self.board.recording, self.shelf.open(name)
            try:
                self._transport.restore(earlier)
            finally:
                self.shelf.put_back(present if self.board.recording is earlier else earlier)

        self._transport.call(restore)

    def views(self, id: int) -> list[Image]:
        memory = self._transport.call(lambda: self._transport.editor.memory(id))
        return memory.views if memory else super().views(id)

    def control(self, action: str) -> None:
        self._transport.call(lambda: self._transport.control(action))

    def seek(self, to: int | str) -> None:
        transport = self._transport
        if isinstance(to, int):
            transport.call(lambda: transport.seek(to))
        elif to == "back":
            transport.call(lambda: transport.seek(transport.frame - 1))
        else:
            transport.call(lambda: transport.seek_doubt(forwards=to == "next"))

    def settle(self) -> None:
        while self._transport.call(lambda: bool(self._transport.tracking.redos)):
            sleep(POLL)

    def _change(
        self, name: str, id: int, time: float | None, act: Callable[[Tracker], Track]
    ) -> None:
        self._edit(time, lambda frame: self._transport.editor.change(name, id, frame, act))

    def _edit(self, time: float | None, edit: Callable[[int], T]) -> T:
        """On the frame with this time, or on the one on show."""
        transport = self._transport

        def run() -> T:
            frame = transport.frame if time is None else self._frame_at(time)
            transport.settle(frame)
            result = edit(frame)
            self.board.recording.touch()
            transport.tracking.save()
            transport.settle(transport.frame)
            transport.show(transport.frame)
            return result

        return transport.call(run)

    def _frame_at(self, time: float) -> int:
        recording = self.board.recording
        frame = recording.frame_at(time)
        if abs(recording.time_of(frame) - time) > 1 / self._playback.source.frame_rate:
            raise FrameNotKept(f"no frame that has been played has the time {time:.3f}")
        return frame


def _identity(playback: Playback) -> str:
    """The same frames, and the same memory file."""
    footage, memory = playback.footage, playback.memory
    address = footage.address and os.path.realpath(footage.address)
    size = Path(address).stat().st_size if address and Path(address).is_file() else None
    reading = footage.frame_rate, footage.topic, footage.start, footage.end
    return " ".join(map(str, (address, size, *reading, memory and memory.resolve())))
