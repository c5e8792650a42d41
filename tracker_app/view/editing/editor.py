"""A user's changes to a recording, on any frame, and their undoing."""

import dataclasses
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from tracker_app.view.editing.tracking import Redo, Tracking
from tracker_app.view.recording.lanes import Mark
from tracker_core import InvalidInput, Track, Tracker
from tracker_core.host import Memory

UNDOS = 50  # each holds a target's memory


class _Unfinished(NamedTuple):
    """A redo that an edit cut short."""

    redo: Redo
    memory: Memory | None


@dataclass
class _Edit:
    """How things stood before it."""

    name: str
    id: int
    frame: int
    last: int
    labels: dict[int, str | None]
    edits: set[int]
    memory: Memory | None
    to_the_end: bool = False
    replaced: dict[int, Track | None] = field(default_factory=dict)
    unfinished: list[_Unfinished] = field(default_factory=list)

    def supersedes(self, redo: Redo) -> bool:
        reached = self.to_the_end or redo.origin <= self.frame
        return redo.id == self.id and redo.frame >= self.frame and reached


class Editor:
    """For the thread that has the `Tracking`. A frame must be settled to be edited."""

    def __init__(self, tracking: Tracking) -> None:
        self._tracking, self._recording = tracking, tracking.recording
        self._done: deque[_Edit] = deque(maxlen=UNDOS)
        self._removed: dict[int, Memory] = {}

    @property
    def undoable(self) -> str:
        """The name of the last edit, if there is one."""
        return self._done[-1].name if self._done else ""

    def add(self, frame: int, start: Callable[[Tracker], Track]) -> int:
        tracking = self._tracking
        if frame == self._recording.last:
            id = start(tracking.main.tracker).id
            self._take_from_main(dataclasses.replace(self._edit("adding", id, frame), memory=None))
        else:
            id = tracking.main.reserve()
            self._redo(self._edit("adding", id, frame), None, None, start)
        return id

    def change(self, name: str, id: int, frame: int, act: Callable[[Tracker], Track]) -> None:
        track, main = self._track(id, frame), self._tracking.main
        edit = self._edit(name, id, frame)
        if frame == self._recording.last and id in (each.id for each in main.tracker.tracks):
            act(main.tracker)
            self._take_from_main(edit)
        else:
            self._redo(edit, track, self.memory(id) or self._first_sight(id), act)

    def remove(self, id: int, frame: int) -> None:
        """From this frame on."""
        self._track(id, frame)
        edit, memory = self._edit("removing", id, frame), self.memory(id)
        edit.to_the_end = True
        self._begin(edit)
        self._recording.set_edits(id, {each for each in edit.edits if each < frame} | {frame})
        edit.replaced = self._erase(id, frame)
        if memory:
            self._removed[id] = memory
        self._tracking.hand_back(id, None)

    def relabel(self, id: int, label: str | None) -> None:
        """On every frame."""
        if not self._recording.runs(id):
            raise InvalidInput(f"there is no target {id}")
        self._done.append(self._edit("renaming", id, 0))
        self._set_labels(id, self._recording.labels | {id: label})

    def undo(self) -> int:
        """Returns the frame that the edit was on, or 0 if it was on none."""
        if not self._done:
            raise InvalidInput("there is nothing to undo")
        edit, tracking = self._done.pop(), self._tracking
        if not edit.frame:
            self._undo_renaming(edit)
            return 0
        tracking.cancel(edit.supersedes)
        self._recording.replace(edit.id, edit.replaced)
        self._recording.set_edits(edit.id, edit.edits)
        for redo, memory in edit.unfinished:
            self._go_on(redo.id, redo.origin, redo.frame, memory, redo.replaced)
        going = any(tracking.open_ended(edit.id, each.redo.frame) for each in edit.unfinished)
        if edit.to_the_end and not going:  # frames may have been tracked since
            self._go_on(edit.id, edit.last, edit.last, edit.memory, {})
        return edit.frame

    def memory(self, id: int) -> Memory | None:
        """The latest there is of an added target."""
        holders = [redo.aside for redo in self._tracking.redos if redo.id == id]
        memories = (each.memory(id) for each in (*reversed(holders), self._tracking.main))
        return next(filter(None, memories), self._removed.get(id))

    def _edit(self, name: str, id: int, frame: int) -> _Edit:
        memory = self.memory(id) or self._tracking.main.memory(id, spawned=True)
        recording, to_the_end = self._recording, self._tracking.open_ended(id, frame)
        before = recording.last, recording.labels, recording.edits(id), memory
        return _Edit(f"{name} target {id}", id, frame, *before, to_the_end)

    def _begin(self, edit: _Edit) -> None:
        """Once it can no longer be refused."""
        superseded = filter(edit.supersedes, self._tracking.redos)
        edit.unfinished = [_Unfinished(redo, redo.aside.memory(redo.id)) for redo in superseded]
        self._tracking.cancel(edit.supersedes)
        self._recording.set_edits(edit.id, edit.edits | {edit.frame})
        self._done.append(edit)

    def _take_from_main(self, edit: _Edit) -> None:
        self._begin(edit)
        track = next(each for each in self._tracking.main.tracker.tracks if each.id == edit.id)
        edit.replaced = self._recording.replace(edit.id, {edit.frame: track})
        self._set_labels(edit.id, self._recording.labels)

    def _redo(
        self,
        edit: _Edit,
        track: Track | None,
        memory: Memory | None,
        act: Callable[[Tracker], Track],
    ) -> None:
        aside = self._tracking.aside(edit.frame, edit.id, track, memory)
        try:
            edited = act(aside.tracker)
        except BaseException:
            aside.tracker.close()
            raise
        self._begin(edit)
        edit.replaced = self._recording.replace(edit.id, {edit.frame: edited})
        self._tracking.redos.append(Redo(edit.id, edit.frame, edit.frame, aside, edit.replaced))

    def _go_on(
        self,
        id: int,
        origin: int,
        frame: int,
        memory: Memory | None,
        replaced: dict[int, Track | None],
    ) -> None:
        tracking, track = self._tracking, self._recording.track(frame, id)
        if track and frame < self._recording.last:
            tracking.redo(id, origin, frame, memory).replaced = replaced
        else:
            self._erase(id, frame + 1)
            tracking.hand_back(id, memory)

    def _erase(self, id: int, since: int) -> dict[int, Track | None]:
        return self._recording.replace(id, dict.fromkeys(self._frames(id, since)))

    def _frames(self, id: int, since: int) -> list[int]:
        runs = self._recording.runs(id, since)
        return [frame for first, last, _ in runs for frame in range(first, last + 1)]

    def _first_sight(self, id: int) -> Memory | None:
        """A memory for a target that has none, as one that a detection started."""
        seen = (first for first, _, mark in self._recording.runs(id) if mark <= Mark.DOUBTFUL)
        if (frame := next(seen, None)) is None:
            return None
        aside = self._tracking.aside(frame, id, None, None)
        with aside.tracker:
            aside.tracker.add(self._track(id, frame).box)
            return aside.memory(id)

    def _set_labels(self, id: int, labels: dict[int, str | None]) -> None:
        recording, main = self._recording, self._tracking.main
        recording.set_labels(labels)
        if main.memory(id) and (track := recording.track(recording.last, id)):
            main.tracker.relabel(id, recording.labelled(track).label)

    def _undo_renaming(self, edit: _Edit) -> None:
        """The tracker has put the new label on the frames that it has tracked since."""
        id, recording = edit.id, self._recording
        before = max((each for each in self._frames(id, 0) if each <= edit.last), default=0)
        for frame in self._frames(id, edit.last + 1):
            if (track := self._track(id, frame)).label == recording.labels[id]:
                old = self._track(id, before).label
                recording.replace(id, {frame: dataclasses.replace(track, label=old)})
        self._set_labels(id, edit.labels)

    def _track(self, id: int, frame: int) -> Track:
        if track := self._recording.track(frame, id):
            return track
        where = f" on frame {frame}" if self._recording.runs(id) else ""
        raise InvalidInput(f"there is no target {id}{where}")
