"""What the page needs of whatever does the tracking."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from tracker_app.view.board import Board
from tracker_app.view.recording import Shelf
from tracker_app.view.regions.layout import changed
from tracker_core import Box, InvalidInput, TrackerError
from tracker_core.host import DEFAULT_PRESET, installed
from tracker_core.regions import Regions
from tracker_media.pixels import Image


class NewTarget(NamedTuple):
    label: str | None
    preset: str | None


class Clicks(NamedTuple):
    """What to outline: points on the object and off it, or a loose box."""

    inside: Sequence[Sequence[float]]
    outside: Sequence[Sequence[float]]
    box: Box | None
    preset: str | None


Place = Box | Clicks


class Offer(NamedTuple):
    """What a session can do. The page leaves out the rest."""

    name: str
    presets: Sequence[str] = ()
    """The usual one first."""
    pausing: bool = False
    live: bool = False
    views: bool = False
    saves_memory: bool = False
    """To a file of its own."""
    exports_memory: bool = False
    seeking: bool = False
    """Any frame can be shown and edited, and edits can be undone."""
    ignoring: bool = False
    """Its tracker heeds the page's regions to ignore."""
    following: bool = False
    """A target can be chosen for a robot to follow."""


def presets_from(usual: str | None) -> list[str]:
    """The installed presets, with the usual one first."""
    first = usual or DEFAULT_PRESET
    return [first, *sorted(installed().presets.keys() - {first})]


class Session(ABC):
    """It shows its frames on `board`. Any thread may call it; a refusal is a `TrackerError`."""

    images: Sequence[str] = ()
    """Each frame's file name, where the frames are files."""
    live = True
    """Its frames come unasked, so a pause in them is a fault."""

    def __init__(self, identity: str, regions: Regions | None = None) -> None:
        self.shelf = Shelf(identity)
        self.board = Board(self.shelf.new())
        self.board.show_regions(regions or Regions())
        self._changing_regions = threading.Lock()

    @contextmanager
    def shelving(self) -> Iterator[None]:
        """Puts its recording away at the end."""
        try:
            yield
        finally:
            self.shelf.put_back(self.board.recording)
            self.shelf.close()

    @abstractmethod
    def offer(self) -> Offer: ...

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def add(self, place: Place, time: float, target: NewTarget) -> int:
        """The id of a new target on the frame with this time, or `FrameNotKept`."""

    @abstractmethod
    def add_photo(self, photo: Image, target: NewTarget) -> int: ...

    @abstractmethod
    def keep(self, id: int) -> None: ...

    @abstractmethod
    def correct(self, id: int, place: Place, time: float) -> None: ...

    @abstractmethod
    def reject(self, id: int) -> None: ...

    @abstractmethod
    def relabel(self, id: int, label: str | None) -> None: ...

    @abstractmethod
    def remove(self, id: int) -> None: ...

    @abstractmethod
    def save_memory(self) -> str:
        """Says where it went."""

    def change_region(self, key: object, old: object, new: object) -> None:
        with self._changing_regions:
            self._use_regions(regions := changed(self.board.overlay.regions, key, old, new))
            with suppress(TrackerError):  # a full disk is reported with the tracks
                self.board.recording.set_regions(regions)

    def earlier(self) -> list[dict[str, Any]]:
        return self.shelf.earlier()

    def export_memory(self) -> bytes:
        raise InvalidInput("this tracker does not hand out its memory")

    def views(self, id: int) -> list[Image]:
        raise InvalidInput("this tracker does not hand out its views")

    def follow(self, id: int | None) -> None:
        """Has a robot follow this target, or with `None` stop."""
        raise InvalidInput("only a ROS node can follow a target")

    def control(self, action: str) -> None:
        """`action` is play, pause or step."""
        raise InvalidInput("this tracker cannot be paused")

    def seek(self, to: int | str) -> None:
        """To a frame; or one `back`; or to the `next` or the `previous` loss or doubt."""
        raise InvalidInput("a live source has no other frames to show")

    def undo(self) -> None:
        raise InvalidInput("nothing can be undone on a live source")

    def redo(self) -> None:
        raise InvalidInput("nothing can be redone on a live source")

    def delete(self, id: int) -> None:
        """Its whole track, where `remove` ends it on the frame on show."""
        self.remove(id)
        self.board.recording.erase(id)

    def merge(self, id: int, into: int) -> None:
        raise InvalidInput("tracks cannot be merged on a live source")

    def split(self, id: int) -> int:
        """The new id that the target has from the frame on show."""
        raise InvalidInput("a track cannot be split on a live source")

    def remove_edit(self, number: int) -> None:
        raise InvalidInput("nothing can be undone on a live source")

    def finish(self) -> None:
        """Tracks on to the end of the footage."""
        raise InvalidInput("a live source has no end to track on to")

    def hold(self, time: float | None) -> None:
        """A live source keeps the frame with this time for an edit, until this gets `None`."""
        return

    def restore(self, name: str) -> None:
        """Goes on with an earlier recording from the shelf."""
        raise InvalidInput("earlier work on a live source can only be downloaded")

    def settle(self) -> None:
        """Waits until every frame that was ever reached has its final tracks."""
        return

    def _use_regions(self, regions: Regions) -> None:
        self.board.show_regions(regions)
