"""Fills a recording with tracks: new frames by the playback's tracker, and old ones again.

After an edit on an earlier frame, a `Rerun` follows that one target from there, so no other
target's results change. It stops at the user's next word about the target, or hands it to the
playback's tracker on catching up. A target that a user has boxed is also followed backwards.
"""

import dataclasses
import hashlib
import logging
from collections.abc import Callable, Iterable
from time import monotonic
from typing import NamedTuple

from tracker_app.running.playback import Playback
from tracker_app.view.editing.head import Head
from tracker_app.view.recording import Recording
from tracker_app.view.recording.progress import Pending, Progress
from tracker_core import State, Track, TrackerError
from tracker_core.host import Memory, memories_in
from tracker_offline.frames import FrameStore
from tracker_offline.rerun import Rerun

log = logging.getLogger(__name__)

SAVE_PERIOD = 10.0  # s between copies of the targets' memory


class Job(NamedTuple):
    """One target that is being tracked again, from the frame `origin`."""

    id: int
    origin: int
    rerun: Rerun
    spawned: bool = False
    """It is to stay a detected target."""

    def has_done(self, frame: int) -> bool:
        return self.rerun.frame <= frame if self.rerun.backwards else self.rerun.frame >= frame


class Tracking:
    """For one thread."""

    def __init__(self, playback: Playback, recording: Recording, frames: FrameStore) -> None:
        self.recording, self.frames, self.main = (
            recording,
            frames,
            Head(playback, recording, frames),
        )
        self.jobs: list[Job] = []
        self.ended = False
        """The playback's tracker has had the footage's last frame."""
        self.furthest = 0
        """The last frame that was ever reached. An undo may have taken it back."""
        self.on_merge: Callable[[int, int], object] = lambda ended, into: None
        self._playback, self._saved_at, self.length = playback, monotonic(), playback.frame_count
        self._known: set[str] = set()
        if recording.last:
            self.resume(recording)

    @property
    def settled(self) -> int:
        """The last frame that no target is still on its way to, forwards."""
        reruns = (job.rerun for job in self.jobs if not job.rerun.backwards)
        return min((rerun.frame for rerun in reruns), default=self.recording.last)

    @property
    def unfinished(self) -> bool:
        return not self.ended and self.recording.last != self.length

    def work(self, onwards: bool = False) -> None:
        """Does one frame; `onwards`, never backwards. After a failure, that work is given up."""
        if jobs := [job for job in self.jobs if not (onwards and job.rerun.backwards)]:
            self._advance(min(jobs, key=lambda job: (job.rerun.backwards, job.rerun.frame)))
        else:
            self._track_next()
        if monotonic() > self._saved_at + SAVE_PERIOD:
            self.save()

    def complete(self, wanted: Callable[[Job], bool]) -> None:
        """Works on jobs for as long as any is wanted."""
        while job := next(filter(wanted, self.jobs), None):
            self._advance(job)

    def rerun(self, id: int, frame: int, memory: Memory | None, backwards: bool = False) -> Rerun:
        """With the target as it is recorded on the frame; or with none, and this id next."""
        rerun = Rerun(self.main, self.recording, self.frames, frame, id - 1, backwards)
        rerun.place(id, self.recording.track(frame, id), memory)
        return rerun

    def follow(self, id: int, frame: int, memory: Memory | None, backwards: bool = False) -> None:
        """Starts to track it again, from what is recorded on the frame."""
        track, rerun = self.recording.track(frame, id), self.rerun(id, frame, memory, backwards)
        self.jobs.append(Job(id, frame, rerun, bool(track and track.spawned)))

    def hand_back(self, id: int, memory: Memory | None) -> None:
        """Makes the playback's tracker agree with the last recorded frame."""
        self.main.settle(id, self.recording.track(self.recording.last, id), memory)

    def cancel(self, unwanted: Callable[[Job], bool]) -> None:
        cancelled = [*filter(unwanted, self.jobs)]
        self.jobs = [job for job in self.jobs if job not in cancelled]
        for job in cancelled:
            job.rerun.close()

    def pending(self) -> list[Pending]:
        return [
            Pending(id, origin, rerun.frame, _file(rerun, id), rerun.backwards)
            for id, origin, rerun, _ in self.jobs
        ]

    def take_up(self, pending: Iterable[Pending], names: dict[str, int]) -> None:
        """In place of the present jobs, once the recording and the tracker have been put back."""
        self.cancel(lambda _: True)
        for id, origin, frame, file, backwards in pending:
            self.follow(
                id,
                frame,
                memories_in(file, spawned=True).get(id) if file else None,
                bool(backwards),
            )
            self.jobs[-1] = self.jobs[-1]._replace(origin=origin)
        self._playback.names = dict(names)

    @property
    def names(self) -> dict[str, int]:
        return dict(self._playback.names)

    def save(self) -> None:
        """All that another run needs to go on from here."""
        self._saved_at, main, recording = monotonic(), self.main, self.recording
        memories = [main.memory(track.id) for track in main.tracker.tracks]
        memories += [job.rerun.own.memory(job.id) for job in self.jobs]
        self._known |= {_digest(memory) for memory in memories if memory}
        expected = recording.last if self.ended else self.length or 2**62
        try:
            if main.tracker.tracks:
                main.save(recording.memory, {})
            recording.set_progress(Progress(self.pending(), self.names, self._known, expected))
            if self._playback.memory:
                main.save(self._playback.memory, recording.labels)
        except TrackerError as error:
            log.warning("%s", error)

    def close(self) -> None:
        """A target that has not caught up is left lost in the tracker, for `--memory`."""
        self.save()
        for id, _, rerun, spawned in self.jobs:
            track, stops = self.recording.track(rerun.frame, id), self.recording.stops(id)
            if track and not (spawned or rerun.backwards) and max(stops, default=0) <= rerun.frame:
                lost = dataclasses.replace(track, state=State.LOST)
                self.main.place(id, lost, rerun.own.memory(id))
        self.cancel(lambda _: True)
        self.main.close()

    def resume(self, recording: Recording) -> None:
        """Goes on from the end of a recording that was closed, or that another run wrote."""
        main, (pending, names, known, _) = self.main, recording.progress()
        memories = memories_in(recording.memory, spawned=True) if recording.memory.exists() else {}
        self.frames.get(recording.last)  # raises if the footage has become shorter
        # The tracker will be saved over `--memory`, so it keeps those that the recording never had.
        kept = [
            (self.recording.labelled(track), memory)
            for track in (main.tracker.tracks if self._playback.memory else ())
            if (memory := main.memory(track.id)) and _digest(memory) not in known
        ]
        recording.index()
        self.recording, self._known, self.furthest, self.ended = recording, known, 0, False
        main.rebuild(recording, memories)
        for track, memory in kept:
            id = max(track.id, main.next_id)
            main.settle(id, dataclasses.replace(track, id=id, state=State.LOST), memory)
        self.take_up(pending, names)
        self.save()

    def _track_next(self) -> None:
        recording, first, self.ended = self.recording, not self.recording.last, True
        step, merges = self.main.step()
        if step is None:
            self.length = recording.last
            self.save()
            return
        if first:
            height, width = step.picture.shape[:2]
            recording.describe(self._playback.name, (width, height))
        self.frames.put(step.number, step.picture)
        for ended, into in merges:
            self._merge(ended, into, recording.first, recording.last)
        recording.put(step.number, step.frame.time, step.tracks)
        for id in self._playback.edited:
            recording.note_edit(step.number, id, "given")
        self.ended, self.furthest = False, max(self.furthest, step.number)
        if first or self._playback.edited:
            self.save()

    def _advance(self, job: Job) -> None:
        recording, (id, _, rerun, _), done = self.recording, job, True
        end, way = (recording.first, -1) if rerun.backwards else (recording.last, 1)
        try:
            if rerun.frame != end and rerun.frame + way not in recording.stops(id):
                track = rerun.step().get(id)
                recording.replace(id, {rerun.frame: track and self._as_recorded(job, track)})
                done = rerun.frame == end
            if done:
                self._conclude(job)
        finally:
            if done:
                self.cancel(lambda each: each is job)
                self.save()

    def _as_recorded(self, job: Job, track: Track) -> Track:
        old = self.recording.track(job.rerun.frame, job.id)  # `--boxes` may have renamed it
        return dataclasses.replace(track, label=(old or track).label, spawned=job.spawned)

    def _conclude(self, job: Job) -> None:
        """A detected target that it has proved to be is merged, on the frames that it went over."""
        (since, until), main = sorted((job.origin, job.rerun.frame)), self.main
        for id, into in job.rerun.duplicates().items():
            self._merge(id, into, since, until)
            if until == self.recording.last and main.memory(id, spawned=True):
                main.settle(id, None, None)
        if until == self.recording.last and not job.rerun.backwards:
            self.hand_back(job.id, None if job.spawned else job.rerun.own.memory(job.id))

    def _merge(self, id: int, into: int, since: int, until: int) -> None:
        recording = self.recording
        recording.move(id, into, since, until)
        if id in recording.labels:
            recording.set_labels({into: recording.labels[id]} | recording.labels)
        self.on_merge(id, into)


def _file(rerun: Rerun, id: int) -> bytes:
    memory = rerun.own.memory(id)
    return rerun.own.file_of(id, memory) if memory else b""


def _digest(memory: Memory) -> str:
    return hashlib.sha256(memory.views[0].tobytes()).hexdigest()
