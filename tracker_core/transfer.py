"""Moves targets between trackers that play the same recording, at the same or at other frames."""

import dataclasses
import os

from tracker_core import archive
from tracker_core.archive import SavedTarget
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

    def reserve(self) -> int:
        """An id that the tracker will not hand out."""
        with self.tracker._editing() as (roster, _):
            id = roster.next_id
            roster.skip_past(id)
            return id

    def memory(self, id: int) -> Memory | None:
        """`None` unless the tracker has an added target of this id."""
        with self.tracker._editing() as (roster, _):
            added = id in roster and not roster[id].spawned
            return _memory(saving.saved_target(roster[id])) if added else None

    def place(self, id: int, track: Track | None, memory: Memory | None) -> None:
        """Makes the id what `track` says on the last frame. With no track, it is gone."""
        with self.tracker._editing() as (roster, recipes):
            frame = self.tracker._stream.latest
            saved = dataclasses.replace(memory._saved, id=id) if memory else None
            if track and frame and (target := _target(track, saved, frame, recipes)):
                (roster.replace if id in roster else roster.enrol)(target)
            elif id in roster:
                roster.remove(id)


def memories_in(path: str | os.PathLike[str]) -> dict[int, Memory]:
    """Of the added targets in a memory file, by id."""
    return {each.id: _memory(each) for each in archive.read(path).targets if not each.spawned}


def _memory(saved: SavedTarget) -> Memory:
    memory = Memory()
    memory._saved = saved
    return memory


def _target(
    track: Track, memory: SavedTarget | None, frame: Frame, recipes: Recipes
) -> Target | None:
    if memory:
        target = saving.restored(memory, recipes.choice, recipes)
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
