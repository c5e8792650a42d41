"""A user's changes to a recording, on any frame."""

import math
from contextlib import closing

from tracker_app.view.editing import acts
from tracker_app.view.editing.tracking import Job, Tracking
from tracker_app.view.recording.lanes import Mark
from tracker_app.view.recording.progress import Act, Edit
from tracker_core import InvalidInput, Track
from tracker_core.host import Memory

BOXES = ("add", "correct", "keep", "given")  # the kinds of edit that say where a target is


class Editor:
    """For the thread that has the `Tracking`. Each change returns the id that it was about."""

    def __init__(self, tracking: Tracking) -> None:
        self._tracking, self._recording, self._main = tracking, tracking.recording, tracking.main
        self._removed: dict[int, Memory] = {}

    def add(self, frame: int, act: Act) -> int:
        """A box is followed both ways from this frame, and a photo from the first."""
        id = self._main.next_id
        self._act(id, self._recording.first if act.kind == "photo" else frame, act, None)
        return id

    def change(self, frame: int, act: Act) -> int:
        """Corrects, keeps or rejects."""
        self.track(act.id, frame)
        self._act(act.id, frame, act, self.memory(act.id) or self._sight(act.id))
        return act.id

    def end(self, id: int, frame: int) -> int:
        """From this frame on."""
        self.track(id, frame)
        self._erase(id, frame)
        self._note(frame, id, "end")
        return id

    def delete(self, id: int) -> int:
        first, _ = self._span(id)
        self._erase(id, 0)
        self._note(first, id, "delete")
        return id

    def merge(self, id: int, into: int) -> int:
        """Where both are visible, `into` keeps its own box."""
        if id == into:
            raise InvalidInput("a target cannot be merged with itself")
        first, _ = self._span(id)
        self._span(into)
        self._move(id, into, first)
        if id in (labels := self._recording.labels):
            self._recording.set_labels({into: labels[id]} | labels)
        self._note(first, id, "merge", into)
        return into

    def split(self, id: int, frame: int) -> int:
        """From this frame on it has a new id."""
        self.track(id, frame)
        if self._span(id)[0] == frame:
            raise InvalidInput(f"target {id} begins on frame {frame}, so there is nothing to split")
        self._main.do(Act("reserve", new := self._main.next_id))
        self._move(id, new, frame)
        self._pass_edits(id, new, frame)
        self._recording.note_edit(frame, id, "split", new)
        return new

    def relabel(self, id: int, label: str | None) -> int:
        """On every frame."""
        self._span(id)
        self._recording.set_labels(self._recording.labels | {id: label})
        return id

    def edit(self, number: int) -> Edit:
        for edit in self.edits():
            if edit.number == number:
                return edit
        raise InvalidInput(f"there is no edit {number}")

    def edits(self) -> list[Edit]:
        """Without the command line's, and those on rows that a later edit has erased."""
        edits, ends = [], dict[int, int]()
        for edit in reversed(self._recording.edits):
            if edit.kind != "given" and edit.frame < ends.get(edit.id, math.inf):
                edits.append(edit)
                if edit.kind in ("end", "delete"):
                    ends[edit.id] = edit.frame
        return edits[::-1]

    def remove_edit(self, number: int) -> int:
        """The edits after it stay. Its target is tracked again where it had an effect."""
        recording, (_, frame, id, kind, other) = self._recording, self.edit(number)
        recording.set_edits([edit for edit in recording.edits if edit.number != number])
        if kind in ("add", "photo"):
            self._erase(id, 0)
            recording.set_edits([edit for edit in recording.edits if edit.id != id])
        elif kind == "split" and other:
            self._move(other, id, frame)
            self._pass_edits(other, id, frame)
        elif kind in ("end", "delete", "merge"):
            self._bring_back(number, id, other)
        else:
            self._track_across(number, id, frame)
        return id

    def memory(self, id: int) -> Memory | None:
        """The latest there is of an added target."""
        jobs = [job for job in self._tracking.jobs if job.id == id and not job.rerun.backwards]
        holders = *(job.rerun.own for job in reversed(jobs)), self._main
        return next(filter(None, (each.memory(id) for each in holders)), self._removed.get(id))

    def forget_removed(self) -> None:
        """After an undo, which hands their ids out again."""
        self._removed.clear()

    def track(self, id: int, frame: int) -> Track:
        if track := self._recording.track(frame, id):
            return track
        where = f" on frame {frame}" if self._recording.runs(id) else ""
        raise InvalidInput(f"there is no target {id}{where}")

    def _act(self, id: int, frame: int, act: Act, memory: Memory | None) -> None:
        tracking, recording, main = self._tracking, self._recording, self._main
        if frame == recording.last and (not act.id or main.has(id)):
            others = [track.id for track in main.tracker.tracks]
            main.do(act)
            self._cancel_from(id, frame)
            for gone in (each for each in others if not main.has(each)):  # it gave way
                recording.replace(gone, {frame: None})
            holder = main.tracker
        else:
            rerun = tracking.rerun(id, frame, memory)
            try:
                acts.do(act, rerun.own)
                main.do(Act("reserve", id))
            except BaseException:
                rerun.close()
                raise
            self._cancel_from(id, frame)
            tracking.jobs.append(Job(id, frame, rerun))
            holder = rerun.own.tracker
        recording.replace(id, {frame: next(each for each in holder.tracks if each.id == id)})
        self._note(frame, id, act.kind)
        drawn = any(edit.id == id and edit.kind == "add" for edit in recording.edits)
        if drawn and act.kind in BOXES and recording.first < frame == min(recording.stops(id)):
            tracking.cancel(lambda job: job.id == id and job.rerun.backwards)
            tracking.follow(id, frame, self.memory(id), backwards=True)

    def _cancel_from(self, id: int, frame: int) -> None:
        """The forward job that has passed this frame, where a user has now spoken."""
        self._tracking.cancel(
            lambda job: (
                job.id == id and not job.rerun.backwards and job.origin <= frame <= job.rerun.frame
            )
        )

    def _note(self, frame: int, id: int, kind: str, other: int | None = None) -> None:
        self._recording.keep_erased(self._recording.note_edit(frame, id, kind, other).number)

    def _erase(self, id: int, since: int) -> None:
        if memory := self.memory(id):
            self._removed[id] = memory
        self._tracking.cancel(lambda job: job.id == id and not (since and job.rerun.backwards))
        self._recording.erase(id, since)
        self._main.settle(id, None, None)

    def _move(self, id: int, into: int, since: int) -> None:
        recording, main = self._recording, self._main
        self._tracking.complete(lambda job: job.id in (id, into))
        own, memory = recording.track(recording.last, into), self.memory(into)
        memory = memory or main.any_memory(id)
        recording.move(id, into, since)
        main.settle(id, None, None)
        if recording.track(recording.last, into) != own:
            self._tracking.hand_back(into, memory)

    def _pass_edits(self, id: int, into: int, since: int) -> None:
        edits = self._recording.edits
        later = [edit for edit in edits if edit.id == id and edit.frame >= since]
        self._recording.set_edits([e._replace(id=into) if e in later else e for e in edits])

    def _bring_back(self, number: int, id: int, other: int | None) -> None:
        """The rows that the edit took. What was still being tracked then goes on."""
        tracking, recording = self._tracking, self._recording
        tracking.complete(lambda job: job.id in (id, other))
        own = other and recording.track(recording.last, other)
        recording.put_back_erased(number)
        if other and recording.track(recording.last, other) != own:
            tracking.hand_back(other, self._main.any_memory(other))
        if runs := recording.runs(id):
            last = runs[-1][1]
            if last == recording.last or not self.track(id, last).spawned:
                tracking.follow(id, last, self.memory(id) or self._sight(id))

    def _track_across(self, number: int, id: int, frame: int) -> None:
        """With a fresh memory, since the one that it has was taught by the edit."""
        recording, start = self._recording, frame - 1
        self._tracking.complete(lambda job: job.id == id and not job.has_done(frame))
        if not recording.track(frame, id):  # it has been merged into another since
            return
        if frame in recording.stops(id) or not recording.track(start, id):
            if not any(e.number > number and e[1:3] == (frame, id) for e in recording.edits):
                recording.put_back_erased(number)
            start = frame
        self._cancel_from(id, frame)
        boxed = [e.frame for e in recording.edits if e.id == id and e.kind in BOXES]
        since = max((each for each in boxed if each <= start), default=0)
        self._tracking.follow(id, start, self._sight(id, since) or self.memory(id))

    def _sight(self, id: int, since: int = 0) -> Memory | None:
        """A new memory, from where it is first visible."""
        seen = (
            first for first, _, mark in self._recording.runs(id, since) if mark <= Mark.DOUBTFUL
        )
        if (frame := next(seen, None)) is None:
            return None
        with closing(self._tracking.rerun(id, frame, None)) as rerun:
            return rerun.own.memory(id)

    def _span(self, id: int) -> tuple[int, int]:
        if not (runs := self._recording.runs(id)):
            raise InvalidInput(f"there is no target {id}")
        return runs[0][0], runs[-1][1]
