"""Makes a user's changes so that they can be undone and redone.

An undo puts back the rows, drops the frames that were tracked after the change, and returns the
playback's tracker to what it was. So all that follows is as if the change had never been made.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from tracker_app.view.editing.editor import Editor
from tracker_app.view.editing.tracking import Job, Tracking
from tracker_app.view.recording.progress import Pending
from tracker_app.view.recording.store import Savepoint
from tracker_core import InvalidInput, PluginError
from tracker_core.host import Memory, Transfer

UNDOS = 50  # each holds the targets' memories
COPIES = 2  # of the tracker, each with its recent frames; older undos play the footage again


class Change(NamedTuple):
    name: str
    """As in "correcting"."""
    frame: int
    """0 for a renaming, which is on no frame and leaves the tracking alone."""
    make: Callable[[Editor], int]


@dataclass
class _Before:
    point: Savepoint
    pending: list[Pending]
    names: dict[str, int]
    memories: dict[int, Memory]
    copy: Transfer | None = None

    def drop_copy(self) -> None:
        if self.copy:
            self.copy.tracker.close()
        self.copy = None


class _Done(NamedTuple):
    change: Change
    id: int
    last: int
    labels: dict[int, str | None]
    before: _Before | None

    def __str__(self) -> str:
        return f"{self.change.name} target {self.id}"


class Undoing:
    """For the thread that has the `Tracking`."""

    def __init__(self, tracking: Tracking) -> None:
        self.editor, self._tracking, self._recording = (
            Editor(tracking),
            tracking,
            tracking.recording,
        )
        self._done: list[_Done] = []
        self._undone: list[_Done] = []
        self._rest: _Before | None = None
        """How the last undo or redo left things. The next redo starts from there."""

    @property
    def undoable(self) -> str:
        return str(self._done[-1]) if self._done else ""

    @property
    def redoable(self) -> str:
        return str(self._undone[-1]) if self._undone else ""

    def make(self, change: Change) -> int:
        """Returns the id that it was about."""
        self._leave_rest()
        id = self._make(change)
        self._undone.clear()
        return id

    def undo(self) -> tuple[int, int]:
        """Returns the change's frame and id."""
        if not self._done:
            raise InvalidInput("there is nothing to undo")
        done = self._done.pop()
        if done.before:
            self._leave_rest()
            self._return_to(done.before)
            self._rest = self._before()
        self._recording.set_labels(done.labels)
        self._undone.append(done._replace(before=None))
        return done.change.frame, done.id

    def redo(self) -> tuple[int, int]:
        if not self._undone:
            raise InvalidInput("there is nothing to redo")
        done, tracking = self._undone.pop(), self._tracking
        if done.change.frame and self._rest:
            rest, self._rest, labels = self._rest, None, self._recording.labels
            self._return_to(rest)
            self._recording.set_labels(labels)
        while self._recording.last < done.last and done.change.frame and not tracking.ended:
            tracking.work(onwards=True)
        if (id := self._make(done.change)) != done.id:  # the later ones would name another target
            self._undone.clear()
        if done.change.frame and self._undone:
            self._rest = self._before()
        return done.change.frame, id

    def remove_edit(self, number: int) -> int:
        """The latest is undone, which leaves no trace of it."""
        edit, before = self.editor.edit(number), self._done[-1].before if self._done else None
        if before and before.point.next_edit == number:
            return self.undo()[1]
        return self.make(Change("removing an edit of", edit.frame, lambda e: e.remove_edit(number)))

    def close(self) -> None:
        for before in filter(None, (self._rest, *(done.before for done in self._done))):
            before.drop_copy()

    def _leave_rest(self) -> None:
        if self._rest:
            self._rest.drop_copy()
            self._recording.join_step()
        self._rest = None

    def _make(self, change: Change) -> int:
        last, before = self._recording.last, None
        if change.frame:
            self._tracking.complete(lambda job: not job.has_done(change.frame))
            before = self._before()
        labels, jobs = self._recording.labels, self._jobs()
        try:
            id = change.make(self.editor)
        except BaseException:
            if before:
                self._return_to(before, same_jobs=jobs == self._jobs())
            raise
        self._done = [*self._done[1 - UNDOS :], _Done(change, id, last, labels, before)]
        for old in [done.before for done in self._done if done.before][:-COPIES]:
            old.drop_copy()
        return id

    def _before(self) -> _Before:
        tracking, main, copy = self._tracking, self._tracking.main, None
        memories = {t.id: memory for t in main.tracker.tracks if (memory := main.any_memory(t.id))}
        with suppress(PluginError):
            copy = main.copy()
        pending = tracking.pending()
        return _Before(
            self._recording.savepoint(UNDOS + 1), pending, tracking.names, memories, copy
        )

    def _return_to(self, before: _Before, same_jobs: bool = False) -> None:
        tracking, recording = self._tracking, self._recording
        moved = recording.has_moved_since(before.point)
        tracking.ended &= not moved
        recording.roll_back(before.point)
        if moved and before.copy:
            tracking.main.return_to(before.copy)
        elif moved:
            tracking.main.rebuild(recording, before.memories)
        else:
            before.drop_copy()
        if not same_jobs:
            self.editor.forget_removed()
            tracking.take_up(before.pending, before.names)

    def _jobs(self) -> list[tuple[Job, int]]:
        return [(job, job.rerun.frame) for job in self._tracking.jobs]
