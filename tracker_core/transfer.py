"""Moves targets between trackers that play the same recording, at the same or at other frames."""

import copy
import dataclasses
import os
import sys
from collections.abc import Mapping

from tracker_core import archive
from tracker_core.archive import SavedMemory, SavedTarget
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.plugin_host.recipe import Recipes
from tracker_core.targets import saving
from tracker_core.targets.added import AddedTarget
from tracker_core.targets.spawned import SpawnedTarget
from tracker_core.targets.target import Target
from tracker_core.tracker import Tracker
from tracker_core.types.detection import Detection
from tracker_core.types.track import Track


class Memory:
    """What an added target knows of its looks, as `Transfer` hands it out."""

    _saved: SavedTarget

    @property
    def views(self) -> list[Image]:
        return [view.image for view in self._saved.views]


class Transfer:
    """One tracker's side. A target keeps its appearance memory, and its plugins start afresh."""

    def __init__(self, tracker: Tracker) -> None:
        self.tracker = tracker

    def sibling(self) -> "Transfer":
        """For a new tracker with the same plugins and options, but no spawner."""
        choice = dataclasses.replace(self.tracker._recipes.choice, spawner=None)
        return Transfer(Tracker(**vars(choice), threads=1))

    def restart(self, image: Image, time: float, last_id: int) -> None:
        """Leaves the tracker with only this frame, and no target. New ids follow `last_id`."""
        with self.tracker._editing() as (roster, _):
            self.tracker.reset()
            self.tracker._stream.push(image, time)
            roster.skip_past(last_id)

    def start_over(self, file: bytes) -> None:
        """Leaves the tracker with no frame, and with the targets of this memory file."""
        with self.tracker._editing() as (roster, recipes):
            self.tracker.reset()
            saving.restore(archive.from_bytes(file, sys.maxsize), recipes.choice, roster, recipes)

    def copy(self) -> "Transfer":
        """Raises `PluginError` if a plugin cannot be copied."""
        return Transfer(copy.deepcopy(self.tracker))

    def become(self, other: "Transfer") -> None:
        """Takes over the whole state of a copy, which must not be used or closed afterwards."""
        tracker = self.tracker
        with tracker._lock:
            watchers, locks = tracker._roster.watchers, (tracker._lock, tracker._saving)
            tracker.close()
            vars(tracker).update(vars(other.tracker), _lock=locks[0], _saving=locks[1])
            tracker._roster.watchers = watchers

    @property
    def next_id(self) -> int:
        return self.tracker._roster.next_id

    def reserve(self, id: int | None = None) -> int:
        """This id, or else its next one. The tracker will hand out only those after it."""
        with self.tracker._editing() as (roster, _):
            roster.skip_past(id := roster.next_id if id is None else id)
            return id

    def memory(self, id: int, *, spawned: bool = False) -> Memory | None:
        """`None` unless the tracker has an added target of this id, or if asked, a spawned one."""
        with self.tracker._editing() as (roster, _):
            wanted = id in roster and roster[id].spawned == spawned
            return _memory(saving.saved_target(roster[id])) if wanted else None

    def memory_file(self, labels: Mapping[int, str | None] | None = None) -> bytes:
        """What `Tracker.save` would write, if the targets had these labels."""
        return archive.to_bytes(self._labelled(labels or {}))

    def save(self, path: os.PathLike[str], labels: Mapping[int, str | None]) -> None:
        """Writes that file."""
        archive.write(path, self._labelled(labels))

    def file_of(self, id: int, memory: Memory) -> bytes:
        """A memory file with only this target."""
        saved = dataclasses.replace(memory._saved, id=id)
        return archive.to_bytes(SavedMemory(self._labelled({}).choice, id + 1, (saved,)))

    def _labelled(self, labels: Mapping[int, str | None]) -> SavedMemory:
        with self.tracker._editing() as (roster, recipes):
            memory = saving.memory_of(roster, recipes)
        named = (dataclasses.replace(t, label=labels.get(t.id, t.label)) for t in memory.targets)
        return dataclasses.replace(memory, targets=tuple(named))

    def place(self, id: int, track: Track | None, memory: Memory | None) -> None:
        """Makes the id what `track` says on the last frame. With no track, it is gone."""
        with self.tracker._editing() as (roster, recipes):
            frame = self.tracker._stream.latest
            saved = dataclasses.replace(memory._saved, id=id) if memory else None
            if track and frame and (target := _target(track, saved, frame, recipes)):
                (roster.replace if id in roster else roster.enrol)(target)
            elif id in roster:
                roster.remove(id)


def memories_in(file: os.PathLike[str] | bytes, *, spawned: bool = False) -> dict[int, Memory]:
    """Of the added targets in a memory file, and if asked of the spawned ones too, by id."""
    saved = archive.from_bytes(file, sys.maxsize) if isinstance(file, bytes) else archive.read(file)
    return {each.id: _memory(each) for each in saved.targets if spawned or not each.spawned}


def _memory(saved: SavedTarget) -> Memory:
    memory = Memory()
    memory._saved = saved
    return memory


def _target(
    track: Track, memory: SavedTarget | None, frame: Frame, recipes: Recipes
) -> Target | None:
    if memory and not (memory.spawned and track.visible):
        target = saving.restored(memory, recipes.choice, recipes)
        if track.label != target.label:
            target.relabel(track.label)
        if track.visible and isinstance(target, AddedTarget):
            target.resume(frame, track.box)
        elif memory.bounds:
            target.last_seen(track.box, frame.bounds)
        return target
    if not track.visible:
        return None
    if not track.spawned:
        return AddedTarget.at(track.id, track.label, recipes.usual, frame, track.box)
    seen = Detection(track.box, label=track.label)
    spawned = SpawnedTarget.of(track.id, seen, recipes.spawned, frame)
    spawned.confirm(track.id)
    return spawned
