"""A session on a file or a bag."""

import dataclasses
import math
import os
from collections.abc import Callable
from pathlib import Path
from time import sleep
from typing import Any

from tracker_app.running.playback import Playback
from tracker_app.view.editing import acts
from tracker_app.view.editing.editor import Editor
from tracker_app.view.editing.transport import Transport
from tracker_app.view.editing.undoing import Change, Undoing
from tracker_app.view.local import LocalSession
from tracker_app.view.recording.progress import Act
from tracker_app.view.session import Clicks, NewTarget, Offer, Place
from tracker_core import InvalidInput
from tracker_core.host import FrameNotKept
from tracker_core.regions import Regions
from tracker_media.pixels import Image
from tracker_offline.store import END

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
        with self._tracker:
            if self._playback.memory:
                self._transport.tracking.main.save(
                    self._playback.memory, self.board.recording.labels
                )

    def add(self, place: Place, time: float, target: NewTarget) -> int:
        act = acts.adding(self._own_place(place), target._replace(preset=self._own(target)))
        return self._edit("adding", time, lambda editor, frame: editor.add(frame, act))

    def add_photo(self, photo: Image, target: NewTarget) -> int:
        act = acts.adding_photo(photo, target._replace(preset=self._own(target)))
        return self._edit("adding", None, lambda editor, frame: editor.add(frame, act))

    def keep(self, id: int) -> None:
        transport = self._transport

        def keep() -> None:
            frame = transport.frame
            transport.tracking.complete(lambda job: not job.has_done(frame))
            if (track := transport.undoing.editor.track(id, frame)).spawned:
                if not track.visible:
                    raise InvalidInput(
                        f"target {id} can be kept only while it is visible in an image"
                    )
                act = acts.correcting(id, track.box, "keep")
                self._make(Change("keeping", frame, lambda editor: editor.change(frame, act)))

        transport.call(keep)

    def correct(self, id: int, place: Place, time: float) -> None:
        act = acts.correcting(id, self._own_place(place))
        self._edit("correcting", time, lambda editor, frame: editor.change(frame, act))

    def reject(self, id: int) -> None:
        self._edit("rejecting", None, lambda editor, frame: editor.change(frame, Act("reject", id)))

    def relabel(self, id: int, label: str | None) -> None:
        change = Change("renaming", 0, lambda editor: editor.relabel(id, label))
        self._transport.call(lambda: self._make(change))

    def remove(self, id: int) -> None:
        self._edit("removing", None, lambda editor, frame: editor.end(id, frame))

    def delete(self, id: int) -> None:
        self._edit("deleting", None, lambda editor, _: editor.delete(id))

    def merge(self, id: int, into: int) -> None:
        self._edit("merging into", None, lambda editor, _: editor.merge(id, into))

    def split(self, id: int) -> int:
        return self._edit("splitting off", None, lambda editor, frame: editor.split(id, frame))

    def undo(self) -> None:
        self._go_through(lambda undoing: undoing.undo())

    def redo(self) -> None:
        self._go_through(lambda undoing: undoing.redo())

    def remove_edit(self, number: int) -> None:
        self._go_through(lambda undoing: (0, undoing.remove_edit(number)))

    def save_memory(self) -> str:
        if (path := self._playback.memory) is None:
            return super().save_memory()
        self.settle()
        main = self._transport.tracking.main
        self._transport.call(lambda: main.save(path, self.board.recording.labels))
        return f"Saved {path}"

    def export_memory(self) -> bytes:
        self.settle()
        main = self._transport.tracking.main
        return self._transport.call(lambda: main.memory_file(self.board.recording.labels))

    def restore(self, name: str) -> None:
        def restore() -> None:
            if name == self.board.recording.path.stem:  # a second click, or another tab's
                return
            present, earlier = self.board.recording, self.shelf.open(name)
            try:
                self._transport.restore(earlier)
                if regions := earlier.regions():
                    moving = self.board.overlay.regions.moving_camera
                    self._use_regions(dataclasses.replace(regions, moving_camera=moving))
                elif regions := present.regions():
                    earlier.set_regions(regions)
            finally:
                self.shelf.put_back(present if self.board.recording is earlier else earlier)

        self._transport.call(restore)

    def earlier(self) -> list[dict[str, Any]]:
        return self.shelf.earlier(self._transport.tracking.length or END)

    def views(self, id: int) -> list[Image]:
        memory = self._transport.call(lambda: self._transport.undoing.editor.memory(id))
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
        self._wait_for(self._transport.tracking.furthest)

    def finish(self) -> None:
        self._wait_for(math.inf)

    def _use_regions(self, regions: Regions) -> None:
        super()._use_regions(regions)
        self._transport.tracking.main.regions = regions

    def _wait_for(self, frame: float) -> None:
        transport = self._transport
        transport.call(lambda: transport.reach(frame))
        while transport.call(lambda: transport.busy):
            sleep(POLL)

    def _own_place(self, place: Place) -> Place:
        return place._replace(preset=self._own(place)) if isinstance(place, Clicks) else place

    def _edit(self, name: str, time: float | None, edit: Callable[[Editor, int], int]) -> int:
        """On the frame with this time, or on the one on show."""

        def run() -> int:
            frame = self._transport.frame if time is None else self._frame_at(time)
            return self._make(Change(name, frame, lambda editor: edit(editor, frame)))

        return self._transport.call(run)

    def _make(self, change: Change) -> int:
        transport = self._transport
        id = transport.undoing.make(change)
        self.board.recording.touch()
        transport.tracking.save()
        if change.name != "adding":  # a photo may have the whole clip to go through
            transport.tracking.complete(lambda job: not job.has_done(transport.frame))
        if change.name in ("adding", "correcting"):
            self.board.forget_picture(id)
        transport.show(transport.frame)
        return id

    def _go_through(self, step: Callable[[Undoing], tuple[int, int]]) -> None:
        transport = self._transport

        def run() -> None:
            frame, id = step(transport.undoing)
            self.board.forget_picture(id)
            transport.tracking.save()
            transport.rewound(frame or transport.frame)

        transport.call(run)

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
